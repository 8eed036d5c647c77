"""The way in for offers, bids and plans. A submission is stored whole, or not at all."""

import hashlib
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from datetime import UTC, date, datetime, time, timedelta
from functools import cache
from itertools import pairwise

from ercotmis.documents import pack
from ercotmis.locks import exclusive
from ercotmis.market.entries import DAY_AHEAD, Item, Plan
from ercotmis.market.models import Entry, EntryKind, LoadRegistration, Registration, Submission
from ercotmis.participants.models import User
from ercotmis.rest import Refused
from ercotmis.rulebook.in_force import rulebook
from pricing import EnergyBid, EnergyOffer, InvalidInput, LoadStatus, Rules, Status
from pricing.market_time import (
    CENTRAL,
    HOUR,
    SCED_INTERVAL,
    day_end,
    floor_to,
    in_words,
    marks,
    operating_day,
)
from pricing.offers.validation import check_bid, check_offer

TELEMETRY_ONLY = (Status.STARTUP, Status.SHUTDOWN, Status.ONHOLD)
_PLANNED = [status for status in Status if status not in TELEMETRY_ONLY]
_PROBLEMS_LISTED = 10

Registered = Registration | LoadRegistration
_RulesOn = Callable[[date], Rules]


def submit(qse: str, items: Sequence[Item], now: datetime, by: User | None = None) -> Submission:
    """As `store`, but only while each entry's hours are open."""
    require_valid(qse, items, now)
    return save(qse, items, now, by)


def store(qse: str, items: Sequence[Item], now: datetime) -> Submission:
    own, rules_on = resources_of(qse), cache(rulebook().on)
    check_each(items, lambda item: _check_content(item, qse, own, rules_on), InvalidInput)
    return save(qse, items, now, None)


def require_valid(qse: str, items: Sequence[Item], now: datetime) -> None:
    own, rules_on = resources_of(qse), cache(rulebook().on)
    check_each(items, lambda item: _check_content(item, qse, own, rules_on), InvalidInput)
    check_each(items, _check_marks, InvalidInput)
    check_each(items, lambda item: _check_timing(item, own[item.resource], now, rules_on), Refused)


def owned(name: str, qse: str, own: Mapping[str, Registered]) -> Registered:
    if name not in own:  # said alike, whether or not another QSE has it
        raise InvalidInput(f"{name}, resource: it is not a Resource of {qse}")
    return own[name]


def adjustment_period(hour: datetime, rules: Rules) -> tuple[datetime, datetime]:
    """For one Operating Hour. Its end is not included."""
    eve = operating_day(hour) - timedelta(days=1)
    opens = datetime.combine(eve, time(rules.adjustment_period_opens_hour), CENTRAL)
    closes = floor_to(hour, HOUR) - timedelta(minutes=rules.adjustment_period_closes_minutes)
    return opens.astimezone(UTC), closes


def refuse_all(problems: Sequence[str], error: type[InvalidInput] = InvalidInput) -> None:
    if problems:
        more = len(problems) - _PROBLEMS_LISTED
        listed = [*problems[:_PROBLEMS_LISTED], *([f"And {more:,} more"] if more > 0 else [])]
        raise error(f"Nothing was stored. {'. '.join(listed)}.")


def resources_of(qse: str) -> dict[str, Registered]:
    generators, loads = (
        Registration.objects.filter(qse=qse),
        LoadRegistration.objects.filter(qse=qse),
    )
    return {r.name: r for r in generators} | {r.name: r for r in loads}


def check_each(
    items: Sequence[Item], check: Callable[[Item], None], error: type[InvalidInput]
) -> None:
    problems = []
    for item in items:
        try:
            check(item)
        except InvalidInput as problem:
            problems.append(str(problem))
    refuse_all(list(dict.fromkeys(problems)), error)


def _check_content(item: Item, qse: str, own: Mapping[str, Registered], rules_on: _RulesOn) -> None:
    name, value = item.resource, item.value
    registered = owned(name, qse, own)
    if need := _unmet_need(item.kind, registered):
        raise InvalidInput(f"{name}, kind: only {need} can submit {item.kind.label}")
    if item.ends_at <= item.starts_at:
        raise InvalidInput(f"{name}, ends_at: it must be after starts_at")

    if isinstance(value, Plan):
        statuses = _PLANNED if isinstance(registered, Registration) else list(LoadStatus)
        if value.status not in statuses:
            raise InvalidInput(f"{name}, status: it must be one of {', '.join(statuses)}")
        return
    for day in {operating_day(item.starts_at), operating_day(item.ends_at - timedelta.resolution)}:
        if isinstance(value, EnergyBid):
            check_bid(name, value, rules_on(day))
        elif isinstance(value, EnergyOffer):
            check_offer(name, value, rules_on(day))


def _unmet_need(kind: EntryKind, registered: Registered) -> str | None:
    if kind == EntryKind.COP:
        return None
    if kind in DAY_AHEAD:
        return "a day-ahead submission"
    if kind == EntryKind.ENERGY_BID:
        is_clr = isinstance(registered, LoadRegistration) and registered.controllable
        return None if is_clr else "a Controllable Load Resource"
    if not isinstance(registered, Registration):
        return "a Generation Resource"
    return "a DSR" if kind == EntryKind.DSR_CURVES and not registered.is_dsr else None


def _check_marks(item: Item) -> None:
    is_schedule = item.kind == EntryKind.OUTPUT_SCHEDULE
    step, mark = (SCED_INTERVAL, "a five-minute mark") if is_schedule else (HOUR, "the hour")
    for field, moment in (("starts_at", item.starts_at), ("ends_at", item.ends_at)):
        if moment != floor_to(moment, step):
            raise InvalidInput(f"{item.resource}, {field}: it must be on {mark}")


def _check_timing(item: Item, registered: Registered, now: datetime, rules_on: _RulesOn) -> None:
    name, first, last = item.resource, item.starts_at, item.ends_at - timedelta.resolution
    rules, is_schedule = rules_on(operating_day(first)), item.kind == EntryKind.OUTPUT_SCHEDULE
    if item.kind == EntryKind.COP:
        if item.ends_at > day_end(operating_day(now) + timedelta(days=rules.cop_days)):
            raise InvalidInput(f"{name}, ends_at: a COP covers the next {rules.cop_days} days")
    elif now < (opens := adjustment_period(last, rules_on(operating_day(last)))[0]):
        raise InvalidInput(
            f"{name}, ends_at: the Adjustment Period of its last hour opens at {in_words(opens)}"
        )

    if item.kind == EntryKind.COP and rules.cop_open_in_real_time:
        closed = []
    elif is_schedule and isinstance(registered, Registration) and registered.is_dsr:
        if now >= first:
            raise InvalidInput(f"{name}, starts_at: SCED has already run for {in_words(first)}")
        return
    else:
        hours = marks(floor_to(max(first, now - HOUR), HOUR), min(last, now + HOUR), HOUR) or [
            first
        ]
        closed = [at for hour in hours if (at := adjustment_period(hour, rules)[1]) <= now]
    # A new Resource had no Adjustment Period for its first hours.
    if closed and not (registered.registered_at and closed[-1] <= registered.registered_at):
        raise InvalidInput(
            f"{name}, starts_at: the Adjustment Period of that hour ended at {in_words(closed[-1])}"
        )
    if first < floor_to(now, SCED_INTERVAL if is_schedule else HOUR):
        raise InvalidInput(f"{name}, starts_at: that time has passed")


@exclusive()
def save(qse: str, items: Sequence[Item], now: datetime, by: User | None) -> Submission:
    if not items:
        raise InvalidInput("The submission has no entries.")
    refuse_all(_overlaps(items))
    counts = Counter(item.kind.label for item in items)
    submission = Submission.objects.create(
        qse_id=qse,
        submitted_at=now,
        submitted_by=by,
        summary=", ".join(f"{count:,} × {label}" for label, count in counts.items()),
        sha256=hashlib.sha256(pack(list(items))).hexdigest(),
    )
    Entry.objects.bulk_create(
        Entry(
            submission=submission,
            resource=item.resource,
            label=item.label,
            kind=item.kind,
            starts_at=item.starts_at,
            ends_at=item.ends_at,
            submitted_at=now,
            document=pack(item.value) if item.value else b"",
        )
        for item in items
    )
    return submission


def _overlaps(items: Sequence[Item]) -> list[str]:
    """Within one submission there is no later entry to prefer."""
    problems = []
    rivals = [[kind] for kind in (EntryKind.ENERGY_BID, EntryKind.COP, *DAY_AHEAD)] + [
        [EntryKind.ENERGY_OFFER_CURVE, kind]
        for kind in (EntryKind.OUTPUT_SCHEDULE, EntryKind.DSR_CURVES)
    ]
    for kinds in rivals:
        ordered = sorted(
            (i for i in items if i.kind in kinds), key=lambda i: (i.resource, i.label, i.starts_at)
        )
        problems += [
            f"{a.subject}, starts_at: two entries cover {in_words(b.starts_at)}"
            for a, b in pairwise(ordered)
            if (a.resource, a.label) == (b.resource, b.label) and b.starts_at < a.ends_at
        ]
    return list(dict.fromkeys(problems))
