from dataclasses import replace
from itertools import groupby, product

import numpy as np
import pytest
from scipy.optimize import linprog

from pricing.dayahead import auction
from pricing.dayahead.offers import Configuration, Service
from tests.days import clear, grid, lambdas, output, resource, service
from tests.markets import RULES, line


def test_a_start_is_worth_making_only_over_enough_hours():
    def cleared(hours):
        cheap = resource("CHEAP", 100, 20, hours=hours, lsl=10, start=5000)
        return clear([cheap, resource("DEAR", 200, 50, hours=hours)], [80] * hours)

    # Each hour saves 80 × 30 = $2,400.
    assert output(cleared(2), "CHEAP") == [None, None]
    assert output(result := cleared(3), "CHEAP") == [80, 80, 80]
    assert result.surplus == pytest.approx(240 * (1000 - 20) - 5000)
    assert lambdas(result) == [20, 20, 20]


def test_a_unit_that_starts_for_a_peak_runs_its_minimum_time():
    peaker = resource("PEAKER", 100, 50, hours=5, lsl=20, run=3)
    base = resource("BASE", 100, 20, hours=5)
    result = clear([base, peaker], [150, 50, 50, 50, 50])
    assert output(result, "PEAKER") == [50, 20, 20, None, None]
    assert lambdas(result) == [50, 20, 20, 20, 20]


def test_a_unit_stays_on_through_a_dip_shorter_than_its_down_time():
    peaker = resource("PEAKER", 100, 50, hours=4, lsl=20, down=3)
    result = clear([resource("BASE", 100, 20, hours=4), peaker], [150, 50, 50, 150])
    assert output(result, "PEAKER") == [50, 20, 20, 50]


@pytest.mark.parametrize(
    ("price", "hours_on_line", "expected"),
    [(50, 1, [20, 20, None]), (50, 3, [None] * 3), (10, -1, [None, None, 50]), (10, -3, [50] * 3)],
)
def test_the_day_begins_from_each_units_initial_state(price, hours_on_line, expected):
    unit = resource("U", 100, price, hours=3, lsl=20, run=3, down=3, hours_on_line=hours_on_line)
    assert output(clear([resource("BASE", 100, 20, hours=3), unit], [50] * 3), "U") == expected


def train(hours):
    small = Configuration(train="CC", transitions_to=("2x1",))
    large = Configuration(train="CC", can_start=False, can_shut_down=False, transitions_to=("1x1",))
    return [
        resource("1x1", 100, 20, hours=hours, lsl=40, start=100, configuration=small),
        resource("2x1", 200, 18, hours=hours, lsl=90, start=250, configuration=large),
        resource("DEAR", 300, 90, hours=hours),
    ]


def test_a_train_climbs_through_its_configurations_and_can_shut_down_after_the_last_hour():
    result = clear(train(4), [180] * 4)
    assert output(result, "1x1") == [100, None, None, 100]
    assert output(result, "2x1") == [None, 180, 180, None]
    assert result.choices.start_costs == pytest.approx(100 + 150)


def test_at_its_time_limit_the_dam_posts_a_feasible_result_and_says_so():
    rules = replace(RULES, dam_time_limit_seconds=0)
    units = [
        resource("A", 100, 20, hours=3, lsl=20, run=2),
        resource("B", 100, 50, hours=3, lsl=20),
    ]
    result = clear(units, [50, 150, 50], rules=rules)
    assert result.timed_out
    for hour, demand_mw in zip(result.hours, [50, 150, 50], strict=True):
        assert sum(hour.resource_mw.values()) == pytest.approx(demand_mw)
    assert not clear(units, [50, 150, 50]).timed_out


def is_allowed(unit, states):
    history = [unit.hours_on_line > 0] * abs(unit.hours_on_line) + list(states)
    *finished, _ = ((on, len(list(spell))) for on, spell in groupby(history))
    p = unit.parameters
    return all(n >= (p.min_run_hours if on else p.min_down_hours) for on, n in finished)


def hour_cost(units, on, demand_mw, limit_mw, rrs_mw):
    """The variables are each unit's energy, each unit's RRS, and the demand served at bus 2."""
    hours, n = [unit.hours[0] for unit in units], len(units)
    offers = [hour.service_offers["0"] for hour in hours]
    solved = linprog(
        [h.offer.min_energy_price for h in hours] + [o.prices[0][1] for o in offers] + [-1000],
        A_ub=[
            *np.hstack([np.eye(n), np.eye(n), np.zeros((n, 1))]),
            [unit.point == "N1" for unit in units] + [0] * (n + 1),
        ],
        b_ub=[*(h.hsl_mw * each for h, each in zip(hours, on, strict=True)), limit_mw],
        A_eq=[[1] * n + [0] * n + [-1], [0] * n + [1] * n + [0]],
        b_eq=[0, rrs_mw],
        bounds=[(h.lsl_mw * each, None) for h, each in zip(hours, on, strict=True)]
        + [(0, offer.mw) for offer in offers]
        + [(0, demand_mw)],
    )
    return solved.fun if solved.success else np.inf


def solved_both_ways(seed, rules=RULES):
    """A drawn day's DAM result, and the least cost found by trying every commitment."""
    draw, hours = np.random.default_rng(seed).integers, 4
    units = [
        resource(
            f"U{n}",
            int(draw(80, 150)),
            int(draw(10, 60)),
            hours=hours,
            lsl=int(draw(5, 25)),
            start=int(draw(0, 3000)),
            at=f"N{1 + n % 2}",
            run=int(draw(1, 4)),
            down=int(draw(1, 4)),
            hours_on_line=int(draw(1, 3)) * (1 if n == 0 or draw(2) else -1),
            offers=[service(30, RRS=int(draw(1, 9)))],
        )
        for n in range(3)
    ]
    demand_mw, limit_mw = draw(75, 260, hours).tolist(), int(draw(60, 160))
    costs = {
        (hour, on): hour_cost(units, on, demand_mw[hour], limit_mw, 20)
        for hour in range(hours)
        for on in product((0, 1), repeat=3)
    }

    def total(schedules):
        starts = sum(
            unit.hours[0].offer.startup_cost * sum(np.diff([unit.hours_on_line > 0, *states]) > 0)
            for unit, states in zip(units, schedules, strict=True)
        )
        return starts + sum(costs[key] for key in enumerate(zip(*schedules, strict=True)))

    allowed = ([s for s in product((0, 1), repeat=hours) if is_allowed(u, s)] for u in units)
    net = grid(line(1, 2, limit_mw))
    market = {"at": "N2", "net": net, "load_mw": (0, 1), "required": {Service.RRS: 20}}
    return clear(units, demand_mw, rules=rules, **market), min(map(total, product(*allowed)))


@pytest.mark.parametrize("seed", range(12))
def test_the_optimum_is_that_of_trying_every_commitment(seed):
    result, least_cost = solved_both_ways(seed)
    assert -result.surplus == pytest.approx(least_cost, abs=0.01)
    assert result.gap < 1e-6


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("allowed_gap", [RULES.dam_gap, 0.5])
def test_a_large_model_stays_within_the_gap_that_it_proves(seed, allowed_gap, monkeypatch):
    """The wide gap lets the first search stand, and the narrow one forces the full search."""
    monkeypatch.setattr(auction, "_SMALL_MODEL_SUPPLIES", 0)
    result, least_cost = solved_both_ways(seed, replace(RULES, dam_gap=allowed_gap))
    assert result.bound - 0.01 <= least_cost <= result.objective + 0.01
    assert result.gap <= allowed_gap


def test_a_model_that_is_large_by_itself_finds_the_points_of_its_sloped_curves():
    """Twenty like units share each hour's load, at $20 and a dollar for each 5 MW of one's own."""
    units = [resource(f"U{number}", 100, (20, 40), hours=24) for number in range(20)]
    each_mw = [30 + 2 * hour for hour in range(24)]
    assert len(units) * len(each_mw) > auction._SMALL_MODEL_SUPPLIES

    result = clear(units, [20 * mw for mw in each_mw])
    least_cost = sum(20 * mw * (20 + mw / 10 - 1000) for mw in each_mw)
    assert output(result, "U0") == each_mw
    assert lambdas(result) == [round(20 + mw / 5, 3) for mw in each_mw]
    assert result.objective == pytest.approx(least_cost)
    assert result.bound <= least_cost + 0.01
    assert result.gap <= RULES.dam_gap
