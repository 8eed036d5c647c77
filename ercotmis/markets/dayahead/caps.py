"""Which caps hold each Resource's make-whole costs on one day, and the costs that they leave."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any

from ercotmis.markets.dayahead.reports.certified import CAP_DECIMALS
from ercotmis.markets.inputs.models import Registration
from pricing import ResourceKind, Rules
from pricing.charges import make_whole
from pricing.charges.exact_curve import ExactCurve
from pricing.charges.generic_caps import CostBasis, CostCaps, cost_caps, usual_category
from pricing.charges.money import as_written, to_cents
from pricing.dayahead.offers import DayResource, ThreePartOffer
from pricing.rounding import to_decimal
from pricing.rules.cap_categories import CapCategory


@dataclass(frozen=True)
class DayCaps:
    """The caps of an Operating Day, under its rules and at its gas price."""

    rules: Rules
    bases: Mapping[str, CostBasis]  # of each Resource that can be made whole
    gas_price: Decimal

    def of(self, name: str) -> CostCaps:
        basis = self.bases[name]
        if _is_by_category(self.rules):
            return cost_caps(basis, gas_price=self.gas_price, rules=self.rules)
        startup = basis.verifiable_startup_cost
        min_energy = basis.verifiable_min_energy_price
        return CostCaps(
            as_written(self.rules.generic_startup_cost if startup is None else startup),
            as_written(self.rules.generic_min_energy_price if min_energy is None else min_energy),
            offer_curve=None,
        )

    def running_cells(
        self, name: str, offer: ThreePartOffer, *, lsl_mw: float, awarded_mw: Decimal
    ) -> dict[str, Any]:
        """Give the cells of an hour's make-whole row that follow the gas price."""
        caps = self.of(name)
        lsl = as_written(lsl_mw)
        costs = {
            "minEnergyCost": make_whole.min_energy_cost(
                offered_price=as_written(offer.min_energy_price),
                price_cap=caps.min_energy,
                lsl_mw=lsl,
            ),
            "incrementalCost": make_whole.incremental_cost(
                ExactCurve(offer.curve),
                lsl_mw=lsl,
                awarded_mw=awarded_mw,
                price_cap=caps.offer_curve,
            ),
        }
        if not _is_by_category(self.rules):
            return costs
        return costs | {
            "category": self.bases[name].category.value,
            "gasPrice": self.gas_price,
            "startupCap": to_cents(caps.startup),
            "minEnergyCap": _as_posted(caps.min_energy),
            "offerCurveCap": _as_posted(caps.offer_curve),
        }


def cost_bases(
    resources: Iterable[DayResource], generators: Mapping[str, Registration], rules: Rules
) -> dict[str, CostBasis]:
    """Give the facts behind the caps of each Resource of a DAM that can be made whole."""
    bases = {}
    for resource in resources:
        registered = generators.get(resource.name)
        if not registered:  # a Load Resource
            continue
        if resource.is_storage or not any(resource.hours):  # it is never committed
            continue
        if registered.kind == ResourceKind.STORAGE and _is_by_category(rules):
            continue
        bases[resource.name] = _basis(registered, resource)
    return bases


def _as_posted(cap: Decimal | None) -> Decimal | None:
    return None if cap is None else to_decimal(Fraction(cap), CAP_DECIMALS)


def _is_by_category(rules: Rules) -> bool:
    return rules.make_whole_caps != "flat"


def _basis(registered: Registration, resource: DayResource) -> CostBasis:
    """A Resource's size is its highest HSL of the day, so that its caps hold all day."""
    hsl_mw = max(hour.hsl_mw for hour in resource.hours if hour)
    category = registered.cap_category or usual_category(ResourceKind(registered.kind), hsl_mw)
    return CostBasis(
        category=CapCategory(category),
        hsl_mw=hsl_mw,
        turbines=registered.turbines or 1,
        verifiable_startup_cost=registered.startup_cap,
        verifiable_min_energy_price=registered.min_energy_cap,
    )
