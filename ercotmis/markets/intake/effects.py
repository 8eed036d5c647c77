"""What a submission would do to what stands, so that its sender can be asked or told."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime, timedelta
from functools import cache, cached_property

from ercotmis.markets.dayahead.fleet import UNAVAILABLE
from ercotmis.markets.dayahead.in_force import InForce
from ercotmis.markets.dayahead.models import Award
from ercotmis.markets.inputs.entries import LABELLED, SCED_OFFERS, WITHOUT_A_RESOURCE, Item, Plan
from ercotmis.markets.inputs.models import EntryKind
from ercotmis.markets.inputs.real_time_cap import is_over_the_cap
from ercotmis.markets.inputs.wording import figure, hours_in_words, in_dollars
from ercotmis.rules.rulebook.in_force import rules_at, rules_on
from pricing import EnergyOffer
from pricing.dayahead.offers import ServiceOffer, ThreePartOffer
from pricing.rules.market_time import HOUR, day_end, day_start, floor_to, marks, operating_day

_NEED_A_RUNNING_UNIT = (EntryKind.THREE_PART_OFFER, EntryKind.AS_OFFER)
_MOST_LISTED = 5
# Beyond these, a slip of the hand is likelier than an offer.
_TIMES_CAPACITY = 5
_DEAREST_FIRST_MW = 1000.0  # $/MWh

_HoursOf = dict[str, set[datetime]]  # by what a sentence calls the entry


class Effects:
    """Read it before the entries are stored. They need not have been judged yet."""

    def __init__(self, in_force: InForce, items: Sequence[Item]) -> None:
        self._in_force = in_force
        self._items = items
        today = operating_day(in_force.as_of)
        days_ahead = rules_at(in_force.as_of).cop_days
        # A span can be of any length until it is judged, so only these days are looked at.
        self._first = day_start(today - timedelta(days=1))
        self._end = day_end(today + timedelta(days=days_ahead))
        self._hours_between = cache(self._list_hours)

    @property
    def changes_nothing(self) -> bool:
        return all(map(self.already_stands, self._items))

    def already_stands(self, item: Item) -> bool:
        """Tell whether an entry says only what is in force in each of its hours."""
        hours = self._hours(item)
        if not (item.value and hours) or len(hours) * HOUR != item.ends_at - item.starts_at:
            return False
        return all(self._is_as_it_stands(item, hour) for hour in hours)

    def questions(self, *, counts_replaced: bool) -> Iterator[str]:
        """Say what the sender may not have meant. One who edits an entry means to replace it."""
        if self._withdrawn:
            yield f"This cancels {_listed(self._withdrawn)}."
        if counts_replaced:
            yield from self._replacements()
        else:
            yield from self._ids_in_doubt()
        yield from self._awards_left_behind()
        yield from self._idle_offers()
        yield from list(dict.fromkeys(self._implausible_curves()))[:_MOST_LISTED]

    def notes(self) -> Iterator[str]:
        """Say what came of the entries, beyond their being stored."""
        if self.changes_nothing:
            yield "Nothing changed: all of it was already in force."
        if self._withdrawn:
            yield f"Cancelled: {_listed(self._withdrawn)}."
        if self._displaced:
            yield f"Replaced, for having the same ID: {_listed(self._displaced)}."
        yield from self._awards_left_behind()
        yield from self._idle_offers()
        yield from self._only_for_the_dam()

    def _list_hours(self, starts_at: datetime, ends_at: datetime) -> list[datetime]:
        first = floor_to(max(starts_at, self._first), HOUR)
        return marks(first, min(ends_at, self._end) - timedelta.resolution, HOUR)

    def _hours(self, item: Item) -> list[datetime]:
        return self._hours_between(item.starts_at, item.ends_at)

    def _standing(self, item: Item, kind: EntryKind, hour: datetime) -> Item | None:
        return self._in_force.at(kind, hour).get(item.name_and_id)

    def _is_as_it_stands(self, item: Item, hour: datetime) -> bool:
        standing = self._standing(item, item.kind, hour)
        if not standing or standing.value != item.value:
            return False
        if item.kind in SCED_OFFERS:
            return (item.resource, hour) not in self._in_force.varying(operating_day(hour))
        if item.is_ptp_block:
            return (standing.starts_at, standing.ends_at) == (item.starts_at, item.ends_at)
        return True

    @cached_property
    def _withdrawn(self) -> _HoursOf:
        """What would go with nothing of its kind in its place."""
        withdrawn = defaultdict(set)
        for item in self._items:
            for gone, hours in self._withdrawn_by(item):
                for hour in hours:
                    is_partial = timedelta() < self._time_scheduled[gone.resource, hour] < HOUR
                    is_curve = gone.kind == EntryKind.ENERGY_OFFER_CURVE
                    how_much = "part of " if is_curve and is_partial else ""
                    withdrawn[how_much + gone.title].add(hour)
        return withdrawn

    @cached_property
    def _time_scheduled(self) -> defaultdict[tuple[str, datetime], timedelta]:
        """How much of each Resource's hour these Output Schedules cover. A curve keeps the rest."""
        covered: defaultdict[tuple[str, datetime], timedelta] = defaultdict(timedelta)
        for item in self._items:
            for hour in self._hours(item) if item.kind == EntryKind.OUTPUT_SCHEDULE else ():
                start, end = max(item.starts_at, hour), min(item.ends_at, hour + HOUR)
                covered[item.resource, hour] += end - start
        return covered

    def _withdrawn_by(self, item: Item) -> Iterator[tuple[Item, list[datetime]]]:
        ends_a_curve = item.kind in (EntryKind.OUTPUT_SCHEDULE, EntryKind.DSR_CURVES)
        if not (item.value is None or ends_a_curve or item.kind == EntryKind.PTP_BID):
            return
        for hour in self._hours(item):
            kind = EntryKind.ENERGY_OFFER_CURVE if ends_a_curve else item.kind
            standing = self._standing(item, kind, hour)
            if standing and (item.value is None or ends_a_curve):
                yield standing, [hour]
            if standing and standing.is_ptp_block:  # it goes from its other hours too
                others = [each for each in self._hours(standing) if not item.covers(each)]
                yield from [(standing, others)] if others else []

    @cached_property
    def _displaced(self) -> _HoursOf:
        """What would give way to an entry that may have been meant to stand beside it."""
        displaced = defaultdict(set)
        for item in self._items:
            for hour in self._hours(item) if item.value and item.kind in LABELLED else ():
                standing = self._standing(item, item.kind, hour)
                if standing and _may_be_a_second(item, standing):
                    sink = standing.fields.get("sink")
                    displaced[f"{standing.title} to {sink}" if sink else standing.title].add(hour)
        return displaced

    def _ids_in_doubt(self) -> Iterator[str]:
        """A slip in an ID loses an offer, or leaves two where one was meant."""
        if self._displaced:
            yield f"This replaces {_listed(self._displaced)}. To keep both, use another ID."
        twins = {
            standing.title
            for item in self._items
            if item.value and item.label
            for hour in self._hours(item)
            if not self._standing(item, item.kind, hour)
            for standing in self._in_force.of_resource(item.resource, [item.kind], hour)
            if standing.label.casefold() == item.label.casefold()
        }
        for title in sorted(twins):
            yield f"{title} will stand as well, since its ID is in another letter case."

    def _replacements(self) -> Iterator[str]:
        replaced: Counter[str] = Counter()
        for item in self._items:
            for hour in self._hours(item) if item.value else ():
                kinds = SCED_OFFERS if item.kind == EntryKind.ENERGY_OFFER_CURVE else [item.kind]
                stands = any(self._standing(item, kind, hour) for kind in kinds)
                if stands and not self._is_as_it_stands(item, hour):
                    replaced[item.kind.label] += 1
        if replaced:
            counts = (f"{label} in {_hour_count(count)}" for label, count in replaced.items())
            yield f"This replaces what stands with different figures: {', '.join(counts)}."

    def _awards_left_behind(self) -> Iterator[str]:
        """Neither a cancellation nor an outage frees a Resource of a service that it has sold."""
        leaving = {
            (item.resource, hour)
            for item in self._items
            if _is_out(item) or (item.kind == EntryKind.AS_OFFER and item.value is None)
            for hour in self._hours(item)
        }
        if not leaving:
            return
        own = Award.objects.filter(qse=self._in_force.qse, declined_because="")
        held = defaultdict(set)
        for name, hour in own.filter(hour__gte=self._first).values_list("resource", "hour"):
            if (name, hour) in leaving:
                held[name].add(hour)
        if held:
            yield f"Ancillary Service awards still stand for {_listed(held)}."

    def _idle_offers(self) -> Iterator[str]:
        """Offers that no run could use, though they are stored."""
        planned = {
            (item.resource, hour): item
            for item in self._items
            if item.kind == EntryKind.COP
            for hour in self._hours(item)
        }
        out = defaultdict(set)
        absent = defaultdict(set)
        spans = {
            (item.resource, item.kind, item.starts_at, item.ends_at)
            for item in self._items
            if item.value and item.kind not in WITHOUT_A_RESOURCE
        }
        for name, kind, starts_at, ends_at in spans:
            if kind == EntryKind.RESOURCE_PARAMETERS:
                continue
            for hour in self._hours_between(starts_at, ends_at):
                if name not in self._in_force.resources(operating_day(hour)):
                    absent[name].add(hour)
                elif kind in _NEED_A_RUNNING_UNIT:
                    standing = self._in_force.at(EntryKind.COP, hour).get((name, ""))
                    if _is_out(planned.get((name, hour), standing)):
                        out[name].add(hour)
        if out:
            yield f"No offer can be awarded while its COP has the Resource out: {_listed(out)}."
        if absent:
            yield f"No run uses a Resource that is not in the network model: {_listed(absent)}."

    def _only_for_the_dam(self) -> Iterator[str]:
        """Service offers that the DAM will take, and that will then be cancelled."""
        rules_of = cache(rules_on)
        too_dear = defaultdict(set)
        for item in self._items:
            if not isinstance(item.value, ServiceOffer):
                continue
            for hour in self._hours(item):
                rules = rules_of(operating_day(hour))
                if rules.is_co_optimized and is_over_the_cap(item.value, rules):
                    too_dear[item.title].add(hour)
        if too_dear:
            yield f"Over the real-time cap, and so cancelled after the DAM: {_listed(too_dear)}."

    def _implausible_curves(self) -> Iterator[str]:
        for item in self._items:
            value = item.value
            curve = value.curve if isinstance(value, EnergyOffer | ThreePartOffer) else None
            if not curve or not self._hours(item) or self.already_stands(item):
                continue
            (_, first_price), (last_mw, _) = curve.points[0], curve.points[-1]
            if first_price > _DEAREST_FIRST_MW:
                yield f"The {item.title} asks {in_dollars(first_price)}/MWh for its first MW."
            registered = self._in_force.resources(operating_day(item.starts_at)).get(item.resource)
            capacity_mw = registered.capacity_mw if registered else None
            if capacity_mw and last_mw > _TIMES_CAPACITY * capacity_mw:
                yield (
                    f"The {item.title} runs to {figure(last_mw)} MW, and the Resource's capacity"
                    f" is {figure(capacity_mw)} MW."
                )


def _may_be_a_second(item: Item, standing: Item) -> bool:
    """A Resource's offer is edited in its cell, so only one that drops a service is in doubt."""
    if isinstance(item.value, ServiceOffer) and isinstance(standing.value, ServiceOffer):
        return not dict(standing.value.prices).keys() <= dict(item.value.prices).keys()
    return item.value != standing.value


def _is_out(plan: Item | None) -> bool:
    return plan is not None and isinstance(plan.value, Plan) and plan.value.status in UNAVAILABLE


def _hour_count(count: int) -> str:
    return "1 hour" if count == 1 else f"{count:,} hours"


def _listed(hours_of: _HoursOf) -> str:
    first_few: Iterable[str] = sorted(hours_of)[:_MOST_LISTED]
    phrases = [f"{name} in {hours_in_words(hours_of[name])}" for name in first_few]
    if len(hours_of) > _MOST_LISTED:
        phrases.append(f"and {len(hours_of) - _MOST_LISTED:,} more")
    return "; ".join(phrases)
