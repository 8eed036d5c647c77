"""The Ancillary Services of a co-optimized dispatch: who can sell them, and what they are worth.

Offers and demand curves are in $/MW for the hour, so they weigh against energy in $/MWh.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from pricing.arrays import Floats
from pricing.offers.demand_curves import DemandCurve
from pricing.offers.service_offers import ServiceOffer
from pricing.rules.services import Service

SERVICES = tuple(Service)  # the order of every array that has a column for each service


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


@dataclass(frozen=True, eq=False)
class ServiceAwards:
    """The services of a solved dispatch. Columns follow `SERVICES`, and rows the providers."""

    awards_mw: Floats
    mcpcs: Floats  # uncapped, and zero for a service with no demand curve
    quota_prices: Floats  # what one more MW of each quota would save
    link_prices: Floats  # the same for every provider's links, one after another

    def mcpc(self, service: Service) -> float:
        return float(self.mcpcs[SERVICES.index(service)])

    def awards_of(self, provider: int) -> dict[Service, float]:
        """The MW of every service that the provider at this position holds."""
        return dict(zip(SERVICES, self.awards_mw[provider].tolist(), strict=True))
