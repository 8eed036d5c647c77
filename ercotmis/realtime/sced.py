"""The SCED job. Whether a run solves or fails, it is recorded and its prices are posted."""

import time
from dataclasses import replace
from datetime import datetime

from ercotmis.documents import pack, unpack
from ercotmis.jobs.registry import Commit, JobFailed
from ercotmis.market.inputs import network_model_at, sced_inputs
from ercotmis.postings.changes import correction_files
from ercotmis.postings.publish import (
    Tables,
    draft_all,
    last_sequence,
    publish,
    require_no_correction_since,
)
from ercotmis.postings.query import require_not_imported
from ercotmis.realtime import held, watch
from ercotmis.realtime.deployments import close_restored
from ercotmis.realtime.measures import with_measures
from ercotmis.realtime.models import Handover, Measure, ScedRun
from ercotmis.realtime.run_postings import run_tables
from ercotmis.rulebook.in_force import rules_at
from pricing import HourSoFar, InvalidInput, NoSolution, ScedInputs, run_sced
from pricing.market_time import HOUR, SCED_INTERVAL, floor_to, operating_day
from pricing.realtime.held_prices import Outcome, price_sources
from pricing.realtime.regulation import accrued_mwh

# What the public is told. A solver's own message can quote offers.
_NO_INPUTS = "Its inputs were missing, stale or invalid."
_NO_SOLUTION = "No solution passed the optimality check."
_NO_WORKER = "No worker ran it in time."
_RECOVERING = "It solved, but follows a failure."


def prepare_sced(timestamp: datetime) -> Commit:
    run = _failed_run(timestamp)
    handover, network = unpack(run.handover, Handover), run.network_model.network
    measures = list(Measure.objects.in_force(timestamp))
    run.used_measures = bool(measures)
    try:
        inputs = with_measures(
            sced_inputs(timestamp, run.network_model, handover.hour_so_far), measures
        )
        inputs = _with_regulation(inputs, handover)
        run.inputs, started = pack(inputs), time.perf_counter()
        result = run_sced(network, inputs, run.stored_rules(), start_from=handover.observed)
    except (InvalidInput, NoSolution) as error:
        run.failure = str(error)
        return _posting(run, None, _NO_SOLUTION if isinstance(error, NoSolution) else _NO_INPUTS)
    run.outcome, run.back_end = Outcome.SOLVED, result.back_end
    run.solve_seconds = time.perf_counter() - started
    run.handover = pack(
        Handover(result.hour_so_far, result.observed, inputs.cumulative_regulation_mwh)
    )
    post = _posting(run, run_tables(inputs, result), _RECOVERING)

    def commit(now: datetime) -> None:
        post(now)
        close_restored(inputs, run.stored_rules())

    return commit


def prepare_missed(timestamp: datetime) -> Commit:
    run = _failed_run(timestamp)
    run.failure = _NO_WORKER
    return _posting(run, None, _NO_WORKER)


def _with_regulation(inputs: ScedInputs, handover: Handover) -> ScedInputs:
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
    if earlier := held.runs_leading_to(timestamp):
        last = earlier[-1]
        handover = unpack(last.handover, Handover)
        if last.timestamp < floor_to(timestamp, HOUR):
            handover = replace(handover, hour_so_far=HourSoFar())
    return ScedRun(
        timestamp=timestamp,
        outcome=Outcome.FAILED,
        network_model=model,
        handover=pack(handover),
        rules=pack(rules_at(timestamp)),
    )


def _posting(run: ScedRun, own: Tables | None, reason: str) -> Commit:
    timestamp, rules, read_at = run.timestamp, run.stored_rules(), last_sequence()
    earlier = held.runs_leading_to(timestamp)
    *_, source = price_sources([each.attempt for each in (*earlier, run)], rules)
    run.priced_by = source
    tables, replaced = dict(own or {}), {}
    if source != timestamp:
        tables |= held.failure_row(timestamp, Outcome(run.outcome), source, reason)
    if source and source != timestamp:
        tables |= held.held_tables(timestamp, held.tables_of(source), own and held.as_own(own))
        replaced = held.run_changes(held.as_own(own), tables) if own else {}
    drafts = draft_all(tables)

    def commit(now: datetime) -> None:
        if source != timestamp:
            require_no_correction_since(read_at)
        require_not_imported(operating_day(timestamp))
        run.save()
        if not own:
            watch.watch_failure(timestamp, reason, source, now)
        elif not run.used_measures:
            watch.end_watches(timestamp, now)
        if source and replaced and earlier[-1].outcome == Outcome.FAILED:
            watch.announce_hold(timestamp, source, rules, now)
        publish([*drafts, *draft_all(correction_files(replaced, now))], now)

    return commit
