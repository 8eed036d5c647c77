"""What may be submitted for the DAM and a SASM, and until when."""

import random
import time
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from datetime import date, datetime, timedelta
from functools import cache, partial
from typing import Any, NamedTuple

from django.db.models import Count, Max

from ercotmis.core.rest import Refused
from ercotmis.markets.dayahead.cancelling import unmatched
from ercotmis.markets.dayahead.gate import Gate
from ercotmis.markets.dayahead.models import Day, Step, StepKind
from ercotmis.markets.dayahead.service_offer_checks import (
    check_as_only_offer,
    check_service_offer,
    require_mw,
    require_price,
    require_within_real_time_cap,
    too_many_blocks,
)
from ercotmis.markets.dayahead.waiting import withholding
from ercotmis.markets.inputs import submissions as real_time
from ercotmis.markets.inputs.as_of import network_model_at
from ercotmis.markets.inputs.capacity import Registered
from ercotmis.markets.inputs.design_checks import require_of_its_design
from ercotmis.markets.inputs.design_fields import of_the_other_design
from ercotmis.markets.inputs.entries import (
    AT_A_POINT,
    COMMITMENT_COSTS,
    DAY_AHEAD,
    WITHOUT_A_RESOURCE,
    AsOnlyTerms,
    Item,
    PtpTerms,
    SelfArranged,
    Standing,
    by_hour,
    by_service,
    leaving_out,
    struck_since,
)
from ercotmis.markets.inputs.limits import over_limits
from ercotmis.markets.inputs.models import EntryKind, Registration, Submission
from ercotmis.markets.inputs.pending import as_pending, with_pending
from ercotmis.markets.inputs.problems import DisallowedEntries, EntryProblem, check_each, refuse_all
from ercotmis.markets.inputs.qualification import is_esr
from ercotmis.markets.inputs.storing import SubmissionDraft
from ercotmis.markets.inputs.submissions import OwnResources
from ercotmis.people.participants.models import User
from ercotmis.rules.rulebook.in_force import rules_on
from pricing import EnergyBid, EnergyOffer, InvalidInput, Rules
from pricing.dayahead.offers import ServiceOffer, ThreePartOffer
from pricing.dayahead.resubmission import broken_rule
from pricing.network.settlement_points import point_types
from pricing.offers.validation import check_bid, check_offer, check_storage_offer
from pricing.rules.market_time import (
    HOUR,
    day_end,
    day_start,
    floor_to,
    hours_of,
    in_words,
    operating_day,
)

_LEAST_PTP_MW = 0.1
_MOST_ATTEMPTS = 30
_BACK_OFF_SECONDS = 0.05
_LONGEST_REQUEST = HOUR  # no submission is stored this long after the time on its receipt

_WouldStand = Callable[[EntryKind, Sequence[datetime]], list[list[Standing]]]
_Rule = Callable[[tuple[Any, ...], tuple[Any, ...]], str | None]  # of an hour's old and new values


class _Grounds(NamedTuple):
    """Quick to read, and different once the QSE has submitted again or a day has moved on."""

    submissions: int
    last_submitted_at: datetime
    waiting_steps: list[tuple[int, datetime | None, datetime | None]]


class _DayTerms(NamedTuple):
    """What the entries of one Operating Day are judged by."""

    rules: Rules
    points: set[str]
    gate: Gate


class _Overtaken(Exception):
    """The grounds on which a submission was judged have changed."""


def submit(qse: str, items: Sequence[Item], now: datetime, by: User | None = None) -> Submission:
    """Entries of any kind, for real time or the day ahead. All are stored, or none.

    They are judged outside the site's lock, on which live prices wait. If what they were judged
    against has changed by the time that the lock is taken, they are judged again.
    """
    own = _require_sound(qse, items, now)
    draft = SubmissionDraft(qse, items, now, by)
    _refuse_late(items, now)
    earliest = _earliest(items)

    def confirm(judged_against: _Grounds) -> None:
        if _grounds(draft.receipt) != judged_against:
            raise _Overtaken
        check_each(earliest, partial(_require_open, now), DisallowedEntries)

    for attempt in range(_MOST_ATTEMPTS):
        grounds = _grounds(draft.receipt)
        if by and grounds.waiting_steps and grounds.last_submitted_at > now:
            # The rules of a Watch must see every entry that has been accepted, so it goes last.
            return submit(qse, items, grounds.last_submitted_at, by)
        refuse_all(_conflicts(own, items, now), DisallowedEntries)
        try:
            return draft.store(partial(confirm, grounds))
        except _Overtaken:
            time.sleep(random.uniform(0, attempt * _BACK_OFF_SECONDS))
    raise Refused(f"Nothing was stored. Other submissions of {qse} kept arriving: send it again.")


def require_acceptable(qse: str, items: Sequence[Item], now: datetime) -> None:
    """Refuse entries as `submit` would, but store nothing."""
    own = _require_sound(qse, items, now)
    _refuse_late(items, now)
    refuse_all(_conflicts(own, items, now), DisallowedEntries)


def _require_sound(qse: str, items: Sequence[Item], now: datetime) -> OwnResources:
    own = OwnResources(qse, now)
    ahead = [item for item in items if item.kind in DAY_AHEAD]
    check_each(ahead, partial(_check_content, own, cache(partial(_terms_on, now)), now))
    real_time.require_valid(own, [item for item in items if item.kind not in DAY_AHEAD], now)
    real_time.require_consistent(items)
    return own


def _refuse_late(items: Sequence[Item], now: datetime) -> None:
    """Name every day-ahead entry that is too late. Under the lock, the earliest are tried again."""
    gate_on = cache(partial(Gate, now=now))

    def check(item: Item) -> None:
        if item.kind != EntryKind.RESOURCE_PARAMETERS:
            gate_on(operating_day(item.starts_at)).require_open(item.kind, item.starts_at)
        elif item.ends_at <= now:
            raise Refused(f"{item.subject}, ends_at: that time has passed")

    check_each([item for item in items if item.kind in DAY_AHEAD], check, DisallowedEntries)


def _grounds(receipt: Submission) -> _Grounds:
    others = Submission.objects.filter(
        qse=receipt.qse_id, submitted_at__gt=receipt.submitted_at - _LONGEST_REQUEST
    ).exclude(pk=receipt.pk)
    waiting = Step.objects.filter(done_at=None).exclude(kind__in=(StepKind.TEST, StepKind.CRRS))
    return _Grounds(
        **others.aggregate(
            submissions=Count("pk"),
            last_submitted_at=Max("submitted_at", default=receipt.submitted_at),
        ),
        waiting_steps=list(waiting.values_list("pk", "day__declared_at", "day__aborted_at")),
    )


def _earliest(items: Sequence[Item]) -> list[Item]:
    """The first entry of each Operating Day and of each kind that closes for an auction."""
    earliest: dict[tuple[date, EntryKind], Item] = {}
    for item in sorted(items, key=lambda item: item.starts_at):
        if item.kind in DAY_AHEAD and item.kind != EntryKind.RESOURCE_PARAMETERS:
            earliest.setdefault((operating_day(item.starts_at), item.kind), item)
    return list(earliest.values())


def _conflicts(own: OwnResources, items: Sequence[Item], now: datetime) -> list[EntryProblem]:
    """The rules that these entries would break, taken together with those that are stored."""
    excesses = list(over_limits(own.qse, items, own.capacities))
    if excesses:
        return excesses
    idle_cancellations = list(unmatched(own.qse, items, now))
    if idle_cancellations:
        return idle_cancellations
    pending = as_pending(own.qse, items)
    by_day = defaultdict(list)
    for item in items:
        if item.kind in DAY_AHEAD and item.kind != EntryKind.RESOURCE_PARAMETERS:
            by_day[operating_day(item.starts_at)].append(item)

    def would_stand(kind: EntryKind, hours: Sequence[datetime]) -> list[list[Standing]]:
        return with_pending(by_hour(kind, hours, now, own.qse), kind, hours, pending)

    for day, each in by_day.items():
        problems = (
            list(_without_a_cop(day, each, now, would_stand))
            or list(too_many_blocks(own.qse, day, each, now))
            or list(_going_back(own.qse, day, each, would_stand))
        )
        if problems:
            return problems
    return list(withholding(items, now, pending))


def _terms_on(now: datetime, day: date) -> _DayTerms:
    model = network_model_at(max(day_start(day), now))  # a new market has none at midnight
    points = set(point_types(model.network))
    return _DayTerms(rules_on(day), points, Gate(day, now))


def _check_content(
    own: OwnResources,
    terms_on: Callable[[date], _DayTerms],
    now: datetime,
    item: Item,
) -> None:
    """Refuse an entry that is wrong in itself, whatever else has been submitted."""
    name = item.subject
    value = item.value
    day = operating_day(item.starts_at)
    for field, moment in (("starts_at", item.starts_at), ("ends_at", item.ends_at)):
        if moment != floor_to(moment, HOUR):
            raise InvalidInput(f"{name}, {field}: it must be on the hour")
    if item.ends_at <= item.starts_at:
        raise InvalidInput(f"{name}, ends_at: it must be after the start")
    if item.kind not in WITHOUT_A_RESOURCE:
        registered = own.of(item)
    if item.kind == EntryKind.RESOURCE_PARAMETERS:
        return
    rules, points, gate = terms_on(day)
    if item.ends_at > day_end(day):
        raise InvalidInput(f"{name}, ends_at: an entry must stay within one Operating Day")
    if day > operating_day(now) + timedelta(days=rules.cop_days):
        raise InvalidInput(f"{name}, starts_at: it must be within the next {rules.cop_days} days")
    if item.kind in AT_A_POINT and item.resource not in points:
        field = "source" if item.kind == EntryKind.PTP_BID else "settlement_point"
        raise InvalidInput(f"{name}, {field}: there is no such Settlement Point")
    require_of_its_design(item, lambda day: rules.market_design)
    require_within_real_time_cap(item, gate, rules)

    match value:
        case ThreePartOffer():
            _check_three_part_offer(name, value, registered, day, rules)
        case EnergyOffer(curve=curve) if curve:
            check_offer(name, value, rules)
            if curve.points[0][0] < 0:
                raise InvalidInput(f"{name}, curve: its MW must be zero or more")
        case EnergyBid():
            check_bid(name, value, rules)
        case PtpTerms():
            require_mw(name, value.mw, _LEAST_PTP_MW)
            require_price(f"{name}, price", value.price, -rules.offer_cap, rules)
            if value.sink not in points or value.sink == item.resource:
                raise InvalidInput(f"{name}, sink: it must be another Settlement Point")
        case ServiceOffer():
            check_service_offer(name, value, registered, day, rules)
        case AsOnlyTerms():
            check_as_only_offer(item, value, day, rules)
        case SelfArranged():
            real_time.require_services_exist(item, value)
    if isinstance(value, ThreePartOffer | ServiceOffer):
        own.check_size(item)


def _check_three_part_offer(
    name: str, offer: ThreePartOffer, registered: Registered, day: date, rules: Rules
) -> None:
    if not isinstance(registered, Registration):
        raise InvalidInput(f"{name}, kind: only a Generation Resource can submit this")
    if is_esr(registered, rules.market_design):
        check_storage_offer(name, EnergyOffer(curve=offer.curve), rules)
        for field in filter(partial(getattr, offer), COMMITMENT_COSTS):
            why = of_the_other_design("for storage it", rules.market_design, day)
            raise InvalidInput(f"{name}, {field}: {why}")
        return
    check_offer(name, EnergyOffer(curve=offer.curve), rules)
    require_price(f"{name}, min_energy_price", offer.min_energy_price, rules.offer_floor, rules)
    if offer.startup_cost < 0:
        raise InvalidInput(f"{name}, startup_cost: it must be zero or more")


def _require_open(now: datetime, item: Item) -> None:
    """Let an entry through its day's gate, as that stands under the lock."""
    Gate(operating_day(item.starts_at), now).admit(item.kind, item.starts_at)


def _without_a_cop(
    day: date, items: Sequence[Item], now: datetime, would_stand: _WouldStand
) -> Iterator[EntryProblem]:
    if rules_on(day).is_co_optimized and Gate(day, now).is_past_the_dam:
        return  # SCED takes its limits from telemetry
    kinds = (EntryKind.THREE_PART_OFFER, EntryKind.AS_OFFER)
    hours = hours_of(day)
    offers = [item for item in items if item.kind in kinds and item.value]
    if offers:
        hourly = would_stand(EntryKind.COP, hours)
        planned = {
            hour: {e.item.resource for e in cops} for hour, cops in zip(hours, hourly, strict=True)
        }
        for item in offers:
            span = (hour for hour in hours if item.covers(hour))
            hour = next((hour for hour in span if item.resource not in planned[hour]), None)
            if hour:
                first = f"submit its COP for {in_words(hour)} first, for its limits"
                yield EntryProblem(f"{item.resource}: {first}", item)


def _going_back(
    qse: str, date: date, items: Sequence[Item], would_stand: _WouldStand
) -> Iterator[EntryProblem]:
    """What the DAM has counted on cannot simply be taken back."""
    day = Day.objects.filter(date=date, aborted_at=None).first()
    step = day.next_step if day else None
    if not (day and step) or step.kind == StepKind.TEST:
        return
    closed_at = (
        day.steps.filter(kind=StepKind.TEST).earliest("due_at").due_at - timedelta.resolution
    )
    rules: dict[EntryKind, _Rule] = {EntryKind.SELF_ARRANGED: _fallen_self_arranged}
    if step.kind == StepKind.DAM:
        rules[EntryKind.AS_OFFER] = cache(broken_rule)  # most offers stand for many hours

    for kind, rule in rules.items():
        by_name = defaultdict(list)
        for item in items:
            if item.kind == kind:
                by_name[item.resource].append(item)
        if not by_name:
            continue
        with leaving_out(struck_since(closed_at)):  # the QSE did not take those back
            before = list(map(_values_by_name, by_hour(kind, day.hours, closed_at, qse)))
        after = list(map(_values_by_name, would_stand(kind, day.hours)))
        for name, own in by_name.items():
            for hour, old, new in zip(day.hours, before, after, strict=True):
                broken = rule(tuple(old[name]), tuple(new[name]))
                if broken:
                    text = f"{name or kind.label}, {in_words(hour)}: {broken}"
                    at_fault = [item for item in own if item.covers(hour)] or own
                    yield from (EntryProblem(text, item) for item in at_fault)
                    break


def _values_by_name(standing: Sequence[Standing]) -> defaultdict[str, list[Any]]:
    values = defaultdict(list)
    for each in standing:
        values[each.item.resource].append(each.item.value)
    return values


def _fallen_self_arranged(old: Sequence[SelfArranged], new: Sequence[SelfArranged]) -> str | None:
    """A QSE has at most one such entry in an hour, and cannot cancel it."""
    if not old:
        return None
    new_mw = by_service(new[0])
    for service, old_mw in by_service(old[0]).items():
        if new_mw[service] < old_mw:
            return f"{service.label} may not fall once the DAM has counted it"
    return None
