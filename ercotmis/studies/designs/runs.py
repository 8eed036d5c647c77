"""A stored run's inputs, restated for a study's rules and Plan."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime

from ercotmis.studies.changes.rules import plan_factor, scaled_plan
from ercotmis.studies.designs.batteries import within_its_charge
from ercotmis.studies.designs.price_limits import within_price_limits
from ercotmis.studies.designs.records import MarketRecords
from ercotmis.studies.designs.responsibilities import (
    with_reserves_released,
    with_scaled_responsibilities,
)
from ercotmis.studies.designs.to_co_optimized import (
    co_optimized,
    less_load_reserves,
    with_free_offers,
)
from ercotmis.studies.designs.to_ordc import under_the_ordc
from ercotmis.studies.question import StudyMode, StudyQuestion
from pricing import Rules, ScedInputs, Service
from pricing.offers.curve_cutting import squeezed_demand_curves


class RestatedRuns:
    """Gives each run the inputs that it would have had under the studied rules and Plan."""

    def __init__(self, question: StudyQuestion) -> None:
        self._question = question
        self._records = MarketRecords()

    def touches_dispatch(self, moment: datetime) -> bool:
        """Tell whether a run must be solved again because its hour's Plan is scaled."""
        return any(factor != 1 for factor in self._factors(moment).values())

    def inputs(self, inputs: ScedInputs, before: Rules, after: Rules) -> ScedInputs:
        """Restate the inputs of a run that had the rules `before`, for the rules `after`."""
        if before == after and not self.touches_dispatch(inputs.timestamp):
            return inputs
        inputs = within_price_limits(inputs, before, after)
        if not after.is_co_optimized:
            return self._for_the_ordc(inputs, before, after)
        if before.is_co_optimized:
            return self._with_curves_cut_again(inputs, before, after)
        return self._newly_co_optimized(inputs, after)

    def _factors(self, moment: datetime) -> Mapping[Service, float]:
        return {service: plan_factor(self._question, service, moment) for service in Service}

    def _for_the_ordc(self, inputs: ScedInputs, before: Rules, after: Rules) -> ScedInputs:
        if before.is_co_optimized:
            has_ecrs = not self._question.clears_dam
            inputs = under_the_ordc(inputs, before, self._records, has_ecrs=has_ecrs)
            inputs = self._within_their_charge(inputs, after)
        if self.touches_dispatch(inputs.timestamp):
            inputs = with_scaled_responsibilities(inputs, self._factors(inputs.timestamp))
        return with_reserves_released(inputs, after) if before.is_co_optimized else inputs

    def _within_their_charge(self, inputs: ScedInputs, rules: Rules) -> ScedInputs:
        """A chained run is narrowed later, once it has the study's own state of charge."""
        if self._question.mode is StudyMode.CHAINED:
            return inputs
        states = tuple(within_its_charge(state, rules) for state in inputs.resources)
        return replace(inputs, resources=states)

    def _newly_co_optimized(self, inputs: ScedInputs, rules: Rules) -> ScedInputs:
        """On a day with no Plan, what Resources were carrying stands in for one."""
        moment = inputs.timestamp
        inputs = co_optimized(inputs, rules, self._records)
        plan_mw = self._records.plan_mw(moment)
        if not plan_mw:
            plan_mw = {each: round(sum(inputs.standing_mw(each).values())) for each in Service}
            inputs = with_free_offers(inputs)
        curves = squeezed_demand_curves(scaled_plan(self._question, plan_mw, moment), rules)
        return replace(inputs, demand_curves=less_load_reserves(curves, inputs.load_reserves))

    def _with_curves_cut_again(self, inputs: ScedInputs, before: Rules, after: Rules) -> ScedInputs:
        """A curve that the study does not change stays as it is stored, with any correction."""
        plan_mw = {curve.service: curve.plan_mw for curve in inputs.demand_curves}
        studied_plan_mw = scaled_plan(self._question, plan_mw, inputs.timestamp)
        as_cut = squeezed_demand_curves(plan_mw, before)
        changed = {
            curve.service: curve
            for curve in squeezed_demand_curves(studied_plan_mw, after)
            if curve not in as_cut
        }
        curves = tuple(changed.get(curve.service, curve) for curve in inputs.demand_curves)
        return replace(inputs, demand_curves=curves)
