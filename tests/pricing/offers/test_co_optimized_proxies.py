"""Generators' and loads' curves under co-optimization, from the tables of 2026's 6.5.7.3."""

from dataclasses import replace

import pytest

from pricing import EnergyBid, EnergyOffer, InvalidInput, Status
from pricing.offers.loads import sced_bid
from pricing.offers.proxy import sced_curve
from pricing.offers.validation import check_bid
from tests.markets import CO_OPTIMIZED_RULES as RULES
from tests.markets import co_optimize, curve, load_state, state

SHORT = EnergyOffer(curve=curve((40, 20), (60, 30)))
SCHEDULED = EnergyOffer(output_schedule_mw=50)
EXTENDED = [(20, -250), (39, -249.99), (40, 20), (60, 30), (100, 30)]
INTERMITTENT = [(20, -250), (99, -249.99), (100, 1500)]


@pytest.mark.parametrize(
    ("kind", "offer", "points"),
    [
        ("other", SCHEDULED, [(20, -250), (50, -249.99), (51, 1999.99), (100, 2000)]),
        ("other", SHORT, EXTENDED),
        ("wind", SHORT, EXTENDED),
        ("wind", EnergyOffer(), INTERMITTENT),
        ("solar", EnergyOffer(), INTERMITTENT),
        ("solar", SCHEDULED, INTERMITTENT),
    ],
)
def test_a_generators_proxy_curve(kind, offer, points):
    used = sced_curve(state(kind=kind, offer=offer, lsl_mw=20), RULES)
    assert (list(used.points), used.is_proxy) == (points, True)


@pytest.mark.parametrize(
    ("offered", "points"),
    [
        (None, [(0, 250), (100, 250)]),
        ([(40, 20), (60, 30)], [(0, 250), (40, 250), (60, 250), (100, 250)]),
        ([(40, 200), (60, 300)], [(0, 250), (40, 250), (50, 250), (60, 300), (100, 300)]),
        ([(20, 400), (100, 500)], [(0, 400), (20, 400), (100, 500)]),
    ],
)
def test_a_ruc_unit_asks_at_least_the_floor_from_zero_to_hsl(offered, points):
    offer = EnergyOffer(curve=curve(*offered)) if offered else SCHEDULED
    used = sced_curve(state(offer=offer, lsl_mw=20, status=Status.ONRUC), RULES)
    assert (list(used.points), used.is_proxy) == (points, True)


def test_a_cheap_ruc_unit_does_not_undercut_the_market():
    units = [state("RUC", 10, lsl_mw=20, status=Status.ONRUC), state("OTHER", 50)]
    result = co_optimize(units, 90)
    assert result.base_points_mw == pytest.approx({"RUC": 20, "OTHER": 70})
    assert result.system_lambda == pytest.approx(50)


def test_a_load_with_no_bid_pays_voll_and_a_short_bid_goes_on_at_its_first_price():
    assert sced_bid(load_state(), RULES) == EnergyBid(((0, 5000), (100, 5000)), is_proxy=True)
    short = load_state("CLR", (0, 300), (40, 100), lpc_mw=20)
    assert sced_bid(short, RULES) == EnergyBid(((20, 300), (60, 300), (100, 100)), is_proxy=True)


def test_a_bid_may_reach_voll():
    check_bid("CLR", EnergyBid(((0, 5000), (100, 0))), RULES, real_time=True)
    with pytest.raises(InvalidInput, match=r"to \$5,000"):
        check_bid("CLR", EnergyBid(((0, 5000.01), (100, 0))), RULES, real_time=True)


def test_a_curve_made_under_a_higher_cap_is_cut_at_the_present_one():
    used = sced_curve(state(offer=EnergyOffer(curve=curve((0, 0), (100, 4000)))), RULES)
    assert used.points == ((0, 0), (50, 2000), (100, 2000))
    bid = sced_bid(load_state("CLR", (0, 4000), (100, 0)), replace(RULES, voll=2000))
    assert bid.points == ((0, 2000), (50, 2000), (100, 0))
