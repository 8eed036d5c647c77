"""Random fleets, in every status and state of charge, checked against the rules as written."""

from collections import defaultdict
from math import inf

import numpy as np
import pytest

from pricing import Category, Deployment, Service, Status
from tests.markets import (
    NOON,
    battery,
    block,
    co_optimize,
    line,
    load_state,
    network,
    selling,
    state,
    wanted,
)

REGUP, REGDN, RRS, ECRS, NSPIN = Service
SLACK = 1e-4


def random_run(seed):
    rng = np.random.default_rng(seed)

    def pick(*choices):
        return choices[rng.integers(len(choices))]

    def with_offers(seller):
        services = [service for service in Service if rng.random() < 0.8]
        blocks = [
            block(pick(10, 60), **{each: pick(0, 2, 9, 300) for each in services[start:]})
            for start in range(min(pick(0, 1, 2), len(services)))
        ]
        return selling(seller, *blocks, qualified={each: pick(15, inf) for each in services})

    def readings():
        return {
            "bus": pick(1, 2),
            "ramp_up_mw_per_minute": pick(0, 2, 50, 50),
            "ramp_down_mw_per_minute": pick(0, 2, 50, 50),
        }

    units = [
        state(
            f"UNIT{number}",
            pick(-20, 20, 20, 55, 900),
            status=pick(*Status, *[Status.ON] * 30),
            output_mw=pick(0, 30, 70, 120),
            lsl_mw=pick(0, 30),
            **readings(),
        )
        for number in range(5)
    ]
    units += [
        battery(
            f"ESR{number}",
            buys_at=pick(5, 30),
            sells_at=pick(30, 80),
            output_mw=pick(-90, 0, 90),
            soc_mwh=pick(0, 5, 8, 50, 99, 101),
            min_soc_mwh=5,
            max_soc_mwh=100,
            **readings(),
        )
        for number in range(2)
    ]
    loads = (
        load_state("CLR", (0, 300), (40, 10), consumption_mw=20, mpc_mw=40),
        load_state("RELAY", controllable=False, consumption_mw=pick(0, 30), lpc_mw=5),
    )
    curves = [wanted(each, (pick(5, 20), pick(400, 7051)), (20, pick(15, 300))) for each in Service]
    ers = Deployment(category=Category.ERS, name="ERS", steps=((NOON, pick(0.0, 0.0, 30.0)),))
    return co_optimize(
        [with_offers(each) for each in units],
        [pick(30, 100), pick(30, 100, 200)],
        *curves,
        net=network(line(1, 2, pick(40, inf))),
        load_resources=tuple(map(with_offers, loads)),
        deployments=(ers,),
    )


def check_resource(each, awards_mw):
    telemetry = each.state.telemetry
    p = each.base_point_mw
    up, down, rrs, ecrs, non_spin = (awards_mw[service] for service in Service)
    upward = up + rrs + ecrs + non_spin
    assert each.limits.ldl_mw - SLACK <= p - 5 / 7 * down
    assert p + 5 / 7 * up <= each.limits.hdl_mw + SLACK
    assert not upward or p + upward <= telemetry.hsl_mw + SLACK
    assert not down or p - down >= telemetry.lsl_mw - SLACK
    if telemetry.soc_mwh is None:
        return
    used_mwh = p / 12 + (up + rrs) / 2 + ecrs + 4 * non_spin
    if used_mwh > telemetry.soc_mwh - telemetry.min_soc_mwh + SLACK:
        assert (upward, p) == (0, pytest.approx(each.limits.ldl_mw, abs=SLACK))
    if 0.85 * (down / 2 - p / 12) > telemetry.max_soc_mwh - telemetry.soc_mwh + SLACK:
        assert (down, p) == (0, pytest.approx(each.limits.hdl_mw, abs=SLACK))


def check_run(result):
    for each in result.resources:
        check_resource(each, defaultdict(float, result.awards_mw.get(each.state.resource.name, {})))
    for provider in result.providers:
        for offer, taken_mw in zip(provider.blocks, provider.block_awards_mw, strict=True):
            assert sum(taken_mw.values()) <= offer.mw + SLACK
            assert all(dict(offer.prices)[s] <= result.uncapped_mcpcs[s] + SLACK for s in taken_mw)
    for curve in result.demand_curves:
        service = curve.service
        margin = result.margins[service]
        assert result.awarded_mw[service] <= curve.total_mw + SLACK
        assert result.mcpcs[service] + result.adders.by_service[service] <= 5000.005
        if not margin.set_by_curve:
            parts = margin.offer_price + margin.energy_given_up + margin.services_given_up
            assert parts == pytest.approx(result.uncapped_mcpcs[service], abs=0.01)


@pytest.mark.parametrize("seed", range(20))
def test_every_award_is_within_the_limits_and_every_mcpc_is_explained(seed):
    check_run(random_run(seed))
