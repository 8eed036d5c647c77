"""The rules and the Ancillary Service Plan of a study: the day's own, with some values changed."""

import re
from collections.abc import Mapping
from dataclasses import replace
from datetime import date, datetime, timedelta
from functools import cached_property
from math import prod
from typing import Any

from ercotmis.core.names import did_you_mean
from ercotmis.core.rest import BadField
from ercotmis.markets.realtime.demand_curves import plans_for_curves
from ercotmis.markets.realtime.designs import design_of
from ercotmis.rules.rulebook.in_force import TYPES, from_json, rulebook, under_emergency_cap
from ercotmis.rules.rulebook.models import EmergencyCap
from ercotmis.studies.changes.kinds import ScalePlan, SetRule, kind_of
from ercotmis.studies.changes.refusals import BadChange, of_change
from ercotmis.studies.question import StudyQuestion
from pricing import InvalidInput, Rules, Service, rule_checks
from pricing.offers.curve_cutting import require_fitting_plan
from pricing.rules.market_time import HOUR, floor_to, hour_ending, operating_day
from pricing.rules.parameters import Rulebook

MOST_PLAN_FACTOR = 10.0


class StudiedRules:
    """The rules of each day and moment of a study, beside those that were really in force."""

    def __init__(self, question: StudyQuestion) -> None:
        self.values = _values_set(question)  # by name
        self._real: dict[date, Rules] = {}
        self._studied: dict[date, Rules] = {}

    def on(self, day: date) -> Rules:
        """Give a day's studied rules. The low offer cap lowers a value that was set, as any."""
        if day not in self._studied:
            self._studied[day] = self._book.with_values(self.values, day).on(day)
        return self._studied[day]

    def on_without(self, name: str, day: date) -> Rules:
        """Give a day's rules with all the study's values but one."""
        others = {other: value for other, value in self.values.items() if other != name}
        return self._book.with_values(others, day).on(day)

    def real_on(self, day: date) -> Rules:
        """Give the rules that were in force on a day."""
        if day not in self._real:
            self._real[day] = self._book.on(day)
        return self._real[day]

    def at(self, moment: datetime) -> Rules:
        """Give a moment's studied rules: its day's, under any emergency offer cap."""
        return self._capped(self.on(operating_day(moment)), moment)

    def of_run(self, stored: Rules, moment: datetime) -> Rules:
        """Give a run's own rules with the study's changes, and all that follows from those.

        A run stored by an earlier release may differ from today's rulebook in other values. It
        keeps them, so that they never show as an effect of the study.
        """
        if not self.values:
            return stored
        real = vars(self._capped(self.real_on(operating_day(moment)), moment))
        studied = vars(self.at(moment))
        return replace(stored, **{name: new for name, new in studied.items() if new != real[name]})

    def changes_design_on(self, day: date) -> bool:
        """Tell whether a day is studied under another design than it had."""
        return self.on(day).market_design != self.real_on(day).market_design

    def has_emergency_cap(self, start: datetime, end: datetime) -> bool:
        """Tell whether the emergency offer cap was in force for any part of a span."""
        return any(
            since < end and (until is None or start < until)
            for since, until in self._emergency_caps
        )

    def _capped(self, rules: Rules, moment: datetime) -> Rules:
        is_in_force = self.has_emergency_cap(moment, moment + timedelta.resolution)
        return under_emergency_cap(rules) if is_in_force else rules

    @cached_property
    def _book(self) -> Rulebook:
        return rulebook()

    @cached_property
    def _emergency_caps(self) -> list[tuple[datetime, datetime | None]]:
        return list(EmergencyCap.objects.values_list("starts_at", "ends_at"))


def plan_factor(question: StudyQuestion, service: Service, hour: datetime) -> float:
    """Give what a service's Plan is multiplied by in the hour that holds a moment.

    A Plan is hourly, so a change counts in each hour that it touches. Several multiply.
    """
    start = floor_to(hour, HOUR)
    return prod(
        (
            change.factor
            for change in question.changes_of(ScalePlan)
            if change.service in (None, service) and change.touches_hour(start)
        ),
        start=1.0,
    )


def scaled_plan(
    question: StudyQuestion, plan_mw: Mapping[Service, float], hour: datetime
) -> dict[Service, float]:
    """Give an hour's Plan as the study has it."""
    return {service: mw * plan_factor(question, service, hour) for service, mw in plan_mw.items()}


def check_rules(question: StudyQuestion) -> None:
    """Refuse a rule's value or a Plan that staff could not really have put in force."""
    rules = StudiedRules(question)
    if not (rules.values or question.changes_of(ScalePlan)):
        return
    for day in question.days:
        try:
            rule_checks.check_rules(rules.on(day))
            design_of(rules.on(day))  # which refuses an unknown design
        except InvalidInput as problem:
            raise _blamed_on_a_rule(str(problem), question) from None
    for place, change in enumerate(question.changes):
        if isinstance(change, ScalePlan):
            with of_change(place, kind_of(change)):
                _check_scaling(change, question, rules)
    _require_plans_to_fit(question, rules)


def _values_set(question: StudyQuestion) -> dict[str, Any]:
    values: dict[str, Any] = {}
    for place, change in enumerate(question.changes):
        if not isinstance(change, SetRule):
            continue
        name = change.name
        if name not in TYPES:
            problem = f"{name} is not a parameter of the rulebook.{did_you_mean(name, TYPES)}"
            raise BadChange(place, kind_of(change), "name", problem)
        if name in values:
            raise BadChange(place, kind_of(change), "name", f"{name} is set twice")
        try:
            values[name] = from_json(name, change.value)
        except InvalidInput as error:
            raise BadChange(place, kind_of(change), "value", str(error)) from None
    return values


def _blamed_on_a_rule(problem: str, question: StudyQuestion) -> BadField:
    """Rules are judged together. A refusal goes to the first change whose rule it names."""
    named = set(re.findall(r"\w+", problem))
    for place, change in enumerate(question.changes):
        if isinstance(change, SetRule) and change.name in named:
            return BadChange(place, kind_of(change), "value", problem)
    return BadField("changes", problem)


def _check_scaling(scaling: ScalePlan, question: StudyQuestion, rules: StudiedRules) -> None:
    if not 0 <= scaling.factor <= MOST_PLAN_FACTOR:
        raise BadField(
            "factor",
            f"The Plan's factor must be from 0 to {MOST_PLAN_FACTOR:g}, not {scaling.factor:g}."
            " A Plan that is a fifth smaller has a factor of 0.8.",
        )
    service = scaling.service
    if service and not any(
        service.exists_on(day, rules.on(day).market_design)
        and service.exists_on(day, rules.real_on(day).market_design)
        for day in question.days
    ):
        raise BadField(
            "service",
            f"This study has no Plan for {service.label} to scale. That service exists only on"
            f" days {service.days_in_words}.",
        )


def _require_plans_to_fit(question: StudyQuestion, rules: StudiedRules) -> None:
    """Each Plan must still be one that demand curves can be cut from, unless it never was."""
    for day in question.days:
        if not rules.on(day).is_co_optimized:
            continue
        real = rules.real_on(day)
        plans = plans_for_curves(day)
        for hour in sorted(plans.keys() & question.hours):
            problem = _unfit(scaled_plan(question, plans[hour], hour), rules.on(day))
            if problem and not (real.is_co_optimized and _unfit(plans[hour], real)):
                raise _blamed_on_a_rule(
                    f"On {day}, in the hour ending {hour_ending(hour)}, {problem}. Scale the Plan"
                    " down, or raise minimum_contingency_mw.",
                    question,
                )


def _unfit(plan_mw: Mapping[Service, float], rules: Rules) -> str | None:
    try:
        require_fitting_plan(plan_mw, rules)
    except InvalidInput as error:
        return str(error)
    return None
