"""Reading and checking meter data and load. Nothing here is stored, and no lock is taken."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta

import polars as pl

from ercotmis.markets.inputs.capacity import Capacities
from ercotmis.markets.inputs.models import NetworkModel, Registration
from ercotmis.markets.inputs.registrations import generators_at, models_on
from ercotmis.markets.realtime.reports.public import ZONE_LOADS
from ercotmis.mis.postings.catalogue import Report
from ercotmis.mis.postings.changes import posted_rows
from ercotmis.mis.postings.columns import CENTRAL_TIME, OWNER, TIME
from ercotmis.mis.postings.query import utc
from ercotmis.settlement.inputs.files.layouts import (
    KWH,
    QUANTITY,
    NameColumn,
    Quantities,
    QuantityLayout,
)
from ercotmis.settlement.inputs.files.quantities import Sent, read_sent
from ercotmis.settlement.inputs.files.refusing import Check, refuse_rows
from ercotmis.settlement.inputs.registration import company_codes, load_zones_on, require_a_market
from ercotmis.settlement.inputs.reports import METER_DATA, QSE_LOAD
from ercotmis.settlement.inputs.storing import days_of
from pricing import InvalidInput
from pricing.rules.market_time import HOUR, SETTLEMENT_INTERVAL, day_end, day_start, in_words

_DAY = "day"
_INTERVALS_AN_HOUR = HOUR // SETTLEMENT_INTERVAL
_MOST_DAYS = 62
# A unit can beat its rating on a cold day, and a meter has its error.
_MARGIN_SHARE = 0.1
_MARGIN_MW = 5.0
_TIMES_ZONE_PEAK = 3  # generous, since telemetry may cover only a part of the day
_UNITS_ADVICE = "Check that it is in MWh for 15 minutes. If it is in kWh, head its column kWh"


@dataclass(frozen=True)
class CheckedReadings:
    """Good rows of a report, which `storing.store_readings` takes now or later."""

    report: Report
    rows: pl.DataFrame
    blanks: int  # rows that gave no figure, and are left out
    doubt: str = ""  # about rows that can be right, but are more often a mistake


@dataclass(frozen=True)
class Meter:
    """A settlement meter, with the Resources that were behind it on some day."""

    name: str
    qse: str
    resources: tuple[Registration, ...]


def meters_on(day: date) -> list[Meter]:
    """List the meters that had a Resource taking part at any time in an Operating Day."""
    start = day_start(day)
    last_moment = day_end(day) - timedelta.resolution
    network_changes = [max(model.effective_at, start) for model in models_on(day)]
    resources: dict[str, Registration] = {}
    for moment in (*network_changes, last_moment):
        resources |= generators_at(moment)
    behind = defaultdict(list)
    for resource in resources.values():
        behind[resource.meter, resource.qse_id].append(resource)
    return [Meter(name, qse, tuple(each)) for (name, qse), each in sorted(behind.items())]


def check_meter_data(sent: Sent, now: datetime) -> CheckedReadings:
    """Read each meter's MWh by interval, or refuse every row if any is at fault."""
    meters = set(Registration.objects.values_list("meter", flat=True))
    read = _read(
        sent,
        NameColumn("meterName", ("MeterName", "Meter"), "a registered meter", meters),
        NameColumn("statedQSE", ("QSE", "qseName"), "a company", company_codes(), False),
    )
    ranges = _meter_ranges(_days_sent(read), now)
    rows = _with_days(read).join(ranges, on=[_DAY, "meterName"], how="left", maintain_order="left")
    mwh = pl.col(QUANTITY).cast(pl.Float64)
    refuse_rows(
        rows,
        _not_yet_over(now),
        (
            pl.col(OWNER.name).is_null(),
            lambda row: f"{row['meterName']} had no registered Resource on {row[_DAY]}",
        ),
        (
            (pl.col("statedQSE") != "") & (pl.col("statedQSE") != pl.col(OWNER.name)),
            lambda row: f"{row['meterName']} is {row[OWNER.name]}'s, not {row['statedQSE']}'s",
        ),
        (
            mwh > pl.col("mostMWh"),
            lambda row: (
                f"{row['meterName']} reads {row[QUANTITY]:,} MWh, but can make at most"
                f" {row['mostMWh']:,.3f} in an interval. {_UNITS_ADVICE}"
            ),
        ),
        (
            mwh < pl.col("leastMWh"),
            lambda row: (
                f"{row['meterName']} reads {row[QUANTITY]:,} MWh, but can consume at most"
                f" {-row['leastMWh']:,.3f} in an interval. Output is positive"
            ),
        ),
    )
    return _as_rows_of(METER_DATA, rows, read.blanks)


def check_load(sent: Sent, now: datetime) -> CheckedReadings:
    """Read each QSE's MWh by zone and interval, or refuse every row if any is at fault."""
    read = _read(
        sent,
        NameColumn(OWNER.name, ("QSE", "qseName"), "a company's code", company_codes()),
        NameColumn("loadZone", ("LoadZone", "Zone"), "a Load Zone", _every_load_zone()),
    )
    ranges = _zone_ranges(_days_sent(read), now)
    rows = _with_days(read).join(ranges, on=[_DAY, "loadZone"], how="left", maintain_order="left")
    refuse_rows(
        rows,
        _not_yet_over(now),
        (
            pl.col("mostMWh").is_null(),
            lambda row: f"{row['loadZone']} was not in the network on {row[_DAY]}",
        ),
        (
            pl.col(QUANTITY).cast(pl.Float64).abs() > pl.col("mostMWh"),
            lambda row: (
                f"{row[QUANTITY]:,} MWh in an interval is far more than all of {row['loadZone']}"
                f" uses. {_UNITS_ADVICE}"
            ),
        ),
    )
    checked = _as_rows_of(QSE_LOAD, rows, read.blanks)
    return replace(checked, doubt=_doubt_of_sign(checked.rows))


def _doubt_of_sign(loads: pl.DataFrame) -> str:
    """Small generators can outweigh a QSE's load. But many systems write all load as negative."""
    count = loads.filter(pl.col("MWh") < 0).height
    if not count:
        return ""
    return (
        f"Negative loads: {count:,} of {loads.height:,}. Load is positive here, so these settle as"
        " energy that the QSE supplied."
    )


def _read(sent: Sent, *names: NameColumn) -> Quantities:
    require_a_market()
    return read_sent(sent, QuantityLayout(names=names, headers=("MWh", KWH), is_energy=True))


def _every_load_zone() -> set[str]:
    models = NetworkModel.objects.defer("document")
    return {zone for model in models for zone in model.network.load_zones}


def _days_sent(read: Quantities) -> list[date]:
    days = days_of(read.rows)
    if len(days) > _MOST_DAYS:
        raise InvalidInput(f"The rows cover {len(days):,} days. Send {_MOST_DAYS} at most at once.")
    return days


def _with_days(read: Quantities) -> pl.DataFrame:
    return read.rows.with_columns(CENTRAL_TIME.dt.date().alias(_DAY))


def _not_yet_over(now: datetime) -> Check:
    return (
        pl.col(TIME) > utc(now - SETTLEMENT_INTERVAL),
        lambda row: f"the interval had not ended by {in_words(now)}. Check its date and hour",
    )


def _meter_ranges(days: Sequence[date], now: datetime) -> pl.DataFrame:
    """Give each day's meters, with their QSEs and the MWh that an interval could hold."""
    capacities = Capacities(now)
    rows = []
    for day in days:
        for meter in meters_on(day):
            sizes = [capacities.of(resource) for resource in meter.resources]
            most_mw = sum(size.most_mw for size in sizes)
            least_mw = sum(size.least_mw for size in sizes)
            margin_mw = _MARGIN_SHARE * most_mw + _MARGIN_MW
            least_mwh = (least_mw - margin_mw) / _INTERVALS_AN_HOUR
            most_mwh = (most_mw + margin_mw) / _INTERVALS_AN_HOUR
            rows.append((day, meter.name, meter.qse, least_mwh, most_mwh))
    schema = {_DAY: pl.Date(), "meterName": pl.String(), OWNER.name: pl.String()}
    schema |= {"leastMWh": pl.Float64(), "mostMWh": pl.Float64()}
    return pl.DataFrame(rows, schema, orient="row")


def _zone_ranges(days: Sequence[date], now: datetime) -> pl.DataFrame:
    """Give each day's Load Zones, with the MWh beyond which one QSE's load is a mistake."""
    most_system_mw = Capacities(now).most_system_mw
    rows = []
    for day in days:
        telemetered = posted_rows(ZONE_LOADS, day_start(day), day_end(day))
        peak_mw = dict(telemetered.group_by("loadZone").agg(pl.max("load")).iter_rows())
        for zone in load_zones_on(day):
            most_mw = most_system_mw
            if zone in peak_mw:
                most_mw = _TIMES_ZONE_PEAK * float(peak_mw[zone]) + _MARGIN_MW
            rows.append((day, zone, most_mw / _INTERVALS_AN_HOUR))
    schema = {_DAY: pl.Date(), "loadZone": pl.String(), "mostMWh": pl.Float64()}
    return pl.DataFrame(rows, schema, orient="row")


def _as_rows_of(report: Report, rows: pl.DataFrame, blanks: int) -> CheckedReadings:
    return CheckedReadings(report, rows.rename({QUANTITY: "MWh"}).select(*report.schema), blanks)
