"""While the DAM waits for more offers, a plan may not take back what an offer could not."""

from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta

from ercotmis.markets.dayahead.fleet import UNAVAILABLE, Fleet
from ercotmis.markets.dayahead.models import Day, StepKind
from ercotmis.markets.inputs.entries import Item, Standing, leaving_out, struck_since
from ercotmis.markets.inputs.models import EntryKind
from ercotmis.markets.inputs.problems import EntryProblem
from pricing.dayahead.resubmission import withheld
from pricing.rules.market_time import day_end, in_words

_BEAR_ON_OFFERS = (EntryKind.COP, EntryKind.RESOURCE_PARAMETERS, EntryKind.AS_OFFER)
_RULE = "4.5.2(1)(b)(i)(A)"


def withholding(
    items: Sequence[Item], now: datetime, pending: Sequence[Standing] = ()
) -> Iterator[EntryProblem]:
    """What these entries would take back. Those that are not stored yet are also `pending`."""
    waiting = Day.objects.filter(steps__kind=StepKind.DAM, steps__done_at=None, aborted_at=None)
    for day in waiting:
        bearing = [
            item
            for item in items
            if item.kind in _BEAR_ON_OFFERS
            and item.starts_at < day_end(day.date)
            and item.ends_at > day.hours[0]
        ]
        if bearing and day.declared_at:
            before = Fleet(day.hours, day.declared_at - timedelta.resolution)
            after = Fleet(day.hours, now, pending=pending)
            names = {item.resource for item in bearing} & after.registered.keys()
            with leaving_out(struck_since(day.declared_at)):  # the QSE did not take those back
                taken_back = {name: _taken_back(name, before, after) for name in names}
            for item in bearing:
                if text := taken_back.get(item.resource):
                    yield EntryProblem(text, item)


def _taken_back(name: str, before: Fleet, after: Fleet) -> str | None:
    must_rest_longer = (
        after.parameters(name).min_down_hours > before.parameters(name).min_down_hours
    )
    for hour, start in enumerate(before.hours):
        old = before.whole(name, hour)
        new = after.whole(name, hour)
        if not (old and old.service_offers) or after.is_cut_off(name, hour):
            continue
        if _has_tripped(name, hour, before, after):
            continue
        if must_rest_longer:
            return f"{name}, min_down_hours: it may not rise until the DAM has run, {_RULE}"
        lost = withheld(old, new)
        if lost:
            return (
                f"{name}, {in_words(start)}: this would put {lost} offered before the Watch out of"
                f" the DAM's reach, {_RULE}. Only a loss that telemetry shows can be planned"
                " before the DAM has run"
            )
    return None


def _has_tripped(name: str, hour: int, before: Fleet, after: Fleet) -> bool:
    """Telemetry shows it out, or as low as it is now planned and lower than it was."""
    snapshot = after.snapshot
    if not snapshot:
        return False
    unit = snapshot.resources.get(name)
    load = snapshot.load_resources.get(name)
    if unit:
        is_out = unit.status in UNAVAILABLE
        hsl_mw = unit.hsl_mw
    elif load:
        is_out = load.status in UNAVAILABLE
        hsl_mw = load.mpc_mw
    else:
        return False
    old = before.cops[hour][name]
    new = after.cops[hour][name]
    is_derated = hsl_mw <= new.hsl_mw < old.hsl_mw
    return is_out or (is_derated and (new.status, new.lsl_mw) == (old.status, old.lsl_mw))
