"""A stored DAM's inputs, restated for a study's rules, market design and Plan."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from ercotmis.markets.dayahead.fleet import Fleet, offer_of_services
from ercotmis.markets.dayahead.load_spread import load_spread
from ercotmis.markets.inputs.entries import Plan
from ercotmis.markets.inputs.qualification import is_esr
from ercotmis.markets.realtime.demand_curves import plans_for_curves
from ercotmis.oversight.corrections.solving_again.dam import FixedDam
from ercotmis.rules.rulebook.in_force import rules_at
from ercotmis.studies.changes.rules import StudiedRules, scaled_plan
from ercotmis.studies.question import StudyQuestion
from pricing import Rules, Service, Status
from pricing.dayahead.offer_cap import above_floor, within_caps
from pricing.dayahead.offers import DamHour, DamInputs, DayResource, Parameters, ResourceHour
from pricing.offers.curve_cutting import squeezed_demand_curves
from pricing.rounding import MW_DECIMALS, rounded
from pricing.rules.services import services_on

_MwByService = Mapping[Service, float]


class RestatedDam:
    """What a DAM would have been given under other rules. What they leave alone stays as stored."""

    def __init__(self, question: StudyQuestion, dam: FixedDam) -> None:
        self._question = question
        self._dam = dam
        self._studied = StudiedRules(question)
        self._day = dam.run.day.date
        self._stored_rules = dam.cleared.rules
        self.rules = self._studied.of_run(self._stored_rules, dam.hours[-1])
        self.services = services_on(self._day, design=self.rules.market_design)
        self.changes_design = self.rules.market_design != self._stored_rules.market_design

    @cached_property
    def inputs(self) -> DamInputs:
        stored = self._dam.inputs
        inputs = replace(
            stored,
            market_design=self.rules.market_design,
            hours=tuple(self._with_needs(n, hour) for n, hour in enumerate(self._spread_hours())),
            resources=tuple(map(self._resource, stored.resources)),
            service_trades=stored.service_trades if self.rules.is_co_optimized else (),
        )
        if self.rules.offer_floor > self._stored_rules.offer_floor:
            inputs = above_floor(inputs, self.rules.offer_floor)
        is_lowered = any(
            cap < rules_at(hour).offer_cap
            for cap, hour in zip(self.offer_caps, self._dam.hours, strict=True)
        )
        return within_caps(inputs, self.offer_caps) if is_lowered else inputs

    @cached_property
    def offer_caps(self) -> list[float]:
        """Each hour has its own, since an emergency cap can start or end in a day."""
        return [self._studied.at(hour).offer_cap for hour in self._dam.hours]

    def most_mw(
        self, name: str, hour: int, limits: ResourceHour, parameters: Parameters
    ) -> _MwByService:
        """Give the most of each service that a Resource may provide under the studied rules."""
        return self._fleet.most_mw(name, self._plan(name, hour, limits), parameters)

    def _plan(self, name: str, hour: int, limits: ResourceHour) -> Plan:
        cop = self._dam.fleet.cops[hour].get(name)
        status = cop.status if cop else Status.ON
        return Plan(status=status, hsl_mw=limits.hsl_mw, lsl_mw=limits.lsl_mw)

    @cached_property
    def _fleet(self) -> Fleet:
        fleet = Fleet(self._dam.hours, self._dam.as_of, self._dam.run.network_model)
        fleet.rules = self.rules
        return fleet

    def _resource(self, resource: DayResource) -> DayResource:
        """Storage that was cleared with no commitment stays so, since its curve was made for it."""
        if not self._changes_what_may_be_provided:
            return resource
        hours = tuple(
            limits and self._with_services(resource, hour, limits)
            for hour, limits in enumerate(resource.hours)
        )
        registered = self._dam.fleet.registered[resource.name]
        is_storage = resource.is_storage or is_esr(registered, self.rules.market_design)
        return replace(resource, hours=hours, is_storage=is_storage)

    @cached_property
    def _changes_what_may_be_provided(self) -> bool:
        """The limits of 3.18 follow these rules, and the design says which services there are."""
        names = ("market_design", "service_ramp_minutes", "rrs_share_of_hsl")
        return any(getattr(self.rules, n) != getattr(self._stored_rules, n) for n in names)

    def _with_services(
        self, resource: DayResource, hour: int, limits: ResourceHour
    ) -> ResourceHour:
        offers = {
            id: kept
            for id, offer in limits.service_offers.items()
            if (kept := offer_of_services(offer, self.services))
        }
        most_mw = self.most_mw(resource.name, hour, limits, resource.parameters)
        return replace(limits, service_offers=offers, most_mw=most_mw)

    def _spread_hours(self) -> Sequence[DamHour]:
        """Spread each hour's load by other days. A bus whose load was fixed keeps it."""
        dam = self._dam
        if self.rules.dam_distribution_days == self._stored_rules.dam_distribution_days:
            return dam.inputs.hours
        network = dam.run.network_model.network
        before, after = (
            load_spread(dam.run.day, network, rules, dam.fleet.snapshot, dam.as_of).hourly_mw
            for rules in (self._stored_rules, self.rules)
        )
        hours = []
        for hour, old_mw, new_mw in zip(dam.inputs.hours, before, after, strict=True):
            load_mw = np.where(np.equal(hour.load_mw, old_mw), new_mw, hour.load_mw)
            hours.append(replace(hour, load_mw=tuple(load_mw.tolist())))
        return hours

    def _with_needs(self, position: int, hour: DamHour) -> DamHour:
        """Give an hour its demand for services: curves cut from its Plan, or the Plan itself."""
        plan_mw = self._dam.system.plan_mw[position]
        if self.rules.is_co_optimized:
            return self._with_curves(position, hour, plan_mw)
        studied_mw = scaled_plan(self._question, plan_mw, hour.start)
        if studied_mw == plan_mw and not self.changes_design:
            return hour
        arranged_mw = self._arranged_mw(position, hour)
        left_mw = {s: studied_mw.get(s, 0.0) - arranged_mw.get(s, 0.0) for s in self.services}
        required_mw = {s: max(rounded(mw, MW_DECIMALS), 0.0) for s, mw in left_mw.items()}
        return replace(
            hour, required_mw=required_mw, demand_curves=(), self_arranged_mw={}, voll=None
        )

    def _with_curves(self, position: int, hour: DamHour, plan_mw: _MwByService) -> DamHour:
        if self.changes_design and not any(plan_mw.values()):
            plan_mw = self._borrowed_plans[position]
        before = self._rules_of(hour)
        after = self._studied.of_run(before, hour.start)
        curves = squeezed_demand_curves(scaled_plan(self._question, plan_mw, hour.start), after)
        if not self.changes_design:
            is_same = after.voll == before.voll and curves == squeezed_demand_curves(
                plan_mw, before
            )
            return hour if is_same else replace(hour, demand_curves=curves, voll=after.voll)
        return replace(
            hour,
            required_mw={},
            demand_curves=curves,
            self_arranged_mw=self._arranged_mw(position, hour),
            voll=after.voll,
        )

    def _rules_of(self, hour: DamHour) -> Rules:
        return replace(self._stored_rules, voll=hour.voll or self._stored_rules.voll)

    @cached_property
    def _borrowed_plans(self) -> list[_MwByService]:
        plans = plans_for_curves(self._day)
        return [plans[hour] for hour in self._dam.hours]

    def _arranged_mw(self, position: int, hour: DamHour) -> _MwByService:
        if self._dam.inputs.buys_on_curves:
            return hour.self_arranged_mw
        return {each: self._dam.system.arranged_mw(position, each) for each in self.services}
