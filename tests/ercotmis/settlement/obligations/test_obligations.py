"""Each QSE's share of tomorrow's Ancillary Service Plan."""

from dataclasses import replace
from datetime import date
from decimal import Decimal

import pytest

from ercotmis.markets.dayahead.reports.public import PLAN
from ercotmis.markets.dayahead.staff_inputs import flat_plan, post_plan
from ercotmis.markets.inputs.registering import load_network
from ercotmis.markets.realtime.reports.public import ZONE_LOADS
from ercotmis.mis.postings.changes import posted_rows
from ercotmis.mis.postings.models import Posting
from ercotmis.settlement.inputs.obligation_shares import registered_load_on
from ercotmis.settlement.inputs.registration import register_zone_shares
from ercotmis.settlement.inputs.reports import OBLIGATIONS
from ercotmis.settlement.obligations.posting import like_hour, prepare_obligations
from ercotmis.settlement.statements.issuing import issue_owed
from pricing.rules.design_names import CO_OPTIMIZED
from pricing.rules.market_time import day_end, day_start, parse_moment
from tests import settling, sites
from tests.co_optimizing import set_rule

TUESDAY = date(2025, 7, 29)  # two weeks after `settling.DAY`


@pytest.fixture
def site(db):
    settling.create_market()


def on_monday(time):
    return parse_moment(f"2025-07-28T{time}")


def plan(rrs_mw, at=None, day=TUESDAY):
    post_plan(None, at or on_monday("04:00"), flat_plan(day, {"rrs_mw": rrs_mw}))


def register(at=sites.LONG_AGO, zone="LZ_E", **shares):
    exact = {qse: Decimal(share) for qse, share in shares.items()}
    register_zone_shares(None, at, load_zone=zone, shares=exact, first_day=settling.DAY, reason="")


def take_turn(moment):
    prepare_obligations(moment)(moment)


def rrs_owed(time="2025-07-29T12:00"):
    rows = posted_rows(OBLIGATIONS, parse_moment(time)).filter(ancillaryType="RRS")
    return {
        qse: (str(mw), basis) for qse, mw, basis in rows["qseName", "obligation", "basis"].rows()
    }


def test_with_no_like_day_zone_shares_divide_the_plan_exactly(site):
    register(A="0.3333", B="0.3333")
    plan(10)
    take_turn(on_monday("04:55"))
    assert rrs_owed() == {}
    take_turn(on_monday("05:00"))
    # The running totals are 3.333, 6.666 and 10.
    assert rrs_owed() == {
        "A": ("3.33", "zone shares"),
        "B": ("3.34", "zone shares"),
        "Default QSE": ("3.33", "zone shares"),
    }


def test_each_zone_counts_by_its_load_before_obligations_are_due(site):
    west, east = settling.NETWORK.buses
    two_zones = replace(settling.NETWORK, buses=(replace(west, load_zone="LZ_W"), east))
    load_network("Two zones", two_zones, parse_moment("2025-07-20T00:00"))
    register(zone="LZ_W", A="0.5", B="0.5")
    register(B="1")
    for time, west_mw in (("05:55", 100), ("06:00", 900)):
        loads = ({"loadZone": "LZ_W", "load": west_mw}, {"loadZone": "LZ_E", "load": 300})
        settling.post(ZONE_LOADS, [on_monday(time)], *loads)
    assert registered_load_on(TUESDAY) == {"A": 50, "B": 350}


def test_the_same_hour_of_the_latest_like_day_with_an_initial_sets_the_shares(site):
    register(A="1")
    for start, loads in (
        ("2025-07-08T12:00", {"B": 60}),  # an earlier Tuesday
        ("2025-07-15T12:00", {"B": 15, "C": 45}),
        ("2025-07-16T12:00", {"C": 60}),  # a Wednesday
        ("2025-07-22T12:00", {"C": 60}),  # its Initial comes on Monday evening
    ):
        settling.post_real_time(parse_moment(start))
        settling.post_load(parse_moment(start), A=0, **loads)  # or A would have its zone share
    issue_owed(on_monday("04:00"))
    settling.post_load(B=30, C=30)  # too late for the Initial
    plan(100)
    take_turn(on_monday("05:00"))
    assert rrs_owed() == {"B": ("25.00", "2025-07-15"), "C": ("75.00", "2025-07-15")}
    assert rrs_owed("2025-07-29T03:00") == {"A": ("100.00", "zone shares")}


def test_they_are_posted_again_only_for_a_new_plan_or_new_shares(site):
    register(B="1")
    take_turn(on_monday("06:00"))
    plan(100, at=on_monday("07:01"))
    slow_turn = prepare_obligations(on_monday("07:05"))
    plan(200, at=on_monday("07:06"))
    slow_turn(on_monday("07:07"))
    assert rrs_owed() == {}
    take_turn(on_monday("07:10"))
    take_turn(on_monday("07:15"))
    assert rrs_owed() == {"B": ("200.00", "zone shares")}
    assert Posting.objects.filter(report=OBLIGATIONS.id).count() == 1

    register(at=on_monday("09:59"), C="1")
    take_turn(on_monday("10:00"))
    register(at=on_monday("10:01"), A="1")  # the DAM has closed
    take_turn(on_monday("10:05"))
    assert rrs_owed() == {"B": ("0.00", "zone shares"), "C": ("200.00", "zone shares")}


def test_the_long_day_has_obligations_in_all_25_hours(site):
    day = date(2025, 11, 2)
    plan(100, at=parse_moment("2025-11-01T04:00"), day=day)
    take_turn(parse_moment("2025-11-01T05:00"))
    assert posted_rows(OBLIGATIONS, day_start(day), day_end(day))["obligation"].sum() == 2500


@pytest.mark.parametrize(
    ("hour", "like"),
    [
        ("2025-11-02T01:00-06:00", "2025-10-26T01:00"),
        ("2025-11-02T02:00", "2025-10-26T02:00"),
        ("2025-11-09T01:00", "2025-11-02T01:00-05:00"),
        ("2025-11-09T23:00", "2025-11-02T23:00"),
        ("2025-03-09T03:00", "2025-03-02T03:00"),
        ("2025-03-16T02:00", "2025-03-09T01:00"),
    ],
)
def test_hours_are_matched_by_the_clock(hour, like):
    assert like_hour(parse_moment(hour), date.fromisoformat(like[:10])) == parse_moment(like)


def test_a_trader_sees_only_their_own_beside_what_they_self_arrange(eve, client_for):
    register(zone="LZ_ALL", ALPHA="0.123", BRAVO="0.877")
    eve.plan(rrs_mw=1000)
    take_turn(eve.clock.now)
    eve.send("ALPHA", "self-arranged", rrs_mw=23)
    page = client_for("trader", "ALPHA").get("/day-ahead/mine/").text
    assert page.count("123.00 / 23.00") == 24
    assert "<strong>100.00</strong>" in page
    assert "877.00" not in page


def test_under_co_optimization_a_plan_that_changes_after_the_dam_leaves_them_alone(site):
    set_rule("market_design", CO_OPTIMIZED, TUESDAY)
    register(B="1")
    noon = parse_moment("2025-07-29T12:00")
    for time, mw in (("06:00", 100), ("09:00", 200), ("15:00", 300)):
        row = {"ancillaryType": "RRS", "quantity": mw}
        settling.post(PLAN, [noon], row, posted_at=on_monday(time))
        take_turn(on_monday(time))
    assert rrs_owed() == {"B": ("200.00", "zone shares")}
