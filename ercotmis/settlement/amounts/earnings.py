"""What a company's Resources earn in a day from energy and from each Ancillary Service.

It is worked out when it is asked for, from the prices and meter data that stand. Make-whole,
deviation and emergency amounts are left out, and so is whatever is settled for the QSE as a whole.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from typing import NamedTuple

from ercotmis.mis.postings.models import Reader
from ercotmis.settlement.amounts.day_ahead import DayAheadHours
from ercotmis.settlement.amounts.real_time import RealTimeHours, intervals_of
from ercotmis.settlement.amounts.runs import SolvedRuns
from ercotmis.settlement.amounts.sources import CompanyView, DaySources, read_sources
from pricing.charges.money import NO_DOLLARS, as_received
from pricing.rules.market_time import SETTLEMENT_INTERVAL
from pricing.rules.services import Service, services_on
from pricing.statements import earnings
from pricing.statements.errors import MissingPrice
from pricing.statements.lines import Line, StatementKind
from pricing.statements.services import SERVICE_OF_CHARGE


class Earned(NamedTuple):
    """Dollars received in each market, so a cost is negative."""

    day_ahead: Decimal = NO_DOLLARS
    real_time: Decimal = NO_DOLLARS  # for what differs from its day-ahead awards

    @property
    def total(self) -> Decimal:
        return self.day_ahead + self.real_time


@dataclass(frozen=True)
class ResourceEarnings:
    """One Resource's day."""

    energy: Earned  # less what it paid to charge
    services: Mapping[Service, Earned]  # each that the day has, in their order of priority
    is_estimated: bool  # telemetry stands in for some of its energy

    @property
    def in_all(self) -> Earned:
        parts = (self.energy, *self.services.values())
        return Earned(*(sum(market, NO_DOLLARS) for market in zip(*parts, strict=True)))


@dataclass(frozen=True)
class CompanyEarnings:
    """One company's day. The DAM counts for all of it, and real time as far as it has prices."""

    by_resource: Mapping[str, ResourceEarnings]  # without any that had no energy and no award
    real_time_until: datetime | None
    hours_left_out: tuple[datetime, ...]  # in whole or part, for a missing price


def resource_earnings(
    reader: Reader, qse: str, resource: str, day: date
) -> ResourceEarnings | None:
    """Give one Resource's day, if it has any. For several, call `company_earnings` once."""
    return company_earnings(reader, qse, day).by_resource.get(resource)


def company_earnings(reader: Reader, qse: str, day: date) -> CompanyEarnings:
    """Work out the day of each of a company's Resources, from the postings that a reader may see.

    A day of imported prices is refused, since it has no awards.
    """
    view = CompanyView(reader, qse)
    sources = read_sources(day, kinds=[StatementKind.REAL_TIME], view=view)
    day_ahead = DayAheadHours(sources)
    real_time = RealTimeHours(sources, SolvedRuns(sources))
    lines: list[Line] = []
    left_out = []
    for hour in sources.hours:
        try:
            lines.extend(_lines_in(hour, qse, sources, day_ahead, real_time))
        except MissingPrice:
            left_out.append(hour)

    starts = (start for hour in sources.hours for start in intervals_of(hour))
    ends = [start + SETTLEMENT_INTERVAL for start in starts if real_time.is_priced(start)]
    services = services_on(day, design=sources.facts.rules.market_design)
    return CompanyEarnings(_added_up(lines, services), max(ends, default=None), tuple(left_out))


def _lines_in(
    hour: datetime,
    qse: str,
    sources: DaySources,
    day_ahead: DayAheadHours,
    real_time: RealTimeHours,
) -> Iterator[Line]:
    awarded = day_ahead.hour(hour)
    yield from earnings.resources_dam_lines(awarded)
    yield from earnings.resources_sasm_lines(awarded, sources.design.sasm_awards(hour))
    for start in filter(real_time.is_priced, intervals_of(hour)):
        interval = real_time.of_each_resource(start, qse)
        yield from earnings.resources_interval_lines(awarded, interval, sources.facts.rules)


def _added_up(lines: Iterable[Line], services: tuple[Service, ...]) -> dict[str, ResourceEarnings]:
    received: defaultdict[tuple[str, Service | None, StatementKind], Decimal] = defaultdict(Decimal)
    estimated = set()
    for line in lines:
        service = SERVICE_OF_CHARGE.get(line.charge)
        received[line.recipient, service, line.statement] += as_received(line.amount)
        if line.estimated_from:
            estimated.add(line.recipient)

    def earned(name: str, service: Service | None) -> Earned:
        return Earned(*(received.get((name, service, kind), NO_DOLLARS) for kind in StatementKind))

    return {
        name: ResourceEarnings(
            energy=earned(name, None),
            services={service: earned(name, service) for service in services},
            is_estimated=name in estimated,
        )
        for name in sorted({name for name, _, _ in received})
    }
