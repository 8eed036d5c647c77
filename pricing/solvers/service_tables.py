"""A market's service offers, limits and demand curves as arrays, checked once for every solve."""

from collections.abc import Iterable, Sequence
from math import inf
from typing import TYPE_CHECKING

import numpy as np

from pricing.arrays import Bools, Floats, Ints
from pricing.errors import InvalidInput
from pricing.rules.services import Service

if TYPE_CHECKING:
    from pricing.solvers.service_market import ServiceMarket

SERVICES = tuple(Service)  # the order of every array that has a column for each service
_POSITION = {service: position for position, service in enumerate(SERVICES)}


class ServiceTables:
    """The blocks of all providers in one list, and likewise their links and the curves' steps."""

    def __init__(self, market: "ServiceMarket") -> None:
        providers = market.providers
        self.names = [provider.name for provider in providers]
        self.most_mw = _by_service([provider.most_mw.items() for provider in providers], 0.0)

        blocks = [offer for provider in providers for offer in provider.offers]
        self.block_provider = _owners([len(provider.offers) for provider in providers])
        self.block_mw: Floats = np.array([block.mw for block in blocks], dtype=float)
        self.block_price = _by_service([block.prices for block in blocks], inf)  # inf: not offered

        links = [link for provider in providers for link in provider.links]
        self.link_provider = _owners([len(provider.links) for provider in providers])
        self.link_energy: Floats = np.array([link.energy for link in links], dtype=float)
        self.link_weights = _by_service([link.weights.items() for link in links], 0.0)
        self.link_limit: Floats = np.array([link.limit for link in links], dtype=float)

        quotas = market.quotas
        members = [[name in quota.names for name in self.names] for quota in quotas]
        self.quota_members: Bools = np.array(members, bool).reshape(len(quotas), len(providers))
        self.quota_service: Ints = np.array([_POSITION[each.service] for each in quotas], np.int64)
        self.quota_mw: Floats = np.array([quota.most_mw for quota in quotas], dtype=float)

        steps_of = {curve.service: curve.steps for curve in market.demand_curves}
        if len(steps_of) < len(market.demand_curves):
            raise InvalidInput("A service has more than one demand curve")
        curves = [steps_of.get(service, ()) for service in SERVICES]
        steps = np.array([step for curve in curves for step in curve], dtype=float).reshape(-1, 2)
        self.step_service = _owners([len(curve) for curve in curves])
        self.step_mw: Floats = steps[:, 0]
        self.step_price: Floats = steps[:, 1]
        self.demand_mw: Floats = sums_by(self.step_service, self.step_mw, len(SERVICES))
        self._require_usable()

    def by_provider(self, by_block: Floats) -> Floats:
        """Add up each provider's blocks, in a table that has a column for each service."""
        return sums_by(self.block_provider, by_block, len(self.names))

    def _require_usable(self) -> None:
        if len(set(self.names)) < len(self.names):
            repeated = next(name for name in self.names if self.names.count(name) > 1)
            raise InvalidInput(f"{repeated} is listed twice among the providers of services")
        if not ((self.quota_mw >= 0) & (self.quota_mw < inf)).all():
            raise InvalidInput("A quota must be a finite number of MW, zero or more")
        everyone = np.arange(len(self.names))
        link_total = self.link_energy + self.link_limit + self.link_weights.sum(axis=1)
        for owners, is_usable, need in (
            (everyone, (self.most_mw >= 0).all(axis=1), "award limits of zero or more MW"),
            (self.block_provider, (self.block_price >= 0).all(axis=1), "prices of zero or more"),
            (self.link_provider, np.isfinite(link_total), "finite limits"),
            (self.link_provider, (self.link_weights >= 0).all(axis=1), "weights of zero or more"),
        ):
            if not is_usable.all():
                raise InvalidInput(f"{self.names[owners[is_usable.argmin()]]} needs {need}")


def sums_by(owners: Ints, values: Floats, owner_count: int) -> Floats:
    """Add up the values, or the rows of values, that belong to each owner."""
    if values.ndim == 1:
        return np.bincount(owners, values, owner_count).astype(float)
    return np.column_stack([sums_by(owners, column, owner_count) for column in values.T])


def _owners(counts: Sequence[int]) -> Ints:
    """The owner of each item in a list, given how many each owner has in turn."""
    return np.repeat(np.arange(len(counts)), np.array(counts, dtype=np.int64))


def _by_service(rows: Sequence[Iterable[tuple[Service, float]]], missing: float) -> Floats:
    width = len(SERVICES)
    cells = [missing] * (len(rows) * width)
    for start, row in zip(range(0, len(cells), width), rows, strict=True):
        for service, value in row:
            cells[start + _POSITION[service]] = value
    return np.array(cells, dtype=float).reshape(len(rows), width)
