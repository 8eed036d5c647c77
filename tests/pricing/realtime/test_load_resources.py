from dataclasses import astuple, replace
from datetime import timedelta

import pytest

from pricing import Bus, EnergyBid, EnergyOffer, InvalidInput, LoadStatus, Network, Status, run_sced
from pricing.offers.loads import load_limits, sced_bid
from pricing.realtime.regulation import accrued_mwh
from tests.markets import RULES, curve, inputs, line, load_state, load_telemetry, network, state

SLOPE = state("SLOPE", offer=EnergyOffer(curve=curve((0, 20), (1000, 60))), hsl_mw=1000)


def price(*loads, load_mw=500, back_end="piqp"):
    asked = inputs([SLOPE], [load_mw], load_resources=loads)
    return run_sced(network(), asked, RULES, back_ends=[back_end])


@pytest.mark.parametrize("back_end", ["piqp", "cvxpy"])
def test_a_bid_is_taken_out_of_the_demand_and_clears_against_the_offers(back_end):
    # 20 + 0.04 × (400 + c) = 60 − 0.36 × c at c = 60.
    result = price(load_state("CLR", (0, 60), (100, 24)), back_end=back_end)
    assert result.demand_mw == 400
    assert result.base_points_mw == pytest.approx({"SLOPE": 460, "CLR": 60})
    assert result.congestion.system_lambda == pytest.approx(38.4)
    assert result.reserves.rtclrcap == pytest.approx(60)


def test_an_outl_resource_is_ordinary_load_but_keeps_its_responsibility():
    result = price(load_state("CLR", (0, 1), (100, 1), status=LoadStatus.OUTL, rrs_mw=30))
    assert (result.loads, result.demand_mw, result.reserves.rtclrcap) == ((), 500, 0)
    assert astuple(result.positions.of_qse({"CLR"})) == (0, 30, 0, 0)


def test_a_bid_is_spread_over_its_zone_and_never_mitigated():
    zones = {1: "LZ_A", 2: "LZ_A", 3: "LZ_B"}
    buses = tuple(Bus(number=n, name=str(n), kv=138, load_zone=zone) for n, zone in zones.items())
    net = Network(buses=buses, branches=(line(1, 2, 60), line(1, 3)))
    units = [state("WEST", 20, hsl_mw=1000), state("EAST", 900, bus=2, hsl_mw=1000, cap=70)]

    def result(bid_price):
        clr = load_state("CLR", (0, bid_price), (100, bid_price), zone="LZ_A")
        return run_sced(net, inputs(units, [300, 100, 600], load_resources=(clr,)), RULES)

    # A quarter of LZ_A is behind the line, so its price is 0.75 × 20 + 0.25 × 70 = 32.50.
    assert result(32.6).base_points_mw == pytest.approx({"WEST": 960, "EAST": 40, "CLR": 100})
    assert result(32.4).base_points_mw == pytest.approx({"WEST": 885, "EAST": 15, "CLR": 0})
    assert result(4000).loads[0].bid.points == ((0, 4000), (100, 4000))


@pytest.mark.parametrize(
    ("bid", "points", "is_proxy"),
    [
        ([(0, 90), (30, 50)], ((20, 5000), (70, 5000), (70, 90), (100, 50)), True),
        ([(0, 90), (80, 50)], ((20, 90), (100, 50)), False),
        ([(0, 90), (120, 50)], ((0, 90), (120, 50)), False),
        ([], ((20, 5000), (100, 5000)), True),
    ],
)
def test_proxy_bids(bid, points, is_proxy):
    assert sced_bid(load_state("CLR", *bid, lpc_mw=20), RULES) == EnergyBid(points, is_proxy)


def test_a_bid_may_not_rise():
    with pytest.raises(InvalidInput, match=r"rises from \$10 to \$11 at point 2"):
        EnergyBid(((0, 10), (5, 11)))


def test_its_ramps_are_swapped_and_its_services_kept_free():
    ramps = {"ramp_up_mw_per_minute": 3, "ramp_down_mw_per_minute": 2}
    t = load_telemetry(consumption_mw=60, lpc_mw=10, reg_up_mw=7, reg_down_mw=7, rrs_mw=5, **ramps)
    assert astuple(load_limits(t, RULES)) == (93, 22, 60 + 5 * 1, 60 - 5 * 2)


def test_cumulative_regulation_is_worked_back_to_zero():
    unit = replace(SLOPE, telemetry=replace(SLOPE.telemetry, reg_up_mw=300, reg_down_mw=300))
    now = inputs([unit], [500], cumulative_regulation_mwh=50)
    result = run_sced(network(), now, RULES)
    assert result.base_points_mw["SLOPE"] == pytest.approx(600)  # 50 MWh over half an hour

    for _ in range(24):  # frequency control gives back what was dispatched on top
        now = replace(now, reg_down_deployed=max(result.regulation.offset_mw, 0) / 300)
        total = now.cumulative_regulation_mwh + accrued_mwh(now, timedelta(minutes=5))
        result = run_sced(network(), now := replace(now, cumulative_regulation_mwh=total), RULES)
    assert total == pytest.approx(50 * (5 / 6) ** 24)
    far_off = replace(now, cumulative_regulation_mwh=-9000)
    assert run_sced(network(), far_off, RULES).regulation.offset_mw == -250


def test_a_qses_reserves_leave_out_ruc_and_put_each_service_on_its_side():
    units = [
        replace(SLOPE, telemetry=replace(SLOPE.telemetry, reg_up_mw=10, rrs_mw=20, non_spin_mw=30)),
        state("RUC", 1500, status=Status.ONRUC, rrs_mw=50),
        state("COLD", status=Status.OFFNS, hsl_mw=80, non_spin_mw=70),
    ]
    load = load_state("LR", controllable=False, status=LoadStatus.ONRL, lpc_mw=10, rrs_mw=40)
    asked = inputs(units, [500], load_resources=(load,))
    names = {"SLOPE", "RUC", "COLD", "LR"}
    own = run_sced(network(), asked, RULES).positions.of_qse(names)
    assert astuple(own) == pytest.approx((500 + 90, 60 + 40, 80, 70))
    emergency = run_sced(network(), replace(asked, prc_mw=2500), RULES).positions.of_qse(names)
    assert emergency.offline_capacity == 0
