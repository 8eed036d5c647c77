"""The three ways to new prices, as they act on the runs of the case itself."""

from dataclasses import dataclass, field, replace
from datetime import datetime

import polars as pl

from ercotmis.core.packing import pack
from ercotmis.markets.realtime import held
from ercotmis.markets.realtime.designs import design_at, of_every_design
from ercotmis.markets.realtime.models import ScedRun
from ercotmis.markets.realtime.reports import certified
from ercotmis.markets.realtime.reports.co_optimized import (
    SCED_MCPCS,
    SERVICE_AWARDS,
    SERVICE_OFFERS,
)
from ercotmis.markets.realtime.reports.service_margins import MARGINAL_OFFERS
from ercotmis.markets.realtime.run_postings import run_tables
from ercotmis.markets.realtime.voiding import voided_in
from ercotmis.mis.postings.catalogue import Report
from ercotmis.mis.postings.changes import BEFORE
from ercotmis.mis.postings.columns import HELD, TIME
from ercotmis.mis.postings.publish import Tables
from ercotmis.oversight.corrections.models import Case, Method
from ercotmis.oversight.corrections.realtime.derived import lmps_keeping_uploads, with_upload
from ercotmis.oversight.corrections.realtime.fix_lines import parse_fixes, require_a_run_for_each
from ercotmis.oversight.corrections.realtime.fixes import fixed
from ercotmis.oversight.corrections.realtime.window import SENT, Reach, Window, restated_reports
from pricing import HourSoFar, InvalidInput, NoSolution, ScedInputs
from pricing.realtime.held_prices import RunOutcome
from pricing.realtime.sced import SolvedRun
from pricing.rules.market_time import HOUR, floor_to, in_words
from pricing.rules.services import Service

SAME_MW = 0.1  # a Base Point or an award that moves by no more has not changed
# What a run told Resources, or the public, that they were sent. Solving again leaves it as it was.
_AS_SENT = {"basePoint", "awarded"}


@dataclass
class Edits:
    """What a method does to the case's runs, each by its timestamp."""

    own: dict[datetime, Tables] = field(default_factory=dict)  # the prices a run now solves to
    inputs: dict[datetime, bytes] = field(default_factory=dict)
    set_failed: set[datetime] = field(default_factory=set)


def ruled_out(case: Case) -> dict[Method, str]:
    """Say why a case cannot use a method, for each that it cannot."""
    try:
        reach = Reach(case)
    except InvalidInput as error:
        return dict.fromkeys(Method, str(error))
    solved = [run for run in reach.inside if run.outcome == RunOutcome.SOLVED]
    reasons = {}
    if ScedRun.objects.filter(pk__in=[run.pk for run in solved], inputs=b"").exists():
        reasons[Method.RERUN] = "The inputs of these runs are no longer kept."
    if not solved:
        reasons[Method.SET_FAILED] = "Every run of this case has failed or been set as failed."
    elif not any(run.priced_by for run in reach.runs if run.timestamp < solved[0].timestamp):
        first = in_words(solved[0].timestamp)
        reasons[Method.SET_FAILED] = f"No run before {first} solved, so it has no prices to take."
    return reasons


def set_failed(window: Window) -> Edits:
    """Set every solved run of the case as failed, 6.3(5)(b)."""
    return Edits(set_failed={r.timestamp for r in window.inside if r.outcome == RunOutcome.SOLVED})


def upload(window: Window, uploaded: Tables) -> Edits:
    """Put uploaded prices into the runs that they name."""
    edits = Edits()
    runs = {run.timestamp: run for run in window.runs}
    for report, rows in uploaded.items():
        if report not in held.run_reports():
            continue
        for part in rows.partition_by(TIME):
            run = runs[part[TIME][0]]
            if run.priced_by and run.priced_by != run.timestamp:
                raise InvalidInput(
                    f"The run of {in_words(run.timestamp)} holds the prices of the run of"
                    f" {in_words(run.priced_by)}. Correct that one, and this one follows."
                )
            edits.own[run.timestamp] = with_upload(window, run, report, part)
    return edits


def rerun(window: Window, lines: list[str]) -> Edits:
    """Solve the case's runs again with fixed inputs.

    A run whose Base Points or awards would change is set as failed, as 6.3(5)(b) requires.
    """
    edits = Edits()
    fixes = parse_fixes(lines)
    previous_hour = None
    hour_so_far = HourSoFar()
    still_counted: set[int] = set()
    solved = [run for run in window.inside if run.outcome == RunOutcome.SOLVED]
    if fixes and not solved:
        raise InvalidInput("No run of this case stands as solved, so it has no inputs to fix.")
    for fix in fixes:
        if fix.time and fix.time not in (run.timestamp for run in solved):
            raise InvalidInput(f"Line {fix.number}: this case has no solved run at that time")
    require_a_run_for_each(fixes, {run.timestamp: design_at(run.timestamp).name for run in solved})
    for run in solved:
        time = run.timestamp
        stored = run.stored_inputs()
        rules = run.stored_rules()
        inputs = fixed(stored, run.network_model.network, fixes, rules)
        if previous_hour == floor_to(time, HOUR):
            inputs = replace(inputs, hour_so_far=hour_so_far)
        try:
            result = run.replay(inputs=inputs)
        except NoSolution as error:
            raise InvalidInput(f"The run of {in_words(time)} does not solve: {error}") from None
        previous_hour = floor_to(time, HOUR)
        hour_so_far = result.hour_so_far
        if inputs != stored:
            edits.inputs[time] = pack(inputs)
        tables = run_tables(inputs, result, rules)
        if _moves_base_points(window, inputs, result) or _moves_awards(window, time, tables):
            edits.set_failed.add(time)
            continue
        still_counted.update(voided_in(inputs))
        _repost_offers(window, time, tables)
        edits.own[time] = held.as_own(tables)
        if run.version > 1 and run.priced_by == time:
            as_stored = held.as_own(run_tables(stored, run.replay(), rules))
            edits.own[time] = lmps_keeping_uploads(window, run, as_stored, edits.own[time])
    window.remarks += [
        f"Deployment {number} was voided, but still counts in these prices. To leave it out, add"
        f" the fix: {number} deployment = void"
        for number in sorted(still_counted)
    ]
    return edits


def _moves_base_points(window: Window, inputs: ScedInputs, result: SolvedRun) -> bool:
    """Whether a run, solved again, differs from the Base Points that were sent. It says how."""
    posted = window.at(inputs.timestamp)
    now_mw = result.base_points_mw
    sent_mw = {
        name: float(mw)
        for report in (certified.BASE_POINTS, certified.LOAD_BASE_POINTS)
        for name, mw in posted[report]["resourceName", "basePoint"].iter_rows()
    }
    # With no Base Point, a generator makes nothing and a load goes on as it was.
    unsent_mw = {
        load.resource.name: load.telemetry.consumption_mw for load in inputs.load_resources
    }
    moves_mw = []
    for name in {*sent_mw, *now_mw}:
        idle_mw = unsent_mw.get(name, 0)
        move_mw = abs(now_mw.get(name, idle_mw) - sent_mw.get(name, idle_mw))
        if move_mw > SAME_MW:
            moves_mw.append(move_mw)
    if moves_mw:
        window.remarks.append(
            f"Run again, {in_words(inputs.timestamp)} gives a System Lambda of"
            f" {result.system_lambda:,.2f} and moves {len(moves_mw)} Base Points, by up"
            f" to {max(moves_mw):,.1f} MW. So it is set as failed."
        )
    return bool(moves_mw)


def _moves_awards(window: Window, time: datetime, tables: Tables) -> bool:
    """Whether a run, solved again, differs from the awards that were sent. It says how."""
    if SERVICE_AWARDS not in tables:
        return False
    sent = window.at(time)[SERVICE_AWARDS]
    both = tables[SERVICE_AWARDS].join(sent, "resourceName", "full", suffix=BEFORE)
    mcpcs = dict(tables[SCED_MCPCS]["ASType", "MCPC"].iter_rows())
    moved = []
    for service in Service:
        move_mw = both[service.value].fill_null(0) - both[service.value + BEFORE].fill_null(0)
        moves_mw = [abs(mw) for mw in map(float, move_mw) if abs(mw) > SAME_MW]
        if moves_mw:
            moved.append(
                f"{len(moves_mw)} of {service.label} by up to {max(moves_mw):,.1f} MW, at an MCPC"
                f" of {mcpcs[service.value]:,.2f}"
            )
    if moved:
        window.remarks.append(
            f"Run again, {in_words(time)} moves awards: {'; '.join(moved)}. So it is set as failed."
        )
    return bool(moved)


def _repost_offers(window: Window, time: datetime, tables: Tables) -> None:
    """The fixed offers and limits, beside the Base Points and awards that were really sent."""
    posted = window.at(time)
    quantity_reports = of_every_design(lambda design: design.quantity_reports)
    for report in (*SENT, *restated_reports()):
        if report not in tables or report is SERVICE_AWARDS:  # it is another design's, or stands
            continue
        rows = tables[report]
        key = list(report.row_key)
        for name in _AS_SENT & report.schema.keys():
            rows = rows.update(posted[report].select(*key, name), key)
        if report in quantity_reports:  # a QSE may have joined since
            rows = rows.join(posted[report], key, "semi")
        rows = pl.concat([rows, _withdrawn(report, posted[report], rows)], how="diagonal")
        window.replace(report, rows.with_columns(pl.lit(False).alias(HELD)))


def _withdrawn(report: Report, posted: pl.DataFrame, rows: pl.DataFrame) -> pl.DataFrame:
    """A posting cannot remove a row. So a block that is gone has no MW, and a margin no offer."""
    gone = posted.join(rows, report.row_key, "anti")
    if report is SERVICE_OFFERS:
        megawatts = [column.name for column in report.stored_columns if column.unit == "MW"]
        zeros = (pl.lit(0).cast(report.schema[name]).alias(name) for name in megawatts)
        return gone.select(*report.row_key, "proxy", *zeros, marginalFor=pl.lit(""))
    return gone.select(report.row_key) if report is MARGINAL_OFFERS else rows.clear()
