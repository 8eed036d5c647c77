"""A preview goes stale when something that it rests on changes, and only then.

Each verdict is also checked by working the preview out again: one that is not stale must come
out the same.
"""

import pytest

from ercotmis.markets.dayahead.reports.certified import CRR_AMOUNTS
from ercotmis.markets.realtime.models import Measure
from ercotmis.mis.postings.publish import posting, table
from ercotmis.oversight.corrections.correctors import corrector_of, stale_among, why_stale
from ercotmis.oversight.corrections.models import Case
from ercotmis.oversight.corrections.proposals import preview_again
from ercotmis.oversight.corrections.workings import unpack_workings
from ercotmis.people.participants.models import User
from pricing.rules.market_time import day_start
from tests.quick_runs import run
from tests.sites import column, minutes, run_at_prices, snapshot

pytestmark = pytest.mark.drill

LMPS = "SCEDTimestamp,SettlementPoint,LMP\n"
DAM_PRICES = "DeliveryDate,HourEnding,SettlementPoint,SettlementPointPrice\n"


def verdict(id):
    proposal = Case.objects.get(pk=id).proposal
    reason = why_stale(proposal)
    if not reason:
        again = corrector_of(proposal.case).work_out(proposal.case, proposal)
        changes, _, records = unpack_workings(proposal)
        assert rows_of(again.changes) == rows_of(changes)
        assert again.records == records
    return reason


def rows_of(tables):
    return {r.id: rows.sort(r.row_key).to_dicts() for r, rows in tables.items() if rows.height}


def test_later_runs_leave_a_preview_alone_until_its_interval_is_settled(desk, clock, client):
    run_at_prices(30, 210)
    clock.now = minutes(6)
    id = desk.open()["id"]
    desk.propose("set_failed")
    run_at_prices(33, start=minutes(10))
    assert verdict(id) == ""

    run_at_prices(30, start=minutes(15))
    clock.now = minutes(26)
    assert "for 12:00 CDT on July 15, 2025 has been posted" in verdict(id)
    assert stale_among([Case.objects.get().proposal])
    desk.preview = desk.step("preview-again")["preview"]
    assert "no preview that is out of date" in desk.step("preview-again", 409)["detail"]
    run_at_prices(40, None, start=minutes(20))
    assert verdict(id) == ""
    desk.approve()
    assert column(client, "np6-905-cd", "settlementPointPrice", location="EAST_RN") == [31]


def test_a_correction_on_both_sides_of_a_case_leaves_it_alone(desk):
    run(*[snapshot((100, 300))] * 10)
    id = desk.open("12:25", "12:30")["id"]
    desk.propose("upload", upload=f"{LMPS}07/15/2025 12:25:00,HB_EAST,60")
    desk.open("12:00", "12:35")
    either_side = "07/15/2025 12:00:00,HB_EAST,51\n07/15/2025 12:30:00,HB_EAST,51"
    desk.correct("upload", upload=LMPS + either_side)
    assert verdict(id) == ""

    desk.open("12:15", "12:20")  # another run of the same interval
    desk.correct("upload", upload=f"{LMPS}07/15/2025 12:15:00,HB_WEST,21")
    assert "corrected by M-B071525-01" in verdict(id)


def test_a_colleague_who_previews_it_again_does_not_free_its_author_to_approve(desk, clock):
    run_at_prices(30, 210)
    desk.open()
    desk.propose("set_failed")
    run_at_prices(33, 30, start=minutes(10))
    colleague = User.objects.create(username="colleague", role="price_analyst")
    desk.preview = {"token": preview_again(Case.objects.get(), colleague, clock.now).proposal.token}
    assert "A second staff member" in desk.approve(409, "price_analyst")["detail"]


def test_inputs_that_another_case_fixed_are_not_lost_though_no_price_moved(desk):
    run(*[snapshot((100, 300))] * 2)
    id = desk.open()["id"]
    desk.propose("rerun", fixes="WEST_UNIT curve = [[0, 25], [1000, 25]]")
    desk.open()
    assert desk.correct("rerun", fixes="PRC = 8,999 MW")["count"] == 0
    assert verdict(id)


def test_an_emergency_base_point_and_its_amounts_are_watched_too(desk, act, clock):
    quiet = snapshot((50, 50))
    run(quiet, quiet, None)
    clock.now = minutes(11)
    order = {"resource": "EAST_UNIT", "mw": 120, "minutes": 60, "starts_at": "2025-07-15T12:15"}
    act("operator", "measures/base-point", **order)
    run(*[quiet] * 4, start=minutes(15))
    clock.now = minutes(31)
    id = desk.open("12:15", "12:30")["id"]
    desk.propose("rerun")

    Measure.objects.update(ends_at=minutes(31))  # withdrawn after the interval
    assert verdict(id) == ""
    Measure.objects.update(ends_at=minutes(29))
    assert "instructions" in verdict(id)
    Measure.objects.update(ends_at=minutes(31))
    desk.open("12:15", "12:30")
    assert desk.correct("rerun")["count"] == 0  # it pays the amount, and changes no price
    assert "corrected by" in verdict(id)


def test_a_dam_preview_rests_on_its_own_hours_and_on_make_whole_amounts(eve, desk):
    def correct(hour, point, price):
        desk.open(f"0{hour - 1}:00", f"0{hour}:00", day=eve.day, price_kind="dam")
        desk.correct("upload", upload=f"{DAM_PRICES}07/16/2025,{hour},{point},{price}")

    eve.plan()
    eve.energy(startup_cost=1000, lsl_mw=10)
    eve.run("10:00")
    id = desk.open("00:00", "01:00", day=eve.day, price_kind="dam")["id"]
    desk.propose("upload", upload=f"{DAM_PRICES}07/16/2025,1,EAST_RN,51")

    correct(5, "HB_WEST", 19)
    blank = {c.name: [None] for c in CRR_AMOUNTS.columns if c.derived is None}
    crr = {"CRRID": ["7"], "qseName": ["ALPHA"], "source": ["A"], "sink": ["B"], "pricedBy": ["RT"]}
    posting({CRR_AMOUNTS: table(CRR_AMOUNTS, day_start(eve.day), blank | crr)})(eve.clock.now)
    assert verdict(id) == ""

    correct(5, "EAST_RN", 52)  # EAST_UNIT earns more, so it is owed less in every hour
    assert "corrected by" in verdict(id)
