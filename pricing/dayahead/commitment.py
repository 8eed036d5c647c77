"""Which Resources run: starts, minimum run and down times, and Combined Cycle configurations."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import groupby, takewhile
from typing import NamedTuple

from pricing.dayahead.offers import Configuration, DayResource, ResourceHour
from pricing.solvers.sparse import Model

OnLine = dict[tuple[str, int], int]  # (Resource, hour) → its column, wherever it can run
_ALONE = Configuration(train="")
_STRANDED_COST = 1e7  # of stopping a configuration that has no offered way down


class _Move(NamedTuple):
    """A change of state as an hour begins. None is Off-Line."""

    source: DayResource | None
    target: DayResource | None
    hour: int
    column: int


def trains(resources: Sequence[DayResource]) -> list[list[DayResource]]:
    """Every other Resource is a train of one."""
    grouped = defaultdict(list)
    for each in resources:
        grouped[each.configuration.train if each.configuration else (each.name,)].append(each)
    return list(grouped.values())


def start_cost(source: DayResource | None, target: DayResource, hour: int) -> float:
    """A transition costs what the new configuration's Startup Offer has over the old one's."""
    return max(startup_cost(target, hour) - (startup_cost(source, hour) if source else 0), 0.0)


def add_commitments(
    model: Model, resources: Sequence[DayResource], *, always_choose: bool = False
) -> OnLine:
    on: OnLine = {}
    for train in trains(resources):
        is_free = not always_choose and _is_always_free(train[0])
        planned = _planned(train)
        states = {
            k: c
            for each in train
            for k, c in _add_states(model, each, planned, is_free=is_free).items()
        }
        if states and not is_free:
            states |= {(name, hour): model.choice(0, 1, 1) for hour, name in planned.items()}
            _add_moves(model, train, states, planned.keys())
        on |= states
    return on


def stranded_stops(model: Model) -> list[int]:
    """Call right after `add_commitments`: the stops of configurations that have no way down."""
    return [column for column, cost in enumerate(model.cost) if cost == _STRANDED_COST]


def displaced(resources: Sequence[DayResource]) -> set[tuple[str, int]]:
    """The configurations that cannot run in an hour, since their QSE runs another by itself."""
    return {
        (each.name, hour)
        for train in trains(resources)
        for hour, name in _planned(train).items()
        for each in train
        if each.name != name
    }


def spells(hours: Sequence[int]) -> Iterator[list[int]]:
    """Each unbroken run of hours."""
    for _, run in groupby(enumerate(sorted(hours)), lambda pair: pair[1] - pair[0]):
        yield [hour for _, hour in run]


def startup_cost(resource: DayResource, hour: int) -> float:
    """Of the nearest hour that has an offer."""
    offers = [(abs(n - hour), h.offer) for n, h in enumerate(resource.hours) if h and h.offer]
    return min(offers, key=lambda each: each[0])[1].startup_cost if offers else 0.0


def _planned(train: Sequence[DayResource]) -> dict[int, str]:
    """The hours in which the QSE runs it by itself, with no offer for the DAM to take or leave."""
    hours = ((n, each, h) for each in train for n, h in enumerate(each.hours))
    return {n: each.name for n, each, h in hours if h and h.on_line and not h.offer}


def _is_always_free(resource: DayResource) -> bool:
    """Being On-Line costs it nothing and bars it from nothing, as with wind."""
    times = resource.parameters.min_run_hours, resource.parameters.min_down_hours
    return (
        not resource.configuration
        and max(times) <= 1
        and not any(
            h.lsl_mw or h.offer.startup_cost or any(o.off_line for o in h.service_offers.values())
            for h in resource.hours
            if h and h.offer
        )
    )


def _add_states(
    model: Model, resource: DayResource, planned: Mapping[int, str], *, is_free: bool
) -> OnLine:
    offered = [n for n, hour in enumerate(resource.hours) if hour and hour.offer]
    if is_free:
        return {(resource.name, hour): model.column(0, 1, 1) for hour in offered}

    parameters, was_on = resource.parameters, resource.hours_on_line
    last = len(resource.hours) - 1
    barred = set(range(parameters.min_down_hours + was_on) if was_on <= 0 else ())
    if not (resource.configuration or _ALONE).can_shut_down:
        barred.add(last)  # 4.5.1(4)(c)(iii)(E)
    owed = range(parameters.min_run_hours - was_on) if was_on > 0 else ()
    can_run = set(offered) - barred | {n for n, name in planned.items() if name == resource.name}
    # One that can only consume is not held to it, since there may be nothing to buy.
    can_run -= {n for n in offered if _must_consume(resource.hours[n])}
    forced = set(takewhile(can_run.__contains__, owed))
    return {
        (resource.name, hour): model.choice(0, hour not in barred, hour in forced)
        for hour in offered
    }


def _must_consume(limits: ResourceHour | None) -> bool:
    if not (limits and limits.offer and limits.lsl_mw < 0):
        return False
    return min(limits.hsl_mw, limits.offer.curve.points[-1][0]) < 0


def _add_moves(
    model: Model, train: Sequence[DayResource], on: OnLine, planned: Collection[int]
) -> None:
    """Starts into the planned hours, and stops that a plan makes, are the QSE's own affair."""
    hours, by_name = range(len(train[0].hours)), {each.name: each for each in train}
    running = next((each for each in train if each.hours_on_line > 0), None)
    rested = 0 if running else -max(each.hours_on_line for each in train)
    moves: list[_Move] = []
    for each in train:
        rules = each.configuration or _ALONE
        for hour in hours:
            is_rested = running or hour + rested >= each.parameters.min_down_hours
            if (each.name, hour) in on and hour in planned:
                moves.append(_Move(None, each, hour, model.column(0, 1)))
            elif (each.name, hour) in on and rules.can_start and is_rested:
                moves.append(_Move(None, each, hour, model.column(start_cost(None, each, hour), 1)))
            if (each.name, hour - 1) in on or (hour == 0 and each is running):
                cost = 0.0 if rules.can_shut_down or hour - 1 in planned else _STRANDED_COST
                moves.append(_Move(each, None, hour, model.column(cost, 1)))
                for target in (
                    by_name[n] for n in rules.transitions_to if (n, hour) in on and n in by_name
                ):
                    column = model.column(start_cost(each, target, hour), 1)
                    moves.append(_Move(each, target, hour, column))

    def state(members: Sequence[DayResource], hour: int, sign: float) -> list[tuple[int, float]]:
        return [(on[each.name, hour], sign) for each in members if (each.name, hour) in on]

    def recent(chosen: list[_Move], hour: int, length: int) -> list[tuple[int, float]]:
        return [(move.column, 1.0) for move in chosen if hour - length < move.hour <= hour]

    for each in train:
        ins, outs = [m for m in moves if m.target is each], [m for m in moves if m.source is each]
        bought = [m for m in ins if m.hour not in planned]
        chosen = [m for m in outs if m.hour not in planned and (each.name, m.hour) in on]
        run, down = each.parameters.min_run_hours, each.parameters.min_down_hours
        for hour in hours:
            was_on = float(hour == 0 and each is running)
            change = state([each], hour, 1) + state([each], hour - 1, -1) + recent(outs, hour, 1)
            model.row(change + [(column, -1) for column, _ in recent(ins, hour, 1)], was_on, was_on)
            if hour not in planned:
                model.row(recent(bought, hour, run) + state([each], hour, -1), upper=0)
            stops = chosen if hour in planned else outs
            model.row(recent(stops, hour, down) + state([each], hour, 1), upper=1)
    for hour in hours if len(train) > 1 else ():
        resting = [
            (m.column, 1.0)
            for m in moves
            if m.source
            and hour not in planned
            and not m.target
            and hour - m.source.parameters.min_down_hours < m.hour <= hour
        ]
        model.row(resting + state(train, hour, 1), upper=1)
