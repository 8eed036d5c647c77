"""A study's changes to a DAM's Resources, network and load, hour by hour."""

from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property
from typing import TypeVar

import numpy as np

from ercotmis.studies.changes.effects.resources import bounded_curve, limits_after
from ercotmis.studies.changes.effects.system import load_factors, rerated_branch
from ercotmis.studies.changes.kinds import (
    BranchOutage,
    ChangeLimits,
    ChangeOffer,
    ChangeRating,
    ResourceChange,
    ResourceOutage,
    ScaleLoad,
    TimedChange,
)
from ercotmis.studies.dayahead.restating import RestatedDam
from ercotmis.studies.question import StudyQuestion
from pricing import Network
from pricing.arrays import Floats
from pricing.dayahead.offers import (
    DamHour,
    DamInputs,
    DayResource,
    HourRating,
    ResourceHour,
    ThreePartOffer,
    Trade,
)
from pricing.network.settlement_points import point_weights
from pricing.rounding import MW_DECIMALS, rounded

_Timed = TypeVar("_Timed", bound=TimedChange)


class ChangedDam:
    """Applies the changes that name something which the DAM had."""

    def __init__(self, question: StudyQuestion, restated: RestatedDam, network: Network) -> None:
        self._question = question
        self._restated = restated
        self._network = network
        self._hours = restated.inputs.hours

    @property
    def inputs(self) -> DamInputs:
        inputs = self._restated.inputs
        return replace(
            inputs,
            hours=tuple(map(self._hour, self._hours)),
            resources=tuple(map(self._resource, inputs.resources)),
            trades=tuple(map(self._trade, inputs.trades)),
        )

    @cached_property
    def resource_names(self) -> set[str]:
        """Name the Resources that a change is to."""
        changes = self._question.changes
        return {each.resource for each in changes if isinstance(each, ResourceChange)}

    def _in(self, hour: DamHour, kind: type[_Timed]) -> list[_Timed]:
        return [each for each in self._question.changes_of(kind) if each.touches_hour(hour.start)]

    def _resource(self, resource: DayResource) -> DayResource:
        if resource.name not in self.resource_names:
            return resource
        hours = tuple(
            limits and self._resource_hour(resource, position, limits)
            for position, limits in enumerate(resource.hours)
        )
        return replace(resource, hours=hours)

    def _resource_hour(
        self, resource: DayResource, position: int, limits: ResourceHour
    ) -> ResourceHour | None:
        hour = self._hours[position]
        name = resource.name
        if any(outage.resource == name for outage in self._in(hour, ResourceOutage)):
            return None
        for change in self._in(hour, ChangeOffer):
            if change.resource == name and limits.offer:
                limits = replace(limits, offer=self._offer(limits.offer, change, position))
        new_limits = [each for each in self._in(hour, ChangeLimits) if each.resource == name]
        return self._with_limits(resource, position, limits, new_limits) if new_limits else limits

    def _offer(self, offer: ThreePartOffer, change: ChangeOffer, position: int) -> ThreePartOffer:
        """A price that is added goes on the energy up to LSL too. The cost of a start stays."""
        floor = self._restated.rules.offer_floor
        cap = self._restated.offer_caps[position]
        added = change.add_price or 0.0
        points = change.curve or offer.curve.points
        return replace(
            offer,
            curve=bounded_curve(points, added, floor, cap),
            min_energy_price=min(max(offer.min_energy_price + added, floor), cap),
        )

    def _with_limits(
        self,
        resource: DayResource,
        position: int,
        limits: ResourceHour,
        changes: Iterable[ChangeLimits],
    ) -> ResourceHour:
        """The DAM has no ramp between its hours, so a ramp rate bounds only the services."""
        parameters = resource.parameters
        for change in changes:
            lsl_mw, hsl_mw = limits_after(change, limits.lsl_mw, limits.hsl_mw)
            limits = replace(limits, lsl_mw=lsl_mw, hsl_mw=hsl_mw)
            if change.ramp_mw_per_minute is not None:
                parameters = replace(parameters, ramp_mw_per_minute=change.ramp_mw_per_minute)
        most_mw = self._restated.most_mw(resource.name, position, limits, parameters)
        return replace(limits, most_mw=most_mw)

    def _hour(self, hour: DamHour) -> DamHour:
        opened = {change.branch for change in self._in(hour, BranchOutage)}
        ratings = {each.element: each for each in hour.ratings}
        for change in self._in(hour, ChangeRating):
            if rating := self._rating(change, ratings.get(change.branch)):
                ratings[change.branch] = rating
        return replace(
            hour,
            open_branches=hour.open_branches | opened.intersection(self._network.branch_index),
            ratings=frozenset(ratings.values()),
            load_mw=tuple((self._bus_factors(hour) * hour.load_mw).tolist()),
        )

    def _rating(self, change: ChangeRating, fixed: HourRating | None) -> HourRating | None:
        """None for an element that came into the network only after the DAM's model."""
        network = self._network
        name = change.branch
        if name not in network.branch_index:
            is_generic = name in network.elements_named()
            return HourRating(element=name, normal_mw=change.normal_mw) if is_generic else None
        branch = network.branches[network.branch_index[name]]
        if fixed:
            branch = replace(branch, normal_mw=fixed.normal_mw, emergency_mw=fixed.emergency_mw)
        new = rerated_branch(branch, change)
        return HourRating(element=name, normal_mw=new.normal_mw, emergency_mw=new.emergency_mw)

    def _bus_factors(self, hour: DamHour) -> Floats:
        return load_factors(self._network, self._in(hour, ScaleLoad))

    def _trade(self, trade: Trade) -> Trade:
        """The DAM serves bids, not load. So a bid grows as the load does at its point's buses."""
        first_mw, _ = trade.curve.points[0]
        factor = self._point_factors[trade.hour].get(trade.point, 1.0)
        if first_mw >= 0 or factor == 1:
            return trade
        points = tuple(
            (rounded(mw * factor, MW_DECIMALS), price) for mw, price in trade.curve.points
        )
        return replace(trade, curve=replace(trade.curve, points=points))

    @cached_property
    def _point_factors(self) -> list[dict[str, float]]:
        return list(map(self._factors_at_points, self._hours))

    def _factors_at_points(self, hour: DamHour) -> dict[str, float]:
        rises = self._bus_factors(hour) - 1
        if not rises.any():
            return {}
        every_bus = np.ones(len(rises), dtype=bool)
        names, weights = point_weights(self._network, every_bus, np.array(hour.load_mw))
        return dict(zip(names, (1 + np.asarray(weights @ rises)).tolist(), strict=True))
