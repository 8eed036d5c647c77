"""The most of a Resource's offered costs that make-whole covers, 4.4.9.2.3 and 4.4.9.3.3."""

from dataclasses import dataclass
from decimal import Decimal
from enum import StrEnum
from typing import NamedTuple

from pricing.charges.money import as_written
from pricing.offers.resources import ResourceKind

_LARGEST_SMALL_TURBINE_MW = 90


class CapCategory(StrEnum):
    """A Resource's technology, as finely as the generic caps tell them apart."""

    NUCLEAR = "nuclear"
    COAL = "coal"  # and lignite
    HYDRO = "hydro"
    LARGE_COMBINED_CYCLE = "large_combined_cycle"  # its largest turbine is over 90 MW
    SMALL_COMBINED_CYCLE = "small_combined_cycle"
    SUPERCRITICAL_STEAM = "supercritical_steam"
    REHEAT_STEAM = "reheat_steam"
    NON_REHEAT_STEAM = "non_reheat_steam"
    LARGE_SIMPLE_CYCLE = "large_simple_cycle"  # over 90 MW
    SMALL_SIMPLE_CYCLE = "small_simple_cycle"
    RECIPROCATING_ENGINE = "reciprocating_engine"
    WIND_OR_SOLAR = "wind_or_solar"
    OTHER = "other"

    @property
    def is_combined_cycle(self) -> bool:
        return self in (CapCategory.LARGE_COMBINED_CYCLE, CapCategory.SMALL_COMBINED_CYCLE)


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


# For a start, for minimum energy and for the curve: dollars, $/MWh and $/MWh.
_CAPS_WITHOUT_GAS = {
    CapCategory.NUCLEAR: CostCaps(Decimal(7200), None, Decimal(15)),
    CapCategory.COAL: CostCaps(Decimal(7200), Decimal(18), Decimal(18)),
    CapCategory.HYDRO: CostCaps(Decimal(7200), Decimal(10), Decimal(10)),
    CapCategory.WIND_OR_SOLAR: CostCaps(Decimal(0), Decimal(0), Decimal(0)),
}
# The dollars of a start, and then the MMBtu of gas in a MWh of minimum energy and of the curve.
_CAPS_WITH_GAS = {
    CapCategory.LARGE_COMBINED_CYCLE: (6810, 8, 9),  # a start is for each turbine
    CapCategory.SMALL_COMBINED_CYCLE: (6810, 9, 10),
    CapCategory.SUPERCRITICAL_STEAM: (4800, 14, 10.5),
    CapCategory.REHEAT_STEAM: (3000, 14.5, 11.5),
    CapCategory.NON_REHEAT_STEAM: (2310, 16, 14.5),
    CapCategory.LARGE_SIMPLE_CYCLE: (5000, 15, 14),
    CapCategory.SMALL_SIMPLE_CYCLE: (2300, 14, 15),
    CapCategory.RECIPROCATING_ENGINE: (58, 16, 16),  # a start is for each MW
}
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


def cost_caps(basis: CostBasis, *, gas_price: Decimal, offer_cap: Decimal) -> CostCaps:
    """Give a Resource's caps at a gas price in $/MMBtu.

    Verifiable costs replace the generic caps on a start and on minimum energy, whether they are
    higher or lower. The cap on the curve is always the generic one.
    """
    caps = _generic_caps(basis, gas_price, offer_cap)
    if basis.verifiable_startup_cost is not None:
        caps = caps._replace(startup=as_written(basis.verifiable_startup_cost))
    if basis.verifiable_min_energy_price is not None:
        caps = caps._replace(min_energy=as_written(basis.verifiable_min_energy_price))
    return caps


def _generic_caps(basis: CostBasis, gas_price: Decimal, offer_cap: Decimal) -> CostCaps:
    category = basis.category
    if category is CapCategory.OTHER:
        return CostCaps(Decimal(0), Decimal(0), offer_cap)
    if category in _CAPS_WITHOUT_GAS:
        return _CAPS_WITHOUT_GAS[category]
    startup, min_energy_heat_rate, curve_heat_rate = map(as_written, _CAPS_WITH_GAS[category])
    if category.is_combined_cycle:
        startup *= basis.turbines
    elif category is CapCategory.RECIPROCATING_ENGINE:
        startup *= as_written(max(basis.hsl_mw, 0.0))
    return CostCaps(startup, min_energy_heat_rate * gas_price, curve_heat_rate * gas_price)
