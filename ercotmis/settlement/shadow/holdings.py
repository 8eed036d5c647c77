"""What a company says it made, used, sold and bought on one day, laid out by place and time."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from decimal import Decimal
from typing import Any, NamedTuple

from django.db.models import Q

from ercotmis.mis.postings.models import MarketReader
from ercotmis.mis.postings.query import Filters, read
from ercotmis.settlement.amounts.rows import rows_by_time
from ercotmis.settlement.shadow.kinds import HUB_PREFIX, SHADOW_KINDS
from ercotmis.settlement.shadow.reports import BOUGHT
from pricing.rules.market_time import day_end, day_start
from pricing.statements.hours import AwardedEnergy, ConfirmedTrade, HeldPath

_OTHER_SIDE = "another QSE"  # no company's code has a space


class MeterReading(NamedTuple):
    """One meter's energy in one interval."""

    name: str  # the company's own for the meter, or ""
    mwh: Decimal


@dataclass
class PointHoldings:
    """A company's quantities at one Settlement Point, by the start of their hour or interval."""

    readings: dict[datetime, list[MeterReading]] = field(default_factory=dict)
    awards: dict[datetime, list[AwardedEnergy]] = field(default_factory=dict)
    trades: dict[datetime, list[ConfirmedTrade]] = field(default_factory=dict)


@dataclass(frozen=True)
class DayHoldings:
    """All of one company's quantities on an Operating Day."""

    qse: str
    day: date
    at: dict[str, PointHoldings]
    paths: dict[datetime, list[HeldPath]]  # by hour

    @property
    def points(self) -> set[str]:
        """Every point whose price matters."""
        ends = ((path.source, path.sink) for paths in self.paths.values() for path in paths)
        return set(self.at).union(*ends)

    @property
    def unmetered_points(self) -> list[str]:
        """Nodes and zones with a position and no meter data, which may yet be to come."""
        return sorted(
            point
            for point, held in self.at.items()
            if not held.readings and not point.startswith(HUB_PREFIX)
        )


def holdings_on(qse: str, day: date) -> DayHoldings:
    """Read the quantities that stand. The caller answers for who is shown them."""
    at: defaultdict[str, PointHoldings] = defaultdict(PointHoldings)
    paths = defaultdict(list)
    for start, point, meter, mwh in standing_rows("meter-data", qse, day):
        at[point].readings.setdefault(start, []).append(MeterReading(meter, mwh))
    for hour, point, side, name, mw in standing_rows("dam-awards", qse, day):
        if mw:
            award = AwardedEnergy(qse, point, mw, side == BOUGHT, name)
            at[point].awards.setdefault(hour, []).append(award)
    for start, point, side, _, mw in standing_rows("trades", qse, day):
        if mw:
            buyer, seller = (qse, _OTHER_SIDE) if side == BOUGHT else (_OTHER_SIDE, qse)
            at[point].trades.setdefault(start, []).append(ConfirmedTrade(buyer, seller, point, mw))
    for hour, source, sink, _, mw in standing_rows("ptp-awards", qse, day):
        if mw:
            paths[hour].append(HeldPath(qse, source, sink, mw))
    return DayHoldings(qse, day, dict(at), dict(paths))


def standing_rows(
    slug: str, qse: str, day: date, look_back: timedelta = timedelta()
) -> Iterator[tuple[Any, ...]]:
    """Give each row's time, its key and its quantity. One that was taken back has no quantity."""
    kind = SHADOW_KINDS[slug]
    filters = Filters(start=day_start(day) - look_back, end=day_end(day), postings=Q(owner=qse))
    rows = read(kind.report, MarketReader.JOBS, filters).drop_nulls(kind.quantity)
    for start, cells in rows_by_time(rows, *kind.report.key, kind.quantity).items():
        yield from ((start, *row) for row in cells)
