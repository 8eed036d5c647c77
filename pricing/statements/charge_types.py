"""Finding a charge type, and writing out a line's formula with its numbers."""

import re
from decimal import Decimal
from typing import NamedTuple

from pricing.rules.design_names import CO_OPTIMIZED, ORDC
from pricing.rules.parameters import Rules
from pricing.statements.described.charge import ChargeType
from pricing.statements.described.dam import dam_charge_types
from pricing.statements.described.real_time import real_time_charge_types
from pricing.statements.determinants import read_determinants
from pricing.statements.meanings import MEANINGS

# By name, in the order in which a statement lists them.
CHARGE_TYPES = {charge.name: charge for charge in (*dam_charge_types(), *real_time_charge_types())}
_SYMBOL = re.compile(r"[A-Z]+(\[[^\]]*\])?")


class ExplainedNumber(NamedTuple):
    """One number of a line's formula."""

    name: str
    value: Decimal
    meaning: str


def charge_types_under(rules: Rules) -> dict[str, ChargeType]:
    """Give the charge types that a day's statements can have, in their order."""
    design = CO_OPTIMIZED if rules.is_co_optimized else ORDC
    return {name: each for name, each in CHARGE_TYPES.items() if each.only_design in ("", design)}


def charge_type(name: str) -> ChargeType:
    """Find a charge type by its name in the Protocols."""
    return CHARGE_TYPES[name]


def formula_of(charge: str, determinants: str) -> str:
    """Write a line's formula in symbols, with only the terms that the line has."""
    kind = CHARGE_TYPES[charge]
    if kind.formula_of_line and determinants:
        return kind.formula_of_line(read_determinants(determinants))
    return kind.formula


def filled_in(charge: str, determinants: str) -> str:
    """Write a line's formula with its numbers, as "−20.00 × 80.00". With none, it is empty."""
    if not determinants:
        return ""
    values = {each.symbol: each.value for each in read_determinants(determinants)}

    def number(symbol: re.Match[str]) -> str:
        value = values[symbol[0]]
        return f"(−{-value:f})" if value < 0 else f"{abs(value):f}"

    return _SYMBOL.sub(number, formula_of(charge, determinants))


def explained(charge: str, determinants: str) -> list[ExplainedNumber]:
    """List the numbers of a line's formula, each with its symbol and what that stands for."""
    meanings = {**MEANINGS, **CHARGE_TYPES[charge].meanings}
    return [
        ExplainedNumber(each.symbol, each.value, meanings[each.name])
        for each in read_determinants(determinants)
    ]
