"""A company's energy and PTP lines, by the functions that make a real statement's.

No amount here is shared out, so a missing price costs only the lines that need it.
"""

from collections.abc import Iterable, Sequence
from datetime import datetime
from decimal import Decimal
from itertools import groupby, product, starmap
from typing import NamedTuple

from ercotmis.settlement.amounts.real_time import intervals_of
from ercotmis.settlement.shadow.holdings import DayHoldings, MeterReading, PointHoldings
from ercotmis.settlement.shadow.kinds import ZONE_PREFIX
from ercotmis.settlement.shadow.prices import PriceBook, PriceKey, PriceOf
from pricing.rules.market_time import INTERVALS_IN_AN_HOUR
from pricing.statements.hours import (
    DayAheadHour,
    HeldPath,
    MeteredEnergy,
    RealTimeHour,
    RealTimeInterval,
    ServedLoad,
)
from pricing.statements.lines import Line, StatementKind
from pricing.statements.own import own_dam_lines, own_real_time_lines

# ERCOT sends each QSE its meters' prices, and posts none of them.
FOR_METER_PRICE = "RTSPP in place of RTRMPR"
FOR_WEIGHTED_PRICE = "RTSPP in place of RTSPPEW"
NO_READING = "meter reading"
_DAM = StatementKind.DAM
_REAL_TIME = StatementKind.REAL_TIME


class ShadowGap(NamedTuple):
    """Something that is missing, so that the lines which need it are left out."""

    lacking: str  # such as "DAM price"
    point: str
    start: datetime


class ShadowSheet:
    """The lines of some hours of a company's day, at one set of prices."""

    def __init__(self, holdings: DayHoldings, prices: PriceBook, hours: Iterable[datetime]) -> None:
        self.lines: list[Line] = []
        self.gaps: set[ShadowGap] = set()
        self.unused_prices: set[PriceKey] = set()  # that a line which is left out would have used
        self._qse = holdings.qse
        self._prices = prices
        for hour in hours:
            for point, held in holdings.at.items():
                self._add_point(hour, point, held)
            for _, path in groupby(sorted(holdings.paths.get(hour, ())), _ends_of):
                self._add_path(hour, list(path))

    def _add_point(self, hour: datetime, point: str, held: PointHoldings) -> None:
        awards = held.awards.get(hour, ())
        if awards and (prices := self._prices_at(_DAM, hour, [point])):
            self.lines += own_dam_lines(DayAheadHour(hour, prices, awards), self._qse)
        # A position stands in real time whether or not its DAM price is here.
        day_ahead = DayAheadHour(hour, {}, awards)
        for start in intervals_of(hour):
            readings = held.readings.get(start, [])
            trades = held.trades.get(start, ())
            has_position = bool(awards or trades)
            if has_position and held.readings and not readings:
                self.gaps.add(ShadowGap(NO_READING, point, start))  # which is not a reading of zero
                self._leave_out(_REAL_TIME, [start], [point])
            elif has_position or any(reading.mwh for reading in readings):
                interval = self._interval(start, point, readings, has_position=has_position)
                if interval:
                    alone = RealTimeHour(day_ahead, [interval._replace(trades=trades)])
                    self.lines += own_real_time_lines(alone, self._qse)

    def _interval(
        self, start: datetime, point: str, readings: list[MeterReading], *, has_position: bool
    ) -> RealTimeInterval | None:
        """One point's prices and metered energy, or None if a price that they need is missing."""
        weighted = self._prices.get(PriceKey(_REAL_TIME, start, point, PriceOf.ZONE_BY_ENERGY))
        is_zone = point.startswith(ZONE_PREFIX)
        needs_plain_price = has_position or not is_zone or weighted is None
        prices = self._prices_at(_REAL_TIME, start, [point]) if needs_plain_price else {}
        if prices is None:
            return None
        if is_zone:
            stand_in = FOR_WEIGHTED_PRICE if weighted is None else ""
            load_price = prices[point] if weighted is None else weighted
            loads = [ServedLoad(self._qse, point, each.mwh, stand_in) for each in readings]
            return RealTimeInterval(start, prices, {point: load_price}, loads=loads)
        meters = [
            MeteredEnergy(
                self._qse,
                meter=reading.name or point,
                point=point,
                mwh=reading.mwh,
                price=prices[point],
                resources=reading.name,
                estimated_from=FOR_METER_PRICE if reading.mwh else "",
            )
            for reading in readings
        ]
        return RealTimeInterval(start, prices, {}, meters=meters)

    def _add_path(self, hour: datetime, obligations: list[HeldPath]) -> None:
        ends = _ends_of(obligations[0])
        dam_prices = self._prices_at(_DAM, hour, ends)
        day_ahead = DayAheadHour(hour, dam_prices or {}, ptp_obligations=obligations)
        if dam_prices:
            self.lines += own_dam_lines(day_ahead, self._qse)
        intervals = [
            RealTimeInterval(start, prices, {})
            for start in intervals_of(hour)
            if (prices := self._prices_at(_REAL_TIME, start, ends))
        ]
        if len(intervals) == INTERVALS_IN_AN_HOUR:
            self.lines += own_real_time_lines(RealTimeHour(day_ahead, intervals), self._qse)
        else:
            self._leave_out(_REAL_TIME, intervals_of(hour), ends)

    def _prices_at(
        self, kind: StatementKind, start: datetime, points: Sequence[str]
    ) -> dict[str, Decimal] | None:
        """Give every one of some points' prices, or else None, and note the gaps."""
        keys = [PriceKey(kind, start, point) for point in points]
        missing = [key for key in keys if key not in self._prices]
        if not missing:
            return {key.point: self._prices[key] for key in keys}
        self.gaps.update(ShadowGap(f"{kind.label} price", key.point, start) for key in missing)
        self._leave_out(kind, [start], points)
        return None

    def _leave_out(
        self, kind: StatementKind, starts: Sequence[datetime], points: Sequence[str]
    ) -> None:
        both_weightings = (PriceOf.POINT, PriceOf.ZONE_BY_ENERGY)
        keys = product([kind], starts, points, both_weightings)
        self.unused_prices.update(starmap(PriceKey, keys))


def _ends_of(path: HeldPath) -> tuple[str, str]:
    return path.source, path.sink
