"""What each kind of change does to a run's inputs, on two buses."""

from dataclasses import replace
from datetime import timedelta

import pytest

from ercotmis.studies.changes.applying import ChangedRuns
from ercotmis.studies.changes.reading import changes_from_json
from ercotmis.studies.question import StudyMode, StudyQuestion
from pricing import (
    Category,
    Deployment,
    EnergyOffer,
    GenericConstraint,
    LoadStatus,
    Service,
    Status,
    run_co_optimized_sced,
    run_sced,
)
from pricing.offers.curve_cutting import squeezed_demand_curves
from tests.markets import CO_OPTIMIZED_RULES, NOON, RULES, curve, inputs, line, load_state, state
from tests.sites import NETWORK, minutes

WEST = state("WEST", 20, bus=1, hsl_mw=1000)
EAST = state("EAST", 50, bus=2, hsl_mw=1000)
MILL = load_state("MILL", controllable=False, status=LoadStatus.ONRL, rrs_mw=100)
SHOP = load_state("SHOP", controllable=False, status=LoadStatus.ONRL, consumption_mw=50)
PLANT = {"kind": "new_resource", "name": "NEW", "qse": "ALPHA", "node": "EAST_RN", "hsl_mw": 300}
PLANT["curve"] = [[0, 30], [300, 30]]
BATTERY = {"kind": "new_battery", "name": "NEW", "qse": "ALPHA", "node": "EAST_RN", "power_mw": 60}
BATTERY |= {"energy_mwh": 120, "buys_below": 25, "sells_above": 40}


def runs(*changes, mode=StudyMode.TELEMETRY):
    read = changes_from_json(list(changes))
    return ChangedRuns(StudyQuestion(start=NOON, end=minutes(720), changes=read, mode=mode))


def changed(*changes, states=(WEST, EAST), load_mw=(200, 200), at=0, rules=RULES, **more):
    before = replace(inputs(states, load_mw, **more), timestamp=minutes(at))
    return runs(*changes).inputs(before, NETWORK, rules)


def named(after, name):
    return next(s for s in (*after.resources, *after.load_resources) if s.resource.name == name)


def deployed(category, name, *steps, **more):
    timed = tuple((minutes(minute), mw) for minute, mw in steps)
    return Deployment(category=Category(category), name=name, steps=timed, **more)


def test_a_change_touches_only_the_runs_of_its_window():
    window = {"start": "2025-07-15 12:05", "end": "2025-07-15 12:15"}
    study = runs({"kind": "outage", "resource": "WEST", **window}, {"kind": "sced_failure"})
    assert [study.touches_dispatch(minutes(n)) for n in (0, 5, 10, 15)] == [0, 1, 1, 0]
    before = inputs((WEST, EAST), (200, 200))
    assert study.inputs(before, NETWORK, RULES) is before


def test_a_curve_takes_the_place_of_an_output_schedule():
    scheduled = state("WEST", offer=EnergyOffer(output_schedule_mw=40))
    change = {"kind": "offer", "resource": "WEST", "curve": [[0, 5], [100, 9]]}
    after = changed(change, states=[scheduled])
    assert after.resources[0].offer == EnergyOffer(curve=curve((0, 5), (100, 9)))


@pytest.mark.parametrize(
    ("added", "points"),
    [
        (10, ((0, 10), (100, 1010))),
        (1500, ((0, 1500), (50, 2000), (100, 2000))),
        (-750, ((0, -250), (50, -250), (100, 250))),
    ],
)
def test_moved_prices_stop_at_the_floor_and_the_cap(added, points):
    unit = state("WEST", offer=EnergyOffer(curve=curve((0, 0), (100, 1000))))
    change = {"kind": "offer", "resource": "WEST", "add_price": added}
    after = changed(change, states=[unit], rules=replace(RULES, offer_cap=2000))
    assert after.resources[0].offer.curve.points == points


def test_both_curves_of_a_dsr_move_and_its_schedule_stays():
    def offer(down, up):
        curves = {"decremental": curve((0, down)), "incremental": curve((100, up))}
        return EnergyOffer(output_schedule_mw=40, **curves)

    change = {"kind": "offer", "resource": "WEST", "add_price": 5}
    after = changed(change, states=[state("WEST", offer=offer(10, 30))])
    assert after.resources[0].offer == offer(15, 35)


def test_a_controllable_loads_bid_moves():
    mine = load_state("MINE", (0, 90), (100, 60))
    after = changed({"kind": "offer", "resource": "MINE", "add_price": -20}, load_resources=(mine,))
    assert named(after, "MINE").bid.points == ((0, 70), (100, 40))


def test_a_derated_unit_comes_down_and_keeps_the_services_that_fit():
    unit = state("WEST", 20, hsl_mw=500, lsl_mw=100, output_mw=300, reg_up_mw=20, rrs_mw=80)
    after = changed({"kind": "limits", "resource": "WEST", "hsl_mw": 150}, states=[unit])
    now = after.resources[0].telemetry
    assert (now.hsl_mw, now.lsl_mw, now.output_mw) == (150, 100, 150)
    assert (now.reg_up_mw, now.rrs_mw) == (20, 30)
    assert after.prc_mw == 9000 - 100  # a fifth of its old HSL


@pytest.mark.parametrize(
    ("limit", "expected"), [({"hsl_mw": 60}, (60, 60, 60)), ({"lsl_mw": 600}, (600, 600, 600))]
)
def test_an_old_limit_gives_way_to_a_new_one(limit, expected):
    unit = state("WEST", 20, hsl_mw=500, lsl_mw=100, output_mw=300)
    after = changed({"kind": "limits", "resource": "WEST", **limit}, states=[unit])
    now = after.resources[0].telemetry
    assert (now.lsl_mw, now.output_mw, now.hsl_mw) == expected


def test_a_load_resources_lower_limit_takes_load_off_its_zone():
    after = changed({"kind": "limits", "resource": "MILL", "hsl_mw": 40}, load_resources=(MILL,))
    assert named(after, "MILL").telemetry.rrs_mw == 40
    assert (after.load_mw, after.prc_mw) == ((170, 170), 8940)


def test_an_outage_leaves_no_output_services_or_awards():
    unit = state("WEST", 20, hsl_mw=500, output_mw=450, rrs_mw=50)
    awards = (("WEST", Service.ECRS, 10.0), ("EAST", Service.RRS, 5.0))
    change = {"kind": "outage", "resource": "WEST"}
    after = changed(change, states=[unit, EAST], standing_awards=awards)
    now = named(after, "WEST").telemetry
    assert (now.status, now.output_mw, now.rrs_mw) == (Status.OUT, 0, 0)
    assert (after.standing_awards, after.prc_mw) == (awards[1:], 8950)
    assert run_sced(NETWORK, replace(after, load_mw=(50, 200)), RULES).base_points_mw["EAST"] == 250


def test_a_load_resource_that_is_out_goes_on_consuming():
    after = changed({"kind": "outage", "resource": "MILL"}, load_resources=(MILL,))
    now = named(after, "MILL").telemetry
    assert (now.status, now.rrs_mw) == (LoadStatus.OUTL, 0)
    assert (after.load_mw, after.prc_mw) == ((200, 200), 8900)


@pytest.mark.parametrize(("mode", "mw"), [(StudyMode.TELEMETRY, 100), (StudyMode.CHAINED, 30)])
def test_a_new_units_ramp_binds_only_in_a_chained_study(mode, mw):
    study = runs(PLANT | {"lsl_mw": 20, "ramp_mw_per_minute": 2}, mode=mode)
    after = study.inputs(inputs((WEST, EAST), (200, 200)), NETWORK, RULES)
    assert run_sced(NETWORK, after, RULES).base_points_mw["NEW"] == pytest.approx(mw)


@pytest.mark.parametrize(
    ("terms", "mw"),
    [
        ({}, 60),
        ({"soc_mwh": 2}, 24),  # 2 MWh last five minutes
        ({"node": "WEST_RN"}, -60),
        ({"node": "WEST_RN", "soc_mwh": 118, "efficiency": 0.8}, -30),
    ],
)
def test_under_the_ordc_a_new_battery_is_held_to_its_charge(terms, mw):
    result = run_sced(NETWORK, changed(BATTERY | terms), RULES)
    assert result.base_points_mw["NEW"] == pytest.approx(mw)


def test_under_co_optimization_a_new_battery_sells_services_at_its_price():
    rules = replace(CO_OPTIMIZED_RULES, minimum_contingency_mw=30)
    curves = squeezed_demand_curves({Service.RRS: 30}, rules)
    terms = {"service_price": 3, "sells_above": 900, "power_mw": 40, "energy_mwh": 400}
    after = changed(BATTERY | terms, rules=rules, demand_curves=curves)
    (block,) = named(after, "NEW").service_offers
    assert (block.mw, dict(block.prices)) == (80, dict.fromkeys(Service, 3))
    awards_mw = run_co_optimized_sced(NETWORK, after, rules).awards_mw
    assert awards_mw["NEW"][Service.RRS] == pytest.approx(30)


def test_a_new_resource_is_settled_on_a_meter_of_its_own(market):
    (added,) = runs(BATTERY).added
    assert (added.qse, added.node, added.zone) == ("ALPHA", "EAST_RN", "LZ_ALL")
    assert (added.meter, added.kind) == ("NEW (studied)", "storage")


def test_a_bus_that_is_cut_off_loses_its_load_and_its_units():
    after = changed({"kind": "branch_out", "branch": "TIE"})
    assert (after.open_branches, after.load_mw) == ({"TIE"}, (200, 0))
    assert [each.telemetry.status for each in after.resources] == [Status.ON, Status.OUT]


def test_a_rating_keeps_its_ratio_and_gives_one_network_for_every_piece():
    interface = GenericConstraint(name="GTC", branch_weights=(("TIE", 1.0),), limit_mw=90)
    tie = line(1, 2, 100, name="TIE", emergency_mw=120)
    network = replace(NETWORK, branches=(tie,), generic_constraints=(interface,))
    rating = {"kind": "branch_rating", "end": "2025-07-15 13:00"}
    changes = (
        rating | {"branch": "TIE", "normal_mw": 50},
        rating | {"branch": "GTC", "normal_mw": 7},
    )
    after = runs(*changes).network(network, NOON)
    assert (after.branches[0].normal_mw, after.branches[0].emergency_mw) == (50, 60)
    assert after.generic_constraints[0].limit_mw == 7
    assert runs(*changes).network(network, minutes(5)) is after
    assert runs(*changes).network(network, minutes(60)) is network


def test_load_is_scaled_without_what_load_resources_consume():
    system = {"kind": "load", "factor": 1.1}
    # Of each bus's 200 MW, 50 are MILL's.
    assert changed(system, load_resources=(MILL,)).load_mw == pytest.approx((215, 215))
    east = {"kind": "load", "factor": 0.5, "zone": "EAST"}
    assert changed(system, east).load_mw == pytest.approx((220, 110))
    assert changed(system | {"zone": "LZ_ALL"}).load_mw == pytest.approx((220, 220))


@pytest.mark.parametrize("category", ["load_shed", "ers", "blt", "dc_tie_import"])
@pytest.mark.parametrize(("adder_only", "load_mw"), [(False, (270, 90)), (True, (300, 100))])
def test_an_added_deployment_takes_load_off(category, adder_only, load_mw):
    change = {"kind": "add_deployment", "category": category, "mw": 40, "adder_only": adder_only}
    after = changed(change, load_mw=(300, 100))
    assert after.load_mw == pytest.approx(load_mw)
    assert after.deployments[0].added_mw(NOON, {}, RULES) == 40


def test_recalled_ers_comes_back_over_ten_hours():
    change = {"kind": "add_deployment", "category": "ers", "mw": 40, "end": "2025-07-15 13:00"}
    totals_mw = [sum(changed(change, at=60 * hours).load_mw) for hours in (1, 6, 11)]
    assert totals_mw == pytest.approx([360, 380, 400])


def test_load_resources_ramp_off_in_ten_minutes_and_come_back_over_three_hours():
    change = {"kind": "add_deployment", "category": "load_resources", "name": "MILL", "mw": 80}
    change["end"] = "2025-07-15 13:00"
    for minute, off_mw in ((0, 0), (5, 40), (30, 80), (150, 40), (240, 0)):
        after = changed(change, load_resources=(MILL, SHOP), at=minute)
        readings = {each.resource.name: each.telemetry for each in after.load_resources}
        assert readings["MILL"].consumption_mw == pytest.approx(100 - off_mw)
        assert (sum(after.load_mw), after.prc_mw) == pytest.approx((400 - off_mw, 9000 - off_mw))
        in_pricing_run_mw = after.deployments[0].added_mw(minutes(minute), readings, RULES)
        assert in_pricing_run_mw == pytest.approx(off_mw)


@pytest.mark.parametrize(
    ("category", "was", "status", "output_mw"),
    [
        ("ruc", Status.OFF, Status.ONRUC, 40),
        ("rmr", Status.OFF, Status.ON, 40),
        ("ruc", Status.OUT, Status.OUT, 0),
    ],
)
def test_a_committed_unit_comes_on_line_at_its_lsl(category, was, status, output_mw):
    spare = state("SPARE", 90, status=was, lsl_mw=40)
    change = {"kind": "add_deployment", "category": category, "name": "SPARE"}
    after = changed(change, states=(WEST, EAST, spare))
    now = named(after, "SPARE").telemetry
    assert (now.status, now.output_mw) == (status, output_mw)
    assert run_sced(NETWORK, after, RULES).deployment.mw[Category(category)] == output_mw


@pytest.mark.parametrize(("adder_only", "load_mw"), [(False, (330, 110)), (True, (300, 100))])
def test_removed_load_shed_gives_its_load_back(adder_only, load_mw):
    orders = (deployed("load_shed", "ALL", (0, 40)), deployed("ers", "GROUP", (0, 9)))
    change = {"kind": "remove_deployment", "category": "load_shed", "adder_only": adder_only}
    after = changed(change, load_mw=(300, 100), deployments=orders)
    assert after.load_mw == pytest.approx(load_mw)
    assert after.deployments == orders[1:]


def test_one_load_resource_is_taken_out_of_a_deployment_of_two():
    baselines_mw = (("MILL", 100.0), ("SHOP", 50.0))
    order = deployed("load_resources", "ALL", (-30, 120), baselines_mw=baselines_mw)
    curtailed = tuple(
        replace(each, telemetry=replace(each.telemetry, consumption_mw=mw))
        for each, mw in ((MILL, 20), (SHOP, 10))
    )
    change = {"kind": "remove_deployment", "category": "load_resources", "name": "MILL"}
    after = changed(change, load_resources=curtailed, deployments=(order,))
    assert [each.telemetry.consumption_mw for each in after.load_resources] == [100, 10]
    assert sum(after.load_mw) == pytest.approx(480)
    assert after.deployments[0].steps == ((NOON - timedelta(minutes=30), 40),)


@pytest.mark.parametrize(("adder_only", "status"), [(False, Status.OFF), (True, Status.ONOPTOUT)])
def test_a_ruc_unit_that_was_never_committed(adder_only, status):
    spare = state("SPARE", 90, status=Status.ONRUC, lsl_mw=40, output_mw=40)
    change = {"kind": "remove_deployment", "category": "ruc", "adder_only": adder_only}
    after = changed(change, states=(WEST, spare), deployments=(deployed("ruc", "SPARE", (0, 1)),))
    assert [each.telemetry.status for each in after.resources] == [Status.ON, status]
    assert not after.deployments
