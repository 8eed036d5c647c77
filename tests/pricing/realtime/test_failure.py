from dataclasses import replace
from datetime import timedelta

import pytest

from pricing import InvalidInput
from pricing.offers.consistency import follows_price
from pricing.realtime.emergency import Running, emergency_base_points, require_last_resort
from pricing.realtime.held_prices import Attempt, RunOutcome, price_sources
from tests.markets import NOON, RULES, curve

OUTCOMES = {"F": RunOutcome.FAILED, "X": RunOutcome.SET_FAILED}


def sources(runs, rules=RULES):
    """A letter a run: s solved, m solved with a measure, F failed, X set as failed."""
    step = timedelta(minutes=5)
    attempts = [
        Attempt(NOON + n * step, OUTCOMES.get(each, RunOutcome.SOLVED), each == "m")
        for n, each in enumerate(runs)
    ]
    return "".join(str((at - NOON) // step) if at else "-" for at in price_sources(attempts, rules))


@pytest.mark.parametrize(
    ("runs", "taken_from"),
    [
        ("sFFssss", "0000006"),
        ("sFssFssss", "000000008"),  # a new failure starts the 15 minutes again
        ("sXXss", "00034"),  # no hold follows runs set as failed
        ("FFss", "--23"),
        ("sFmmmms", "0000056"),
        ("sFXsss", "000005"),
    ],
)
def test_whose_prices_each_run_takes(runs, taken_from):
    assert sources(runs) == taken_from


def test_holding_for_the_whole_watch_is_an_option():
    assert sources("sFmmmms", replace(RULES, hold_for_whole_watch=True)) == "0000006"


GAS, NUKE = Running("GAS", 300, 100, 500, False), Running("NUKE", 900, 800, 1000, True)


@pytest.mark.parametrize(
    ("total_mw", "gas_mw", "nuke_mw"),
    [(1350, 400, 950), (1050, 200, 850), (850, 50, 800), (800, 0, 800), (600, 0, 600)],
)
def test_a_protected_resource_is_the_last_to_go_below_lsl(total_mw, gas_mw, nuke_mw):
    found = emergency_base_points([GAS, NUKE], total_mw)
    assert found == pytest.approx({"GAS": gas_mw, "NUKE": nuke_mw})


def test_one_by_hand_is_held_to_the_same_rule():
    with pytest.raises(InvalidInput, match="GAS can still come down"):
        require_last_resort(NUKE, 799, [GAS], {"GAS": 1})
    require_last_resort(NUKE, 799, [GAS], {"GAS": 0})
    with pytest.raises(InvalidInput, match=r"only 1,500\.0 MW"):
        emergency_base_points([GAS, NUKE], 1501)


@pytest.mark.parametrize(
    ("mw", "price", "follows"),
    [
        (50, 25, True),
        (60, 25, False),
        (40, 25, False),
        (20, 5, True),
        (80, 99, True),
        (90, 99, False),
    ],
)
def test_a_base_point_follows_the_price_unless_a_limit_holds_it(mw, price, follows):
    assert follows_price(curve((0, 0), (100, 50)), 20, 80, mw, price) == follows
