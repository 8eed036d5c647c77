"""What the simulated QSEs submit, ahead of each day and hour."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from datetime import date, datetime, timedelta

from ercotmis.demo.awarded import awarded_at
from ercotmis.demo.fleet import fleet
from ercotmis.demo.loads import LOADS
from ercotmis.demo.offers import offer_for
from ercotmis.demo.scenarios import Conditions
from ercotmis.demo.telemetry import planned
from ercotmis.markets.dayahead.submissions import submit
from ercotmis.markets.inputs.as_of import orders_at
from ercotmis.markets.inputs.entries import Item, Plan, items_of, stored_amounts
from ercotmis.markets.inputs.models import Entry, EntryKind
from ercotmis.rules.rulebook.in_force import rules_on
from pricing import Category, InvalidInput
from pricing.offers.resources import TELEMETERED_SERVICES
from pricing.offers.validation import check_bid, check_offer
from pricing.rules.market_time import HOUR, day_end, day_start, floor_to, operating_day

Batch = tuple[str, list[Item], datetime]  # a QSE, its entries, and when it sends them
_SENT_AHEAD = HOUR + timedelta(minutes=10)


def batches_due(moment: datetime) -> list[Batch]:
    """Those for the next hours that have not been sent. A simulation can start at any time."""
    hour = floor_to(moment, HOUR)
    batches = []
    for day in {operating_day(hour), operating_day(hour + HOUR)}:
        if _is_unsent(EntryKind.ENERGY_BID, day_start(day), day_end(day)):
            batches += by_qse(_offers(day), day_start(day) - _SENT_AHEAD)
    for start in (hour, hour + HOUR):
        if _is_unsent(EntryKind.COP, start, start + HOUR):
            batches += by_qse(_plans(start), start - _SENT_AHEAD)
    return batches


def send(batches: list[Batch]) -> None:
    """Submits each batch, through the same checks as a participant's."""
    for qse, items, sent_at in batches:
        submit(qse, items, sent_at)


def _is_unsent(kind: EntryKind, start: datetime, end: datetime) -> bool:
    sent = Entry.objects.filter(kind=kind, ends_at=end, submitted_at=start - _SENT_AHEAD)
    return not sent.filter(submission__submitted_by=None).exists()


def by_qse(items: Iterator[tuple[str, Item]], sent_at: datetime) -> list[Batch]:
    """Gathers entries into one batch for each QSE."""
    grouped = defaultdict(list)
    for qse, item in items:
        grouped[qse].append(item)
    return [(qse, own, sent_at) for qse, own in sorted(grouped.items())]


def _offers(day: date) -> Iterator[tuple[str, Item]]:
    """One that the site's own rules would refuse is left out, and gets a proxy curve."""
    start = day_start(day)
    end = day_end(day)
    rules = rules_on(day)
    for unit in fleet():
        with suppress(InvalidInput):
            offer = offer_for(unit, day, rules.offer_cap)
            if offer:
                check_offer(unit.name, offer, rules)
                yield from ((unit.qse, item) for item in items_of(unit.name, offer, start, end))
    for load in LOADS:
        with suppress(InvalidInput):
            if load.bid:
                check_bid(load.name, load.bid, rules)
                yield load.qse, Item(load.name, EntryKind.ENERGY_BID, start, end, load.bid)


def _plans(hour: datetime) -> Iterator[tuple[str, Item]]:
    """An ordinary day's, for the middle of the hour: a scenario takes the QSEs by surprise."""
    middle = hour + HOUR / 2
    deployments = [o.deployment for o in orders_at(middle).filter(category=Category.RUC)]
    expected = planned(middle, Conditions(), awarded_at(middle), deployments)
    for unit in fleet():
        t = expected[unit.name]
        services_mw = {s.mw_field: getattr(t, s.mw_field) for s in TELEMETERED_SERVICES}
        plan = Plan(
            status=t.status.value,
            hsl_mw=t.hsl_mw,
            lsl_mw=t.lsl_mw,
            **stored_amounts(services_mw),
        )
        yield unit.qse, Item(unit.name, EntryKind.COP, hour, hour + HOUR, plan)
