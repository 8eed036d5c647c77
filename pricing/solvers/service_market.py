"""The Ancillary Services of a co-optimized dispatch: who can sell them, and what they are worth.

Offers and demand curves are in $/MW for the hour, so they weigh against energy in $/MWh.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from pricing.arrays import Floats
from pricing.offers.demand_curves import DemandCurve
from pricing.offers.service_offers import ServiceOffer
from pricing.rules.services import Service
from pricing.solvers.service_tables import SERVICES, ServiceTables

__all__ = ["SERVICES", "Link", "Provider", "Quota", "ServiceAwards", "ServiceMarket"]


class Link(NamedTuple):
    """A limit that a Resource's energy and awards share, such as its HSL or its state of charge.

    It says: energy × Base Point + Σ weight × award ≤ limit. No weight is negative, so a floor is
    written negated: p − Reg-Down ≥ LSL is `Link(-1, {Service.REGDN: 1}, -LSL)`.
    """

    energy: float
    weights: Mapping[Service, float]
    limit: float


class Provider(NamedTuple):
    """A Resource reduced to what the sale of services needs.

    Its Base Point is that of the unit with its name, or zero if the problem has no such unit.
    Some Base Point between LDL and HDL must meet all its links with no award.
    """

    name: str
    offers: Sequence[ServiceOffer]  # with any proxy block. `off_line` and `block` are not read
    most_mw: Mapping[Service, float]  # it is awarded none of a service that is left out
    links: Sequence[Link] = ()


class Quota(NamedTuple):
    """The most of one service that some providers may hold between them."""

    service: Service
    names: frozenset[str]
    most_mw: float


@dataclass(frozen=True)
class ServiceMarket:
    """What a dispatch buys beside energy. A service with no demand curve is not bought."""

    demand_curves: Sequence[DemandCurve]
    providers: Sequence[Provider]
    quotas: Sequence[Quota] = ()

    @cached_property
    def tables(self) -> ServiceTables:
        """The same as arrays. Problems that share a market share these."""
        return ServiceTables(self)


@dataclass(frozen=True, eq=False)
class ServiceAwards:
    """The services of a solved dispatch. Columns follow `SERVICES`, and rows the providers."""

    awards_mw: Floats
    mcpcs: Floats  # uncapped, and zero for a service with no demand curve
    block_awards_mw: Floats  # a row for each offer block: the first provider's, then the next one's

    # What one more unit of each limit would save. They prove the optimum to the check. Where two
    # limits bind together, the solver decides how they share a price, so none is ever posted.
    block_prices: Floats  # zero for a block that the solver needed no row for
    quota_prices: Floats
    link_prices: Floats  # the first provider's, then the next one's
    most_mw_prices: Floats

    def mcpc(self, service: Service) -> float:
        return float(self.mcpcs[SERVICES.index(service)])

    def awards_of(self, provider: int) -> dict[Service, float]:
        """The MW of every service that the provider at this position holds."""
        return dict(zip(SERVICES, self.awards_mw[provider].tolist(), strict=True))
