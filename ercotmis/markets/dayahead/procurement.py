"""The Ancillary Service Plan, and how much of it has been covered."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from datetime import datetime
from functools import cache

from django.db.models import QuerySet
from django.template.defaultfilters import pluralize

from ercotmis.markets.dayahead.models import Award, AwardSource, Day
from ercotmis.markets.dayahead.reports.public import PLAN, PROCUREMENT
from ercotmis.markets.dayahead.schedule import end_watch
from ercotmis.markets.inputs.entries import self_arranged_by_hour
from ercotmis.markets.inputs.service_days import services_of
from ercotmis.mis.postings.changes import posted_rows
from ercotmis.mis.postings.columns import TIME
from ercotmis.mis.postings.publish import posting, records_table
from pricing.dayahead.services import Hourly
from pricing.rounding import MW_DECIMALS, rounded
from pricing.rules.market_time import HOUR, hour_ending, operating_day
from pricing.rules.services import Service

_COLUMNS = dict(zip(AwardSource, ("DAM", "SASM", "HRUC", "assigned", "immediate"), strict=True))
_Standing = list[tuple[datetime, Service, dict[str, float]]]


def plan_mw(hours: Sequence[datetime]) -> list[dict[Service, float]]:
    """Give the posted Plan for each hour. A service that it leaves out has zero.

    So has one that was planned before a switch to a design without it.
    """
    rows = posted_rows(PLAN, hours[0], hours[-1] + HOUR)[TIME, "ancillaryType", "quantity"]
    services_on = cache(services_of)
    posted = {
        (hour, service): float(mw)
        for hour, service, mw in rows.iter_rows()
        if service in services_on(operating_day(hour))
    }
    return [{service: posted.get((hour, service), 0.0) for service in Service} for hour in hours]


def self_arranged_mw(day: Day, as_of: datetime) -> list[dict[Service, float]]:
    """Add up what QSEs arrange for themselves, in each of a day's hours."""
    return [
        {service: sum(mw[service] for mw in by_qse.values()) for service in Service}
        for by_qse in self_arranged_by_hour(day.hours, as_of, since=day.aborted_at)
    ]


def awards_in(hours: Sequence[datetime], declining: Collection[int] = ()) -> QuerySet[Award]:
    """Give the awards that stand in some hours, less any that are being declined."""
    standing = Award.objects.filter(hour__range=(hours[0], hours[-1]), declined_because="")
    standing = standing.exclude(pk__in=declining)
    return standing.order_by("pk")  # a sum of floats depends on their order


def remainder_mw(day: Day, as_of: datetime) -> list[dict[Service, float]]:
    """Give each hour's Plan less what is self-arranged, bought or assigned."""
    return _remainders(day, _standing(day, as_of))


def missing_mw(
    day: Day, as_of: datetime, declining: Collection[int] = ()
) -> list[dict[Service, float]]:
    """The remainder in the hours that have not begun, with any awards that are being declined."""
    return _still_ahead(day, _remainders(day, _standing(day, as_of, declining)), as_of)


def is_short(amounts_mw: Hourly) -> bool:
    """Tell whether any service lacks any MW in any hour."""
    return any(mw for hour in amounts_mw for mw in hour.values())


def shortage_in_words(hours: Sequence[datetime], amounts_mw: Hourly) -> str:
    """Say of each service that is short in how many hours, and by how much at worst."""
    phrases = []
    for service in Service:
        short = [(mw.get(service, 0.0), hour) for hour, mw in zip(hours, amounts_mw, strict=True)]
        count = len([mw for mw, _ in short if mw > 0])
        if count:
            mw, hour = max(short, key=lambda each: each[0])
            phrases.append(
                f"{service.label} in {count} hour{pluralize(count)}, by up to {mw:,g} MW in"
                f" the hour ending {hour_ending(hour)}"
            )
    return "; ".join(phrases)


def outcome(verb: str, day: Day, awards: Iterable[Award], now: datetime) -> str:
    """Say what a step procured, and what is still short."""
    done = f"{verb} {sum(each.mw for each in awards):,.0f} MW-hours."
    short = shortage_in_words(day.hours, remainder_mw(day, now))
    return f"{done} Still short: {short}." if short else f"{done} The Plan is covered."


def record(day: Day, awards: Iterable[Award], now: datetime) -> list[dict[Service, float]]:
    """Add awards and post the new standing. Returns what is missing, and ends a needless Watch."""
    Award.objects.bulk_create(awards)
    standing = _standing(day, now)
    rows = ({TIME: hour, "ancillaryType": service.value, **row} for hour, service, row in standing)
    posting({PROCUREMENT: records_table(PROCUREMENT, rows)})(now)
    remainders = _remainders(day, standing)
    if not is_short(remainders) and not (day.aborted_at and day.next_step):
        end_watch(day.watch, now, "The Ancillary Service Plan is covered.")
    return _still_ahead(day, remainders, now)


def day_of(hour: datetime) -> Day:
    """Give an hour's Operating Day, which is unsaved if it has had no day-ahead process."""
    return Day.objects.filter(date=operating_day(hour)).first() or Day(date=operating_day(hour))


def _remainders(day: Day, standing: _Standing) -> list[dict[Service, float]]:
    remainders: dict[datetime, dict[Service, float]] = {hour: {} for hour in day.hours}
    for hour, service, row in standing:
        remainders[hour][service] = row["remainder"]
    return list(remainders.values())


def _still_ahead(
    day: Day, amounts_mw: list[dict[Service, float]], as_of: datetime
) -> list[dict[Service, float]]:
    hourly = zip(day.hours, amounts_mw, strict=True)
    return [mw if hour >= as_of else dict.fromkeys(mw, 0.0) for hour, mw in hourly]


def _standing(day: Day, as_of: datetime, declining: Collection[int] = ()) -> _Standing:
    hours = day.hours
    awarded = defaultdict[tuple[datetime, str, str], list[float]](list)
    awards = awards_in(hours, declining)
    for hour, kind, source, mw in awards.values_list("hour", "service", "source", "mw"):
        awarded[hour, kind, source].append(mw)
    rows = []
    for hour, plan, own in zip(hours, plan_mw(hours), self_arranged_mw(day, as_of), strict=True):
        for service in services_of(day.date):
            parts = {name: awarded[hour, service, source] for source, name in _COLUMNS.items()}
            counted = [mw for name, each in parts.items() if name != "immediate" for mw in each]
            left_mw = plan[service] - own[service] - sum(counted)
            row = {name: float(sum(each)) for name, each in parts.items()} | {
                "plan": plan[service],
                "selfArranged": float(own[service]),
                "remainder": max(rounded(left_mw, MW_DECIMALS), 0.0),
            }
            rows.append((hour, service, row))
    return rows
