"""What may be submitted for the DAM and a SASM, and until when."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from datetime import date, datetime, timedelta
from functools import cache, partial
from typing import Any

from ercotmis.dayahead.fleet import qualified
from ercotmis.dayahead.models import Day, StepKind
from ercotmis.dayahead.schedule import changed, still_open
from ercotmis.dayahead.waiting import withholding
from ercotmis.locks import exclusive
from ercotmis.market import submissions as real_time
from ercotmis.market.entries import (
    AT_A_POINT,
    DAY_AHEAD,
    SERVICE_FIELDS,
    Item,
    PtpTerms,
    by_hour,
    by_service,
)
from ercotmis.market.inputs import network_model_at
from ercotmis.market.models import EntryKind, Registration, Submission
from ercotmis.market.submissions import Registered, check_each, refuse_all
from ercotmis.participants.models import User
from ercotmis.rest import Refused
from ercotmis.rulebook.in_force import rules_on
from pricing import EnergyBid, EnergyOffer, InvalidInput, Rules
from pricing.dayahead.offers import ServiceOffer, ThreePartOffer
from pricing.dayahead.resubmission import broken_rule
from pricing.market_time import (
    HOUR,
    day_end,
    day_start,
    floor_to,
    hours_of,
    in_words,
    operating_day,
)
from pricing.network.settlement_points import point_types
from pricing.offers.validation import check_bid, check_offer

_LEAST_MW = 0.1


def submit(qse: str, items: Sequence[Item], now: datetime, by: User | None = None) -> Submission:
    """Entries of any kind, for real time or the day ahead. All are stored, or none."""
    ahead = [item for item in items if item.kind in DAY_AHEAD]
    own, terms_on = real_time.resources_of(qse), cache(_terms_on)
    check_each(ahead, partial(_check_content, qse, own, terms_on, now), InvalidInput)
    real_time.require_valid(qse, [item for item in items if item.kind not in DAY_AHEAD], now)
    by_day = defaultdict(list)
    for item in ahead:
        if item.kind != EntryKind.RESOURCE_PARAMETERS:
            by_day[operating_day(item.starts_at)].append(item)
    with exclusive():
        for day, kind in {(day, item.kind) for day, each in by_day.items() for item in each}:
            first = min(item.starts_at for item in by_day[day] if item.kind == kind)
            _require_open(day, kind, first, now)
        submission = real_time.save(qse, items, now, by)
        for day, each in by_day.items():  # judged with the new entries in place
            refuse_all(list(dict.fromkeys(_without_a_cop(qse, day, each, now))), Refused)
            refuse_all(list(_going_back(qse, day, each, now)), Refused)
        refuse_all(list(withholding(items, now)), Refused)
    return submission


def _terms_on(day: date) -> tuple[Rules, set[str]]:
    return rules_on(day), set(point_types(network_model_at(day_start(day)).network))


def _check_content(
    qse: str,
    own: Mapping[str, Registered],
    terms_on: Callable[[date], tuple[Rules, set[str]]],
    now: datetime,
    item: Item,
) -> None:
    name, value, day = item.subject, item.value, operating_day(item.starts_at)
    for field, moment in (("starts_at", item.starts_at), ("ends_at", item.ends_at)):
        if moment != floor_to(moment, HOUR):
            raise InvalidInput(f"{name}, {field}: it must be on the hour")
    if item.ends_at <= item.starts_at:
        raise InvalidInput(f"{name}, ends_at: it must be after starts_at")
    if item.kind not in (*AT_A_POINT, EntryKind.SELF_ARRANGED):
        registered = real_time.owned(item.resource, qse, own)
    if item.kind == EntryKind.RESOURCE_PARAMETERS:
        return
    rules, points = terms_on(day)
    if item.ends_at > day_end(day):
        raise InvalidInput(f"{name}, ends_at: an entry must stay within one Operating Day")
    if day > operating_day(now) + timedelta(days=rules.cop_days):
        raise InvalidInput(f"{name}, starts_at: it must be within the next {rules.cop_days} days")
    if item.kind in AT_A_POINT and item.resource not in points:
        raise InvalidInput(f"{name}, settlement_point: there is no such Settlement Point")

    match value:
        case ThreePartOffer() if not isinstance(registered, Registration):
            raise InvalidInput(f"{name}, kind: only a Generation Resource can submit this")
        case ThreePartOffer():
            check_offer(name, EnergyOffer(curve=value.curve), rules)
            _require_price(
                f"{name}, min_energy_price", value.min_energy_price, rules.offer_floor, rules
            )
            if value.startup_cost < 0:
                raise InvalidInput(f"{name}, startup_cost: it must be zero or more")
        case EnergyOffer(curve=curve) if curve:
            check_offer(name, value, rules)
            if curve.points[0][0] < 0:
                raise InvalidInput(f"{name}, curve: its MW must be zero or more")
        case EnergyBid():
            check_bid(name, value, rules)
        case PtpTerms():
            _require_mw(name, value.mw)
            _require_price(f"{name}, price", value.price, -rules.offer_cap, rules)
            if value.sink not in points - {item.resource}:
                raise InvalidInput(f"{name}, sink: it must be another Settlement Point")
        case ServiceOffer():
            _check_service_offer(name, value, registered, rules)


def _check_service_offer(
    name: str, offer: ServiceOffer, registered: Registered, rules: Rules
) -> None:
    _require_mw(name, offer.mw)
    for service, price in offer.prices:
        field = f"{name}, {SERVICE_FIELDS[service]}_price"
        _require_price(field, price, 0, rules)
        if service not in qualified(registered):
            raise InvalidInput(f"{field}: the Resource is not qualified for {service}")
    is_generator = isinstance(registered, Registration)
    if offer.block and is_generator:
        raise InvalidInput(f"{name}, block: only a Load Resource can offer one")
    if offer.off_line and not getattr(registered, "cold_starts_in_30_minutes", False):
        raise InvalidInput(f"{name}, off_line: the Resource must be able to start in 30 minutes")


def _require_mw(name: str, mw: float) -> None:
    if mw < _LEAST_MW or mw != round(mw, 2):
        raise InvalidInput(f"{name}, mw: it must be {_LEAST_MW} or more, to at most two decimals")


def _require_price(field: str, price: float, least: float, rules: Rules) -> None:
    if not least <= price <= rules.offer_cap or price != round(price, 2):
        raise InvalidInput(
            f"{field}: it must be from ${least:,.0f} to ${rules.offer_cap:,.0f}, in whole cents"
        )


def _require_open(day: date, kind: EntryKind, first_hour: datetime, now: datetime) -> None:
    known = Day.objects.filter(date=day).first()
    step = known.next_step if known else None
    closes = step and {
        EntryKind.AS_OFFER: step.offers_close_at,
        EntryKind.SELF_ARRANGED: step.self_arranged_close_at,
    }.get(kind)
    if step and closes:
        if now >= closes:
            raise Refused(f"For the {step}, each {kind.label} was due by {in_words(closes)}")
        changed(day)
        return
    opens, ends = real_time.adjustment_period(first_hour, rules_on(day))
    is_adjusting = not (step and step.kind in (StepKind.TEST, StepKind.DAM, StepKind.SASM))
    if not (kind == EntryKind.AS_OFFER and is_adjusting and opens <= now < ends):
        still_open(day, now)


def _without_a_cop(qse: str, day: date, items: Sequence[Item], now: datetime) -> Iterator[str]:
    kinds, hours = (EntryKind.THREE_PART_OFFER, EntryKind.AS_OFFER), hours_of(day)
    if offers := [item for item in items if item.kind in kinds and item.value]:
        hourly = by_hour(EntryKind.COP, hours, now, qse)
        planned = {
            hour: {e.item.resource for e in cops} for hour, cops in zip(hours, hourly, strict=True)
        }
        for item in offers:
            span = (hour for hour in hours if item.starts_at <= hour < item.ends_at)
            if hour := next((hour for hour in span if item.resource not in planned[hour]), None):
                yield f"{item.resource}: submit its COP for {in_words(hour)} first, for its limits"


def _going_back(qse: str, date: date, items: Sequence[Item], now: datetime) -> Iterator[str]:
    """What the DAM has counted on cannot simply be taken back."""
    day = Day.objects.filter(date=date, aborted_at=None).first()
    if not (day and (step := day.next_step) and step.kind != StepKind.TEST):
        return
    closed_at = (
        day.steps.filter(kind=StepKind.TEST).earliest("due_at").due_at - timedelta.resolution
    )

    def then_and_now(kind: EntryKind, name: str) -> Iterator[tuple[datetime, list[Any], list[Any]]]:
        hourly = [by_hour(kind, day.hours, as_of, qse) for as_of in (closed_at, now)]
        for hour, *both in zip(day.hours, *hourly, strict=True):
            old, new = ([e.item.value for e in each if e.item.resource == name] for each in both)
            yield hour, old, new

    for kind, name in dict.fromkeys((item.kind, item.resource) for item in items):
        for hour, old, new in then_and_now(kind, name):
            broken = None
            if kind == EntryKind.AS_OFFER and step.kind == StepKind.DAM:
                broken = broken_rule(old, new)
            elif old and kind == EntryKind.SELF_ARRANGED:
                fallen = (s for s, mw in by_service(old[0]).items() if by_service(new[0])[s] < mw)
                broken = next(
                    (f"{s} may not fall once the DAM has counted it" for s in fallen), None
                )
            if broken:
                yield f"{name or kind.label}, {in_words(hour)}: {broken}"
                break
