import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pricing import EnergyOffer, InvalidInput
from pricing.offers.mitigation import step_two_curve
from pricing.offers.proxy import sced_curve
from pricing.offers.validation import check_offer
from tests.markets import RULES, curve, state

FLOOR, NEAR_FLOOR, NEAR_CAP, CAP = -250, -249.99, 4999.99, 5000
SHORT = EnergyOffer(curve=curve((40, 20), (80, 30)))
EXTENDED = [(20, FLOOR), (39, NEAR_FLOOR), (40, 20), (80, 30), (81, NEAR_CAP), (100, CAP)]
DSR = {"decremental": curve((20, 10), (100, 18)), "incremental": curve((20, 30), (100, 38))}


def scheduled(mw, **curves):
    return EnergyOffer(output_schedule_mw=mw, **curves)


@pytest.mark.parametrize(
    ("kind", "offer", "points"),
    [
        ("coal", scheduled(60), [(20, FLOOR), (60, NEAR_FLOOR), (61, NEAR_CAP), (100, CAP)]),
        ("coal", scheduled(20), [(20, FLOOR), (21, NEAR_CAP), (100, CAP)]),
        ("coal", scheduled(99), [(20, FLOOR), (99, NEAR_FLOOR), (100, CAP)]),
        ("coal", scheduled(100), [(20, FLOOR), (100, NEAR_FLOOR), (100, CAP)]),
        ("coal", None, [(20, FLOOR), (50, NEAR_FLOOR), (51, NEAR_CAP), (100, CAP)]),
        ("coal", scheduled(60, **DSR), [(20, 10), (60, 14), (61, 34.1), (100, 38)]),
        ("coal", scheduled(100, **DSR), [(20, 10), (100, 18)]),
        ("coal", SHORT, EXTENDED),
        (
            "coal",
            EnergyOffer(curve=curve((21, 20), (99.5, 30))),
            [(20, FLOOR), (21, 20), (99.5, 30), (100, CAP)],
        ),
        ("wind", None, [(20, FLOOR), (99, NEAR_FLOOR), (100, CAP)]),
        ("solar", None, [(20, FLOOR), (99, NEAR_FLOOR), (100, CAP)]),
        ("solar", scheduled(20), [(20, FLOOR), (21, NEAR_CAP), (100, CAP)]),
        ("wind", SHORT, EXTENDED),
    ],
)
def test_proxy_curves(kind, offer, points):
    built = sced_curve(state(kind=kind, offer=offer, lsl_mw=20, output_mw=50), RULES)
    assert np.array(built.points) == pytest.approx(np.array(points))
    assert built.is_proxy


def test_a_curve_that_covers_the_range_is_used_as_it_is_and_is_no_proxy():
    whole = curve((-10, 5), (50, 5), (50, 9), (120, 9))
    assert sced_curve(state(offer=EnergyOffer(curve=whole)), RULES) == whole


@pytest.mark.parametrize(("reference_lmp", "cap"), [(40, 70), (100, 100.70)])
def test_a_mitigated_offer_is_capped_just_above_the_reference_lmp(reference_lmp, cap):
    bounded = step_two_curve(
        curve((0, 900), (100, 900)), state(), reference_lmp, RULES, mitigated=True
    )
    assert bounded.price_above(50) == pytest.approx(cap)


@pytest.mark.parametrize(("reference_lmp", "floor"), [(30, -20), (-80, -80)])
def test_every_offer_is_floored_and_a_proxy_stays_marked(reference_lmp, floor):
    coal = state(kind="coal", offer=SHORT)
    bounded = step_two_curve(sced_curve(coal, RULES), coal, reference_lmp, RULES, mitigated=False)
    assert (bounded.price_above(10), bounded.price_above(60), bounded.price_above(100)) == (
        floor,
        25,
        CAP,
    )
    assert bounded.is_proxy


curves = st.lists(st.tuples(st.integers(0, 20), st.integers(-9, 9)), min_size=1, max_size=6).map(
    lambda pairs: curve(*zip(*map(sorted, zip(*pairs, strict=True)), strict=True))
)


@given(curves, curves, st.integers(-10, 10))
def test_bounds_hold_at_every_output(offer, cap, floor):
    def prices(each):
        mw = np.arange(offer.points[0][0] + 0.037, offer.points[-1][0], 0.25)
        return np.interp(mw, *zip(*each.points, strict=True))

    assert prices(offer.capped(cap)) == pytest.approx(np.minimum(prices(offer), prices(cap)))
    assert prices(offer.floored(floor)) == pytest.approx(np.maximum(prices(offer), floor))


@pytest.mark.parametrize(
    ("points", "rule"),
    [
        ([(0, 30), (9, 20)], r"falls from \$30 to \$20 at point 2"),
        ([(9, 20), (0, 30)], "falls from 9 MW to 0 MW"),
        ([(n, n) for n in range(11)], "UNIT, curve: it has 11 points"),
        ([(0, 0), (9, 5000.01)], r"from \$-250 to \$5,000"),
        ([(0, 5), (1, 5), (2, 5)], "same price"),
        ([(0, 5), (0.5, 6)], "at least 1 MW"),
    ],
)
def test_an_offer_that_breaks_a_rule_is_refused_by_name(points, rule):
    with pytest.raises(InvalidInput, match=rule):
        check_offer("UNIT", EnergyOffer(curve=curve(*points)), RULES)
