"""Changes that leave dispatch alone. The solver is taken away, to show that none is needed."""

import pytest

from ercotmis.markets.realtime.cooptimized.design import CoOptimizedDesign
from ercotmis.markets.realtime.ordc.design import OrdcDesign
from ercotmis.studies.changes.kinds import FailSced
from tests import co_optimizing, quick_runs
from tests.co_optimizing import set_rule
from tests.sites import minutes
from tests.studying import amount, at_prices, prices, service_prices, steady, study


@pytest.fixture
def unsolved(monkeypatch):
    def run(*changes, **options):
        for design in (OrdcDesign, CoOptimizedDesign):
            monkeypatch.setattr(design, "solve", None)
        return study(*changes, **options)

    return run


def studied(findings, point="WEST_RN"):
    return [price for _, price in prices(findings, point)]


def even_odds():
    """With 4,000 MW of reserves, the chance of losing load is one half in both half-hours."""
    set_rule("reserve_error_mw", [[1000, 500]] * 24)
    set_rule("half_hour_error_scale", [1, 1])
    steady(4, reserve_mw=2400)  # and 1,600 MW of room on the two units


def test_the_reliability_factor_raises_the_adder_and_all_that_it_prices(market, unsolved):
    even_odds()

    found = unsolved(reliability_factor=1.5)

    # System Lambda is 35, so RTORPA goes from 4,965 × 0.5 to 4,965 × 0.75.
    assert service_prices(found, "RTRSVPOR") == [(2482.5, 3723.75)]
    assert prices(found, "WEST_RN") == [(2502.5, 3743.75)]
    assert amount(found, "ALPHA") == (-75 * 2502.5, -75 * 3743.75)
    assert amount(found, "ALPHA", "RTASIAMT") == (-175 * 2482.5, -175 * 3723.75)  # 700 MW of room
    assert found.amounts["studied"].sum() == 0


def test_reserves_are_counted_again_from_the_same_base_points(market, unsolved):
    even_odds()

    found = unsolved(reserve_discount_factor=0.75)

    # 3,000 MW are left, the minimum contingency level, so the adder fills the room under VOLL.
    assert service_prices(found, "RTRSVPOR") == [(2482.5, 4965)]
    assert amount(found, "ALPHA", "RTASIAMT")[1] == -0.75 * 175 * 4965


def test_a_shorter_hold_posts_the_prices_that_held_runs_solved_to(market, unsolved):
    at_prices(20, 20, None, 30, 60, 90, 40)

    found = unsolved(minutes=30, hold_minutes=5)

    assert prices(found, "WEST_RN") == [(20, 20), (20, 56.67)]  # (20 + 60 + 90) / 3


@pytest.mark.drill
def test_a_longer_hold_reaches_into_the_next_hour(market, unsolved):
    at_prices(20, None, 30, 30, 30, 60, 60, 60, 90, 90, start=minutes(30))

    found = unsolved(start=minutes(30), minutes=45, hold_minutes=30)

    # Held until 13:10, rather than 12:55.
    assert prices(found, "WEST_RN") == [(20, 20), (33.33, 20), (70, 43.33)]


@pytest.mark.drill
def test_a_failure_holds_the_last_good_prices_for_15_minutes_or_its_whole_watch(market, unsolved):
    at_prices(20, 23, 50, 50, 50, 50, 80, 80, 80, 80)
    failure = FailSced(start=minutes(10), end=minutes(15), watch_ends=minutes(40))

    assert studied(unsolved(failure, minutes=45)) == [22, 23, 80]
    assert studied(unsolved(failure, minutes=45, hold_for_whole_watch=True)) == [22, 23, 42]


@pytest.mark.drill
def test_co_optimized_runs_hold_and_release_their_mcpcs(db, unsolved):
    co_optimizing.create_market()
    quick_runs.run(*[co_optimizing.snapshot()] * 2, None)
    co_optimizing.offer_services("EAST_UNIT", 200, now=minutes(12), NSPIN=7)
    quick_runs.run(*[co_optimizing.snapshot()] * 4, start=minutes(15))

    found = unsolved(minutes=30, hold_minutes=0)

    assert service_prices(found, "NSPIN") == [(1, 1), (1, 7)]
