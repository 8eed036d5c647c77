"""All that follows from a corrected DAM or SASM price."""

from collections.abc import Callable, Iterable, Sequence
from datetime import datetime
from functools import partial
from typing import Any

import polars as pl

from ercotmis.markets.dayahead.amounts import (
    DAM_AMOUNTS,
    DAM_PRICED,
    dam_amounts,
    posted_whole,
    sasm_amounts,
)
from ercotmis.markets.dayahead.reports import certified, public, secure
from ercotmis.markets.dayahead.repricing import cleared_hours, dam_prices_in, repriced
from ercotmis.markets.dayahead.results import Values, stacked
from ercotmis.mis.postings.catalogue import Report, price_reports
from ercotmis.mis.postings.changes import changes
from ercotmis.mis.postings.columns import TIME
from ercotmis.mis.postings.publish import Tables
from ercotmis.oversight.corrections import hub_average
from ercotmis.oversight.corrections.bus_prices import points_from_buses
from ercotmis.oversight.corrections.models import Case, Method, Proposal
from ercotmis.oversight.corrections.uploads import applied
from ercotmis.oversight.corrections.workings import (
    Basis,
    Corrector,
    Reading,
    Workings,
    unpack_tables,
)
from pricing import Constraint
from pricing.dayahead.hour_grid import HourGrid
from pricing.rules.market_time import day_end, day_start


def _work_out(
    amounts: Sequence[Report], restate: Callable[[Tables], Tables], case: Case, proposal: Proposal
) -> Workings:
    """Over whole days, since a make-whole amount is spread over its commitment period."""
    span = _whole_days(case)
    reports = [*price_reports(case.kind), secure.SHIFT_FACTORS, *amounts]
    posted = {report: posted_whole(report, *span) for report in reports}
    tables = dict(posted)
    for report, rows in unpack_tables(proposal.upload).items():
        tables[report] = applied(report, posted[report], rows)
        for each, derived in _derived(report, rows, posted, tables).items():
            tables[each] = applied(each, tables[each], derived)
    tables |= restate(tables)
    changed = {each: changes(each, posted[each], tables[each]) for each in posted}
    return Workings(changes=changed, read_span=span)


def _whole_days(case: Case) -> tuple[datetime, datetime]:
    return day_start(case.first_day), day_end(case.last_day)


def _dam_basis(case: Case, proposal: Proposal) -> Basis:
    """The case's own hours. Other hours bear on them only through make-whole amounts."""
    hours = case.span_start, case.span_end
    awards = [each for each in DAM_AMOUNTS if each is not certified.CRR_AMOUNTS]
    return Basis(
        [
            Reading([*price_reports(case.kind), secure.SHIFT_FACTORS, *awards], *hours),
            # Any other CRR is settled later, at Real-Time prices.
            Reading([certified.CRR_AMOUNTS], *hours, only=pl.col("pricedBy") == DAM_PRICED),
            Reading([certified.MAKE_WHOLE], *_whole_days(case)),
        ]
    )


def _sasm_basis(case: Case, proposal: Proposal) -> Basis:
    """The case's own hours, in the SASMs that the upload names."""
    uploaded = unpack_tables(proposal.upload).values()
    named = pl.col("SASMID").is_in({each for rows in uploaded for each in rows["SASMID"]})
    reports = [*price_reports(case.kind), certified.SASM_AWARDS]
    return Basis([Reading(reports, case.span_start, case.span_end, only=named)])


def _ruled_out(case: Case) -> dict[Method, str]:
    reason = f"{case.kind.label} prices can only be corrected by upload."
    return {method: reason for method in Method if method is not Method.UPLOAD}


def _derived(report: Report, uploaded: pl.DataFrame, posted: Tables, tables: Tables) -> Tables:
    """The prices that are computed from the uploaded ones, in the hours that have any."""
    if report not in (public.PRICES, public.BUS_LMPS, public.SYSTEM_LAMBDA, public.SHADOW_PRICES):
        return {}
    from_duals = []
    at_points = []
    for hour, grid, binding in cleared_hours(set(uploaded[TIME])):
        old = dam_prices_in(hour, posted)
        new = dam_prices_in(hour, tables)
        network = grid.grid.network
        if report is public.PRICES:
            at_points.append(hub_average.after_upload(report, network, old[report], new[report]))
        elif report is public.BUS_LMPS:
            reports = (public.BUS_LMPS, public.PRICES)
            at_points.append(
                points_from_buses(reports, network, grid.energized, grid.load_mw, old, new)
            )
        else:
            from_duals.append((hour, _from_duals(grid, binding, old, new)))
    return {public.PRICES: pl.concat(at_points)} if at_points else stacked(from_duals)


def _from_duals(
    grid: HourGrid, constraints: Sequence[Constraint], old: Tables, new: Tables
) -> Values:
    """A price that an earlier correction set by hand is moved by as much as the others."""
    before = dict(repriced(grid, constraints, old))
    after = dict(repriced(grid, constraints, new))
    yield secure.SHIFT_FACTORS, after[secure.SHIFT_FACTORS]
    for report in (public.PRICES, public.BUS_LMPS):
        name = report.key[0]
        price = report.prices[0]
        moves = after[report][price] - before[report][price]
        yield _moved(report, old, after[report][name], moves)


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


DAM = Corrector(
    ruled_out=_ruled_out, work_out=partial(_work_out, DAM_AMOUNTS, dam_amounts), basis=_dam_basis
)
SASM = Corrector(
    ruled_out=_ruled_out,
    work_out=partial(_work_out, [certified.SASM_AWARDS], sasm_amounts),
    basis=_sasm_basis,
)
