"""What the meters would have read, had every Resource followed its studied Base Points.

Each real figure is moved by the study's difference. So a Resource keeps its real deviations and its
meter's real error, and one that the study leaves alone settles on exactly what it did.
"""

from bisect import bisect_left, bisect_right
from dataclasses import replace
from datetime import datetime

import polars as pl

from ercotmis.markets.realtime.reports.certified import BASE_POINTS, INSTRUCTIONS, METERED_PRICES
from ercotmis.markets.realtime.reports.public import ZONE_LOADS
from ercotmis.mis.postings.columns import TIME, TIME_TYPE
from ercotmis.mis.postings.publish import Tables
from ercotmis.mis.postings.query import utc
from ercotmis.settlement.amounts.meters import Meters
from ercotmis.settlement.amounts.runs import SolvedRuns
from ercotmis.settlement.amounts.sources import SOLVED_RUN_REPORTS, DaySources
from ercotmis.settlement.inputs.reports import METER_DATA, QSE_LOAD
from pricing.rounding import MWH_DECIMALS
from pricing.rules.market_time import SETTLEMENT_INTERVAL

_NAME = "resourceName"
_MWH = pl.Decimal(38, MWH_DECIMALS)
_READ_BY_METERS = (METER_DATA, METERED_PRICES)
_OUTPUT = "telemeteredNetOutput"


def following_base_points(real: DaySources, studied: DaySources, end: datetime) -> DaySources:
    """Move the studied sources' telemetry and readings. `end` is when the study's span ends."""
    moved = _with_table(studied, {BASE_POINTS: _followed(real, studied, end)})
    return _with_table(
        moved, {METER_DATA: _meter_readings(real, moved), QSE_LOAD: _load_readings(real, moved)}
    )


def _with_table(sources: DaySources, tables: Tables) -> DaySources:
    return replace(sources, tables=sources.tables | tables)


def _run_times(sources: DaySources) -> list[datetime]:
    times = pl.concat(sources.tables[report][TIME] for report in SOLVED_RUN_REPORTS)
    return times.unique().sort().to_list()


def _followed(real: DaySources, studied: DaySources, end: datetime) -> pl.DataFrame:
    """Each run's telemetry is the real one, moved by as much as the Base Point before it."""
    real_rows = real.tables[BASE_POINTS]
    studied_times = _run_times(studied)
    rows = _with_the_last_sample(real_rows, studied.tables[BASE_POINTS], studied_times, end)
    real_outputs = real_rows.select(TIME, _NAME, real_mw=_OUTPUT)
    sent = _standing(real_rows, _run_times(real), studied_times, "was_sent_mw")
    would_be_sent = _standing(studied.tables[BASE_POINTS], studied_times, studied_times, "sent_mw")
    both = rows
    for other in (real_outputs, sent, would_be_sent, _instructed(real, studied_times)):
        both = both.join(other, [TIME, _NAME], "left", maintain_order="left")

    real_mw, was_sent_mw, sent_mw = (
        pl.col(name).fill_null(0) for name in ("real_mw", "was_sent_mw", "sent_mw")
    )
    lowest_mw = pl.min_horizontal(real_mw, pl.col("LSL"), 0)
    highest_mw = pl.max_horizontal(real_mw, pl.col("HSL"), sent_mw)
    move_mw = pl.when(pl.col("is_instructed")).then(0).otherwise(sent_mw - was_sent_mw)
    output_mw = pl.min_horizontal(pl.max_horizontal(real_mw + move_mw, lowest_mw), highest_mw)
    return both.with_columns(output_mw.alias(_OUTPUT)).select(rows.columns).cast(rows.schema)


def _instructed(real: DaySources, samples: list[datetime]) -> pl.DataFrame:
    """Find who had an Emergency Base Point just before each sample, and so did not follow SCED."""
    spells = real.tables[INSTRUCTIONS].select(_NAME, since=TIME, until="endTime")
    both = spells.join(pl.DataFrame({TIME: samples}, {TIME: TIME_TYPE}), how="cross")
    during = both.filter(pl.col(TIME).is_between("since", "until", closed="right"))
    return during.select(TIME, _NAME).unique().with_columns(is_instructed=True)


def _standing(
    rows: pl.DataFrame, run_times: list[datetime], samples: list[datetime], name: str
) -> pl.DataFrame:
    """Give the Base Points that stood just before each sample."""
    pairs = [
        (run_times[bisect_left(run_times, sample) - 1], sample)
        for sample in samples
        if run_times and run_times[0] < sample
    ]
    before = pl.DataFrame(pairs, {"run": TIME_TYPE, TIME: TIME_TYPE}, orient="row")
    sent = rows.select(_NAME, pl.col("basePoint").alias(name), run=TIME)
    return before.join(sent, "run").drop("run")


def _with_the_last_sample(
    real: pl.DataFrame, studied: pl.DataFrame, times: list[datetime], end: datetime
) -> pl.DataFrame:
    """The first run after the span is a real one, but its telemetry closes the last interval.

    So it has the Resources that the study added, and lacks those that the study took out.
    """
    position = bisect_left(times, end)
    if position in (0, len(times)):
        return studied
    last, sample = times[position - 1], times[position]
    real_rows = real.filter(pl.col(TIME) == last)
    studied_rows = studied.filter(pl.col(TIME) == last)
    is_sample = pl.col(TIME) == sample
    taken_out = real_rows.join(studied_rows, _NAME, "anti")[_NAME].implode()
    added = studied_rows.join(real_rows, _NAME, "anti").join(
        studied.filter(is_sample), _NAME, "anti"
    )
    kept = studied.filter(~(is_sample & pl.col(_NAME).is_in(taken_out)))
    return pl.concat([kept, added.with_columns(utc(sample).alias(TIME))])


def _meter_readings(real: DaySources, studied: DaySources) -> pl.DataFrame:
    """Move each reading by as much as its telemetry. A meter with nothing behind it reads zero."""
    readings = real.tables[METER_DATA]
    if readings.is_empty():
        return readings
    starts = readings[TIME].unique().to_list()
    both = readings
    for name, sources in (("was", real), ("is", studied)):
        estimates = _estimates(sources, starts).rename({"MWh": name})
        both = both.join(estimates, [TIME, "meterName"], "left", maintain_order="left")
    was_mwh = pl.col("was").fill_null(0)
    is_mwh = pl.col("is").fill_null(0)
    has_stopped = (is_mwh == 0) & (was_mwh != 0)
    mwh = pl.when(has_stopped).then(is_mwh).otherwise(pl.col("MWh") + is_mwh - was_mwh)
    return both.with_columns(MWh=mwh).select(readings.columns).cast(readings.schema)


def _estimates(sources: DaySources, starts: list[datetime]) -> pl.DataFrame:
    """What telemetry says that each meter passed."""
    unread = _with_table(sources, {each: sources.tables[each].clear() for each in _READ_BY_METERS})
    meters = Meters(unread, SolvedRuns(sources))
    by_interval = (
        pl.DataFrame({"meterName": meters.names, "MWh": meters.estimates(start)[1]}).with_columns(
            utc(start).alias(TIME), pl.col("MWh").cast(_MWH) / 10**MWH_DECIMALS
        )
        for start in starts
    )
    return pl.concat(by_interval)


def _load_readings(real: DaySources, studied: DaySources) -> pl.DataFrame:
    """Scale each QSE's load as the study scales its zone's, in the runs that solve in both."""
    readings = real.tables[QSE_LOAD]
    if readings.is_empty():
        return readings
    times = sorted({*_run_times(real)} & {*_run_times(studied)})
    in_effect = [
        (start, time)
        for start in readings[TIME].unique()
        for time in times[
            max(bisect_right(times, start) - 1, 0) : bisect_left(times, start + SETTLEMENT_INTERVAL)
        ]
    ]
    runs = pl.DataFrame(in_effect, {TIME: TIME_TYPE, "run": TIME_TYPE}, orient="row")
    both = readings
    for name, sources in (("was", real), ("is", studied)):
        by_run = sources.tables[ZONE_LOADS].select("loadZone", "load", run=TIME)
        totals = runs.join(by_run, "run").group_by(TIME, "loadZone").agg(pl.sum("load").alias(name))
        both = both.join(totals, [TIME, "loadZone"], "left", maintain_order="left")
    is_scaled = (pl.col("was") != 0) & (pl.col("is") != pl.col("was"))
    scaled = pl.col("MWh").cast(float) * pl.col("is").cast(float) / pl.col("was").cast(float)
    mwh = pl.when(is_scaled).then(
        scaled.round(MWH_DECIMALS).cast(readings.schema["MWh"], strict=False)
    )
    return both.with_columns(MWh=mwh.otherwise("MWh")).select(readings.columns)
