"""Naming the changed price in a posting that fails its checksum, where no other posting can."""

from collections.abc import Callable
from datetime import datetime

import polars as pl

from ercotmis.core.jobs.registry import JobFailed
from ercotmis.markets.dayahead.reports import public as dayahead
from ercotmis.markets.dayahead.repricing import cleared_hours, dam_prices_in, repriced
from ercotmis.markets.dayahead.results import stacked
from ercotmis.markets.outlook.projection import projection_tables
from ercotmis.markets.outlook.reports import projected
from ercotmis.markets.realtime.models import ScedRun
from ercotmis.markets.realtime.reports import public as realtime
from ercotmis.markets.realtime.reports.co_optimized import PROJECTED_MCPCS
from ercotmis.markets.realtime.run_postings import run_tables
from ercotmis.mis.postings.catalogue import Report
from ercotmis.mis.postings.columns import TIME
from ercotmis.mis.postings.publish import Tables
from ercotmis.mis.postings.query import utc
from ercotmis.oversight.audit.evidence import Evidence
from ercotmis.oversight.audit.resolving import compare_with_inputs
from pricing import InvalidInput, NoSolution


def name_damaged_prices(evidence: Evidence) -> None:
    """Too slow for every run of a day, so only the damaged ones are worked out again."""
    for posting in evidence.damaged:
        report = next((each for each in _AGAIN if each.id == posting.report), None)
        if not report:
            continue
        make_again, prices = _AGAIN[report]
        posted = evidence.rows(report)[TIME].unique().sort()
        times = [time for time in posted if posting.span_start <= time < posting.span_end]
        try:
            frames = [tables[report] for tables in make_again(evidence, times) if report in tables]
        except (InvalidInput, JobFailed, NoSolution, ScedRun.DoesNotExist):
            frames = []
        if frames:
            compare_with_inputs(evidence, report, pl.concat(frames), prices)
        else:
            evidence.skip(f"The prices of {posting}, which cannot be worked out again")


def _sced(_: Evidence, times: list[datetime]) -> list[Tables]:
    """A held run has the prices of the run that it holds."""
    runs = ScedRun.objects.current()
    again = []
    for time in times:
        source = runs.get(timestamp=runs.get(timestamp=time).priced_by or time)
        inputs = source.stored_inputs()
        tables = run_tables(inputs, source.replay(inputs=inputs), source.stored_rules())
        lmps = tables[realtime.BUS_LMPS]
        again.append({realtime.BUS_LMPS: lmps.with_columns(utc(time).alias(TIME))})
    return again


def _projection(_: Evidence, times: list[datetime]) -> list[Tables]:
    """A correction does not project again, so this starts from the run's first version."""
    return [projection_tables(ScedRun.objects.get(timestamp=time, version=1)) for time in times]


def _dam(evidence: Evidence, hours: list[datetime]) -> list[Tables]:
    duals = {each: evidence.rows(each) for each in (dayahead.SYSTEM_LAMBDA, dayahead.SHADOW_PRICES)}
    again = []
    for hour, grid, binding in cleared_hours(hours):
        own = dam_prices_in(hour, duals)
        has_lambda = own[dayahead.SYSTEM_LAMBDA].height > 0
        if has_lambda and own[dayahead.SHADOW_PRICES].height == len(binding):
            again.append(stacked([(hour, repriced(grid, binding, own))]))
    return again


_AGAIN: dict[Report, tuple[Callable[[Evidence, list[datetime]], list[Tables]], tuple[str, ...]]] = {
    realtime.BUS_LMPS: (_sced, ("LMP",)),
    dayahead.BUS_LMPS: (_dam, ("LMP",)),
    projected.LMPS: (_projection, ("LMP",)),
    projected.ADDERS: (_projection, realtime.ADDERS_AND_RESERVES.every_price),
    PROJECTED_MCPCS: (_projection, PROJECTED_MCPCS.charted),
}
