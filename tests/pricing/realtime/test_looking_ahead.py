from dataclasses import replace
from datetime import date, timedelta

import pytest

from pricing import Category, Deployment, run_sced
from pricing.load_forecast import hours_ahead_mw, minutes_ahead_mw, supplied_mw
from pricing.realtime.ordc.fit import by_hour, check_curve, fit_season, season_start
from pricing.realtime.projection import project, projected_times
from pricing.rules.market_time import HOUR, day_start
from tests.markets import NOON, RULES, inputs, load_state, network, state


def at(minutes):
    return NOON + timedelta(minutes=minutes)


def projected(binding, sent_mw, load_mw):
    forecast_mw = dict.fromkeys(projected_times(NOON, RULES), load_mw)

    def solve(ahead, start_from):
        return run_sced(network(), ahead, RULES, start_from=start_from)

    intervals = project(network(), binding, sent_mw, forecast_mw, solve, rules_at=lambda _: RULES)
    return [result for _, result in intervals]


def test_each_intervals_limits_follow_from_the_one_before():
    units = [
        state("SLOW", 20, hsl_mw=500, output_mw=100, ramp_up_mw_per_minute=4),
        state("FAST", 50),
    ]
    results = projected(inputs(units, [150]), {"SLOW": 120, "FAST": 30}, 170)
    assert [r.resources[0].limits.hdl_mw for r in results] == pytest.approx([140, 160, 180])
    assert [r.congestion.system_lambda for r in results] == pytest.approx([50, 50, 20])


def test_each_interval_has_its_own_pricing_run():
    shed = Deployment(category=Category.LOAD_SHED, name="ALL", steps=((NOON, 60.0), (at(15), 0.0)))
    binding = inputs([state("A", 20), state("B", 50)], [50], deployments=(shed,))
    assert [r.deployment.pricing_lambda for r in projected(binding, {}, 50)] == [50, 50, None]


def test_a_curtailed_load_is_not_taken_out_of_the_forecast_twice():
    clr = load_state("CLR", (0, 1), (100, 1))
    binding = inputs([state("A", 20, hsl_mw=500)], [300], load_resources=(clr,))
    results = projected(binding, {"A": 200, "CLR": 0}, 300)
    assert [r.base_points_mw["A"] for r in results] == pytest.approx([200] * 3)


def test_the_trend_continues_and_a_step_is_no_trend():
    rising = {at(-5 * n): 1000 - 10 * n for n in range(7)}
    assert minutes_ahead_mw(rising, [at(5), at(15)]) == pytest.approx([1010, 1030])
    assert minutes_ahead_mw(rising | {NOON: 700}, [at(5)]) == pytest.approx([710])
    assert minutes_ahead_mw({at(-5): 900, NOON: 1000}, [at(5)]) == [1000]


def test_the_hourly_forecast_is_the_usual_load_and_a_fading_error():
    history = {NOON - n * HOUR: 1000.0 + 10 * ((12 - n) % 24) for n in range(1, 30)} | {
        NOON: 1200.0
    }
    # Noon was 1,120 the day before, so the error is 80; midnight is usually 1,000.
    assert hours_ahead_mw(history, [NOON + 12 * HOUR]) == [1040]
    assert hours_ahead_mw({NOON: 500}, [NOON + HOUR, NOON + 24 * HOUR]) == [500, 500]


def test_a_supplied_forecast_is_interpolated_inside_its_span_only():
    points = {NOON: 100, at(60): 160}
    assert [supplied_mw(points, at(n)) for n in (-5, 0, 10, 65)] == [None, 100, 110, None]


def test_a_season_is_fitted_by_block_over_all_its_years():
    rules = replace(RULES, least_reserve_errors=3)
    errors = {
        day_start(date(2023, 12, 1)) + 22 * HOUR: -100,  # hour ending 23
        day_start(date(2024, 2, 29)) + HOUR: 200,  # hour ending 2
        day_start(date(2025, 1, 9)): 500,
        day_start(date(2025, 1, 9)) + 2 * HOUR: 9000,  # the next block
        day_start(date(2025, 3, 1)): 9000,  # spring
    }
    fits = fit_season(errors, 12, rules)
    assert (fits[0].mu_mw, fits[0].sigma_mw, fits[0].shifted_mu_mw) == (200, 300, 350)
    assert [(fit.hours, fit.estimated) for fit in fits[:3]] == [(3, True), (1, False), (0, False)]
    assert by_hour(fits, rules) == ((350, 300),) * 2 + ((879, 1305),) * 20 + ((350, 300),) * 2
    assert season_start(date(2025, 2, 28)) == date(2024, 12, 1)


def test_the_check_compares_observed_and_fitted_chances():
    rules = replace(RULES, reserve_error_mw=((500, 1000),) * 24)  # μ is 0 before its shift
    errors = {NOON + n * HOUR: mw for n, mw in enumerate([-900, -100, 100, 1100])}
    at_zero, _, at_1000, *_ = check_curve(errors, lambda day: rules)
    assert (at_zero.observed, at_zero.fitted, at_zero.adequate) == (0.5, 0.5, True)
    assert (at_1000.observed, at_1000.adequate) == (0.25, False)
    assert (at_1000.fitted, at_1000.priced) == pytest.approx((0.15866, 0.30854), abs=1e-5)
