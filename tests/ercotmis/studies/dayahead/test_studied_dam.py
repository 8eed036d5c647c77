"""Clearing a DAM again for a study.

As cleared, BRAVO buys 300 MW in the east. 100 MW arrive from the west at $20, and 200 cost $50.
"""

from dataclasses import replace
from decimal import Decimal

import polars as pl
import pytest

from ercotmis.core.packing import pack
from ercotmis.core.rest import BadField
from ercotmis.markets.dayahead.models import Award, AwardSource
from ercotmis.markets.dayahead.reports import certified
from ercotmis.markets.outlook.models import HourlyLoad
from ercotmis.mis.postings.columns import TIME
from ercotmis.mis.postings.publish import last_sequence
from ercotmis.oversight.corrections.models import Case
from ercotmis.oversight.corrections.proposals import work_out_waiting
from ercotmis.settlement.amounts.day import settle
from ercotmis.settlement.amounts.sources import read_sources
from ercotmis.settlement.inputs.reports import OBLIGATIONS
from ercotmis.studies.changes import kinds
from ercotmis.studies.changes.rules import StudiedRules
from ercotmis.studies.dayahead.clearing import check_dam, study_dam
from ercotmis.studies.dayahead.standing import standing_tables
from ercotmis.studies.engine.pieces import run_study
from ercotmis.studies.question import StudyQuestion
from pricing.dayahead.auction import Auction
from pricing.rules.market_time import HOUR, day_end, day_start, hours_of
from pricing.statements.lines import StatementKind
from tests import sites, studying

pytestmark = [pytest.mark.drill, pytest.mark.once]

CRR = "CRR ID,Holder,Source,Sink,Type,MW,Start,End\n"
CRR += "A,ALPHA,WEST_RN,EAST_RN,OBL,60,7/16/2025,7/17/2025"


class Studied:
    """A whole day's DAM under some changes. Hours are given by their position."""

    def __init__(self, eve, *changes, sequence=None):
        self.day, self.hours = eve.day, hours_of(eve.day)
        self.question = question(eve.day, *changes)
        dam = study_dam(self.question, eve.day, sequence or last_sequence())
        self.tables, self.findings = dam.tables, dam.findings
        self.remarks = " ".join(dam.findings.remarks)

    def prices(self, point, side="studied"):
        return self.findings.dam_prices.filter(point=point)[side].to_list()

    def mcpcs(self, service, side="studied"):
        return self.findings.dam_service_prices.filter(name=service)[side].to_list()

    def cells(self, report, hour, *columns):
        return sorted(self.tables[report].filter(pl.col(TIME) == self.hours[hour])[columns].rows())

    def amounts(self, hour):
        """Settle an hour, which is refused unless it sums to zero."""
        sources = read_sources(self.day, kinds=[StatementKind.DAM])
        facts = replace(sources.facts, rules=StudiedRules(self.question).on(self.day))
        studied = replace(sources, facts=facts, tables=sources.tables | self.tables)
        settled = settle(studied, hours=[self.hours[hour]])
        assert not settled.gaps
        totals = settled.lines.group_by("qseName", "chargeType").agg(pl.sum("amount"))
        return {(qse, charge): amount for qse, charge, amount in totals.iter_rows()}


def question(day, *changes):
    return StudyQuestion(start=day_start(day), end=day_end(day), changes=changes, clears_dam=True)


def during(eve, first, count=1):
    start = hours_of(eve.day)[first]
    return {"start": start, "end": start + count * HOUR}


def rule(name, value):
    return kinds.SetRule(name=name, value=value)


@pytest.fixture
def cleared(eve):
    """Of 50 MW of RRS, ALPHA arranges 10, and the other 40 use up an offer at $7."""
    eve.operate("crr-holdings", file=sites.upload(CRR))
    eve.plan(rrs_mw=50)
    eve.energy()
    eve.service("EAST", 40, rrs_price=7, id="A")
    eve.service("EAST", 100, rrs_price=9, id="B")
    eve.send("ALPHA", "self-arranged", rrs_mw=10)
    eve.run("10:00")


def test_each_change_moves_the_hours_that_it_covers_and_the_day_settles(cleared, eve):
    half_an_hour = {"start": day_start(eve.day) + HOUR / 4, "end": day_start(eve.day) + HOUR * 0.75}
    new_unit = {"name": "NEW", "qse": "ALPHA", "node": "EAST_RN", "hsl_mw": 250}
    battery = {"name": "CELL", "qse": "ALPHA", "node": "WEST_RN", "power_mw": 20, "energy_mwh": 50}
    studied = Studied(
        eve,
        kinds.ChangeOffer(resource="EAST_UNIT", add_price=5, **half_an_hour),
        kinds.ChangeLimits(resource="WEST_UNIT", hsl_mw=60, **during(eve, 1)),
        kinds.ResourceOutage(resource="WEST_UNIT", **during(eve, 2)),
        kinds.ChangeRating(branch="TIE", normal_mw=400, **during(eve, 3)),
        kinds.AddResource(**new_unit, curve=((0, 30), (250, 30)), **during(eve, 4)),
        kinds.ScaleLoad(factor=0.25, **during(eve, 5)),
        kinds.ScalePlan(factor=1.6, **during(eve, 6)),
        kinds.ScalePlan(factor=4, **during(eve, 7)),
        kinds.AddBattery(
            **battery, buys_below=25, sells_above=90, efficiency=0.8, **during(eve, 8, 3)
        ),
        kinds.BranchOutage(branch="TIE", **during(eve, 11)),
    )
    assert studied.prices("EAST_RN", "posted") == [50] * 24
    assert studied.prices("EAST_RN")[:11] == [55, 50, 50, 20, 30, 20, 50, 50, 50, 50, 50]
    assert studied.prices("WEST_RN")[:11] == [20, 50, 50, 20, 20, 20, 20, 20, 20, 20, 20]
    assert studied.prices("EAST_RN")[12:] == [50] * 12
    assert studied.cells(certified.ENERGY_AWARDS, 11, "MW") == []  # the only buyer is cut off
    assert studied.mcpcs("RRS")[5:9] == [7, 9, 9, 7]

    # The battery starts with 25 MWh, stores 16 of its first 20, and then has room for 9 / 0.8.
    awards = studied.tables[certified.ENERGY_AWARDS]
    assert awards.filter(name="CELL")["MW"].to_list() == [-20, Decimal("-11.25")]
    # 200 MW less ALPHA's 10 are wanted, and 140 are offered. With the east cut off, none are.
    assert "RRS in 2 hours, by up to 50 MW in the hour ending 8" in studied.remarks
    assert sum(mw for (mw,) in studied.cells(OBLIGATIONS, 6, "obligation")) == 80

    # NEW sells 200 MW at $30. The line's 100 MW earn $10 each, of which ALPHA's CRR has 60.
    amounts = studied.amounts(4)
    assert amounts["ALPHA", "DAESAMT"] == -(100 * 20 + 200 * 30)
    assert amounts["BRAVO", "DAEPAMT"] == 300 * 30
    assert amounts["ALPHA", "DAOBLAMT"] == -600
    assert studied.amounts(6)["BRAVO", "PCRRAMT"] == -70 * 9


def test_if_no_change_reaches_the_dam_nothing_is_solved(cleared, eve, monkeypatch):
    monkeypatch.delattr(Auction, "relax")
    tomorrow = {"start": day_end(eve.day), "end": day_end(eve.day) + HOUR}
    studied = Studied(
        eve,
        rule("reliability_factor", 1.5),
        rule("voll", 9000),
        kinds.FailSced(**during(eve, 3)),
        kinds.ResourceOutage(resource="WEST_UNIT", **tomorrow),
    )
    standing = standing_tables(eve.day, last_sequence())
    assert all(studied.tables[report].equals(rows) for report, rows in standing.items())
    assert "No change reaches the DAM" in studied.remarks


def test_real_time_is_settled_against_the_studied_awards(cleared, eve):
    with pytest.raises(BadField, match="cannot raise dam_time_limit_seconds above 90"):
        check_dam(question(eve.day, rule("dam_time_limit_seconds", 3600)))
    noon = hours_of(eve.day)[12]
    studying.steady(4, start=noon)
    wider = studying.question(kinds.ChangeRating(branch="TIE", normal_mw=120), start=noon)
    findings = run_study(replace(wider, clears_dam=True))

    # The line carries 20 MW more in both markets, so ALPHA sells them a day ahead.
    assert findings.dam_prices.filter(point="EAST_RN")["posted", "studied"].rows() == [(50, 50)]
    assert studying.amount(findings, "ALPHA", "DAESAMT") == (-2000, -2400)
    assert studying.amount(findings, "BRAVO", "DAESAMT") == (-10_000, -9000)
    # It still delivers 200 MW more than it sold, but for the five minutes in which it ramps up.
    imbalance_mwh = (200 * 15 / 60, (200 * 15 - 20 * 5 / 2) / 60)
    paid = [-20 * mwh for mwh in imbalance_mwh]
    assert studying.amount(findings, "ALPHA") == pytest.approx(paid, abs=0.01)
    assert findings.amounts["studied"].sum() == 0
    assert any("Real time does not follow the studied DAM" in each for each in findings.cannot_know)


def test_rules_reach_offers_service_limits_load_and_make_whole(eve):
    for days_before, load_mw in ((2, {1: 100}), (5, {2: 100})):
        hour = day_start(eve.day) - days_before * 24 * HOUR
        HourlyLoad.objects.create(hour=hour, zone_mw={}, document=pack(load_mw))
    eve.verify_costs("EAST_UNIT")
    eve.plan(rrs_mw=50)
    eve.energy()
    eve.service("EAST", 100, rrs_price=0)
    eve.service("WEST", 100, rrs_price=9)
    eve.run("10:00")
    studied = Studied(
        eve,
        rule("offer_cap", 600),
        rule("offer_floor", 25),
        kinds.ResourceOutage(resource="EAST_UNIT", **during(eve, 0)),
        rule("rrs_share_of_hsl", 0.03),
        rule("dam_distribution_days", 3),
        kinds.ChangeLimits(resource="EAST_UNIT", lsl_mw=300, **during(eve, 22, 2)),
    )
    assert studied.prices("EAST_RN") == [600] + [50] * 21 + [25] * 2
    assert (studied.prices("LZ_ALL", "posted")[0], studied.prices("LZ_ALL")[0]) == (35, 25)
    # The east loses $25 on 600 MWh, and RRS earns it $270 an hour. That is spread over 4,800 MWh.
    owed = 600 * 25 - 23 * 270
    assert studied.amounts(23)["BRAVO", "DAMWAMT"] == pytest.approx(
        -Decimal(owed * 300) / 4800, abs=Decimal("0.01")
    )
    assert studied.cells(certified.SERVICE_AWARDS, 1, "resourceName", "MW", "MCPC") == [
        ("EAST_UNIT", 30, 9),
        ("WEST_UNIT", 20, 9),
    ]


def test_corrections_stand_and_their_fixes_count(cleared, eve, desk):
    before_any = last_sequence()
    desk.open("00:00", "02:00", day=eve.day, price_kind="dam")
    desk.propose("rerun", fixes="TIE Rating = 400")
    work_out_waiting(eve.clock.now)
    desk.preview = {"token": Case.objects.get(pk=desk.id).proposal.token}
    desk.approve()
    desk.open("02:00", "03:00", day=eve.day, price_kind="dam")
    by_hand = (
        "DeliveryDate,HourEnding,SettlementPoint,SettlementPointPrice\n07/16/2025,03:00,WEST_RN,7"
    )
    desk.correct("upload", upload=by_hand)

    dearer = kinds.ChangeOffer(
        resource="WEST_UNIT", curve=((0, 24), (1000, 24)), **during(eve, 1, 3)
    )
    studied = Studied(eve, dearer)
    assert studied.prices("EAST_RN", "posted")[:4] == [20, 20, 50, 50]
    assert studied.prices("EAST_RN")[:4] == [20, 24, 50, 50]
    assert studied.prices("WEST_RN")[:5] == [20, 24, 7, 24, 20]
    assert "set by hand stand, in the hour ending 3 of 16 July" in studied.remarks
    # The correction kept the awards, and so does a change that moves only prices.
    for hour in (0, 1):
        sold = studied.cells(certified.ENERGY_AWARDS, hour, "kind", "MW")
        assert sold == [("BID", 300), ("THREE_PART", 100), ("THREE_PART", 200)]
    assert studied.amounts(2)["ALPHA", "DAESAMT"] == -700

    pinned = Studied(eve, dearer, sequence=before_any)
    assert pinned.prices("EAST_RN")[:3] == [50, 50, 50]
    assert pinned.prices("WEST_RN")[:3] == [20, 24, 24]


def test_a_day_of_the_ordc_is_cleared_on_demand_curves(cleared, eve):
    later = {"qse_id": "BRAVO", "resource": "EAST_UNIT", "service": "RRS", "mw": 5}
    Award.objects.create(hour=day_start(eve.day), source=AwardSource.SASM, **later)
    design = rule("market_design", "co-optimized"), rule("minimum_contingency_mw", 100)
    studied = Studied(eve, *design)
    # RRS's curve ends at its Plan, and all of it is worth more than $9.
    assert studied.cells(certified.SERVICE_AWARDS, 0, "ancillaryType", "MW") == [("RRS", 40)]
    assert studied.mcpcs("ECRS", "posted") == [None] * 24
    assert "after the DAM for July 16, 2025 are left out" in studied.remarks
    assert studied.amounts(0)["BRAVO", "PCRRAMT"] == -40 * 7


def test_a_co_optimized_day_is_cleared_to_its_plan(eve):
    eve.co_optimized_book()
    eve.run("10:00")
    studied = Studied(eve, rule("market_design", "ordc"))
    # With no AS-only offer, only 8 of the 18 MW can be had, at $7.
    assert (studied.mcpcs("RRS", "posted")[0], studied.mcpcs("RRS")[0]) == (10, 7)
    assert studied.mcpcs("ECRS") == [None] * 24
    assert studied.tables[certified.SERVICE_ONLY_AWARDS].is_empty()
    assert "by up to 10 MW" in studied.remarks
    assert studied.amounts(0)["BRAVO", "PCRRAMT"] == -56

    # Half the Plan leaves 8 MW to buy, and the AS-only offer is not needed.
    halved = Studied(eve, kinds.ScalePlan(factor=0.5, service="RRS", **during(eve, 0)))
    assert halved.cells(certified.SERVICE_ONLY_AWARDS, 0, "MW") == []
    assert halved.cells(certified.SERVICE_ONLY_AWARDS, 1, "MW") == [(10,)]


def test_a_day_with_no_dam_is_refused_with_the_cause(eve):
    def refusal():
        with pytest.raises(BadField) as raised:
            check_dam(question(eve.day))
        assert raised.value.name == "dam"
        return str(raised.value)

    assert "never ran" in refusal()
    eve.plan(rrs_mw=50)
    assert "has not run" in refusal()
    eve.at("10:00")
    eve.operate("abort-dam", day=eve.day, reason="A test")
    assert "was aborted" in refusal()
