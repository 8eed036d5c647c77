"""What one QSE has in force, read by the functions that SCED and the DAM read it with."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date, datetime
from functools import cache, cached_property
from typing import NamedTuple

from ercotmis.markets.dayahead.models import Day
from ercotmis.markets.inputs.as_of import owners
from ercotmis.markets.inputs.capacity import Registered
from ercotmis.markets.inputs.entries import (
    DAY_AHEAD,
    SCED_OFFERS,
    Item,
    Standing,
    bids_at,
    by_hour,
    items_of,
    offers_at,
    without_broken_blocks,
)
from ercotmis.markets.inputs.models import EntryKind
from ercotmis.markets.inputs.registrations import models_on, taking_part
from pricing.rules.market_time import (
    HOUR,
    SCED_INTERVAL,
    day_end,
    floor_to,
    hours_of,
    marks,
    operating_day,
)

NameAndId = tuple[str, str]
_InHour = dict[NameAndId, Item]


class Remainder(NamedTuple):
    """A day-ahead entry, with the hours of it that have been neither replaced nor cancelled."""

    item: Item
    hours: list[datetime]


class InForce:
    """One QSE's entries as they stood at a moment. Nothing of another QSE's is ever read."""

    def __init__(self, qse: str, as_of: datetime) -> None:
        self.qse = qse
        self.as_of = as_of
        self.at = cache(self._at)
        self.resources = cache(self._resources)
        self.varying = cache(self._varying)
        self._by_name = cache(self._group_by_name)
        self._standing = cache(self._read_standing)
        self._offers = cache(self._read_offers)

    def remainders(self, day: date) -> Iterator[Remainder]:
        """List each day-ahead entry that still counts on a day, by kind, name and id."""
        for kind in DAY_AHEAD:
            found: dict[int, Remainder] = {}
            for hour, standing in self._standing(kind, day).items():
                for each in standing:
                    found.setdefault(each.entry, Remainder(each.item, [])).hours.append(hour)
            yield from sorted(found.values(), key=lambda each: each.item.name_and_id)

    def of_resource(self, name: str, kinds: Sequence[EntryKind], hour: datetime) -> list[Item]:
        """List a Resource's entries of some kinds that count in an hour."""
        return [item for kind in kinds for item in self._by_name(kind, hour).get(name, ())]

    def hours_left(self, item: Item) -> list[datetime]:
        """Give the hours of its first day in which anything stands under an entry's name and id."""
        hours = hours_of(operating_day(item.starts_at))
        return [hour for hour in hours if item.name_and_id in self.at(item.kind, hour)]

    def offer_in_each_run(self, name: str, hour: datetime) -> Iterator[tuple[datetime, list[Item]]]:
        """Give a Resource's real-time offer at each five-minute mark of an hour."""
        for run in marks(hour, hour + HOUR - SCED_INTERVAL, SCED_INTERVAL):
            offer = offers_at(run, self.as_of, [name]).get(name)
            yield run, list(items_of(name, offer, run, run + SCED_INTERVAL)) if offer else []

    def _at(self, kind: EntryKind, hour: datetime) -> _InHour:
        """The entries of one kind that count in an hour."""
        if kind in SCED_OFFERS:
            items = [item for item in self._offers(hour) if item.kind == kind]
        elif kind == EntryKind.ENERGY_BID:
            bids = bids_at(self._run_in(hour), self.as_of, self._names)
            items = [Item(name, kind, hour, hour + HOUR, bid) for name, bid in bids.items()]
        else:
            items = [each.item for each in self._standing(kind, operating_day(hour))[hour]]
        return {item.name_and_id: item for item in items}

    def _group_by_name(self, kind: EntryKind, hour: datetime) -> dict[str, list[Item]]:
        grouped = defaultdict(list)
        for (name, _), item in sorted(self.at(kind, hour).items()):
            grouped[name].append(item)
        return grouped

    def _resources(self, day: date) -> dict[str, Registered]:
        """The QSE's Resources that take part in any of a day, by name."""
        everyone: dict[str, Registered] = {}
        for model in models_on(day):
            generators, loads = taking_part(model, day_end(day) - SCED_INTERVAL)
            everyone |= {**generators, **loads}
        return {name: each for name, each in sorted(everyone.items()) if each.qse_id == self.qse}

    def _varying(self, day: date) -> set[tuple[str, datetime]]:
        """Each Resource and hour whose Output Schedule is not the same in all its SCED runs."""
        runs = marks(hours_of(day)[0], day_end(day) - SCED_INTERVAL, SCED_INTERVAL)
        schedules = by_hour(EntryKind.OUTPUT_SCHEDULE, runs, self.as_of, self.qse)
        curves = self._standing(EntryKind.ENERGY_OFFER_CURVE, day)
        curve_entry = {(c.item.resource, h): c.entry for h, own in curves.items() for c in own}
        scheduled = defaultdict(list)
        for run, standing in zip(runs, schedules, strict=True):
            for each in standing:
                cell = each.item.resource, floor_to(run, HOUR)
                is_replaced_by_curve = curve_entry.get(cell, 0) > each.entry
                if not is_replaced_by_curve:
                    scheduled[cell].append(each.item.value)
        return {cell for cell, values in scheduled.items() if not _is_steady(values)}

    @cached_property
    def _names(self) -> list[str]:
        return [name for name, owner in owners().items() if owner == self.qse]

    def _run_in(self, hour: datetime) -> datetime:
        """An hour is read at its first SCED run or, while it is under way, at this moment."""
        return self.as_of if hour <= self.as_of < hour + HOUR else hour

    def _read_offers(self, hour: datetime) -> list[Item]:
        offers = offers_at(self._run_in(hour), self.as_of, self._names)
        span = hour, hour + HOUR
        return [item for name, offer in offers.items() for item in items_of(name, offer, *span)]

    def _read_standing(self, kind: EntryKind, day: date) -> dict[datetime, list[Standing]]:
        since = None
        if kind == EntryKind.SELF_ARRANGED:  # after an abort, only new ones count
            aborted = Day.objects.filter(date=day, aborted_at__lte=self.as_of).first()
            since = aborted.aborted_at if aborted else None
        hours = hours_of(day)
        hourly = without_broken_blocks(by_hour(kind, hours, self.as_of, self.qse, since))
        return dict(zip(hours, hourly, strict=True))


def _is_steady(values: Sequence[object]) -> bool:
    return len(values) == HOUR // SCED_INTERVAL and len(set(values)) == 1
