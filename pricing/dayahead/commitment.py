"""Which Resources run in each hour: a state for each, 1 for On-Line and 0 for Off-Line."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence

from pricing.dayahead.moves import STRANDED_COST, OnLine, TrainMoves, configuration_of
from pricing.dayahead.offers import DayResource, ResourceHour
from pricing.solvers.model import Model


def trains(resources: Sequence[DayResource]) -> list[list[DayResource]]:
    """Group the configurations of each Combined Cycle Train. Any other Resource stands alone."""
    grouped: defaultdict[tuple[str, str], list[DayResource]] = defaultdict(list)
    for resource in resources:
        if resource.configuration:
            grouped["train", resource.configuration.train].append(resource)
        else:
            grouped["alone", resource.name].append(resource)
    return list(grouped.values())


def add_commitments(
    model: Model, resources: Sequence[DayResource], *, always_choose: bool = False
) -> OnLine:
    """Add every Resource's states and the moves between them, and return the states' columns.

    A Resource that loses nothing by running is simply held On-Line, which makes the search much
    smaller. `always_choose` turns that off, except for storage, which is never committed.
    """
    on: OnLine = {}
    for train in trains(resources):
        if train[0].is_storage or (not always_choose and _is_always_free(train[0])):
            on |= _held_on_line(model, train[0])
        else:
            on |= _add_train(model, train)
    return on


def stranded_stops(model: Model) -> list[int]:
    """The stops of configurations that have no way down. Call it right after `add_commitments`."""
    return [column for column, cost in enumerate(model.cost) if cost == STRANDED_COST]


def displaced(resources: Sequence[DayResource]) -> set[tuple[str, int]]:
    """The configurations that cannot run in an hour, since their QSE runs another by itself."""
    barred: set[tuple[str, int]] = set()
    for train in trains(resources):
        for hour, planned_name in _planned(train).items():
            barred |= {(other.name, hour) for other in train if other.name != planned_name}
    return barred


def spells(hours: Sequence[int]) -> Iterator[list[int]]:
    """Each unbroken run of hours: 1, 2, 5 gives [1, 2] and then [5]."""
    spell: list[int] = []
    for hour in sorted(hours):
        if spell and hour != spell[-1] + 1:
            yield spell
            spell = []
        spell.append(hour)
    if spell:
        yield spell


def _planned(train: Sequence[DayResource]) -> dict[int, str]:
    """Who runs in each hour that the QSE plans by itself, with no offer for the DAM to weigh."""
    planned = {}
    for resource in train:
        for hour, limits in enumerate(resource.hours):
            if limits and limits.on_line and not limits.offer:
                planned[hour] = resource.name
    return planned


def _offered_hours(resource: DayResource) -> list[int]:
    return [hour for hour, limits in enumerate(resource.hours) if limits and limits.offer]


def _is_always_free(resource: DayResource) -> bool:
    """Whether being On-Line costs it nothing and bars it from nothing, as with wind."""
    parameters = resource.parameters
    if resource.configuration or max(parameters.min_run_hours, parameters.min_down_hours) > 1:
        return False
    return not any(_running_has_a_cost(limits) for limits in resource.hours if limits)


def _running_has_a_cost(limits: ResourceHour) -> bool:
    if not limits.offer:
        return False
    offers_off_line = any(offer.off_line for offer in limits.service_offers.values())
    return bool(limits.lsl_mw or limits.offer.startup_cost or offers_off_line)


def _held_on_line(model: Model, resource: DayResource) -> OnLine:
    return {(resource.name, hour): model.fixed_column(1) for hour in _offered_hours(resource)}


def _add_train(model: Model, train: Sequence[DayResource]) -> OnLine:
    planned = _planned(train)
    states: OnLine = {}
    for resource in train:
        states |= _add_states(model, resource, planned)
    if not states:
        return states
    for hour, name in planned.items():
        states[name, hour] = model.choice(lower=1)
    TrainMoves(model, train, states, planned.keys()).add_to_model()
    return states


def _add_states(model: Model, resource: DayResource, planned: Mapping[int, str]) -> OnLine:
    """Add a choice for each hour that has a Three-Part Supply Offer."""
    barred = _barred_hours(resource)
    forced = _forced_hours(resource, barred, planned)
    return {
        (resource.name, hour): model.choice(
            lower=1 if hour in forced else 0, upper=0 if hour in barred else 1
        )
        for hour in _offered_hours(resource)
    }


def _barred_hours(resource: DayResource) -> set[int]:
    """The hours in which it cannot be On-Line."""
    barred: set[int] = set()
    if resource.hours_on_line <= 0:
        hours_off_line = -resource.hours_on_line
        barred.update(range(resource.parameters.min_down_hours - hours_off_line))
    if not configuration_of(resource).can_shut_down:
        barred.add(len(resource.hours) - 1)  # 4.5.1(4)(c)(iii)(E)
    return barred


def _forced_hours(
    resource: DayResource, barred: Collection[int], planned: Mapping[int, str]
) -> set[int]:
    """The first hours, in which it finishes the minimum run that it began on the day before."""
    forced: set[int] = set()
    if resource.hours_on_line <= 0:
        return forced
    # One that can only consume is not held to it, since there may be nothing to buy.
    can_run = {
        hour
        for hour in _offered_hours(resource)
        if hour not in barred and not _must_consume(resource.hours[hour])
    }
    can_run |= {hour for hour, name in planned.items() if name == resource.name}
    for hour in range(resource.parameters.min_run_hours - resource.hours_on_line):
        if hour not in can_run:
            break
        forced.add(hour)
    return forced


def _must_consume(limits: ResourceHour | None) -> bool:
    if not (limits and limits.offer and limits.lsl_mw < 0):
        return False
    return min(limits.hsl_mw, limits.offer.most_mw) < 0
