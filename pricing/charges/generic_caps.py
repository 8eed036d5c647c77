"""The most of a Resource's offered costs that make-whole covers, 4.4.9.2.3 and 4.4.9.3.3."""

from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple

from pricing.charges.money import as_written
from pricing.offers.resources import ResourceKind
from pricing.rules.cap_categories import ByCategory, CapCategory
from pricing.rules.parameters import Rules

_LARGEST_SMALL_TURBINE_MW = 90


@dataclass(frozen=True, kw_only=True)
class CostBasis:
    """The facts that decide a Resource's caps. It is stored with a DAM, so its names are fixed."""

    category: CapCategory
    hsl_mw: float
    turbines: int = 1  # the combustion turbines of a combined cycle
    verifiable_startup_cost: float | None = None
    verifiable_min_energy_price: float | None = None


class CostCaps(NamedTuple):
    """The caps on the three parts of an offer. A part whose cap is None is covered as offered."""

    startup: Decimal  # dollars
    min_energy: Decimal | None  # $/MWh
    offer_curve: Decimal | None  # $/MWh


_USUAL_CATEGORIES = {
    ResourceKind.NUCLEAR: CapCategory.NUCLEAR,
    ResourceKind.COAL: CapCategory.COAL,
    ResourceKind.HYDRO: CapCategory.HYDRO,
    ResourceKind.COMBINED_CYCLE: CapCategory.LARGE_COMBINED_CYCLE,
    ResourceKind.GAS_STEAM: CapCategory.REHEAT_STEAM,
    ResourceKind.WIND: CapCategory.WIND_OR_SOLAR,
    ResourceKind.SOLAR: CapCategory.WIND_OR_SOLAR,
}


def usual_category(kind: ResourceKind, hsl_mw: float) -> CapCategory:
    """Give the category of a Resource that has registered none."""
    if kind is not ResourceKind.GAS_TURBINE:
        return _USUAL_CATEGORIES.get(kind, CapCategory.OTHER)
    if hsl_mw > _LARGEST_SMALL_TURBINE_MW:
        return CapCategory.LARGE_SIMPLE_CYCLE
    return CapCategory.SMALL_SIMPLE_CYCLE


def cost_caps(basis: CostBasis, *, gas_price: Decimal, rules: Rules) -> CostCaps:
    """Give a Resource's caps at a gas price in $/MMBtu.

    Verifiable costs replace the generic caps on a start and on minimum energy, whether they are
    higher or lower. The cap on the curve is always the generic one.
    """
    caps = _generic_caps(basis, gas_price, rules)
    if basis.verifiable_startup_cost is not None:
        caps = caps._replace(startup=as_written(basis.verifiable_startup_cost))
    if basis.verifiable_min_energy_price is not None:
        caps = caps._replace(min_energy=as_written(basis.verifiable_min_energy_price))
    return caps


def _generic_caps(basis: CostBasis, gas_price: Decimal, rules: Rules) -> CostCaps:
    category = basis.category
    startup = as_written(dict(rules.generic_startup_caps)[category])
    if category.is_combined_cycle:
        startup *= basis.turbines
    elif category is CapCategory.RECIPROCATING_ENGINE:
        startup *= as_written(max(basis.hsl_mw, 0.0))

    def energy_cap(prices: ByCategory, heat_rates: ByCategory) -> Decimal | None:
        """A category that is in neither table has no cap of its own."""
        price = dict(prices).get(category)
        heat_rate = dict(heat_rates).get(category)
        if price is None and heat_rate is None:
            return None
        return as_written(price or 0.0) + as_written(heat_rate or 0.0) * gas_price

    min_energy = energy_cap(rules.generic_min_energy_caps, rules.generic_min_energy_heat_rates)
    curve = energy_cap(rules.generic_curve_caps, rules.generic_curve_heat_rates)
    return CostCaps(startup, min_energy, as_written(rules.offer_cap) if curve is None else curve)
