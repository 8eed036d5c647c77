"""The SCED job. Whether a run solves or fails, it is recorded and its prices are posted."""

import time
from dataclasses import dataclass, replace
from datetime import datetime
from functools import partial

from ercotmis.core.clock.reading import market_now
from ercotmis.core.jobs.registry import Commit, JobFailed
from ercotmis.core.packing import pack, unpack
from ercotmis.markets.inputs.as_of import network_model_at, sced_inputs
from ercotmis.markets.realtime import held, watch
from ercotmis.markets.realtime.deployments import close_restored
from ercotmis.markets.realtime.designs import design_of
from ercotmis.markets.realtime.measures import with_measures
from ercotmis.markets.realtime.models import Handover, Measure, ScedRun
from ercotmis.markets.realtime.relay_trips import record_relay_trips, with_relay_trips
from ercotmis.markets.realtime.run_postings import run_tables
from ercotmis.markets.strikes.search import clear_despite_entries
from ercotmis.mis.postings.changes import correction_files
from ercotmis.mis.postings.publish import (
    Tables,
    draft_all,
    last_sequence,
    publish,
    require_no_correction_since,
)
from ercotmis.mis.postings.query import require_not_imported
from ercotmis.rules.rulebook.in_force import rules_at
from pricing import HourSoFar, InvalidInput, NoSolution, ScedInputs
from pricing.realtime.held_prices import RunOutcome, price_sources
from pricing.realtime.regulation import accrued_mwh
from pricing.realtime.sced import SolvedRun
from pricing.rules.market_time import HOUR, SCED_INTERVAL, floor_to, in_words, operating_day

# What the public is told. A solver's own message can quote offers.
_NO_INPUTS = "Its inputs were missing, stale or invalid."
_NO_SOLUTION = "No solution passed the optimality check."
_NO_WORKER = "No worker ran it in time."
_RECOVERING = "It solved, but follows a failure."

_MOST_SEARCH_SECONDS = 60.0  # for an entry at fault
_POSTING_SECONDS = 5.0


@dataclass(frozen=True)
class _Solved:
    inputs: ScedInputs
    packed_inputs: bytes
    result: SolvedRun
    seconds: float
    tables: Tables


def prepare_sced(timestamp: datetime) -> Commit:
    """Solve the run of a moment, and prepare to post its prices or, if it fails, held ones."""
    run = _failed_run(timestamp)
    measures = list(Measure.objects.in_force(timestamp))
    run.used_measures = bool(measures)
    solve = partial(_solve, run, measures)
    name = f"SCED run of {in_words(timestamp)}"
    try:
        cleared = clear_despite_entries(solve, name, timestamp, _search_seconds(timestamp))
    except (InvalidInput, NoSolution) as error:
        run.failure = str(error)
        return _posting(run, None, _NO_SOLUTION if isinstance(error, NoSolution) else _NO_INPUTS)
    solved = cleared.result
    inputs = solved.inputs
    result = solved.result
    run.outcome = RunOutcome.SOLVED
    run.back_end = result.back_end
    run.inputs = solved.packed_inputs
    run.solve_seconds = solved.seconds
    run.handover = pack(
        Handover(result.hour_so_far, result.observed, inputs.cumulative_regulation_mwh)
    )
    post = _posting(run, solved.tables, _RECOVERING)

    def commit(now: datetime) -> None:
        cleared.set_aside(now)
        post(now)
        record_relay_trips(inputs, run.stored_rules())
        close_restored(inputs, run.stored_rules())

    return commit


def prepare_missed(timestamp: datetime) -> Commit:
    """Prepare to post a run that no worker reached in time as a failed one."""
    run = _failed_run(timestamp)
    run.failure = _NO_WORKER
    return _posting(run, None, _NO_WORKER)


def _solve(run: ScedRun, measures: list[Measure]) -> _Solved:
    """If the run fails for good, it keeps the inputs of its first try, with every entry in them."""
    handover = unpack(run.handover, Handover)
    model = run.network_model
    rules = run.stored_rules()
    design = design_of(rules)
    inputs = sced_inputs(run.timestamp, model, handover.hour_so_far)
    inputs = with_measures(design.completed(inputs, _last_solved(run.timestamp)), measures)
    inputs = with_relay_trips(_with_regulation(inputs, handover))
    packed_inputs = pack(inputs)
    run.inputs = run.inputs or packed_inputs
    network = model.network
    started = time.perf_counter()
    result = design.solve(network, inputs, rules, start_from=handover.observed)
    seconds = time.perf_counter() - started
    return _Solved(inputs, packed_inputs, result, seconds, run_tables(inputs, result, rules))


def _last_solved(timestamp: datetime) -> datetime | None:
    """The run whose instructions still stand. They carry over any failed runs since."""
    sent = [run for run in held.runs_leading_to(timestamp) if run.outcome != RunOutcome.FAILED]
    return sent[-1].timestamp if sent else None


def _search_seconds(timestamp: datetime) -> float:
    """A live run must leave time to post, solved or failed, before the next is due."""
    next_due = floor_to(timestamp, SCED_INTERVAL) + SCED_INTERVAL
    left_seconds = (next_due - market_now()).total_seconds()
    if left_seconds < 0:  # history is being filled in
        return _MOST_SEARCH_SECONDS
    return min(left_seconds - _POSTING_SECONDS, _MOST_SEARCH_SECONDS)


def _with_regulation(inputs: ScedInputs, handover: Handover) -> ScedInputs:
    """Add the Regulation energy used since the last run to the running total."""
    earlier = ScedRun.objects.filter(timestamp__lt=inputs.timestamp).order_by("timestamp")
    last = earlier.values_list("timestamp", flat=True).last()
    accrued = accrued_mwh(inputs, inputs.timestamp - last if last else SCED_INTERVAL)
    return replace(inputs, cumulative_regulation_mwh=handover.cumulative_regulation_mwh + accrued)


def _failed_run(timestamp: datetime) -> ScedRun:
    """A run as it stands until it has solved."""
    try:
        model = network_model_at(timestamp)
        require_not_imported(operating_day(timestamp))
    except InvalidInput as error:
        raise JobFailed(error) from None
    handover = Handover(HourSoFar(), ())
    earlier = held.runs_leading_to(timestamp)
    if earlier:
        last = earlier[-1]
        handover = unpack(last.handover, Handover)
        if last.timestamp < floor_to(timestamp, HOUR):
            handover = replace(handover, hour_so_far=HourSoFar())
    return ScedRun(
        timestamp=timestamp,
        outcome=RunOutcome.FAILED,
        network_model=model,
        handover=pack(handover),
        rules=pack(rules_at(timestamp)),
    )


def _posting(run: ScedRun, own: Tables | None, reason: str) -> Commit:
    """Prepare a run's postings: its `own` tables if it solved, under any prices that it holds."""
    timestamp = run.timestamp
    rules = run.stored_rules()
    read_at = last_sequence()
    earlier = held.runs_leading_to(timestamp)
    *_, source = price_sources([each.attempt for each in (*earlier, run)], rules)
    run.priced_by = source
    tables = dict(own or {})
    replaced = {}
    if source != timestamp:
        tables |= held.failure_row(timestamp, RunOutcome(run.outcome), source, reason)
    if source and source != timestamp:
        tables |= held.held_tables(timestamp, held.tables_of(source), own and held.as_own(own))
        replaced = held.run_changes(held.as_own(own), tables) if own else {}
    drafts = draft_all(tables)

    def commit(now: datetime) -> None:
        if source != timestamp:
            require_no_correction_since(read_at)
        require_not_imported(operating_day(timestamp))
        if rules_at(timestamp) != rules:  # an opening rule is in force at once
            raise RuntimeError("A rule changed while this run was being solved")
        run.save()
        if not own:
            watch.watch_failure(timestamp, reason, source, now)
        elif not run.used_measures:
            watch.end_watches(timestamp, now)
        if source and replaced and earlier[-1].outcome == RunOutcome.FAILED:
            watch.announce_hold(timestamp, source, rules, now)
        publish([*drafts, *draft_all(correction_files(replaced, now))], now)

    return commit
