"""All that follows from a corrected DAM or SASM price."""

from collections.abc import Callable, Iterable, Sequence
from datetime import date, datetime
from functools import partial
from typing import Any, NamedTuple

import polars as pl

from ercotmis.core.packing import pack, unpack
from ercotmis.markets.dayahead.amounts import (
    DAM_AMOUNTS,
    DAM_PRICED,
    dam_amounts,
    posted_whole,
    sasm_amounts,
)
from ercotmis.markets.dayahead.models import DamRevision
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
from ercotmis.oversight.corrections.solving_again import dam, sasm
from ercotmis.oversight.corrections.solving_again.fixing import EarlierCorrections
from ercotmis.oversight.corrections.solving_again.solved import SolvedAgain
from ercotmis.oversight.corrections.solving_again.terms import SASM_FIXES, WHICH_SASM
from ercotmis.oversight.corrections.uploads import applied
from ercotmis.oversight.corrections.workings import (
    Basis,
    Corrector,
    Reading,
    Workings,
    unpack_tables,
)
from pricing import Constraint, InvalidInput
from pricing.dayahead.hour_grid import HourGrid
from pricing.rules.market_time import day_end, day_start


class _Market(NamedTuple):
    """What differs between correcting a DAM and a SASM."""

    amounts: Sequence[Report]
    restate: Callable[[Tables], Tables]  # the amounts, at the prices beside them
    solve_again: Callable[[Case, Sequence[str], Tables], SolvedAgain]


def _work_out(market: _Market, case: Case, proposal: Proposal) -> Workings:
    """Over whole days, since a make-whole amount is spread over its commitment period.

    Only prices are corrected. Every award keeps its MW, and is paid or charged at the new ones.
    """
    span = _whole_days(case)
    reports = [*price_reports(case.kind), secure.SHIFT_FACTORS, *market.amounts]
    posted = {report: posted_whole(report, *span) for report in reports}
    if proposal.method == Method.RERUN:
        solved = market.solve_again(case, proposal.fixes, posted)
    else:
        solved = SolvedAgain(_with_upload(posted, unpack_tables(proposal.upload)))
    tables = solved.tables | market.restate(solved.tables)
    changed = {each: changes(each, posted[each], tables[each]) for each in posted}
    if proposal.method == Method.RERUN and not any(rows.height for rows in changed.values()):
        outcome = "Solved again, it gives this case the prices that are posted."
        raise InvalidInput(" ".join([outcome, *solved.all_remarks]))
    revisions = {day: pack(hours) for day, hours in solved.revised.items()}
    return Workings(
        changes=changed,
        read_span=span,
        remarks=solved.all_remarks,
        records=pack(revisions) if revisions else b"",
    )


def _with_upload(posted: Tables, uploaded: Tables) -> Tables:
    tables = dict(posted)
    for report, rows in uploaded.items():
        tables[report] = applied(report, posted[report], rows)
        for each, derived in _derived(report, rows, posted, tables).items():
            tables[each] = applied(each, tables[each], derived)
    return tables


def _prepare_revisions(records: bytes) -> Callable[[], None]:
    """What stands behind the hours that were priced again, for `audit` and any later upload."""
    documents = unpack(records, dict[date, bytes]) if records else {}

    def store() -> None:
        for day, document in documents.items():
            DamRevision.objects.create(run_id=day, document=document)

    return store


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
        ],
        _carried_forward(case, proposal),
    )


def _sasm_basis(case: Case, proposal: Proposal) -> Basis:
    """The case's own hours, in the SASMs that its upload or its fixes name."""
    ids = {each for rows in unpack_tables(proposal.upload).values() for each in rows["SASMID"]}
    ids |= {fix.value for fix in SASM_FIXES.applied(proposal.fixes) if fix.field == WHICH_SASM}
    reports = [*price_reports(case.kind), certified.SASM_AWARDS]
    reading = Reading(reports, case.span_start, case.span_end, only=pl.col("SASMID").is_in(ids))
    return Basis([reading], _carried_forward(case, proposal))


def _carried_forward(case: Case, proposal: Proposal) -> list[int]:
    """The cases whose fixes count too. Those of other hours can move a commitment in these."""
    return EarlierCorrections.before(case).ids if proposal.method == Method.RERUN else []


def _ruled_out(why_not_again: Callable[[Case], str], case: Case) -> dict[Method, str]:
    reasons = {
        Method.SET_FAILED: f"{case.kind.label} prices come from no SCED run to set as failed.",
        Method.RERUN: why_not_again(case),
    }
    return {method: reason for method, reason in reasons.items() if reason}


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
    ruled_out=partial(_ruled_out, dam.why_not),
    work_out=partial(_work_out, _Market(DAM_AMOUNTS, dam_amounts, dam.solve_again)),
    basis=_dam_basis,
    prepare=_prepare_revisions,
)
SASM = Corrector(
    ruled_out=partial(_ruled_out, sasm.why_not),
    work_out=partial(_work_out, _Market([certified.SASM_AWARDS], sasm_amounts, sasm.solve_again)),
    basis=_sasm_basis,
)
