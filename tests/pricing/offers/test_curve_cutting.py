import random
from dataclasses import replace
from datetime import date
from statistics import NormalDist

import pytest

from pricing import ERCOT_RULEBOOK, InvalidInput
from pricing.offers.curve_cutting import demand_curves, squeezed_demand_curves
from pricing.offers.demand_curves import DemandCurve, curve_through
from pricing.rules.services import Service

MERGED = ERCOT_RULEBOOK.on(date(2026, 9, 6))
EXACT = replace(MERGED, demand_curve_merge_share=0)
UPWARD = (Service.REGUP, Service.RRS, Service.ECRS, Service.NSPIN)
USUAL = (500, 2300, 1150, 1878)


def cut(plan_mw, rules=EXACT, reg_down_mw=400, how=demand_curves):
    """The four upward curves in the order of `UPWARD`, and then Reg-Down's."""
    plan = dict(zip(UPWARD, plan_mw, strict=True)) | {Service.REGDN: reg_down_mw}
    curves = {curve.service: curve for curve in how(plan, rules)}
    return [curves[service] for service in (*UPWARD, Service.REGDN)]


def value(curve):
    return sum(mw * price for mw, price in curve.steps)


@pytest.mark.parametrize(
    ("plan_mw", "blocks_mw", "last_prices", "non_spin_mw"),
    [
        (USUAL, [450, 2070, 345, 135], [250.26, 100.15, 1211.66, 430.25], 6753),
        ((500, 3000, 1150, 1878), [450, 2500, 40, 10], [250.26, 100.15, 516.36, 163.26], 6053),
        ((500, 2600, 1500, 1878), [450, 2215, 325, 10], [250.26, 100.15, 483.55, 174.33], 6103),
    ],
)
def test_each_way_to_share_the_first_3000_mw(plan_mw, blocks_mw, last_prices, non_spin_mw):
    *upward, reg_down = cut(plan_mw)
    assert [curve.steps[0][0] for curve in upward] == blocks_mw
    assert [curve.steps[0][1] for curve in upward] == [9052, 7051, 5050, 5000]
    assert [curve.steps[1][1] for curve in upward] == [3355.43, 3354.24, 3353.06, 3351.87]
    assert [curve.price_at(curve.plan_mw) for curve in upward] == last_prices
    assert [curve.total_mw for curve in upward] == [*plan_mw[:3], non_spin_mw]
    assert reg_down.steps == ((400, 5000),)


def test_a_plan_with_no_ecrs_buys_none_however_much_rrs_it_has():
    reg_up, rrs, ecrs, non_spin, _ = cut((500, 3000, 0, 1878))
    assert [curve.steps[0][0] for curve in (reg_up, rrs, non_spin)] == [450, 2540, 10]
    assert ecrs.steps == ()


def test_the_curves_match_ercots_file_of_6_september_2026():
    """That file covers 48 hours in 370,224 rows, and begins with these points of ECRS."""
    curves = cut(USUAL)
    assert curves[2].points[:3] == [(0, 5050), (345, 5050), (346, 3353.06)]
    assert 48 * sum(len(curve.points) for curve in curves) == 370_224


def test_every_slice_of_the_shared_curve_is_dealt_once():
    error = NormalDist(675, 1524)
    shared = [round(5000 * (1 - error.cdf(mw - 3000)), 2) for mw in range(3000, 10_703)]
    dealt = [price for curve in cut(USUAL)[:4] for _, price in curve.steps[1:]]
    assert sorted(dealt, reverse=True) == shared


def test_no_mw_of_a_plan_is_under_15_even_without_a_slice():
    reg_up, _, _, non_spin, _ = cut((500, 2300, 1150, 9000))
    assert (non_spin.total_mw, non_spin.price_at(6000), non_spin.price_at(9000)) == (9000, 15, 15)
    # At a VOLL of 300 no slice is worth 250, so Reg-Up has only its block and the least price.
    reg_up, *_ = cut(USUAL, replace(EXACT, voll=300))
    assert reg_up.steps == ((450, 4352), *[(1, 15)] * 50)


def test_a_single_slice_is_the_first_and_an_empty_plan_leaves_all_to_non_spin():
    reg_up, rrs, _, non_spin, reg_down = cut((10, 0, 0, 0), reg_down_mw=0)
    assert reg_up.steps == ((9, 9052), (1, 3355.43))
    assert rrs.steps == reg_down.steps == ()
    assert (non_spin.steps[0], non_spin.total_mw) == ((2991, 5000), 10_693)


def test_a_small_market_has_the_same_prices_at_a_share_of_the_mw():
    small = cut((5, 23, 11.5, 18.78), replace(EXACT, minimum_contingency_mw=30), reg_down_mw=4)
    for own, ercots in zip(small, cut(USUAL), strict=True):
        assert own.steps == tuple((mw / 100, price) for mw, price in ercots.steps)


def test_merged_slices_keep_their_mw_and_their_value():
    for merged, exact in zip(cut(USUAL, MERGED), cut(USUAL), strict=True):
        assert len(merged.steps) < 125
        assert (merged.steps[0], merged.total_mw) == (exact.steps[0], exact.total_mw)
        assert value(merged) == pytest.approx(value(exact), abs=0.005 * exact.total_mw)
        for mw in range(1, int(exact.total_mw), 97):
            assert merged.price_at(mw) == pytest.approx(exact.price_at(mw), rel=0.1, abs=0.01)


@pytest.mark.parametrize("plan_mw", [(3300, 100, 0, 0), (2000, 100, 9000, 0)])
def test_a_plan_that_makes_a_block_negative_is_refused_unless_it_must_be_squeezed(plan_mw):
    with pytest.raises(InvalidInput, match=r"leaves -[\d,.]+ MW for the first block of RRS's"):
        cut(plan_mw)
    curves = cut(plan_mw, how=squeezed_demand_curves)
    at_voll_mw = sum(mw for curve in curves[:4] for mw, price in curve.steps if price >= 5000)
    assert at_voll_mw == 3000


def test_any_curve_reaches_its_plan_and_reads_back_from_its_posted_points():
    chance = random.Random(16)
    for _ in range(40):
        level_mw = chance.choice([7, 100, 2000, 3000, 7000])
        rules = replace(MERGED, minimum_contingency_mw=level_mw, voll=chance.choice([2000, 5000]))
        plan_mw = [chance.randint(0, 2 * level_mw) for _ in UPWARD]
        for curve in cut(plan_mw, rules, chance.randint(0, 9), squeezed_demand_curves):
            assert curve.total_mw >= curve.plan_mw - 1e-6
            posted = [(round(mw, 2), price) for mw, price in curve.points]
            assert curve_through(curve.service, posted, curve.plan_mw) == curve


def test_mw_that_are_provided_for_fill_the_dear_end():
    curve = DemandCurve(service=Service.RRS, steps=((10, 7051), (15, 300), (5, 100)), plan_mw=30)
    assert curve.after(12).steps == ((13, 300), (5, 100))
    assert curve.after(31).steps == ()
