"""What has arrived for an Operating Day, and what is still missing."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal

import polars as pl

from ercotmis.markets.inputs.wording import hour_ranges
from ercotmis.mis.postings.catalogue import Report
from ercotmis.mis.postings.columns import TIME
from ercotmis.mis.postings.query import POSTED_AT, Filters, read
from ercotmis.people.participants.models import User
from ercotmis.settlement.inputs.readings import meters_on
from ercotmis.settlement.inputs.registration import (
    company_codes,
    counter_parties_on,
    zone_shares_on,
)
from ercotmis.settlement.inputs.reports import METER_DATA, QSE_LOAD
from pricing.rules.market_time import HOUR, SETTLEMENT_INTERVAL, day_end, day_start, floor_to, marks


@dataclass(frozen=True)
class Shortage:
    """A meter, or a QSE's load in a zone, that lacks readings."""

    name: str
    intervals: int
    hours_ending: str  # as in "1-12, 20"


@dataclass(frozen=True)
class Arrivals:
    """One QSE's meter data or load for a day, against what is due by now."""

    expected: int
    missing: list[Shortage]
    mwh: Decimal
    last_loaded_at: datetime | None

    @property
    def arrived(self) -> int:
        return self.expected - sum(each.intervals for each in self.missing)


@dataclass(frozen=True)
class QseInputs:
    """One company's registrations and readings for a day."""

    qse: str
    counter_party: str
    zone_shares: dict[str, Decimal]
    meter_data: Arrivals
    load: Arrivals


def inputs_by_qse(reader: User, day: date, now: datetime) -> list[QseInputs]:
    """Describe each company that a reader may see: their own, or for staff every one."""
    codes = company_codes() if reader.sees_whole_market else [str(reader.participant_id)]
    parties = counter_parties_on(day)
    meters = defaultdict(list)
    for meter in meters_on(day):
        meters[meter.qse].append(meter.name)
    shares: defaultdict[str, dict[str, Decimal]] = defaultdict(dict)
    for zone, by_qse in zone_shares_on(day).items():
        for qse, share in by_qse.items():
            shares[qse][zone] = share
    due = ended_intervals(day, now)
    meter_rows = rows_of_day(METER_DATA, reader, day)
    load_rows = rows_of_day(QSE_LOAD, reader, day)
    return [
        QseInputs(
            qse=qse,
            counter_party=parties[qse],
            zone_shares=shares[qse],
            meter_data=_arrivals(meter_rows.filter(qseName=qse), "meterName", meters[qse], due),
            load=_arrivals(load_rows.filter(qseName=qse), "loadZone", shares[qse], due),
        )
        for qse in codes
    ]


def ended_intervals(day: date, now: datetime) -> list[datetime]:
    """List the starts of a day's Settlement Intervals that are over, and so can have readings."""
    return marks(day_start(day), min(day_end(day), now) - SETTLEMENT_INTERVAL, SETTLEMENT_INTERVAL)


def rows_of_day(report: Report, reader: User, day: date) -> pl.DataFrame:
    """Read what a reader may see of a report for one Operating Day."""
    return read(report, reader, Filters(start=day_start(day), end=day_end(day)))


def _arrivals(
    rows: pl.DataFrame, name_column: str, names: Iterable[str], due: Collection[datetime]
) -> Arrivals:
    """A QSE that sends load for a zone in which it has no share owes the rest of that day too."""
    times_by_name = dict(rows.group_by(name_column).agg(pl.col(TIME).dt.epoch("s")).iter_rows())
    start_by_second = {int(start.timestamp()): start for start in due}
    expected_names = sorted({*names, *times_by_name})
    missing = []
    for name in expected_names:
        absent = start_by_second.keys() - set(times_by_name.get(name, ()))
        if absent:
            hours = {floor_to(start_by_second[second], HOUR) for second in absent}
            missing.append(Shortage(name, len(absent), hour_ranges(hours)))
    mwh, last_loaded_at = rows.select(pl.sum("MWh"), pl.max(POSTED_AT)).row(0)
    return Arrivals(len(expected_names) * len(due), missing, mwh, last_loaded_at)
