"""A study's pages, shown findings that were written by hand."""

import re
from decimal import Decimal
from html import unescape

import polars as pl
import pytest

from ercotmis.core.packing import pack
from ercotmis.dashboard.price_scale import PriceScale
from ercotmis.studies import findings as tables
from ercotmis.studies.changes import kinds
from ercotmis.studies.findings import StudyFindings
from ercotmis.studies.question import StudyMode, StudyQuestion
from ercotmis.studies.requests.models import Study, StudyResult
from tests import sites
from tests.charted import chart, lines_drawn, page_data, place_the_buses
from tests.forms import form_of, forms_of, say_yes, send
from tests.markets import NOON

pytestmark = pytest.mark.usefixtures("market", "clock")
LATER = sites.minutes(15)
PRICES = [
    (NOON, "HB_BUSAVG", "SH", 30, 40),
    (LATER, "HB_BUSAVG", "SH", 30, 31),
    (NOON, "EAST_RN", "RN", 50, 20),
    (LATER, "EAST_RN", "RN", 50, 80),
    (NOON, "WEST_RN", "RN", 20, 20),
    (LATER, "WEST_RN", "RN", 20, 20),
    (NOON, "LZ_ALL", "LZEW", 1, 999),
]
AMOUNTS = [
    ("ALPHA", "RTEIAMT", -1000, -1234),
    ("ALPHA", "BPDAMT", 7, 7),
    ("BRAVO", "RTEIAMT", -5000, -4321),
]


def table(schema, rows):
    exact = [[Decimal(v) if type(v) is int else v for v in row] for row in rows]
    return pl.DataFrame(exact, schema=list(schema), orient="row").cast(schema)


def study_of(owner, id="S-ONE", state="done", prices=PRICES, **asked):
    changes = (kinds.ChangeLimits(resource="WEST_UNIT", hsl_mw=777),)
    question = StudyQuestion(
        **{"start": NOON, "end": sites.minutes(30), "changes": changes} | asked
    )
    study = Study.objects.create(
        public_id=id,
        title=f"Title of {id}",
        owner=owner,
        company=owner.participant,
        packed_question=pack(question),
        state=state,
        piece_count=4,
        pieces_done=1,
        asked_at=NOON,
    )
    found = StudyFindings(
        prices=table(tables.PRICE_SCHEMA, prices),
        dam_prices=table(tables.PRICE_SCHEMA, [(NOON, "HB_BUSAVG", "SH", 25, 22)]),
        service_prices=table(
            tables.SERVICE_PRICE_SCHEMA, [(NOON, "RTRSVPOR", 2, None), (NOON, "RRS", None, 9)]
        ),
        amounts=table(tables.AMOUNT_SCHEMA, AMOUNTS),
        constraints=table(tables.CONSTRAINT_SCHEMA, [("TIE", "BASE CASE", 6, 0, 30, None)]),
        cannot_know=("How traders would have responded.",),
    )
    if state == "done":
        StudyResult.objects.create(study=study, findings=found.to_bytes())
    return study


def words(page):
    return " ".join(unescape(re.sub(r"<[^>]+>", " ", page.text)).split())


def test_the_results_open_with_the_outcome_in_words(client_for):
    page = client_for("operator").get(study_of(sites.user("price_analyst")).page)
    for sentence in (
        "From real telemetry.",
        "The real-time price at HB_BUSAVG averages $35.50/MWh, $5.50 above the posted $30.00.",
        "4 of 6 real-time prices change. The largest move is a fall of $30.00 at EAST_RN",
        "The day-ahead price at HB_BUSAVG averages $22.00/MWh, $3.00 below the posted $25.00.",
        "The largest gain: ALPHA receives $234.00 more.",
        "The largest loss: BRAVO pays $679.00 more.",
        "0 came and 1 went.",
        "RTEIAMT recipients pay $445.00 more",
        "RRS MCPC – 9.00 – On-Line reserve adder 2.00 – –",
        "How traders would have responded.",
    ):
        assert sentence in words(page)
    # Its mean does not change, but its prices moved further than any other's.
    assert "Largest EAST_RN 50.00 50.00 0.00 +30.00 HB_BUSAVG" in words(page)
    assert lines_drawn(page, "prices") == {"Posted": [30, 30], "Studied": [40, 31]}


def test_a_reader_chooses_the_point_the_market_and_the_company(client_for):
    operator, path = client_for("operator"), study_of(sites.user("operator")).page
    page = operator.get(path, {"point": "east_rn", "company": "ALPHA"})
    assert lines_drawn(page, "prices") == {"Posted": [50, 50], "Studied": [20, 80]}
    assert "In all it receives $234.00 more it receives $993.00" in words(page)
    day_ahead = operator.get(path, {"market": "day_ahead"})
    assert lines_drawn(day_ahead, "prices") == {"Posted": [25], "Studied": [22]}
    mistyped = operator.get(path, {"point": "EAST_R", "step": "3"})
    assert mistyped.status_code == 400
    assert "Did you mean EAST_RN" in mistyped.text


def test_the_maps_share_a_scale_and_points_with_no_place_are_ranked(client_for):
    operator, path = client_for("operator"), study_of(sites.user("operator")).page
    ranked = operator.get(path, {"step": 2})
    assert "Change EAST_RN 50.00 80.00 +30.00 HB_BUSAVG 30.00 31.00 +1.00" in words(ranked)

    place_the_buses()
    slid = operator.get(path, {"step": 1}, headers={"HX-Target": "map-body"})
    assert page_data(slid, "map-lines") is None

    def nodes(name, what):
        series = chart(slid, f"map-{name}")["series"][1]
        return dict(zip(series["points"], series[what], strict=True))

    assert nodes("change", "prices") == {"WEST_RN": 0, "EAST_RN": -30}
    assert nodes("change", "bands") == {"WEST_RN": 4, "EAST_RN": 0}
    assert nodes("posted", "bands")["WEST_RN"] == nodes("studied", "bands")["EAST_RN"]


def test_no_price_that_moved_has_the_neutral_colour():
    changes = [-600, -599, -0.01, 0, 135]
    assert list(map(PriceScale.of_changes(changes).band, changes)) == [0, 0, 3, 4, 6]


def test_a_participant_sees_only_its_own_dollars_and_its_own_companys_studies(client_for):
    path = study_of(sites.user("trader", "ALPHA")).page
    colleague = client_for("viewer", "ALPHA")
    page = colleague.get(path)
    assert "In all, you receive $234.00 more." in words(page)
    assert "BRAVO" not in page.text
    assert "4,321" not in page.text
    assert not forms_of(page, "delete-study")
    assert "4,321" not in colleague.get(path, {"company": "BRAVO"}).text

    rival = client_for("trader", "BRAVO")
    assert rival.get(path).status_code == 404
    assert rival.get("/studies/new/?copy=S-ONE").status_code == 404
    assert "S-ONE" not in rival.get("/studies/").text
    assert "Title of" not in rival.get("/studies/compare/?a=S-ONE").text


def test_a_visitor_sees_a_study_once_it_is_published_but_no_companys_figures(client_for):
    analyst, visitor = client_for("price_analyst"), client_for()
    path = study_of(sites.user("price_analyst")).page
    assert visitor.get(path).url.startswith("/login/")
    Study.objects.update(
        packed_question=pack(StudyQuestion(start=NOON, end=sites.minutes(30), changes=()))
    )
    question = send(analyst, path, "publish-study")
    assert re.search(r"These totals will be withheld, .*RTEIAMT", words(question))
    say_yes(analyst, question)

    assert "Title of S-ONE" in visitor.get("/studies/").text
    page = visitor.get(path)
    notice_page = re.search(r'Published with notice <a href="(.+?)">M-', page.text)[1]
    assert "Study published: Title of S-ONE" in visitor.get(notice_page).text
    assert "averages $35.50/MWh" in words(page)
    assert "Withheld, since one company's own amount could be worked out" in words(page)
    assert not re.search(r"ALPHA|BRAVO|\bTIE\b|price_analyst|445\.00", page.text)


def test_progress_refreshes_until_the_study_ends_and_a_late_cancel_is_told_so(client_for):
    trader = client_for("trader", "ALPHA")
    path = study_of(sites.user("trader", "ALPHA"), state="running").page
    page = trader.get(path)
    assert "1 of 4 pieces, 25%" in page.text
    assert "No study worker is running" in trader.get(f"{path}progress/").text

    Study.objects.update(state="failed", failure="A run broke.", cause="BRAVO's offer is 50")
    assert trader.get(f"{path}progress/").headers["HX-Refresh"] == "true"
    late = trader.post(path, form_of(page, "cancel-study"))
    assert "has already ended" in late.text
    assert "The study failed. A run broke." in words(late)
    assert "BRAVO" not in late.text

    copy = form_of(trader.get("/studies/new/?copy=S-ONE"), "ask-for-study")
    assert (copy["to"], copy["changes.0.hsl_mw"]) == ("2025-07-15 12:30", "777")

    question = send(trader, path, "delete-study")
    for _ in range(2):
        assert "The study is deleted" in say_yes(trader, question).text
    assert not Study.objects.exists()


def test_two_studies_are_compared_over_the_times_that_they_share(client_for):
    owner = sites.user("operator")
    study_of(owner)
    shorter = [(NOON, "HB_BUSAVG", "SH", 30, 28)]
    study_of(owner, "S-TWO", prices=shorter, end=LATER, mode=StudyMode.CHAINED)
    page = client_for("operator").get("/studies/compare/?a=S-ONE&b=S-TWO")
    assert "The spans differ" in page.text
    assert "One study is chained" in page.text
    assert lines_drawn(page, "prices") == {"Posted": [30, 30], "A": [40, 31], "B": [28]}
    assert "HB_BUSAVG 40.00 28.00 −12.00" in words(page)
    assert "ALPHA it receives $234.00 more it receives $234.00 more no change" in words(page)


def test_the_search_finds_studies(client_for):
    page = client_for().get("/search/", {"q": "what if"})
    assert 'href="/studies/">What-if studies' in page.text
