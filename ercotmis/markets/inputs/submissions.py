"""The way in for offers, bids and plans. A submission is stored whole, or not at all."""

from bisect import bisect_right
from collections.abc import Callable, Sequence
from datetime import UTC, date, datetime, time, timedelta
from functools import cache
from itertools import pairwise
from typing import NamedTuple

from ercotmis.markets.inputs.capacity import Capacities, Registered
from ercotmis.markets.inputs.design_checks import require_of_its_design
from ercotmis.markets.inputs.entries import DAY_AHEAD, Item, Plan, SelfArranged, by_service
from ercotmis.markets.inputs.models import (
    EntryKind,
    LoadRegistration,
    Registration,
    RegistrationChange,
    Submission,
)
from ercotmis.markets.inputs.problems import DisallowedEntries, EntryProblem, check_each, refuse_all
from ercotmis.markets.inputs.qualification import is_esr
from ercotmis.markets.inputs.registrations import amended
from ercotmis.markets.inputs.service_days import require_exists
from ercotmis.markets.inputs.sizes import check_size
from ercotmis.markets.inputs.statuses import planned_statuses
from ercotmis.markets.inputs.storing import SubmissionDraft
from ercotmis.people.participants.models import User
from ercotmis.rules.rulebook.in_force import rulebook, rules_at
from pricing import EnergyBid, EnergyOffer, InvalidInput, Rules
from pricing.offers.validation import check_bid, check_offer, check_storage_offer
from pricing.rules.design_names import design_in_words
from pricing.rules.market_time import (
    CENTRAL,
    HOUR,
    SCED_INTERVAL,
    day_end,
    day_start,
    floor_to,
    in_words,
    marks,
    operating_day,
)

_RulesOn = Callable[[date], Rules]


class OpenWindow(NamedTuple):
    """The span in which an entry is taken. At `closes` it is already too late."""

    opens: datetime
    closes: datetime

    def holds(self, moment: datetime) -> bool:
        return self.opens <= moment < self.closes


class OwnResources:
    """A QSE's Resources. An entry is judged by the facts that will be in force as it starts."""

    def __init__(self, qse: str, now: datetime) -> None:
        self.qse = qse
        self.capacities = Capacities(now)
        coming = RegistrationChange.objects.filter(effective_at__gt=now)
        self._changes_at = [now, *sorted(set(coming.values_list("effective_at", flat=True)))]
        self._at = cache(self._read)

    def of(self, item: Item) -> Registered:
        latest = max(bisect_right(self._changes_at, item.starts_at) - 1, 0)
        own = self._at(self._changes_at[latest])
        if item.resource not in own:  # said alike, whether or not another QSE has it
            raise InvalidInput(f"{item.resource}, resource: it is not a Resource of {self.qse}")
        return own[item.resource]

    def check_size(self, item: Item) -> None:
        check_size(item, self.capacities.of(self.of(item)))

    def _read(self, moment: datetime) -> dict[str, Registered]:
        generators = amended(Registration.objects.filter(qse=self.qse), moment)
        loads = amended(LoadRegistration.objects.filter(qse=self.qse), moment)
        return {**generators, **loads}


def store(qse: str, items: Sequence[Item], now: datetime) -> Submission:
    """Store entries of sound content, whether or not their hours are open."""
    own = OwnResources(qse, now)
    rules_on = cache(rulebook().on)
    check_each(items, lambda item: _check_content(item, own, rules_on))
    return save(qse, items, now, None)


def save(qse: str, items: Sequence[Item], now: datetime, by: User | None) -> Submission:
    """Store entries whose content has already been checked."""
    require_consistent(items)
    return SubmissionDraft(qse, items, now, by).store()


def require_valid(own: OwnResources, items: Sequence[Item], now: datetime) -> None:
    """Refuse real-time entries for their content, their size, their times or their lateness."""
    rules_on = cache(rulebook().on)
    check_each(items, lambda item: _check_content(item, own, rules_on))
    check_each(items, own.check_size)
    check_each(items, _check_marks)
    check_each(
        items, lambda item: _check_timing(item, own.of(item), now, rules_on), DisallowedEntries
    )


def require_consistent(items: Sequence[Item]) -> None:
    """Refuse a submission that is empty, or that has two entries for one thing at one time."""
    if not items:
        raise InvalidInput("The submission has no entries.")
    refuse_all(_overlaps(items))


def adjustment_period(hour: datetime, rules: Rules) -> OpenWindow:
    """Give when an Operating Hour's Adjustment Period opens, and when it has closed, 6.3."""
    eve = operating_day(hour) - timedelta(days=1)
    opens = datetime.combine(eve, time(rules.adjustment_period_opens_hour), CENTRAL)
    closes = floor_to(hour, HOUR) - timedelta(minutes=rules.adjustment_period_closes_minutes)
    return OpenWindow(opens.astimezone(UTC), closes)


def until_its_last_run(hour: datetime, rules: Rules) -> OpenWindow:
    """Give the window of an entry that can be sent days ahead, and changed before any run."""
    first_day = operating_day(hour) - timedelta(days=rules.cop_days)
    return OpenWindow(day_start(first_day), hour + HOUR)


def first_open_hour(now: datetime) -> datetime:
    """Give the start of the first hour whose Adjustment Period has not ended."""
    hour = floor_to(now, HOUR)
    while adjustment_period(hour, rules_at(hour)).closes <= now:
        hour += HOUR
    return hour


def is_open(item: Item, registered: Registered, now: datetime, rules_on: _RulesOn) -> bool:
    """Tell whether a real-time entry or a COP would be neither too early nor too late."""
    try:
        _check_timing(item, registered, now, rules_on)
    except InvalidInput:
        return False
    return True


def require_services_exist(item: Item, amounts: Plan | SelfArranged) -> None:
    """Refuse MW of an Ancillary Service unless it exists throughout the entry's span."""
    for service, mw in by_service(amounts).items():
        if mw:
            for day in item.first_and_last_day:
                require_exists(service, day, f"{item.subject}, {service.mw_field}")


def may_submit(kind: EntryKind, registered: Registered) -> bool:
    """Tell whether a kind of real-time entry is one for such a Resource."""
    return _unmet_need(kind, registered) is None


def _check_content(item: Item, own: OwnResources, rules_on: _RulesOn) -> None:
    name = item.resource
    value = item.value
    registered = own.of(item)
    need = _unmet_need(item.kind, registered)
    if need:
        raise InvalidInput(f"{name}, kind: only {need} can submit {item.kind.label}")
    if item.ends_at <= item.starts_at:
        raise InvalidInput(f"{name}, ends_at: it must be after the start")

    require_of_its_design(item, lambda day: rules_on(day).market_design)
    for day in item.first_and_last_day:
        rules = rules_on(day)
        if isinstance(value, Plan):
            _check_status(name, value, registered, rules.market_design)
        elif isinstance(value, EnergyBid):
            check_bid(name, value, rules, real_time=True)
        elif isinstance(value, EnergyOffer):
            check = check_storage_offer if is_esr(registered, rules.market_design) else check_offer
            check(name, value, rules, real_time=True)
    if isinstance(value, Plan):
        require_services_exist(item, value)


def _check_status(name: str, plan: Plan, registered: Registered, design: str) -> None:
    statuses = planned_statuses(registered, design)
    if plan.status not in statuses:
        why = ""
        if is_esr(registered, design):
            why = f"under {design_in_words(design)} storage is never Off-Line or committed, so "
        raise InvalidInput(f"{name}, status: {why}it must be one of {', '.join(statuses)}")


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
    """Refuse an entry that is too early for its last hour, or too late for its first."""
    _require_not_early(item, registered, now, rules_on)
    name = item.resource
    first = item.starts_at
    rules = rules_on(operating_day(first))
    is_schedule = item.kind == EntryKind.OUTPUT_SCHEDULE
    if is_schedule and isinstance(registered, Registration) and registered.is_dsr:
        # A DSR may change its schedule up to the run itself.
        if now >= first:
            raise InvalidInput(f"{name}, starts_at: SCED has already run for {in_words(first)}")
        return

    stays_open = item.kind == EntryKind.COP and rules.cop_open_in_real_time
    stays_open = stays_open or _is_storage_curve(item, registered, rules)
    closed_at = None if stays_open else _last_closing(item, now, rules)
    # A new Resource had no Adjustment Period for its first hours.
    if closed_at and not (registered.registered_at and closed_at <= registered.registered_at):
        raise InvalidInput(
            f"{name}, starts_at: the Adjustment Period of that hour ended at {in_words(closed_at)}"
        )
    if first < floor_to(now, SCED_INTERVAL if is_schedule else HOUR):
        raise InvalidInput(f"{name}, starts_at: that time has passed")


def _is_storage_curve(item: Item, registered: Registered, rules: Rules) -> bool:
    """An ESR's curve has no Adjustment Period: it may change before any run, 4.4.9.7."""
    return item.kind == EntryKind.ENERGY_OFFER_CURVE and is_esr(registered, rules.market_design)


def _require_not_early(
    item: Item, registered: Registered, now: datetime, rules_on: _RulesOn
) -> None:
    is_plan = item.kind == EntryKind.COP
    rules_at_ends = map(rules_on, item.first_and_last_day)
    if is_plan or all(_is_storage_curve(item, registered, rules) for rules in rules_at_ends):
        days = rules_on(operating_day(item.starts_at)).cop_days
        if item.ends_at > day_end(operating_day(now) + timedelta(days=days)):
            what = "a COP" if is_plan else "a storage curve"
            raise InvalidInput(f"{item.resource}, ends_at: {what} covers the next {days} days")
        return
    last = item.ends_at - timedelta.resolution
    opens, _ = adjustment_period(last, rules_on(operating_day(last)))
    if now < opens:
        raise InvalidInput(
            f"{item.resource}, ends_at: the Adjustment Period of its last hour opens at"
            f" {in_words(opens)}"
        )


def _last_closing(item: Item, now: datetime, rules: Rules) -> datetime | None:
    """When the Adjustment Period last ended for one of an entry's hours, if it has for any."""
    first = floor_to(max(item.starts_at, now - HOUR), HOUR)
    last = min(item.ends_at - timedelta.resolution, now + HOUR)
    hours_near_now = marks(first, last, HOUR) or [item.starts_at]
    closings = [adjustment_period(hour, rules)[1] for hour in hours_near_now]
    return max((closes for closes in closings if closes <= now), default=None)


def _overlaps(items: Sequence[Item]) -> list[EntryProblem]:
    """Within one submission there is no later entry to prefer."""
    problems = []
    # A curve is a rival of a schedule and of a DSR's curves, but those two stand together.
    rivals = [[kind] for kind in (EntryKind.ENERGY_BID, EntryKind.COP, *DAY_AHEAD)]
    rivals.append([EntryKind.ENERGY_OFFER_CURVE, EntryKind.OUTPUT_SCHEDULE])
    rivals.append([EntryKind.ENERGY_OFFER_CURVE, EntryKind.DSR_CURVES])
    for kinds in rivals:
        own = [item for item in items if item.kind in kinds]
        own.sort(key=lambda item: (item.resource, item.label, item.starts_at))
        for earlier, later in pairwise(own):
            if earlier.name_and_id == later.name_and_id and later.starts_at < earlier.ends_at:
                when = in_words(later.starts_at)
                text = f"{earlier.subject}, starts_at: two entries cover {when}"
                problems += [EntryProblem(text, earlier), EntryProblem(text, later)]
    return problems
