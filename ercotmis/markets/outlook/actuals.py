"""What telemetry says happened: demand, load by weather zone, and RMR energy."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from datetime import datetime, timedelta
from typing import TypeVar

import polars as pl
from django.db.models import Max

from ercotmis.core.jobs.registry import Commit, Gap, JobFailed
from ercotmis.core.packing import pack, unpack
from ercotmis.markets.inputs.as_of import network_model_at, orders_at
from ercotmis.markets.inputs.models import TelemetryBatch
from ercotmis.markets.inputs.registrations import generators_at
from ercotmis.markets.inputs.snapshot import Snapshot
from ercotmis.markets.outlook.models import HourlyLoad
from ercotmis.markets.outlook.reports import hourly
from ercotmis.mis.postings.changes import posted_rows
from ercotmis.mis.postings.columns import HELD, TIME
from ercotmis.mis.postings.models import MarketReader, Posting
from ercotmis.mis.postings.publish import posting, records_table
from pricing import Category, Network, Status
from pricing.realtime.deployments import committed
from pricing.rules.market_time import (
    CENTRAL,
    HOUR,
    SCED_INTERVAL,
    SETTLEMENT_INTERVAL,
    ceil_to,
    day_start,
    floor_to,
    hours_of,
    marks,
    operating_day,
)

_Key = TypeVar("_Key")
_Readings = list[tuple[datetime, Snapshot]]
_LONGEST_READING = SETTLEMENT_INTERVAL  # after this, the load is unknown


def prepare_hourly_load(end: datetime) -> Commit:
    """Store the mean load of the hour just ended, and post its intervals' demand."""
    start = end - HOUR
    readings = readings_over(start, end)
    bus_mw = mean_reading(readings, start, end, lambda _, each: each.load_mw)
    if bus_mw is None:
        if not TelemetryBatch.objects.filter(taken_at__lt=end).exists():
            return posting({})  # the market is new
        raise JobFailed("No telemetry arrived in that hour.")
    demand = []
    for quarter in marks(start, end - SETTLEMENT_INTERVAL, SETTLEMENT_INTERVAL):
        mw = mean_reading(
            readings, quarter, quarter + SETTLEMENT_INTERVAL, lambda _, each: each.load_mw
        )
        if mw:
            demand.append({TIME: quarter, "demand": sum(mw.values())})
    post = posting({hourly.DEMAND: records_table(hourly.DEMAND, demand)})
    zone_mw = mean_reading(readings, start, end, _weather_zone_mw)
    load = HourlyLoad(hour=start, zone_mw=zone_mw, document=_packed(bus_mw))

    def commit(now: datetime) -> Gap | None:
        load.save()
        post(now)
        is_whole = len(demand) * SETTLEMENT_INTERVAL == HOUR
        return None if is_whole else Gap("No telemetry covered some of the hour's intervals.")

    return commit


def hourly_load(hour: datetime, network: Network, bus_mw: Mapping[int, float]) -> HourlyLoad:
    """Make an unsaved record of an hour's load, from the load at each bus."""
    return HourlyLoad(hour=hour, zone_mw=by_weather_zone(network, bus_mw), document=_packed(bus_mw))


def _packed(bus_mw: Mapping[int, float]) -> bytes:
    return pack({bus: round(mw, 3) for bus, mw in bus_mw.items()})


def _weather_zone_mw(taken_at: datetime, snapshot: Snapshot) -> dict[str, float]:
    """By the network that the batch was checked against: that of the next five-minute run."""
    network = network_model_at(ceil_to(taken_at, SCED_INTERVAL)).network
    return by_weather_zone(network, snapshot.load_mw)


def by_weather_zone(network: Network, bus_mw: Mapping[int, float]) -> dict[str, float]:
    """Add up the buses' load by weather zone."""
    zone_of = {b.number: b.weather_zone for b in network.buses}
    zone_mw = dict[str, float]()
    for bus, mw in bus_mw.items():
        zone = zone_of.get(bus, "")
        zone_mw[zone] = zone_mw.get(zone, 0.0) + mw
    return zone_mw


def prepare_rmr_services(end: datetime) -> Commit:
    """Post the day's RMR energy so far, with the hour just ended, 6.3.2(3)(c)."""
    start = end - HOUR
    report = hourly.RMR_SERVICES
    quarters = marks(start, end, SETTLEMENT_INTERVAL)
    registered = {quarter: _rmr_names(quarter) for quarter in quarters}
    orders = [order.deployment for order in orders_at(start).filter(category=Category.RMR)]

    def output_mw(time: datetime, snapshot: Snapshot) -> dict[str, float]:
        quarter = floor_to(max(time, start), SETTLEMENT_INTERVAL)
        names = registered[quarter] | committed(orders, Category.RMR, time)
        return {
            name: t.output_mw
            for name, t in snapshot.resources.items()
            if name in names and t.status.is_dispatched and t.status is not Status.OFFQS
        }

    has_rmr = any(registered.values()) or bool(orders)
    mwh = mean_reading(readings_over(start, end), start, end, output_mw) if has_rmr else None
    rows = ({TIME: start, "resourceName": n, "mwhDeployment": v} for n, v in (mwh or {}).items())
    earlier = posted_rows(report, day_start(operating_day(start)), start).drop(HELD)
    return posting({report: pl.concat([earlier, records_table(report, rows)])})


def _rmr_names(moment: datetime) -> set[str]:
    return {name for name, each in generators_at(moment).items() if each.is_rmr}


def prepare_actual_load(due: datetime) -> Commit:
    """Post the load by weather zone of each past day that has hours still unposted."""
    today = operating_day(due)
    if due.astimezone(CENTRAL).hour < hourly.ACTUAL_LOAD_HOUR:  # yesterday's is not due yet
        today -= timedelta(days=1)
    known = HourlyLoad.objects.filter(hour__lt=day_start(today))
    hours = Counter(map(operating_day, known.values_list("hour", flat=True)))
    postings = Posting.objects.visible_to(MarketReader.JOBS).filter(report=hourly.ACTUAL_LOAD.id)
    posted = dict(postings.values_list("operating_day").annotate(rows=Max("row_count")))
    days = [day for day, count in hours.items() if count > posted.get(day, 0)]
    loads = list(known.filter(hour__date__in=days).values_list("hour", "zone_mw"))

    in_columns = (
        {TIME: hour, "total": sum(zone_mw.values())}
        | {name: zone_mw.get(zone) for zone, (name, _, _) in hourly.WEATHER_ZONES.items()}
        for hour, zone_mw in loads
    )
    in_rows = (
        {TIME: hour, "weatherZone": zone, "load": mw}
        for hour, zone_mw in loads
        for zone, mw in zone_mw.items()
    )
    layouts = {hourly.ACTUAL_LOAD: in_columns, hourly.OWN_ZONE_LOAD: in_rows}
    post = posting({report: records_table(report, rows) for report, rows in layouts.items()})
    yesterday = today - timedelta(days=1)

    def commit(now: datetime) -> Gap | None:
        post(now)
        missing = len(hours_of(yesterday)) - hours[yesterday]
        return Gap(f"No telemetry arrived in {missing} of the day's hours.") if missing else None

    return commit


def readings_over(start: datetime, end: datetime) -> _Readings:
    """Each batch of telemetry that may have stood during a span, with its time, oldest first."""
    batches = TelemetryBatch.objects.filter(taken_at__gt=start - _LONGEST_READING, taken_at__lt=end)
    return [(b.taken_at, unpack(b.document, Snapshot)) for b in batches.order_by("taken_at", "pk")]


def mean_reading(
    readings: _Readings,
    start: datetime,
    end: datetime,
    of: Callable[[datetime, Snapshot], Mapping[_Key, float]],
) -> dict[_Key, float] | None:
    """Weight each reading by how long it stood, over the part of the span that any covers."""
    spells = list(_spells(readings, start, end))
    covered = sum((length for _, length, _ in spells), timedelta())
    means = dict[_Key, float]()
    for time, length, snapshot in spells:
        share = length / covered
        for key, value in of(time, snapshot).items():
            means[key] = means.get(key, 0.0) + share * value
    return means if spells else None


def _spells(
    readings: _Readings, start: datetime, end: datetime
) -> Iterator[tuple[datetime, timedelta, Snapshot]]:
    following = [*(time for time, _ in readings[1:]), end]
    for (time, snapshot), until in zip(readings, following, strict=False):
        first = max(time, start)
        last = min(until, time + _LONGEST_READING, end)
        if first < last:
            yield first, last - first, snapshot
