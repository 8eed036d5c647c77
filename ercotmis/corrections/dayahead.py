"""All that follows from a corrected DAM or SASM price."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from datetime import timedelta
from functools import partial
from typing import Any

import numpy as np
import polars as pl

from ercotmis.corrections.models import Case, Method, Proposal
from ercotmis.corrections.uploads import applied
from ercotmis.corrections.workings import Corrector, Workings, unpack_tables
from ercotmis.dayahead.amounts import DAM_AMOUNTS, dam_amounts, sasm_amounts
from ercotmis.dayahead.reports import certified, public, secure
from ercotmis.dayahead.repricing import cleared_hours, prices_in, repriced
from ercotmis.dayahead.results import Values, stacked
from ercotmis.postings.catalogue import Report, price_reports
from ercotmis.postings.changes import changes, posted_tables
from ercotmis.postings.columns import OWNER, TIME
from ercotmis.postings.publish import Tables
from pricing import Constraint
from pricing.arrays import Floats
from pricing.dayahead.hour_grid import HourGrid
from pricing.market_time import day_end, day_start, operating_day
from pricing.network.settlement_points import HUB_AVERAGE_HUB, point_shift_factors


def _work_out(
    amounts: Sequence[Report], restate: Callable[[Tables], Tables], case: Case, proposal: Proposal
) -> Workings:
    """Over whole days, since a make-whole amount is spread over its commitment period."""
    span = day_start(case.first_day), day_end(operating_day(case.span_end - timedelta.resolution))
    posted = posted_tables([*price_reports(case.kind), secure.SHIFT_FACTORS, *amounts], *span)
    tables = dict(posted)
    for report, rows in unpack_tables(proposal.upload).items():
        tables[report] = applied(report, posted[report], rows)
        for each, derived in _derived(report, rows, posted, tables).items():
            tables[each] = applied(each, tables[each], derived)
    tables |= restate(tables)
    changed = {each: changes(each, posted[each], tables[each]) for each in posted}

    dollars: defaultdict[str, tuple[float, float]] = defaultdict(lambda: (0.0, 0.0))
    for sign, version in ((-1, posted), (1, tables)):
        for each in amounts:
            for qse, total in version[each].group_by(OWNER.name).agg(pl.sum("amount")).iter_rows():
                change, day = dollars[qse]  # as money received
                dollars[qse] = change - sign * float(total), day - (sign < 0) * float(total)
    moved = {qse: each for qse, each in dollars.items() if round(each[0], 2)}
    return Workings(changes=changed, read_span=span, dollars=moved)


def _derived(report: Report, uploaded: pl.DataFrame, posted: Tables, tables: Tables) -> Tables:
    if report not in (public.PRICES, public.BUS_LMPS, public.SYSTEM_LAMBDA, public.SHADOW_PRICES):
        return {}
    hourly = []
    for hour, grid, binding in cleared_hours(set(uploaded[TIME])):
        old, new = prices_in(hour, posted), prices_in(hour, tables)
        if report is public.PRICES:
            hourly.append((hour, _hub_average(grid, old, new)))
        elif report is public.BUS_LMPS:
            hourly.append((hour, _points_from_buses(grid, old, new)))
        else:
            hourly.append((hour, _from_duals(grid, binding, old, new)))
    return stacked(hourly)


def _from_duals(
    grid: HourGrid, constraints: Sequence[Constraint], old: Tables, new: Tables
) -> Values:
    """A price that an earlier correction set by hand is moved by as much as the others."""
    before, after = (dict(repriced(grid, constraints, each)) for each in (old, new))
    yield secure.SHIFT_FACTORS, after[secure.SHIFT_FACTORS]
    for report in (public.PRICES, public.BUS_LMPS):
        name, price = report.key[0], report.prices[0]
        moves = after[report][price] - before[report][price]
        yield _moved(report, old, after[report][name], moves)


def _points_from_buses(grid: HourGrid, old: Tables, new: Tables) -> Values:
    network = grid.grid.network
    before, after = (_prices(public.BUS_LMPS, each) for each in (old, new))
    lmps = np.array([[each[bus.name] for bus in network.buses] for each in (before, after)])
    points = point_shift_factors(network, grid.energized, grid.load_mw, lmps)
    yield _averaged_again(points.names, points.shift_factors)


def _hub_average(grid: HourGrid, old: Tables, new: Tables) -> Values:
    before, after = (_prices(public.PRICES, each) for each in (old, new))
    hubs = [hub.name for hub in grid.grid.network.hubs if hub.in_averages]
    if hubs and after[HUB_AVERAGE_HUB] == before[HUB_AVERAGE_HUB]:
        means = np.array([[np.mean([each[hub] for hub in hubs])] for each in (before, after)])
        yield _averaged_again([HUB_AVERAGE_HUB], means)


def _averaged_again(names: Sequence[str], means: Floats) -> tuple[Report, dict[str, Any]]:
    """From the averages before and after. One that has not moved stays as it was posted."""
    moved = np.flatnonzero(np.abs(means[1] - means[0]) > 1e-9).tolist()
    points = {"settlementPoint": [names[n] for n in moved], "settlementPointPrice": means[1][moved]}
    return public.PRICES, points


def _prices(report: Report, tables: Tables) -> dict[str, float]:
    return {
        name: float(price) for name, price in tables[report][*report.key, *report.prices].rows()
    }


def _moved(
    report: Report, old: Tables, names: Sequence[str], moves: Iterable[float]
) -> tuple[Report, dict[str, Any]]:
    before = _prices(report, old)
    prices = [before[name] + move for name, move in zip(names, moves, strict=True)]
    return report, {report.key[0]: names, report.prices[0]: prices}


DAM = Corrector(methods=[Method.UPLOAD], work_out=partial(_work_out, DAM_AMOUNTS, dam_amounts))
SASM = Corrector(
    methods=[Method.UPLOAD], work_out=partial(_work_out, [certified.SASM_AWARDS], sasm_amounts)
)
