"""The hourly load forecast and distribution factors, and forecasts that an operator supplies."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime, timedelta
from typing import Any

import polars as pl
from django.db.models import Q

from ercotmis.core.jobs.registry import Commit, JobFailed
from ercotmis.markets.inputs.as_of import network_model_at, snapshot_at
from ercotmis.markets.outlook.actuals import by_weather_zone, hourly_load
from ercotmis.markets.outlook.models import HourlyLoad, SuppliedForecast
from ercotmis.markets.outlook.reports import hourly
from ercotmis.mis.postings.columns import TIME
from ercotmis.mis.postings.publish import by_column, posting, records_table, table
from ercotmis.mis.postings.query import utc
from pricing import InvalidInput, Network
from pricing.load_forecast import PROFILE_WINDOW, hours_ahead_mw, supplied_mw
from pricing.rules.market_time import HOUR, day_end, day_start, hour_ending, marks, operating_day

_DAYS_FORECAST = 7
_SHORTEST_DAY_HOURS = 23
# Which of a weather zone's names, in `hourly.WEATHER_ZONES`, is its column in each report.
_NAME_IN_REPORT = {hourly.WEATHER_ZONE_FORECAST: 1, hourly.ZONE_FORECAST: 2}


def supplied(times: Sequence[datetime], as_of: datetime) -> dict[datetime, float]:
    """The operator's forecast, at those of the times that it covers."""
    standing = SuppliedForecast.objects.filter(
        Q(withdrawn_at=None) | Q(withdrawn_at__gt=as_of),
        supplied_at__lte=as_of,
        ends_at__gte=min(times),
    )
    found: dict[datetime, float] = {}
    for points_mw in (forecast.points_mw for forecast in standing.reverse()):
        for time in times:
            mw = supplied_mw(points_mw, time)
            if mw is not None:
                found[time] = mw
    return found


def system_forecast_mw(hour: datetime, as_of: datetime) -> float:
    """Forecast the whole system's load in an hour, from what was known at `as_of`."""
    return sum(_by_zone_mw(_history(as_of), [hour], as_of)[0].values())


def founded_forecast_mw(hours: Sequence[datetime], as_of: datetime) -> dict[datetime, float]:
    """Forecast some hours, but for later ones that would only be the present load again."""
    history = _history(as_of)
    seen = {hour_ending(h.hour) for h in history}
    given = supplied(hours, as_of)
    return {
        hour: sum(zone_mw.values())
        for hour, zone_mw in zip(hours, _by_zone_mw(history, hours, as_of), strict=True)
        if hour <= as_of + HOUR or hour in given or len(seen) >= _SHORTEST_DAY_HOURS
    }


def prepare_forecast(due: datetime) -> Commit:
    """Post the seven-day load forecast and the load distribution factors, 6.3.2(3)."""
    history = _history(due)
    today = operating_day(due)

    def hours_to(days: int) -> list[datetime]:
        return marks(day_start(today), day_end(today + timedelta(days=days)) - HOUR, HOUR)

    hours = [hour for hour in hours_to(_DAYS_FORECAST) if hour >= due]
    forecast = list(zip(hours, _by_zone_mw(history, hours, due), strict=True))
    tables = {
        report: records_table(report, (_row(hour, zone_mw, part) for hour, zone_mw in forecast))
        for report, part in _NAME_IN_REPORT.items()
    }
    return posting(tables | {hourly.DISTRIBUTION_FACTORS: _factors(history, hours_to(1), due)})


def _history(due: datetime) -> list[HourlyLoad]:
    """The hours that had ended by then. A new market has only its present load to go on."""
    past = HourlyLoad.objects.filter(hour__range=(due - PROFILE_WINDOW, due - HOUR))
    history = list(past.order_by("hour").defer("document"))
    if history:
        return history
    try:
        return [hourly_load(due - HOUR, network_model_at(due).network, snapshot_at(due).load_mw)]
    except InvalidInput:
        raise JobFailed("There is no past load to forecast from.") from None


def _by_zone_mw(
    history: Sequence[HourlyLoad], hours: Sequence[datetime], as_of: datetime
) -> list[dict[str, float]]:
    """Each hour's forecast by weather zone, scaled to the operator's total if there is one."""
    by_zone = {
        zone: hours_ahead_mw({h.hour: h.zone_mw[zone] for h in history if zone in h.zone_mw}, hours)
        for zone in history[-1].zone_mw
    }
    operators_mw = supplied([hour + HOUR / 2 for hour in hours], as_of)
    forecast = []
    for n, hour in enumerate(hours):
        own_mw = sum(mw[n] for mw in by_zone.values())
        scale = operators_mw.get(hour + HOUR / 2, own_mw) / own_mw if own_mw else 1.0
        forecast.append({zone: scale * mw[n] for zone, mw in by_zone.items()})
    return forecast


def _row(hour: datetime, zone_mw: Mapping[str, float], part: int) -> dict[str, Any]:
    """`part` chooses which of a weather zone's names it is added to."""
    columns: dict[str, float | None] = {}
    for zone, names in hourly.WEATHER_ZONES.items():
        name = hourly.api_name(names[part])
        earlier_mw = columns.setdefault(name, None)
        if zone in zone_mw:
            columns[name] = (earlier_mw or 0.0) + zone_mw[zone]
    return {TIME: hour, "systemTotal": sum(zone_mw.values()), **columns}


def _factors(history: list[HourlyLoad], hours: list[datetime], due: datetime) -> pl.DataFrame:
    """Each hour takes the shares of the last day's same hour. Only those that change are posted."""

    def sources(known: list[HourlyLoad]) -> dict[datetime, HourlyLoad]:
        latest = {hour_ending(each.hour): each for each in known}
        return {hour: latest.get(hour_ending(hour), known[-1]) for hour in hours}

    model = network_model_at(due)
    wanted = sources(history)
    posted_an_hour_ago = [each.hour for each in history[-2:]] == [due - 2 * HOUR, due - HOUR]
    if posted_an_hour_ago and due > hours[0] and model.effective_at <= due - HOUR:
        before = sources(history[:-1])
        wanted = {hour: source for hour, source in wanted.items() if source != before[hour]}

    report = hourly.DISTRIBUTION_FACTORS
    shares = {
        source: table(report, due, by_column(_shares(model.network, source.bus_mw)))
        for source in set(wanted.values())
    }
    stamped = (
        shares[source].with_columns(utc(hour).alias(TIME)) for hour, source in wanted.items()
    )
    return pl.concat([pl.DataFrame(schema=report.schema), *stamped])


def _shares(network: Network, bus_mw: Mapping[int, float]) -> Iterator[dict[str, Any]]:
    zone_mw = by_weather_zone(network, bus_mw)
    for bus in network.buses:
        if bus.number in bus_mw and zone_mw[bus.weather_zone]:
            yield {
                "substation": bus.station,
                "distributionFactor": bus_mw[bus.number] / zone_mw[bus.weather_zone],
                "loadId": bus.name,
                "MVARDistributionFactor": None,
                "MRIDLoad": f"{bus.weather_zone}/{bus.number}",
            }
