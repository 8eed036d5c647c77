"""When scarcity has paid enough that the offer cap is lowered, 4.4.11."""

from collections.abc import Iterable
from datetime import date, datetime, timedelta
from decimal import Decimal

from pricing.rules.market_time import HOUR, SETTLEMENT_INTERVAL
from pricing.rules.parameters import Rules

_INTERVAL_HOURS = Decimal("0.25")


def peaker_net_margin(hub_prices: Iterable[Decimal], gas_price: Decimal, rules: Rules) -> Decimal:
    """What one MW of a peaker would have earned over its fuel in one day's intervals, in dollars.

    PNM = Σ 0.25 × max(0, HB_HUBAVG's 15-minute price − 10 × the gas price)
    """
    operating_cost = Decimal(str(rules.peaker_heat_rate)) * gas_price
    margins = (price - operating_cost for price in hub_prices if price > operating_cost)
    return _INTERVAL_HOURS * sum(margins, Decimal(0))


def first_day_of_low_cap(passed_on: date) -> date | None:
    """Give the second day after the margin passed its threshold, unless the year ends first."""
    first_day = passed_on + timedelta(days=2)
    return first_day if first_day.year == passed_on.year else None


def calls_for_emergency_cap(energy_prices: Iterable[Decimal], rules: Rules) -> bool:
    """Tell whether enough intervals were at the high cap, given each one's λ + RTRDPA."""
    hours_at_cap, _, _ = rules.emergency_cap_hours
    intervals_at_cap = sum(price >= rules.offer_cap for price in energy_prices)
    return intervals_at_cap * SETTLEMENT_INTERVAL >= hours_at_cap * HOUR


def end_of_emergency_cap(start: datetime, emergency_end: datetime | None, rules: Rules) -> datetime:
    """The cap lasts 24 hours from its start or from the end of an emergency, whichever is later."""
    _, _, length_hours = rules.emergency_cap_hours
    return max(start, emergency_end or start) + length_hours * HOUR
