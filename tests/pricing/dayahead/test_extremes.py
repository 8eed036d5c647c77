"""The limit on the solver's work, its return codes, and inputs at the extremes."""

import random
import time
from dataclasses import replace

import highspy
import pytest

from pricing import InvalidInput, NoSolution
from pricing.dayahead.hruc import commit
from pricing.dayahead.offers import Service, Trade
from pricing.dayahead.sasm import clear_sasm
from pricing.solvers import work
from pricing.solvers.highs import Solver
from pricing.solvers.model import Model
from tests.days import bids, clear, grid, lambdas, output, resource, service
from tests.markets import RULES, curve, line


def hard_day(work_seconds):
    """Units that can hardly move once they run, so that the best commitment is a long search."""
    draw, hours = random.Random(1).randint, 3
    sizes_mw = [draw(80, 400) for _ in range(20)]
    units = [
        resource(f"U{n}", mw, draw(20, 23), hours=hours, lsl=mw - 2, start=draw(500, 900), run=2)
        for n, mw in enumerate(sizes_mw)
    ]
    rules = replace(RULES, dam_time_limit_seconds=work_seconds, dam_gap=0)
    result = clear(units, [draw(1200, 3400) for _ in range(hours)], rules=rules)
    return result.timed_out, result.choices.on_line, lambdas(result)


def test_a_slow_machine_stops_at_the_same_result(monkeypatch):
    idle = hard_day(work_seconds=0.5)
    run = highspy.Highs.run

    def run_slowly(highs):
        highs.cbMipInterrupt.subscribe(lambda event: time.sleep(0.1))
        return run(highs)

    monkeypatch.setattr(highspy.Highs, "run", run_slowly)
    assert hard_day(work_seconds=0.5) == idle
    assert idle[0]  # the limit is what stopped it


def test_the_clock_gives_no_result_at_all(monkeypatch):
    monkeypatch.setattr(work.WorkBudget, "deadline_seconds", 1e-9)
    with pytest.raises(work.PastDeadline):
        hard_day(work_seconds=90)


def test_hruc_covers_its_shortage_with_no_work_allowed():
    units = [resource(name, 60, 30, lsl=10, start=1000) for name in "AB"]
    no_work = replace(RULES, dam_time_limit_seconds=0)
    assert commit(units, [100], [{}], no_work).hours == {"A": [0], "B": [0]}


def test_blocks_that_never_quite_fit_one_service_do_not_cost_the_sasm_the_next():
    """Every block is an even number of MW and the Plan is odd."""
    draw = random.Random(2).randint
    blocks = [service(2 * draw(500, 1000), REGUP=draw(1, 9), block=True) for _ in range(30)]
    units = [
        resource("MILLS", 90_000, offers=blocks),
        resource("A", 99, offers=[service(50, RRS=4)]),
    ]
    (hour,) = clear_sasm(units, [{Service.REGUP: 20_001, Service.RRS: 40}], work_seconds=1)
    bought_mw = {s: sum(a.mw for a in hour.awards if a.lot.service is s) for s in Service}
    assert 19_000 < bought_mw[Service.REGUP] <= 20_000
    assert bought_mw[Service.RRS] == pytest.approx(40)


@pytest.mark.parametrize(
    ("cost", "coefficient", "message"),
    [(1, 1e16, "could not add rows"), (float("nan"), 1, "finite"), (-1, 1, "Unbounded")],
)
def test_a_model_that_highs_cannot_take_is_never_solved_in_part(cost, coefficient, message):
    model = Model()
    model.row([(model.column(cost), coefficient)], lower=1)
    with pytest.raises(NoSolution, match=message):
        Solver(model).require_optimum()


@pytest.mark.parametrize("sliver_mw", [1e-320, 1e-12, 1e-6, 1e-3])
def test_a_sliver_of_a_curve_clears_as_a_step(sliver_mw):
    steep = Trade(id="V", point="N1", hour=0, curve=curve((0, -250), (sliver_mw, 5000), (1, 5000)))
    result = clear([resource("A", 100, 20)], [50], trades=[steep])
    assert lambdas(result) == [20]
    assert output(result, "A") == [50]


def test_a_unit_that_can_only_consume_is_not_held_to_its_minimum_run():
    pump = resource("PUMP", -500, 30, lsl=-500, run=168, hours_on_line=1)
    result = clear([resource("A", 100, 20), pump], [50])
    assert (output(result, "PUMP"), lambdas(result)) == ([None], [20])


@pytest.mark.parametrize("mw", [-1_000_000, 1_000_000])
def test_an_impossible_lsl_is_named_before_any_solve(mw):
    unit = resource("HUGE", mw, 30, lsl=mw, run=168, hours_on_line=1)
    with pytest.raises(InvalidInput, match="HUGE: no Resource has an LSL of"):
        clear([resource("A", 100, 20), unit], [50])


def test_the_price_is_exact_beside_thousands_of_mw_bid_at_the_cap():
    units = [resource("WIND", 25_000, -250), resource("FLAT", 400, 20)]
    steep = resource("STEEP", 399.99, (20, 5000))
    (hour,) = clear([*units, steep], [0], trades=bids([25_400], price=5000)).hours
    assert hour.congestion.system_lambda == pytest.approx(20, abs=5e-5)  # STEEP's first MW


def test_offers_a_cent_apart_clear_in_order_at_the_cap():
    units = [resource("A", 9999, (20, 5000)), resource("B", 9599, (4999.99, 5000))]
    result = clear([*units, resource("C", 400, 5000)], [0], trades=bids([19_598], price=5000))
    assert lambdas(result) == [5000]
    assert output(result, "B") == [pytest.approx(9599, abs=10)]


def test_a_vast_lsl_is_refused_only_if_it_overloads_much_of_the_network():
    def cleared(limit_mw):
        chain = grid(*(line(bus, bus + 1, limit_mw) for bus in range(1, 31)))
        unit = resource("VAST", 5000, 30, lsl=5000, run=168, hours_on_line=1)
        return clear([unit], [5000], net=chain, at="N31", load_mw=(0,) * 30 + (1,))

    assert output(cleared(limit_mw=6000), "VAST") == [5000]
    with pytest.raises(InvalidInput, match="VAST: the network cannot carry"):
        cleared(limit_mw=500)
