"""Starts, stops and Combined Cycle transitions, and the minimum run and down times on them.

A move is a column from 0 to 1. In each hour, a Resource's state changes by its moves in less its
moves out. It is On-Line if it moved in within its minimum run time, and Off-Line if it moved out
within its minimum down time. Since states are whole numbers, moves come out whole by themselves.
"""

from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple, TypeAlias

from pricing.dayahead.offers import Configuration, DayResource
from pricing.solvers.model import Model, Term

OnLine: TypeAlias = dict[tuple[str, int], int]  # a column for each Resource and hour it can run
STRANDED_COST = 1e7  # dollars, to stop a configuration that has no offered way down
_ALONE = Configuration(train="")


class _Move(NamedTuple):
    """A change of state as an hour begins. None is Off-Line."""

    source: DayResource | None
    target: DayResource | None
    hour: int
    column: int


def configuration_of(resource: DayResource) -> Configuration:
    """Its ways on and off. A Resource that is in no train can always start and stop."""
    return resource.configuration or _ALONE


def startup_cost(resource: DayResource, hour: int) -> float:
    """The Startup Offer, in dollars, of the nearest hour that has an offer."""
    offers = {
        offered_hour: limits.offer
        for offered_hour, limits in enumerate(resource.hours)
        if limits and limits.offer
    }
    if not offers:
        return 0.0
    nearest_hour = min(offers, key=lambda offered_hour: abs(offered_hour - hour))
    return offers[nearest_hour].startup_cost


def _move_cost(source: DayResource | None, target: DayResource, hour: int) -> float:
    """A transition costs what the new configuration's Startup Offer has over the old one's."""
    already_paid = startup_cost(source, hour) if source else 0
    return max(startup_cost(target, hour) - already_paid, 0.0)


class TrainMoves:
    """The moves of one train, added to a model that already has its states.

    In the `planned` hours the QSE runs the train by itself. Starts into those hours, and stops that
    a plan makes, are the QSE's own affair: they cost nothing, and no minimum time holds them back.
    """

    def __init__(
        self, model: Model, train: Sequence[DayResource], on: OnLine, planned: Collection[int]
    ) -> None:
        self._model = model
        self._train = train
        self._on = on
        self._planned = planned
        self._hours = range(len(train[0].hours))
        self._by_name = {resource.name: resource for resource in train}
        self._running = next((each for each in train if each.hours_on_line > 0), None)
        self._moves: list[_Move] = []

    def add_to_model(self) -> None:
        """Add a column for each move that is allowed, then the rows that tie moves to states."""
        for resource in self._train:
            for hour in self._hours:
                self._add_start(resource, hour)
                self._add_ways_out(resource, hour)
        for resource in self._train:
            self._add_minimum_times(resource)
        if len(self._train) > 1:
            for hour in self._hours:
                self._add_one_at_a_time(hour)

    def _add_move(
        self, source: DayResource | None, target: DayResource | None, hour: int, cost: float
    ) -> None:
        self._moves.append(_Move(source, target, hour, self._model.column(cost, upper=1)))

    def _add_start(self, resource: DayResource, hour: int) -> None:
        if (resource.name, hour) not in self._on:
            return
        if hour in self._planned:
            self._add_move(None, resource, hour, cost=0.0)
        elif configuration_of(resource).can_start and self._has_rested(resource, hour):
            self._add_move(None, resource, hour, _move_cost(None, resource, hour))

    def _has_rested(self, resource: DayResource, hour: int) -> bool:
        """Whether a stop before the day began is long enough ago for a start in this hour."""
        if self._running:
            return True
        hours_off_line = -max(each.hours_on_line for each in self._train)
        return hour + hours_off_line >= resource.parameters.min_down_hours

    def _add_ways_out(self, resource: DayResource, hour: int) -> None:
        """Add its stop and its transitions, if it may have been running in the hour before."""
        if (resource.name, hour - 1) not in self._on and not self._runs_into(resource, hour):
            return
        configuration = configuration_of(resource)
        may_stop = configuration.can_shut_down or hour - 1 in self._planned
        self._add_move(resource, None, hour, 0.0 if may_stop else STRANDED_COST)
        for name in configuration.transitions_to:
            if name in self._by_name and (name, hour) in self._on:
                target = self._by_name[name]
                self._add_move(resource, target, hour, _move_cost(resource, target, hour))

    def _runs_into(self, resource: DayResource, hour: int) -> bool:
        """Whether this is the first hour, and the Resource is On-Line as the day begins."""
        return hour == 0 and resource is self._running

    def _add_minimum_times(self, resource: DayResource) -> None:
        moves_in = [move for move in self._moves if move.target is resource]
        moves_out = [move for move in self._moves if move.source is resource]
        dam_moves_in = [move for move in moves_in if move.hour not in self._planned]
        dam_moves_out = [
            move
            for move in moves_out
            if move.hour not in self._planned and (resource.name, move.hour) in self._on
        ]
        for hour in self._hours:
            state = self._states([resource], hour)
            state_before = self._states([resource], hour - 1)
            change = [*state, *_negated(state_before)]
            net_moves_out = [*_within(moves_out, 1, hour), *_negated(_within(moves_in, 1, hour))]
            initial_state = 1.0 if self._runs_into(resource, hour) else 0.0
            self._model.equation(change + net_moves_out, initial_state)

            is_planned = hour in self._planned
            if not is_planned:
                recent_starts = _within(dam_moves_in, resource.parameters.min_run_hours, hour)
                self._model.row(recent_starts + _negated(state), upper=0)
            stops = dam_moves_out if is_planned else moves_out
            recent_stops = _within(stops, resource.parameters.min_down_hours, hour)
            self._model.row(recent_stops + state, upper=1)

    def _add_one_at_a_time(self, hour: int) -> None:
        """At most one configuration runs, and none while the train rests after a full stop."""
        resting: list[Term] = []
        if hour not in self._planned:
            for move in self._moves:
                if move.source and not move.target:
                    resting += _within([move], move.source.parameters.min_down_hours, hour)
        self._model.row(resting + self._states(self._train, hour), upper=1)

    def _states(self, resources: Iterable[DayResource], hour: int) -> list[Term]:
        keys = [(resource.name, hour) for resource in resources]
        return [(self._on[key], 1.0) for key in keys if key in self._on]


def _within(moves: Iterable[_Move], length_hours: int, last_hour: int) -> list[Term]:
    """The moves made in the so many hours that end with this one."""
    first_hour = last_hour - length_hours + 1
    return [(move.column, 1.0) for move in moves if first_hour <= move.hour <= last_hour]


def _negated(terms: Iterable[Term]) -> list[Term]:
    return [(column, -coefficient) for column, coefficient in terms]
