"""A posted LMP from its posted value before the cap, and the other way, 6.5.7.3(14)(d)."""

from decimal import ROUND_HALF_UP, Decimal

from ercotmis.markets.realtime.reports.public import SYSTEM_LAMBDA
from ercotmis.mis.postings.publish import Tables
from pricing import Rules
from pricing.charges.money import as_written

_CENT = Decimal("0.01")


def solved_lambda(run: Tables) -> Decimal:
    """Give the System Lambda that one run solved to, before any cap."""
    capped, uncapped = run[SYSTEM_LAMBDA]["systemLambda", "uncappedSystemLambda"].row(0)
    return Decimal(capped if uncapped is None else uncapped)


def after_cap(lmp: Decimal, system_lambda: Decimal, rules: Rules) -> Decimal:
    """Cap one bus's LMP. Both arguments are uncapped."""
    voll = as_written(rules.voll)
    lowered = _in_cents(lmp - _excess(system_lambda, rules))
    return min(lmp, max(voll, lowered)) if rules.caps_only_lmps_over_voll else lowered


def before_cap(lmp: Decimal, system_lambda: Decimal, rules: Rules) -> Decimal:
    """Give an uncapped LMP that the cap would bring to this one: the highest, if several would."""
    if rules.caps_only_lmps_over_voll and lmp < as_written(rules.voll):
        return lmp
    return _in_cents(lmp + _excess(system_lambda, rules))


def bounds(
    lmp: Decimal, system_lambda: Decimal, rules: Rules, *, is_one_bus: bool
) -> tuple[Decimal, Decimal]:
    """Give the least and the most that an uncapped LMP can be posted at.

    A zone's or a hub's buses may each lose a different amount. An excess with a part of a cent in
    it comes off before the LMP is rounded, which can move that by a cent.
    """
    excess = _excess(system_lambda, rules)
    rounding = _CENT if excess % _CENT else Decimal(0)
    if is_one_bus or not rules.caps_only_lmps_over_voll:
        capped = after_cap(lmp, system_lambda, rules)
        return capped - rounding, capped + rounding
    return _in_cents(lmp - excess) - rounding, lmp


def _excess(system_lambda: Decimal, rules: Rules) -> Decimal:
    return max(system_lambda - as_written(rules.voll), Decimal(0))


def _in_cents(price: Decimal) -> Decimal:
    return price.quantize(_CENT, ROUND_HALF_UP)
