"""What each provider may sell, and the rows that hold it: the part that no network changes.

Most of a fleet's offers cannot clear and most of its limits cannot bind. Those are left out.
"""

from typing import NamedTuple

import numpy as np

from pricing.arrays import Bools, Floats, Ints
from pricing.solvers.cooptimized.sellers import Sellers
from pricing.solvers.service_tables import SERVICES

NO_MW = 1e-9


class Terms(NamedTuple):
    """Some coefficients of a matrix, with the place of each."""

    row: Ints
    column: Ints
    value: Floats


class OwnLimits(NamedTuple):
    """A number for each limit on the providers, whether or not the program has a row for it."""

    blocks: Floats
    most_mw: Floats  # by provider and service
    links: Floats
    quotas: Floats

    def in_one_list(self) -> Floats:
        return np.concatenate([part.ravel() for part in self])


class OwnRows:
    """The sales, each of one service from one block, and the limits that they could reach.

    An offer priced above its service's ceiling is left out. That changes nothing so long as the
    MCPC does not pass the ceiling, which the caller must see to.
    """

    def __init__(self, sellers: Sellers, ceilings: Floats) -> None:
        self.sellers = sellers
        self.ceilings = ceilings
        tables = sellers.tables
        size_mw = np.minimum(tables.block_mw[:, None], sellers.most_mw[tables.block_provider])
        is_wanted = (tables.block_price <= ceilings) & (tables.demand_mw > 0)
        can_clear = is_wanted & np.isfinite(tables.block_price) & (size_mw > NO_MW)
        self.block, self.service = np.nonzero(can_clear)
        self.provider: Ints = tables.block_provider[self.block]
        self.price: Floats = tables.block_price[can_clear]
        self.size_mw: Floats = size_mw[can_clear]

        # Energy is counted from LDL, as in the program of energy alone.
        link_room = sellers.link_limit - sellers.energy_in_links(sellers.problem.ldl_mw)
        self._room = OwnLimits(tables.block_mw, sellers.most_mw, link_room, tables.quota_mw)
        self._starts = np.cumsum([0, *(part.size for part in self._room)])
        most_used = self._most_used(np.where(can_clear, size_mw, 0.0))
        self.can_bind: Bools = most_used.in_one_list() > self._room.in_one_list() + NO_MW
        self.room: Floats = self._room.in_one_list()[self.can_bind]
        self.sale_terms = self._in_kept_rows(self._sale_terms())
        self.segment_terms = self._in_kept_rows(self._segment_terms())

    def prices(self, row_prices: Floats) -> OwnLimits:
        """Give every limit its row's price, or zero if it has no row."""
        prices = np.zeros(len(self.can_bind))
        prices[self.can_bind] = row_prices
        blocks, most_mw, links, quotas = np.split(prices, self._starts[1:-1])
        return OwnLimits(blocks, most_mw.reshape(-1, len(SERVICES)), links, quotas)

    def held_by_most_mw(self, gains: Floats) -> Floats:
        """By provider and service, the gain on sales that stop at `most_mw`, inside their block."""
        is_cut = self.size_mw < self.sellers.tables.block_mw[self.block]
        held = np.zeros(self.sellers.most_mw.shape)
        np.add.at(held, (self.provider[is_cut], self.service[is_cut]), gains[is_cut])
        return held

    def _most_used(self, size_mw: Floats) -> OwnLimits:
        """The most that the sales and the energy could ask of each limit."""
        sellers = self.sellers
        tables = sellers.tables
        problem = sellers.problem
        offered_mw = tables.by_provider(size_mw)
        awards_mw = np.minimum(offered_mw, sellers.most_mw)
        energy = np.maximum(sellers.energy_in_links(problem.hdl_mw - problem.ldl_mw), 0.0)
        return OwnLimits(
            blocks=size_mw.sum(axis=1),
            most_mw=offered_mw,
            links=energy + sellers.awards_in_links(awards_mw),
            quotas=(tables.quota_members * awards_mw.T[tables.quota_service]).sum(axis=1),
        )

    def _sale_terms(self) -> Terms:
        tables = self.sellers.tables
        _, most_start, link_start, quota_start, _ = self._starts
        sales = np.arange(len(self.block))
        links, linked = _pairs(tables.link_provider, self.provider, len(tables.names))
        is_of_service = tables.quota_service[:, None] == self.service
        quotas, counted = np.nonzero(tables.quota_members[:, self.provider] & is_of_service)
        most_rows = most_start + self.provider * len(SERVICES) + self.service
        weights = tables.link_weights[links, self.service[linked]]
        return Terms(
            row=np.concatenate([self.block, most_rows, quota_start + quotas, link_start + links]),
            column=np.concatenate([sales, sales, counted, linked]),
            value=np.concatenate([np.ones(2 * len(sales) + len(quotas)), weights]),
        )

    def _segment_terms(self) -> Terms:
        sellers = self.sellers
        problem = sellers.problem
        _, _, link_start, _, _ = self._starts
        links, segments = _pairs(sellers.link_unit, problem.segments.unit, len(problem.units) + 1)
        return Terms(link_start + links, segments, sellers.tables.link_energy[links])

    def _in_kept_rows(self, terms: Terms) -> Terms:
        row_of_limit = np.cumsum(self.can_bind) - 1
        kept = self.can_bind[terms.row] & (terms.value != 0)
        return Terms(row_of_limit[terms.row[kept]], terms.column[kept], terms.value[kept])


def _pairs(link_owners: Ints, column_owners: Ints, owner_count: int) -> tuple[Ints, Ints]:
    """Pair each link with every column of its owner. The columns are in order of owner."""
    owned = np.bincount(column_owners, minlength=owner_count)
    first_column = np.cumsum(owned) - owned
    counts = owned[link_owners]
    links = np.repeat(np.arange(len(link_owners)), counts)
    place_among_own = np.arange(len(links)) - (np.cumsum(counts) - counts)[links]
    return links, first_column[link_owners][links] + place_among_own
