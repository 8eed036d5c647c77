"""Stored runs of the two-bus market, restated. `tests.co_optimizing` has its numbers."""

from dataclasses import replace

import pytest

from ercotmis.markets.inputs.as_of import network_model_at, sced_inputs
from ercotmis.markets.inputs.entries import Item, SelfArranged
from ercotmis.markets.inputs.models import EntryKind
from ercotmis.markets.inputs.submissions import save
from ercotmis.markets.inputs.telemetry import submit_telemetry
from ercotmis.markets.realtime.designs import design_of
from ercotmis.rules.rulebook.in_force import rules_at
from ercotmis.studies.changes.kinds import ScalePlan
from ercotmis.studies.changes.rules import StudiedRules
from ercotmis.studies.designs.responsibilities import responsibility_mw
from ercotmis.studies.designs.runs import RestatedRuns
from pricing import HourSoFar, LoadReserves, LoadStatus, Service, Status
from pricing.rules.market_time import HOUR
from tests import co_optimizing, markets, sites
from tests.co_optimizing import LEVEL_MW, set_rule, snapshot
from tests.markets import NOON, load_state, state
from tests.restating import asking, ordc_snapshot, post_dam_services

pytestmark = pytest.mark.django_db
RRS, NSPIN, REGUP = Service.RRS, Service.NSPIN, Service.REGUP


def stored(reading, **changes):
    """The inputs that the SCED job would store for some telemetry."""
    submit_telemetry(reading, NOON)
    inputs = sced_inputs(NOON, network_model_at(NOON), HourSoFar())
    return replace(design_of(rules_at(NOON)).completed(inputs), **changes)


def restated(inputs, question):
    before = rules_at(NOON)
    after = StudiedRules(question).of_run(before, NOON)
    return RestatedRuns(question).inputs(inputs, before, after)


def solved(inputs, question):
    rules = StudiedRules(question).at(NOON)
    return design_of(rules).solve(sites.NETWORK, restated(inputs, question), rules)


def held_mw(inputs):
    every = (*inputs.resources, *inputs.load_resources)
    return {each.resource.name: mw for each in every if (mw := responsibility_mw(each))}


def named(inputs, name):
    (found,) = (s for s in (*inputs.resources, *inputs.load_resources) if s.resource.name == name)
    return found


def test_a_lower_cap_and_a_higher_floor_cut_offers_and_bids():
    sloped = markets.EnergyOffer(curve=markets.curve((0, -100), (100, 900)))
    load = load_state("MINE", (0, 900), (100, -100))
    inputs = markets.inputs([state(offer=sloped)], [0], load_resources=(load,))
    cut = restated(inputs, asking(offer_cap=400, offer_floor=0))
    assert cut.resources[0].offer.curve.points == ((0, 0), (10, 0), (50, 400), (100, 400))
    assert cut.load_resources[0].bid.points == ((0, 400), (50, 400), (90, 0), (100, 0))


def test_a_higher_cap_brings_back_what_the_real_one_cut_but_not_over_a_correction():
    co_optimizing.create_market(since=None)
    sites.offer("EAST", 4000, now=sites.minutes(-5))
    co_optimizing.switch(co_optimizing.DAY)
    co_optimizing.offer_services("EAST_UNIT", 50, label="2", NSPIN=3000)
    inputs = stored(snapshot())
    question = asking(real_time_offer_cap=3500)
    east = named(restated(inputs, question), "EAST_UNIT")
    assert east.offer.curve.points[-1] == (1000, 3500)
    assert [block.mw for block in east.service_offers] == [200, 50]

    fixed = replace(named(inputs, "EAST_UNIT"), offer=state(price=2000).offer)
    corrected = replace(inputs, resources=(fixed,))
    assert restated(corrected, question).resources[0].offer == fixed.offer


def test_demand_curves_follow_their_rules_and_the_plan():
    co_optimizing.create_market()
    inputs = stored(snapshot())
    assert restated(inputs, asking(hold_minutes=5)) == inputs
    studied = restated(inputs, asking(ScalePlan(factor=0.5, service=RRS), voll=9000))
    (rrs,) = (curve for curve in studied.demand_curves if curve.service is RRS)
    # Its first block is 90% of the Plan, at VOLL + $2,051.
    assert (rrs.plan_mw, rrs.total_mw, rrs.steps[0]) == (15, 15, (13.5, 11_051))


def test_a_scaled_plan_scales_each_responsibility_within_the_range():
    units = [
        state("ROOMY", reg_up_mw=10.0, rrs_mw=20.0),
        state("TIGHT", lsl_mw=50.0, reg_up_mw=10.0, rrs_mw=30.0),
        state("COLD", status=Status.OFFNS, lsl_mw=50.0, non_spin_mw=60.0),
    ]
    inputs = markets.inputs(units, [0], reg_up_deployed=0.5)
    doubled = restated(inputs, asking(ScalePlan(factor=2)))
    assert held_mw(doubled) == {
        "ROOMY": {REGUP: 20, RRS: 40},
        "TIGHT": {REGUP: 20, RRS: 30},
        "COLD": {NSPIN: 100},
    }
    assert doubled.reg_up_deployed == 0.25  # the same 10 MW
    none = restated(inputs, asking(ScalePlan(factor=0)))
    assert (held_mw(none), named(none, "COLD").telemetry.status) == ({}, Status.OFF)


class TestAnOrdcDayCoOptimized:
    QUESTION = asking(market_design="co-optimized")

    @pytest.fixture(autouse=True)
    def _market(self):
        co_optimizing.create_market(since=None, battery=True)
        set_rule("minimum_contingency_mw", LEVEL_MW)

    def test_a_responsibility_becomes_a_standing_award_that_can_be_awarded_again(self):
        co_optimizing.post_plan()
        carrying = {"status": Status.ONREG, "rrs_mw": 30.0}
        inputs = stored(ordc_snapshot(battery=True, west=carrying))
        studied = restated(inputs, self.QUESTION)
        assert studied.standing_awards == (("WEST_UNIT", RRS, 30),)
        assert (held_mw(studied), named(studied, "WEST_UNIT").telemetry.status) == ({}, Status.ON)
        # By default only a fifth of its 100 MW could be RRS, and the rest would be short.
        result = solved(inputs, self.QUESTION)
        assert result.uncapped_mcpcs[RRS] == pytest.approx(32)

    def test_an_off_line_unit_keeps_its_non_spin_and_a_battery_is_held_to_its_energy(self):
        co_optimizing.post_plan()
        reading = ordc_snapshot(battery=True, east={"status": Status.OFFNS, "non_spin_mw": 40.0})
        studied = restated(
            stored(reading), asking(market_design="co-optimized", storage_hours=[1, 1, 4, 4])
        )
        east = named(studied, "EAST_UNIT")
        assert east.telemetry.status is Status.OFF
        assert east.service_offers[-1] == markets.block(40, off_line=True, NSPIN=0)
        assert named(studied, "BATTERY").resource.qualified_mw == ((Service.ECRS, 10),)

    def test_load_reserves_that_are_only_a_total_are_no_shortage(self):
        co_optimizing.post_plan()
        inputs = stored(ordc_snapshot(battery=True, load_reserves=LoadReserves(rrs_mw=20)))
        result = solved(inputs, self.QUESTION)
        assert result.awarded_mw[RRS] == pytest.approx(10)

    def test_with_no_plan_what_was_carried_is_bought_and_no_proxy_sets_a_price(self):
        inputs = stored(ordc_snapshot(battery=True, west={"rrs_mw": 10.0}))
        with pytest.MonkeyPatch.context() as patched:
            patched.setattr("ercotmis.studies.designs.records.service_offers_at", lambda *_: {})
            result = solved(inputs, self.QUESTION)
        # WEST_UNIT gives up 10 MW of energy that would have earned $30, and EAST_UNIT has room.
        assert result.awarded_mw[RRS] == pytest.approx(10)
        assert [round(result.uncapped_mcpcs[each], 2) for each in (RRS, NSPIN)] == [30, 0]


class TestACoOptimizedDayUnderTheOrdc:
    QUESTION = asking(market_design="ordc")

    @pytest.fixture(autouse=True)
    def _market(self):
        co_optimizing.create_market(battery=True)

    def test_with_no_dam_the_standing_awards_are_carried(self):
        standing = (("WEST_UNIT", RRS, 30.0), ("BATTERY", Service.ECRS, 5.0))
        inputs = stored(snapshot(soc_mwh=20), standing_awards=standing)
        studied = restated(inputs, self.QUESTION)
        assert held_mw(studied) == {"WEST_UNIT": {RRS: 30}, "BATTERY": {RRS: 5}}
        assert (studied.standing_awards, studied.demand_curves) == ((), ())
        assert "BATTERY" not in held_mw(restated(inputs, asking(market_design="ordc", dam=True)))

    def test_dam_awards_and_self_arranged_mw_are_carried_by_those_that_can(self):
        sites.add_loads()
        post_dam_services(("WEST_UNIT", "RRS", 10, 5), ("EAST_UNIT", "NSPIN", 30, 1))
        arranged = Item("", EntryKind.SELF_ARRANGED, NOON, NOON + HOUR, SelfArranged(rrs_mw=4))
        save("ALPHA", [arranged], sites.LONG_AGO, None)
        loads = dict.fromkeys(("MINE", "MILL"), markets.load_telemetry(status=LoadStatus.ONL))
        reading = snapshot(soc_mwh=0, east={"status": Status.OUT}, load_resources=loads)
        standing = (("WEST_UNIT", RRS, 20.0), ("MILL", RRS, 10.0))
        inputs = stored(reading, standing_awards=standing, load_mw=(10.0, 0.0))
        studied = restated(inputs, self.QUESTION)
        assert held_mw(studied) == {"WEST_UNIT": {RRS: 14}, "MILL": {RRS: 10}}
        assert named(studied, "MILL").telemetry.status is LoadStatus.ONRL

    def test_non_spin_and_then_rrs_are_released_as_sced_runs_out_of_room(self):
        post_dam_services(("WEST_UNIT", "RRS", 30, 5), ("EAST_UNIT", "NSPIN", 50, 1))
        inputs = stored(snapshot(soc_mwh=0))

        def held_at(load_mw):
            return set(held_mw(restated(replace(inputs, load_mw=(0, load_mw)), self.QUESTION)))

        # 220 of the 300 MW are free, and SCED must have 30 MW to spare.
        assert [held_at(mw) for mw in (190, 191, 241)] == [
            {"WEST_UNIT", "EAST_UNIT"},
            {"WEST_UNIT"},
            set(),
        ]

    def test_a_nearly_empty_battery_offers_and_carries_only_what_it_has(self):
        post_dam_services(("BATTERY", "ECRS", 15, 3))
        studied = restated(stored(snapshot(soc_mwh=0.5)), self.QUESTION)
        # Half a MWh lasts five minutes at 6 MW.
        assert named(studied, "BATTERY").telemetry.hsl_mw == pytest.approx(6)
        assert held_mw(studied) == {"BATTERY": {RRS: pytest.approx(6)}}
