"""The system's side of a DAM, with fixes to its network, its spread of load and its needs."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime
from functools import cached_property

from ercotmis.core.files.tables import blaming
from ercotmis.markets.dayahead.outages import dead_nodes
from ercotmis.markets.dayahead.procurement import plan_mw
from ercotmis.markets.inputs.entries import self_arranged_by_hour
from ercotmis.markets.inputs.wording import hours_in_words
from ercotmis.oversight.corrections.fix_grammar import Fix, bus_position, known, switched
from ercotmis.oversight.corrections.solving_again import terms
from ercotmis.people.participants.models import Participant
from pricing import InvalidInput, Network, Rules
from pricing.dayahead.offers import DamHour, DamInputs, HourRating
from pricing.offers.curve_cutting import demand_curves
from pricing.rounding import MW_DECIMALS, rounded
from pricing.rules.services import Service


class FixedSystem:
    """The hours of a DAM, as they are fixed."""

    def __init__(self, inputs: DamInputs, network: Network, rules: Rules, as_of: datetime) -> None:
        self.hours = list(inputs.hours)
        self._stored = inputs
        self._starts = [hour.start for hour in inputs.hours]
        self._network = network
        self._rules = rules
        self._as_of = as_of
        self._replanned: set[int] = set()  # hours whose demand curves are to be cut again

    def fix(self, fix: Fix, hour: int) -> bool:
        """Apply a fix to an hour. Every hour has all of these inputs."""
        if fix.field in terms.OF_THE_NETWORK:
            terms.require_name(fix)
            self.hours[hour] = self._with_network_fix(self.hours[hour], fix)
        else:
            self._fix_need(fix, hour)
        return True

    def finished_hours(self) -> tuple[DamHour, ...]:
        """Give the hours once every fix is in, since only a whole Plan can be cut into curves."""
        return tuple(
            self._with_new_curves(each, self.plan_mw[hour]) if hour in self._replanned else each
            for hour, each in enumerate(self.hours)
        )

    def _with_new_curves(self, hour: DamHour, plan_mw: Mapping[Service, float]) -> DamHour:
        rules = replace(self._rules, voll=hour.voll or self._rules.voll)
        with blaming(f"In the {hours_in_words([hour.start])}"):
            return replace(hour, demand_curves=demand_curves(plan_mw, rules))

    def arranged_mw(self, hour: int, service: Service) -> float:
        """Add up what QSEs arrange for themselves of a service in an hour."""
        return sum(self._self_arranged_mw[hour, service].values())

    def reconnected_points(self, hour: int) -> set[str]:
        """Name the Resource Nodes that the DAM had as cut off, and that no longer are."""
        before = self._stored.hours[hour].open_branches
        after = self.hours[hour].open_branches
        if before <= after:
            return set()
        return dead_nodes(self._network, before) - dead_nodes(self._network, after)

    def _with_network_fix(self, hour: DamHour, fix: Fix) -> DamHour:
        network = self._network
        if fix.field == "branch":
            return replace(hour, open_branches=switched(hour.open_branches, network, fix))
        if fix.field == "load_mw":
            load_mw = list(hour.load_mw)
            load_mw[bus_position(fix.name, network)] = terms.mw_in(fix)
            return replace(hour, load_mw=tuple(load_mw))
        if fix.field == "contingency":
            lost = {known(fix.name, network.branch_index, "a branch of the network")}
            is_ignored = known(fix.value, ("ignored", "studied"), "ignored or studied") == "ignored"
            others = hour.ignored_contingencies - lost
            return replace(hour, ignored_contingencies=others | lost if is_ignored else others)
        return self._rerated(hour, fix)

    def _rerated(self, hour: DamHour, fix: Fix) -> DamHour:
        name = known(fix.name, self._network.elements_named(), "a branch or generic constraint")
        mw = terms.mw_in(fix)
        if not mw:
            raise InvalidInput(
                "a rating must be above zero. A branch that is out is: Branch = open"
            )
        if fix.field == "emergency_mw" and name not in self._network.branch_index:
            raise InvalidInput(f"{name} is a generic constraint, which has only a Rating")
        ratings = {each.element: each for each in hour.ratings}
        rating = ratings.get(name) or self._modelled_rating(name)
        if fix.field == "emergency_mw":
            ratings[name] = replace(rating, emergency_mw=mw)
        else:
            ratings[name] = replace(rating, normal_mw=mw)
        return replace(hour, ratings=frozenset(ratings.values()))

    def _modelled_rating(self, name: str) -> HourRating:
        network = self._network
        if name not in network.branch_index:
            generic = next(each for each in network.generic_constraints if each.name == name)
            return HourRating(element=name, normal_mw=generic.limit_mw)
        branch = network.branches[network.branch_index[name]]
        return HourRating(
            element=name, normal_mw=branch.normal_mw, emergency_mw=branch.emergency_mw
        )

    def _fix_need(self, fix: Fix, hour: int) -> None:
        """The DAM buys the Plan, or on the curves cut from it, less all that is self-arranged."""
        service = terms.PLANS.get(fix.field) or terms.SELF_ARRANGED[fix.field]
        if service not in self._stored.services:
            raise InvalidInput(f"that day has no {service.label}")
        by_qse_mw = self._self_arranged_mw[hour, service]
        if fix.field in terms.PLANS:
            terms.require_no_name(fix)
            self.plan_mw[hour][service] = terms.mw_in(fix)
        else:
            terms.require_name(fix)
            qse = known(fix.name, set(Participant.objects.values_list("code", flat=True)), "a QSE")
            by_qse_mw[qse] = terms.mw_in(fix)
        if self._stored.buys_on_curves:
            arranged_mw = {**self.hours[hour].self_arranged_mw, service: sum(by_qse_mw.values())}
            self.hours[hour] = replace(self.hours[hour], self_arranged_mw=arranged_mw)
            if fix.field in terms.PLANS:
                self._replanned.add(hour)
            return
        left_mw = rounded(self.plan_mw[hour][service] - sum(by_qse_mw.values()), MW_DECIMALS)
        required_mw = {**self.hours[hour].required_mw, service: max(left_mw, 0.0)}
        self.hours[hour] = replace(self.hours[hour], required_mw=required_mw)

    @cached_property
    def plan_mw(self) -> list[dict[Service, float]]:
        """As the DAM had it. Only a co-optimized day's can have been posted again since."""
        if self._stored.buys_on_curves:
            return [
                {curve.service: curve.plan_mw for curve in hour.demand_curves}
                for hour in self._stored.hours
            ]
        return plan_mw(self._starts)

    @cached_property
    def _self_arranged_mw(self) -> defaultdict[tuple[int, Service], dict[str, float]]:
        """By hour and service, and then by QSE."""
        arranged_mw: defaultdict[tuple[int, Service], dict[str, float]] = defaultdict(dict)
        for hour, by_qse in enumerate(self_arranged_by_hour(self._starts, self._as_of)):
            for qse, own in by_qse.items():
                for service, mw in own.items():
                    arranged_mw[hour, service][qse] = mw
        return arranged_mw
