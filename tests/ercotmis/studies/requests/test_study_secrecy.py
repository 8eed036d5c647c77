"""Which days are open to a participant, and what publishing a study gives away."""

from datetime import date
from decimal import Decimal

import pytest

from ercotmis.core.jobs.models import Lane
from ercotmis.demo.models import DemoMarket
from ercotmis.markets.inputs.models import NetworkModel
from ercotmis.mis.notices.models import Notice
from ercotmis.mis.postings.models import Origin
from ercotmis.ops.server.retention import prepare_pruning
from ercotmis.oversight.governance.rule_changes import change_rule
from ercotmis.studies.findings import StudyFindings
from ercotmis.studies.question import StudyQuestion
from ercotmis.studies.requests.asking import days_open_to
from ercotmis.studies.requests.models import Study
from ercotmis.studies.requests.publishing import ask_before_publishing
from ercotmis.studies.requests.secrecy import reads_secret_dam, secret_days
from ercotmis.studies.requests.totals import totals_to_publish
from pricing.rules.market_time import parse_moment
from tests import sites
from tests.asking import DEARER_WEST, WIDER_LINE, amounts, ask, disclose, finish, post_price

SHARED_BY_THREE = {"A": (100, 150), "B": (100, 150), "C": (100, 150)}


def question(start, end, **fields):
    return StudyQuestion(start=parse_moment(start), end=parse_moment(end), **fields)


def test_a_span_needs_the_neighbouring_day_whose_runs_it_reads(market, act, client_for):
    midnight = parse_moment("2025-07-16T00:00")
    sites.run(None, None, start=parse_moment("2025-07-15T23:55"), lanes=[Lane.REALTIME])
    disclose("2025-07-15")
    assert secret_days(question("2025-07-15T00:00", "2025-07-15T23:00")) == []
    last_hour = {"from": "2025-07-15T23:00", "to": "2025-07-15T23:15"}
    assert secret_days(question(*last_hour.values())) == [midnight.date()]
    refusal = ask(act, "trader", "ALPHA", status=409, **last_hour)["detail"]
    assert "next to that day" in refusal
    assert "must end by 23:00" in refusal

    # The form opens on the last disclosed day, and must not offer the hour that it would refuse.
    for start in ("2025-07-15T22:00", "2025-07-15T23:45"):
        post_price(parse_moment(start))
    form = client_for("trader", "ALPHA").get("/studies/new/").context
    assert form["inputs"]["to"]["value"] == "2025-07-15 23:00"
    assert [each["label"] for each in form["shortcuts"]] == ["Tue 15 Jul, 22:00–23:00"]


def test_the_demo_and_imported_days_have_no_secrets(quarter_hour):
    trader = sites.user("trader", "ALPHA")
    noon = question("2025-07-15T12:00", "2025-07-15T12:15", clears_dam=True)
    assert (secret_days(noon), reads_secret_dam(noon)) == ([date(2025, 7, 15)], True)
    post_price(parse_moment("2024-01-02T12:00"), origin=Origin.IMPORTED)
    assert days_open_to(trader) == [date(2024, 1, 2)]

    DemoMarket.objects.create(network_model=NetworkModel.objects.get())
    assert (secret_days(noon), reads_secret_dam(noon)) == ([], False)
    assert days_open_to(trader) == [date(2024, 1, 2), date(2025, 7, 15)]


@pytest.mark.parametrize(
    ("by_company", "parties", "totals"),
    [
        (SHARED_BY_THREE, "ABC", (Decimal(300), Decimal(450))),
        (SHARED_BY_THREE, "ABA", (None, None)),  # B could take its own from the total
        (SHARED_BY_THREE | {"B": (100, 100), "C": (100, 100)}, "ABC", (None, None)),  # A's change
        (SHARED_BY_THREE | {"B": (0, 50), "C": (0, 50)}, "ABC", (None, None)),  # A's posted amount
    ],
)
def test_a_total_is_withheld_if_it_gives_a_company_away(by_company, parties, totals):
    counter_parties = dict(zip("ABC", parties, strict=True))
    published = totals_to_publish(amounts(RTEIAMT=by_company), counter_parties)
    assert published.rows() == [("RTEIAMT", *totals)]


def test_a_published_study_goes_with_its_rule_change_for_good(
    quarter_hour, act, client_for, clock, settings
):
    operator, visitor = sites.user("operator"), client_for()
    change_rule(operator, clock.now, name="voll", value=9000, since=date(2025, 8, 1), reason="Why")
    rule_notice = Notice.objects.get(category="Market Rules")
    study = Study.objects.get(pk=ask(act, "price_analyst", None, WIDER_LINE)["id"])
    publish = f"studies/{study.pk}/publish"
    assert "no results" in act("operator", publish, 409)["detail"]
    finish(study, StudyFindings(amounts=amounts(RTEIAMT=SHARED_BY_THREE), runs_solved=3))
    assert "July 15, 2025 are not disclosed" in ask_before_publishing(study, operator, clock.now)
    act("monitor", publish, 403)
    assert act("operator", publish, 400, notice="M-Z010101-01")["parameter"] == "notice"
    assert visitor.get("/api/v1/studies/").json()["results"] == []

    published = act("operator", publish, notice=rule_notice.id, title="A wider line")
    assert published["notice"] == rule_notice.id.replace("-01", "-02")
    assert study.page in Notice.objects.get(id=published["notice"]).long_description
    assert f'href="{study.page}">A wider line' in visitor.get(rule_notice.page).text
    assert visitor.get(f"/api/v1/studies/{study.pk}/").json()["owner"] is None
    results = visitor.get(f"/api/v1/studies/{study.pk}/results/").json()
    assert results["totals"] == [{"charge": "RTEIAMT", "posted": 300, "studied": 450}]
    assert (results["amounts"], results["changes"]) == ([], [WIDER_LINE])

    act("operator", publish, 409)
    assert "never be deleted" in act("operator", f"studies/{study.pk}/delete", 409)["detail"]
    settings.KEEP_STUDIES_DAYS = 1
    clock.now = parse_moment("2026-01-01T00:00")
    prepare_pruning(clock.now)
    assert Study.objects.filter(pk=study.pk).exists()


def test_a_change_to_a_resource_is_published_only_after_disclosure_and_unnamed(
    quarter_hour, act, client_for
):
    study = Study.objects.get(pk=ask(act, "operator", None, DEARER_WEST)["id"])
    finish(study, StudyFindings())
    assert "could reveal an offer" in act("operator", f"studies/{study.pk}/publish", 409)["detail"]
    disclose()
    notice = Notice.objects.get(id=act("operator", f"studies/{study.pk}/publish")["notice"])
    assert "WEST_UNIT" not in notice.long_description
    assert client_for().get(f"/api/v1/studies/{study.pk}/").json()["changes"] == []
    for part in ("results/?format=json", "changes/"):
        download = client_for().get(f"/api/v1/studies/{study.pk}/{part}")
        assert download["Content-Disposition"].startswith("attachment")
        assert "also changes Resources" in download.text
    copy = client_for("trader", "BRAVO").get(f"/studies/new/?copy={study.pk}").text
    assert "also changes Resources" in copy
    assert "WEST_UNIT" not in copy
    assert "Only staff can, since its offers" in copy  # beside the choice of clearing the DAM
