"""The blocks that SCED takes for a Resource, with the proxy that it adds."""

from math import inf

import pytest

from pricing import DemandCurve, Service, Status
from pricing.realtime.cooptimized.offers import generator_blocks, load_blocks, proxy_floors
from tests.markets import CO_OPTIMIZED_RULES as RULES
from tests.markets import battery, block, load_state, selling, state

REGUP, REGDN, RRS, ECRS, NSPIN = Service
AT_95_PERCENT = {REGUP: 1500, RRS: 800, ECRS: 40, NSPIN: 15, REGDN: 5000}
FLOORS = proxy_floors(
    [
        DemandCurve(service=service, steps=((94, 9000), (1, price), (500, 1)), plan_mw=100)
        for service, price in AT_95_PERCENT.items()
    ],
    RULES,
)
EVERY_SERVICE = dict.fromkeys(Service, inf)
OWN = block(10, RRS=900, NSPIN=20), block(10, NSPIN=60)


def blocks_of(seller, *own, qualified=EVERY_SERVICE):
    return generator_blocks(selling(seller, *own, qualified=qualified), FLOORS, RULES)


def test_a_proxy_is_priced_by_the_curve_the_resources_own_offer_and_the_slower_services():
    blocks = blocks_of(state(lsl_mw=30), *OWN)
    assert (blocks.own, blocks.proxy.mw) == (OWN, 100)
    assert dict(blocks.proxy.prices) == pytest.approx(
        {REGUP: 1499.99, RRS: 900, ECRS: 60, NSPIN: 60, REGDN: 1999.99}
    )


def test_a_proxy_skips_the_services_that_a_resource_is_not_qualified_for():
    dear_non_spin = block(10, NSPIN=1700)
    without_ecrs = blocks_of(state(), dear_non_spin, qualified={RRS: inf, NSPIN: inf})
    assert dict(without_ecrs.proxy.prices) == {RRS: 1700, NSPIN: 1700}
    without_non_spin = blocks_of(state(), dear_non_spin, qualified={RRS: inf, ECRS: inf})
    assert dict(without_non_spin.proxy.prices) == pytest.approx({RRS: 799.99, ECRS: 39.99})


def test_a_proxy_covers_an_esrs_whole_range_and_a_loads_mpc():
    assert blocks_of(battery(mw=40)).proxy.mw == 80
    load = selling(load_state(mpc_mw=120, lpc_mw=10), qualified=EVERY_SERVICE)
    assert load_blocks(load, FLOORS, RULES).proxy.mw == 120
    assert blocks_of(state(hsl_mw=0)).proxy is None


def test_a_ruc_unit_offers_its_whole_range_at_250_or_its_own_price():
    blocks = blocks_of(state(status=Status.ONRUC), *OWN)
    assert (blocks.own, blocks.proxy.mw) == ((), 100)
    assert dict(blocks.proxy.prices) == dict.fromkeys(Service, 250) | {RRS: 900}


def test_a_block_over_the_real_time_cap_is_left_out_and_prices_no_proxy():
    at_cap = block(10, REGDN=2000)
    blocks = blocks_of(state(), block(10, RRS=5, NSPIN=2000.01), at_cap)
    assert blocks.own == (at_cap,)
    assert dict(blocks.proxy.prices)[NSPIN] == pytest.approx(14.99)


def test_an_off_line_block_serves_only_until_the_unit_is_on():
    off_line = block(10, NSPIN=1, off_line=True)
    assert blocks_of(state(), off_line).own == ()
    assert blocks_of(state(status=Status.OFFQS), off_line).own == (off_line,)
    assert blocks_of(state(status=Status.OFFQS), off_line, *OWN).own == OWN


def test_a_service_with_no_curve_has_a_floor_of_zero():
    assert dict(proxy_floors([], RULES)) == dict.fromkeys(Service, 0)
