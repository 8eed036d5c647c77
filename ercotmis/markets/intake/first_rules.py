"""The rules that a new market starts with, where they cannot wait for a change with notice."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime
from typing import Any

from ercotmis.markets.inputs.as_of import market_exists
from ercotmis.rules.rulebook.in_force import rules_at
from ercotmis.rules.rulebook.models import RuleChange
from pricing import InvalidInput
from pricing.rule_checks import check_rules
from pricing.rules.market_time import SETTLEMENT_INTERVAL, floor_to, operating_day


def start_with(values: Mapping[str, Any], now: datetime) -> list[str]:
    """Set rules from today on, on a site that has no market yet. Say what was done, a line each.

    Values that are already in force are passed over, so that one import can be run again.
    """
    rules = rules_at(now)
    changes = {name: value for name, value in values.items() if value != getattr(rules, name)}
    if not changes:
        return []
    if market_exists():
        raise InvalidInput(
            f"This site already has a market, so {' and '.join(changes)} can be changed only at"
            " /rules/, with notice."
        )
    check_rules(replace(rules, **changes))
    today = operating_day(now)
    for name, value in changes.items():
        RuleChange.objects.create(
            name=name,
            since=today,
            value=value,
            reason="The market was created with this value.",
            made_at=floor_to(now, SETTLEMENT_INTERVAL),  # when its first network can take effect
        )
    return [f"{name} is {value} from {today}." for name, value in changes.items()]
