"""The meter data and load that the demo's meter readers send after each day, some of it late."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from zlib import crc32

import polars as pl

from ercotmis.demo.weather import wobble
from ercotmis.markets.inputs.models import Registration
from ercotmis.markets.realtime.reports.certified import BASE_POINTS
from ercotmis.markets.realtime.reports.public import ZONE_LOADS
from ercotmis.mis.postings.catalogue import Report
from ercotmis.mis.postings.changes import posted_rows
from ercotmis.mis.postings.columns import TIME
from ercotmis.settlement.inputs.reports import METER_DATA, QSE_LOAD
from ercotmis.settlement.inputs.storing import (
    DraftedReadings,
    draft_readings,
    load_rows,
    meter_rows,
    posted_alongside,
)
from pricing.rules.market_time import (
    CENTRAL,
    HOUR,
    SCED_INTERVAL,
    SETTLEMENT_INTERVAL,
    day_end,
    day_start,
    operating_day,
)

SENT_AT_HOUR = 4  # Central, and clear of both clock changes
USUAL_DELAY = timedelta(days=1)

_LATE_DELAY = timedelta(days=30)  # after the Initial statement, and before the Final
_MOST_METER_ERROR = 0.01  # of telemetry, either way
_LOAD_WOBBLE = 0.03


@dataclass(frozen=True, kw_only=True)
class MeterReaders:
    """Who serves a market's load, and whose readings come late."""

    load_qses: Sequence[str]
    late_qse: str = ""
    late_resources: Collection[str] = ()


def readings_due(moment: datetime, readers: MeterReaders) -> list[DraftedReadings]:
    """Draft what is sent at an hour: most of yesterday's readings, and an older day's late ones."""
    if moment.astimezone(CENTRAL).hour != SENT_AT_HOUR:
        return []
    today = operating_day(moment)
    drafts = []
    for delay, is_late in ((USUAL_DELAY, False), (_LATE_DELAY, True)):
        for report, readings_of in ((METER_DATA, meter_readings), (QSE_LOAD, _loads)):
            rows = readings_of(today - delay, readers, late=is_late)
            drafts.append(draft_readings(report, _not_yet_posted(report, rows)))
    return drafts


def meter_readings(day: date, readers: MeterReaders, *, late: bool) -> pl.DataFrame:
    """Give a day's prompt or late readings."""
    begun = Registration.objects.exclude(effective_at__gte=day_end(day))
    meter_of = dict(begun.values_list("name", "meter"))
    output = _samples(BASE_POINTS, day).select(
        TIME, place=pl.col("resourceName").replace(meter_of), mw="telemeteredNetOutput"
    )
    late_meters = {meter_of[name] for name in readers.late_resources}
    meters = sorted(late_meters if late else set(meter_of.values()) - late_meters)
    ratios = {meter: 1 + _meter_error(meter) for meter in meters}
    if not ratios:
        return meter_rows([], [], [])
    ratio = pl.col("place").replace_strict(ratios, return_dtype=pl.Float64)
    readings = _energy(output, meters).select(TIME, "place", pl.col("mwh") * ratio)
    return meter_rows(*(column.to_list() for column in readings))


def _loads(day: date, readers: MeterReaders, *, late: bool) -> pl.DataFrame:
    """Each QSE serves about its registered share, and together they serve the whole zone."""
    samples = _samples(ZONE_LOADS, day).select(TIME, place="loadZone", mw="load")
    zones = sorted(set(samples["place"]))
    times, qses, places, loads_mwh = [], [], [], []
    for time, zone, zone_mwh in _energy(samples, zones).iter_rows():
        hours = time.timestamp() / HOUR.total_seconds()
        weights = {
            qse: 1 + _LOAD_WOBBLE * wobble(f"{qse} {zone}", hours, (7, 31))
            for qse in readers.load_qses
        }
        for qse, weight in weights.items():
            if (qse == readers.late_qse) == late:
                times.append(time)
                qses.append(qse)
                places.append(zone)
                loads_mwh.append(zone_mwh * weight / sum(weights.values()))
    return load_rows(times, qses, places, loads_mwh)


def _samples(report: Report, day: date) -> pl.DataFrame:
    """A day's runs on the five minutes, with the one at midnight that closes it."""
    rows = posted_rows(report, day_start(day), day_end(day) + timedelta.resolution)
    return rows.filter(pl.col(TIME) == pl.col(TIME).dt.truncate(SCED_INTERVAL))


def _energy(samples: pl.DataFrame, places: list[str]) -> pl.DataFrame:
    """Give each place's MWh, in each interval that has all its runs. No sample means no output."""
    totals = samples.group_by(TIME, "place").agg(pl.col("mw").sum().cast(pl.Float64))
    every_place = pl.DataFrame({"place": places}, schema={"place": pl.String})
    whole = samples.select(pl.col(TIME).unique()).join(every_place, how="cross")
    starts = whole.join(totals, on=[TIME, "place"], how="left").fill_null(0.0)
    ends = starts.select(pl.col(TIME) - SCED_INTERVAL, "place", end_mw="mw")
    steps = starts.join(ends, on=[TIME, "place"]).sort(TIME, "place")
    step_mwh = (pl.col("mw") + pl.col("end_mw")) / 2 * (SCED_INTERVAL / HOUR)
    interval = pl.col(TIME).dt.truncate(SETTLEMENT_INTERVAL)
    energy = steps.group_by(interval, "place", maintain_order=True).agg(
        mwh=step_mwh.sum(), steps=pl.len()
    )
    return energy.filter(steps=SETTLEMENT_INTERVAL // SCED_INTERVAL).drop("steps")


def _not_yet_posted(report: Report, rows: pl.DataFrame) -> pl.DataFrame:
    """A reading that a visitor has loaded stands."""
    return rows.join(posted_alongside(report, rows), on=report.row_key, how="anti")


def _meter_error(meter: str) -> float:
    place_in_range = crc32(f"{meter} error".encode()) / 2**32
    return _MOST_METER_ERROR * (2 * place_in_range - 1)
