"""A QSE's obligations beside what it has arranged for itself, for its day-ahead page."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal

from ercotmis.markets.dayahead.models import Day
from ercotmis.markets.inputs.entries import self_arranged_by_hour
from ercotmis.markets.inputs.service_days import services_of
from ercotmis.markets.inputs.wording import hour_name
from ercotmis.mis.postings.columns import TIME
from ercotmis.mis.postings.query import Filters, read
from ercotmis.people.participants.models import User
from ercotmis.settlement.inputs.obligation_shares import ZONE_SHARES_BASIS
from ercotmis.settlement.inputs.reports import OBLIGATIONS
from pricing.charges.money import as_written
from pricing.rules.market_time import day_end, day_start, hours_of
from pricing.rules.services import Service


@dataclass(frozen=True)
class Cover:
    """One service in one hour."""

    obligation_mw: Decimal
    self_arranged_mw: Decimal

    @property
    def bought_mw(self) -> Decimal:
        """What the QSE pays the DAM for. If it is negative, the QSE is paid."""
        return self.obligation_mw - self.self_arranged_mw


@dataclass(frozen=True)
class Coverage:
    """One QSE's day."""

    services: tuple[Service, ...]
    by_hour: dict[str, list[Cover]]  # by hour ending, in the order of the services
    is_posted: bool
    like_day: str  # whose load set the obligations; "" if zone shares did

    @property
    def means(self) -> list[tuple[Service, Cover]]:
        """Each service's mean MW over the day."""
        of_each_service = zip(*self.by_hour.values(), strict=True)
        return [
            (service, _mean_of(covers))
            for service, covers in zip(self.services, of_each_service, strict=True)
        ]


def coverage_of(user: User, day: date, now: datetime) -> Coverage | None:
    """Give the day of a user's company, or None if it has nothing to cover and arranged nothing."""
    rows = read(OBLIGATIONS, user, Filters(start=day_start(day), end=day_end(day)))
    owed_mw = {
        (hour, service): mw
        for hour, service, mw in rows[TIME, "ancillaryType", "obligation"].rows()
    }
    arranged_mw = _self_arranged_mw(str(user.participant_id), day, now)
    if not any([*owed_mw.values(), *arranged_mw.values()]):
        return None

    def cover(hour: datetime, service: Service) -> Cover:
        key = hour, service
        return Cover(owed_mw.get(key, Decimal(0)), arranged_mw.get(key, Decimal(0)))

    services = tuple(services_of(day))
    covers = {hour_name(hour): [cover(hour, each) for each in services] for hour in hours_of(day)}
    like_days = set(rows["basis"]) - {ZONE_SHARES_BASIS}
    return Coverage(services, covers, not rows.is_empty(), max(like_days, default=""))


def _mean_of(covers: Sequence[Cover]) -> Cover:
    return Cover(
        sum((cover.obligation_mw for cover in covers), Decimal(0)) / len(covers),
        sum((cover.self_arranged_mw for cover in covers), Decimal(0)) / len(covers),
    )


def _self_arranged_mw(qse: str, day: date, now: datetime) -> dict[tuple[datetime, str], Decimal]:
    aborted_at = Day.objects.filter(date=day).values_list("aborted_at", flat=True).first()
    hours = hours_of(day)
    hourly = self_arranged_by_hour(hours, now, qse, since=aborted_at)
    return {
        (hour, service): as_written(mw)
        for hour, by_qse in zip(hours, hourly, strict=True)
        for service, mw in by_qse.get(qse, {}).items()
    }
