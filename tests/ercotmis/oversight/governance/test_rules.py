import json

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from ercotmis.markets.inputs.entries import Item, Plan
from ercotmis.markets.inputs.models import EntryKind
from ercotmis.markets.inputs.submissions import store
from ercotmis.oversight.governance.models import ReserveError
from ercotmis.people.participants.models import AuditEntry
from ercotmis.rules.rulebook.in_force import TYPES, rules_on
from ercotmis.rules.rulebook.models import RuleChange
from pricing.rules.market_time import parse_day, parse_moment
from tests.markets import NOON
from tests.sites import column, json_rows, minutes, post_lmps, run, snapshot, take

pytestmark = pytest.mark.usefixtures("market", "clock")


def change(act, name, value, since="2025-07-16", status=None):
    return act(
        "operator", "rules/changes", status, name=name, value=value, since=since, reason="Test"
    )


def test_a_change_prices_its_days_and_no_earlier_one(act, client):
    change(act, "voll", "9000")
    for start in ("2025-07-15T23:55", "2025-07-16T00:00"):
        run(snapshot((50, 50), reserve_mw=0), start=parse_moment(start))
    assert column(client, "np6-323-cd", "RTORPA") == [4980, 8980]
    assert (
        AuditEntry.objects.get(action="changed the rulebook").detail
        == "5,000 $/MWh → 9,000 $/MWh. Test"
    )
    assert column(client, "rulebook-changes", "value") == ["9000.0"]
    assert "Coming changes" in client.get("/rules/").text
    listed = client.get("/api/v1/rules/?day=2025-07-16").json()["results"]
    assert {"name": "voll", "value": 9000, "since": "2025-07-16", "assumed": False} in listed
    assert "no prices yet" in change(act, "voll", "8000", status=409)["detail"]


def test_every_value_can_be_set_in_the_form_that_it_is_shown(act, client):
    listed, before = (
        client.get("/api/v1/rules/").json()["results"],
        rules_on(parse_day("2025-08-01")),
    )
    for rule in listed:
        change(act, rule["name"], json.dumps(rule["value"]), "2025-08-01")
    assert (len(listed), rules_on(parse_day("2025-08-01"))) == (len(TYPES), before)


@pytest.mark.parametrize(
    ("name", "value", "cause"),
    [
        ("voll", '"much"', "Expected `float`"),
        ("voll", "NaN", "must be from"),
        ("voll", "0", "above zero"),
        ("voll", "{", "Write JSON"),
        ("mitigation_epsilon", "0.02", "0 to 0.01"),
        ("reliability_factor", "0.5", "at least 1"),
        ("offer_floor", "6000", "under offer_cap"),
        ("reserve_error_mw", "[[1, 2]]", "each of the 24 hours"),
        ("under_generation_penalty", "[[5, 250]]", 'end at "inf"'),
        ("projection_intervals", "2", "from 3 to 24"),
    ],
)
def test_a_value_that_the_market_could_not_run_on_is_refused(act, name, value, cause):
    answer = change(act, name, value, "2025-08-01", status=400)
    assert cause in " ".join(map(str, answer.values()))
    assert not RuleChange.objects.exists()


def test_only_staff_change_rules_and_only_for_the_future(act):
    post_lmps(NOON, HB_WEST=20)  # before the first price, today's would be an opening rule
    change(act, "voll", "9000", "2025-07-15", status=409)
    for role in ("board", "monitor"):
        act(role, "rules/changes", 403, name="voll", value="1", since="2025-08-01", reason="Test")


def test_the_reliability_factor_has_seven_days_notice_and_is_posted_two_ahead(act, client):
    refusal = change(act, "reliability_factor", "1.5", "2025-07-21", status=409)
    assert "earliest day is 2025-07-22" in refusal["detail"]
    change(act, "reliability_factor", "1.5", "2025-07-22")
    assert client.get("/api/v1/notices/?q=reliability+factor").json()["count"] == 1
    take("ordc-upkeep", parse_moment("2025-07-19T23:00"))
    assert column(client, "reliability-factor", "reliabilityFactor") == [1, 1, 1]
    take("ordc-upkeep", parse_moment("2025-07-20T00:00"))
    assert column(client, "reliability-factor", "reliabilityFactor") == [1, 1, 1, 1.5]


def upload(act, *lines, status=None):
    file = SimpleUploadedFile(
        "errors.csv", "\n".join(["Delivery Date,Hour Ending,Error MW", *lines]).encode()
    )
    return act("price_analyst", "ordc/reserve-errors", status, file=file)


def test_next_summers_curve_is_posted_20_days_after_this_one(act, client, client_for):
    # 33 errors with a mean of 100 and a standard deviation of 1,000.
    hours = [f"06/{1 + n // 4:02}/2025,{15 + n % 4}:00" for n in range(33)]
    lines = [f"{hour},{mw}" for hour, mw in zip(hours, [-900, 1100] * 16 + [100], strict=True)]
    assert upload(act, *lines) == {"hours": 33, "new_or_changed": 33}
    assert upload(act, *lines)["new_or_changed"] == 0
    assert "1,000" in client_for("monitor").get("/staff/ordc/").text

    summer = {"from": "2026-06-01", "to": "2026-06-01"}
    take("ordc-upkeep", parse_moment("2025-09-19T23:00"))
    assert json_rows(client, "np6-576-er", **summer) == []
    for hour in ("00", "01"):
        take("ordc-upkeep", parse_moment(f"2025-09-20T{hour}:00"))
    (row,) = json_rows(client, "np6-576-er", location="15-18", **summer)
    assert [row[name] for name in ("mu", "sigma", "shiftedMu", "estimated")] == [
        100,
        1000,
        600,
        True,
    ]
    assert column(client, "ordc-curves", "RTORPA", location="15-18", **summer)[0] == 5000

    take("ordc-upkeep", parse_moment("2025-12-20T00:00"))  # the fall, which has no errors
    days = ("2026-05-31", "2026-06-01", "2026-09-01")
    in_force = [rules_on(parse_day(day)).reserve_error_mw[14] for day in days]
    assert in_force == [(879, 1305), (600, 1000), (879, 1305)]

    take("ordc-upkeep", parse_moment("2026-01-01T00:00"))
    at_1000 = json_rows(client, "ordc-annual-check")[2]
    assert (at_1000["spareMW"], at_1000["observed"], at_1000["adequate"]) == (1000, 0.484848, False)
    assert act("operator", "ordc/checks", year=2025) == {"year": 2025, "adequate": False}


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("06/01/2025,1,7", "already has another error"),
        ("07/16/2025,1,7", "hour that is over"),
        ("06/02/2025,1,", "is empty"),
    ],
)
def test_a_bad_file_of_errors_stores_none(act, line, cause):
    assert cause in upload(act, "06/01/2025,1,5", line, status=400)["detail"]
    assert not ReserveError.objects.exists()


def test_each_hours_error_is_recorded_from_the_plans_and_the_runs(act, clock):
    plan = Plan(status="ON", hsl_mw=1300, lsl_mw=0)
    store("ALPHA", [Item("WEST_UNIT", EntryKind.COP, minutes(60), minutes(120), plan)], NOON)
    run(snapshot((50, 50)))
    clock.now = minutes(90)
    act("operator", "deployments", category="load_shed", mw=20, reason="Test")
    for start in (60, 90, 120):
        run(snapshot((80, 60)), start=minutes(start))
    # 300 MW less capacity than planned, 40 MW more load, and 20 MW shed for half of the hour.
    assert list(ReserveError.objects.values_list("hour", "mw")) == [(minutes(60), 350)]


def test_a_methodology_is_public_only_after_tac_and_the_board(act, client, client_for, clock):
    clock.now = parse_moment("2025-07-03T10:00")
    drafted = act(
        "price_analyst",
        "methodologies",
        governs="ers_restoration",
        title="Ten hours",
        text="<b>Keep",
    )
    route, page = f"methodologies/{drafted['id']}", f"/rules/methodologies/{drafted['id']}/"
    act("board", f"{route}/decide", 409, approve="yes")
    act("operator", f"{route}/review", reviewed_on="2025-07-03", recommendation="Endorsed")
    act("operator", f"{route}/decide", 403, approve="yes")
    assert (client.get(page).status_code, client.get("/api/v1/methodologies/").json()["count"]) == (
        404,
        0,
    )
    assert "Ten hours" in client_for("board").get("/board/").text

    assert act("board", f"{route}/decide", approve="yes")["notice"] == "M-A070325-01"
    (row,) = json_rows(client, "methodologies")
    assert (row["text"], row["dueTime"]) == ("<b>Keep", "2025-07-09T00:00:00")  # past the holiday
    assert "&lt;b&gt;Keep" in client.get(page).text
    assert "Due by 3 Jul 2026" in client_for("operator").get("/staff/ordc/").text


@pytest.mark.parametrize(
    "subject", ["ordc", "reliability_factor", "load_distribution", "load_resource_bid"]
)
def test_each_subject_has_a_methodology_and_the_bid_prices_a_yearly_review(
    act, client, client_for, subject
):
    drafted = act("price_analyst", "methodologies", governs=subject, title="How", text="So")
    route = f"methodologies/{drafted['id']}"
    act("operator", f"{route}/review", reviewed_on="2025-07-15", recommendation="Endorsed")
    act("board", f"{route}/decide", approve="yes")
    assert column(client, "methodologies", "subject") == [subject]
    page = client_for("operator").get("/staff/ordc/").text
    assert ("Due by 15 Jul 2026" in page) == (subject == "load_resource_bid")


def test_upkeep_leaves_alone_what_staff_set_and_days_that_have_passed(act, clock):
    hourly = [[n, 50] for n in range(24)]
    for since in ("2025-07-16", "2026-06-01"):
        change(act, "reserve_error_mw", json.dumps(hourly), since)
    upload(act, *(f"06/{1 + n // 4:02}/2023,{15 + n % 4},{n}" for n in range(40)))
    for day in ("2023-09-20", "2025-09-20", "2025-12-20"):
        take("ordc-upkeep", parse_moment(f"{day}T00:00"))
    assert not RuleChange.objects.filter(made_by=None).exists()
