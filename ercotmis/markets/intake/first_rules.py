"""The rules that a new market starts with, where they cannot wait for a change with notice."""

from collections.abc import Mapping
from datetime import datetime
from typing import Any

from ercotmis.markets.inputs.as_of import market_exists
from ercotmis.rules.rulebook.in_force import rulebook, rules_at
from ercotmis.rules.rulebook.models import RuleChange
from pricing import InvalidInput, Rules
from pricing.rule_checks import check_rules
from pricing.rules.market_time import SETTLEMENT_INTERVAL, floor_to, operating_day
from pricing.rules.system_size import ERCOT_SIZE_MW, SCALE_RULE, scale_for

_AS_ASKED = "The market was created with this value."


def start_with(values: Mapping[str, Any], now: datetime, size_mw: float) -> list[str]:
    """Set rules from today on, on a site that has no market yet. Say what was done, a line each.

    ERCOT's MW are scaled to the system's size, unless a scale was chosen. Values that are already
    in force are passed over, so that one import can be run again.
    """
    today = operating_day(now)
    rules = rules_at(now)
    if market_exists():
        _require_unchanged(values, rules)
        return []

    changes = dict(values)
    reasons = dict.fromkeys(values, _AS_ASKED)
    was_chosen = SCALE_RULE in values or RuleChange.objects.filter(name=SCALE_RULE).exists()
    if not was_chosen and scale_for(size_mw) < 1:
        changes[SCALE_RULE] = scale_for(size_mw)
        reasons[SCALE_RULE] = (
            f"The network was imported with a size of {size_mw:,.1f} MW, against"
            f" {ERCOT_SIZE_MW:,.0f} MW for ERCOT."
        )
    if not changes:
        return []

    opening = rulebook().with_values(changes, today).on(today)
    check_rules(opening)
    for name, value in changes.items():
        RuleChange.objects.create(
            name=name,
            since=today,
            value=value,
            reason=reasons[name],
            made_at=floor_to(now, SETTLEMENT_INTERVAL),  # when its first network can take effect
        )
    lines = [f"{name} is {value} from {today}." for name, value in changes.items()]
    if SCALE_RULE in changes and opening.system_scale != 1:
        lines.append(f"{reasons[SCALE_RULE]} {_what_scaling_does(opening)}")
    return lines


def _require_unchanged(values: Mapping[str, Any], rules: Rules) -> None:
    changed = [name for name, value in values.items() if value != getattr(rules, name)]
    if changed:
        raise InvalidInput(
            f"This site already has a market, so {' and '.join(changed)} can be changed only at"
            " /rules/, with notice once a price has been posted."
        )


def _what_scaling_does(rules: Rules) -> str:
    return (
        f"So ERCOT's reserve levels, reserve errors, demand curves and penalty steps are scaled by"
        f" {rules.system_scale:g}, and the minimum contingency level is"
        f" {rules.minimum_contingency_mw:,g} MW. Until the first price is posted, staff can change"
        " any rule at once at /rules/."
    )
