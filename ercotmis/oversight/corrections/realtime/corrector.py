"""From a proposal to every real-time price that it changes, and to its paragraphs of 6.3(5)."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime

import polars as pl
from django.db import IntegrityError

from ercotmis.core.packing import pack, unpack
from ercotmis.core.rest import Refused
from ercotmis.markets.realtime import held, settlement
from ercotmis.markets.realtime.models import ScedRun
from ercotmis.markets.realtime.reports import certified, co_optimized, public
from ercotmis.mis.postings.catalogue import Report
from ercotmis.mis.postings.changes import BEFORE
from ercotmis.mis.postings.columns import TIME
from ercotmis.mis.postings.publish import Tables
from ercotmis.oversight.corrections.models import Case, Method, Proposal
from ercotmis.oversight.corrections.realtime import methods
from ercotmis.oversight.corrections.realtime.amounts import emergency_amounts
from ercotmis.oversight.corrections.realtime.award_amounts import emergency_award_amounts
from ercotmis.oversight.corrections.realtime.basis import basis_of
from ercotmis.oversight.corrections.realtime.intervals import settle_again
from ercotmis.oversight.corrections.realtime.received import received_in
from ercotmis.oversight.corrections.realtime.tested_prices import CAPPED, uncapped_in
from ercotmis.oversight.corrections.realtime.window import RECEIVED, Window
from ercotmis.oversight.corrections.workings import Corrector, Workings, unpack_tables
from pricing import InvalidInput
from pricing.realtime.held_prices import RunOutcome, price_sources
from pricing.rules.market_time import SCED_INTERVAL, SETTLEMENT_INTERVAL, in_words
from pricing.settlement.prices import RunPrices


@dataclass(frozen=True)
class _Revision:
    timestamp: datetime
    outcome: RunOutcome
    priced_by: datetime
    inputs: bytes | None


def _work_out(case: Case, proposal: Proposal) -> Workings:
    """Follow a proposal through the runs, the intervals, and the amounts that are owed."""
    window = Window(case)
    uploaded = unpack_tables(proposal.upload)
    if proposal.method == Method.RERUN:
        edits = methods.rerun(window, proposal.fixes)
    elif proposal.method == Method.SET_FAILED:
        edits = methods.set_failed(window)
    else:
        edits = methods.upload(window, uploaded)

    revisions, failures = _reprice_runs(window, edits)
    runs = settlement.posted_runs(window.corrected(*settlement.source_reports()))
    intervals = settle_again(window, runs, [each.timestamp for each in revisions], uploaded)
    repriced = window.changes().get(public.SETTLEMENT_POINT_PRICES)
    tested = {
        start: tables
        for start, tables in intervals.items()
        if case.span_start - SETTLEMENT_INTERVAL < start < case.span_end
        or (repriced is not None and start in repriced[TIME])
    }
    priced_by = {run.timestamp: run.priced_by for run in window.runs}
    priced_by |= {each.timestamp: each.priced_by for each in revisions}
    holding = {time for time, source in priced_by.items() if source != time}
    holding |= {run.timestamp for run in runs if run.held}
    overridden = _settle_overrides(window, tested, runs, holding)

    changes = {report: _with_new_values(report, rows) for report, rows in window.changes().items()}
    return Workings(
        changes=changes,
        read_span=(window.start, window.end + SCED_INTERVAL),
        additions={public.SCED_FAILURES: failures},
        paragraphs=_paragraphs(any_set_failed=bool(edits.set_failed), any_overridden=overridden),
        remarks=tuple(window.remarks),
        records=pack(revisions),
    )


def _settle_overrides(
    window: Window,
    tested: dict[datetime, Tables],
    runs: Sequence[RunPrices],
    holding: set[datetime],
) -> bool:
    """Pay for the Base Points and awards that do not fit the prices. Tell whether there are any."""
    received = received_in(window.corrected(*RECEIVED))
    uncapped = uncapped_in(window.corrected(*CAPPED))
    for_energy, any_base_point = emergency_amounts(tested, runs, received.sent, holding, uncapped)
    window.replace(certified.EMERGENCY_AMOUNTS, for_energy)
    for_awards, any_award = emergency_award_amounts(tested, runs, received, holding, uncapped)
    window.replace(co_optimized.EMERGENCY_SERVICE_AMOUNTS, for_awards)
    return any_base_point or any_award


def _paragraphs(*, any_set_failed: bool, any_overridden: bool) -> tuple[str, ...]:
    """The paragraphs of 6.3(5) that apply: (b), (c) or both, and otherwise (a)."""
    letters = []
    if any_set_failed:
        letters.append("b")
    if any_overridden:
        letters.append("c")
    return tuple(letters or ["a"])


def _reprice_runs(window: Window, edits: methods.Edits) -> tuple[list[_Revision], pl.DataFrame]:
    """Change each edited run, and each that holds one. Also returns their failure report rows."""
    attempts = [
        run.attempt._replace(outcome=RunOutcome.SET_FAILED)
        if run.timestamp in edits.set_failed
        else run.attempt
        for run in window.runs
    ]
    sources = price_sources(attempts, window.inside[0].stored_rules())
    revisions = []
    failures = [pl.DataFrame(schema=public.SCED_FAILURES.schema)]
    for run, (time, outcome, _), source in zip(window.runs, attempts, sources, strict=True):
        moved = run.priced_by in edits.set_failed or time in edits.set_failed
        if not (moved or time in edits.own or run.priced_by in edits.own):
            continue
        if not source:
            raise InvalidInput(
                f"No run before {in_words(time)} solved, so it has no prices to take."
            )
        before = window.at(time)
        after = edits.own.get(time, before)
        if source != time:
            prices = edits.own.get(source) or window.at(source)
            after = held.held_tables(time, prices, None if outcome is RunOutcome.FAILED else after)
            if after[co_optimized.SCED_MCPCS].height and prices[co_optimized.SCED_MCPCS].is_empty():
                window.remarks.append(
                    f"The run of {in_words(time)} keeps its own MCPCs, since the run that it holds"
                    " has none. If they are wrong, upload the 15-minute MCPCs."
                )
        window.add_changes(held.run_changes(before, after))
        if moved:
            failures += held.failure_row(time, outcome, source, "By a price correction.").values()
        revisions.append(_Revision(time, outcome, source, edits.inputs.get(time)))
    return revisions, pl.concat(failures)


def _with_new_values(report: Report, rows: pl.DataFrame) -> pl.DataFrame:
    """A price that is now held, but at the value it already had, has not been corrected."""
    values = [name for name in report.schema if name not in report.row_key]
    differs = [pl.col(name).ne_missing(pl.col(name + BEFORE)) for name in values]
    return rows.filter(pl.any_horizontal(differs))


def _prepare(records: bytes) -> Callable[[], None]:
    """The next version of each revised run. Storing them is all that needs the site's lock."""
    versions = []
    for revision in unpack(records, list[_Revision]):
        run = ScedRun.objects.filter(timestamp=revision.timestamp).latest("version")
        run.pk = None
        run._state.adding = True
        run.version += 1
        run.outcome = revision.outcome
        run.priced_by = revision.priced_by
        run.inputs = revision.inputs or run.inputs
        versions.append(run)

    def store() -> None:
        try:
            ScedRun.objects.bulk_create(versions)
        except IntegrityError:
            raise Refused("Another correction has just changed these runs. Try again.") from None

    return store


REAL_TIME = Corrector(
    ruled_out=methods.ruled_out, work_out=_work_out, basis=basis_of, prepare=_prepare
)
