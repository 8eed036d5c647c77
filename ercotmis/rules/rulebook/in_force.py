"""The rules of each Operating Day."""

from dataclasses import replace
from datetime import date, datetime
from functools import lru_cache
from math import inf
from typing import Any, get_type_hints

import msgspec
from django.db.models import QuerySet

from ercotmis.rules.rulebook.models import EmergencyCap, RuleChange
from pricing import ERCOT_RULEBOOK, InvalidInput, Rules
from pricing.rules.lower_caps import lowered_values
from pricing.rules.market_time import operating_day
from pricing.rules.parameters import DatedValue, Rulebook

TYPES = get_type_hints(Rules)


def rulebook(*, with_fits: bool = True, as_of: datetime | None = None) -> Rulebook:
    """Give ERCOT's rulebook with this site's changes, among which are the values that jobs fit."""
    made = changes_made(as_of)
    if not with_fits:
        made = made.exclude(made_by=None, name="reserve_error_mw")
    changes = made.order_by("pk").values_list("name", "since", "value")
    made_here = (DatedValue(name, since, from_json(name, value)) for name, since, value in changes)
    return Rulebook([*ERCOT_RULEBOOK.entries, *made_here])


def changes_made(as_of: datetime | None) -> QuerySet[RuleChange]:
    """Give this site's changes, or only those that had been made by a moment."""
    return RuleChange.objects.filter(made_at__lte=as_of) if as_of else RuleChange.objects.all()


def rules_on(day: date) -> Rules:
    """Give the rules in force on an Operating Day."""
    return rulebook().on(day)


def rules_at(moment: datetime) -> Rules:
    """Give the rules of a moment: its Operating Day's, under any emergency offer cap."""
    rules = rules_on(operating_day(moment))
    if rules.is_co_optimized and EmergencyCap.objects.in_force(moment).exists():
        return under_emergency_cap(rules)
    return rules


def under_emergency_cap(rules: Rules) -> Rules:
    """Give a day's rules as the emergency offer cap lowers them. The ORDC design has none."""
    if not rules.is_co_optimized:
        return rules
    return replace(rules, **lowered_values(vars(rules), rules.emergency_offer_cap))


def design_name_on(day: date) -> str:
    """Name this market's design on an Operating Day, without reading every other rule."""
    changes = RuleChange.objects.filter(name="market_design", since__lte=day)
    changed_to = changes.order_by("since", "pk").values_list("value", flat=True).last()
    return str(changed_to or _ercots_rules_on(day).market_design)


@lru_cache(maxsize=64)
def _ercots_rules_on(day: date) -> Rules:
    return ERCOT_RULEBOOK.on(day)


def from_json(name: str, value: Any) -> Any:
    """Read a parameter's value as its own type, or refuse it."""
    try:
        return msgspec.convert(value, TYPES[name], strict=False)
    except msgspec.ValidationError as error:
        raise InvalidInput(f"{name}: {error}") from None


def as_json(value: Any) -> Any:
    """JSON has no infinity, which ends the penalty curve."""
    if isinstance(value, tuple):
        return list(map(as_json, value))
    return "inf" if value == inf else value
