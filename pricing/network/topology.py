"""The DC power flow of a network with some branches open, factored once."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu

from pricing.arrays import Bools, Floats, Ints
from pricing.errors import InvalidInput
from pricing.network.model import Network

_CACHED_SHIFT_FACTOR_BYTES = 256_000_000


class Topology:
    """The island with the most buses is the energized network; all other buses are dead.

    Flows here are balanced at one of its buses. Callers move them to the load-weighted reference.
    """

    def __init__(self, network: Network, open_branches: frozenset[str] = frozenset()) -> None:
        unknown = open_branches - network.branch_index.keys()
        if unknown:
            raise InvalidInput(f"The outage of {min(unknown)} names no branch of the network")
        branches = network.branches
        index = network.bus_index
        self.network = network
        self.from_bus: Ints = np.array([index[b.from_bus] for b in branches], dtype=np.int64)
        self.to_bus: Ints = np.array([index[b.to_bus] for b in branches], dtype=np.int64)
        self.shunt_mw: Floats = np.array([bus.shunt_mw for bus in network.buses], dtype=float)

        closed = np.array([b.name not in open_branches for b in branches], dtype=bool)
        self.energized = self._largest_island(closed)
        self.in_service: Bools = closed & self.energized[self.from_bus]
        self.susceptance: Floats = self.in_service / np.array(
            [b.reactance_pu * b.tap_ratio for b in branches], dtype=float
        )

        ends = np.concatenate([self.from_bus, self.to_bus])
        rows = np.tile(np.arange(len(branches)), 2)
        self.incidence = sparse.csr_array(
            (np.repeat([1.0, -1.0], len(branches)), (rows, ends)), shape=(len(branches), len(index))
        )
        self._free_buses = np.flatnonzero(self.energized)[1:]
        self._solve = self._factor()

        # A phase shifter drives a flow of its own, which the rest of the network returns.
        shifts = np.radians([b.phase_shift_degrees for b in branches])
        driven_mw = -self.susceptance * shifts * network.base_mva
        self.loop_flow_mw: Floats = driven_mw - self._carried(self.incidence.T @ driven_mw)

        rows_cached = _CACHED_SHIFT_FACTOR_BYTES // (8 * len(index))
        self.shift_factors = lru_cache(maxsize=rows_cached)(self._shift_factors)

    def flows_mw(self, injection_mw: Floats) -> Floats:
        """Each branch's flow, for bus injections that sum to zero."""
        return self._carried(injection_mw) + self.loop_flow_mw

    def angles(self, injection: Floats) -> Floats:
        """Bus angles, unscaled, for one injection pattern or a column of them each."""
        angles = np.zeros(injection.shape)
        angles[self._free_buses] = self._solve(injection[self._free_buses])
        return angles

    def _shift_factors(self, branch: int) -> Floats:
        """MW on the branch per MW injected at each bus. The matrix is symmetric: one solve."""
        ends = np.zeros(len(self.energized))
        ends[self.from_bus[branch]] = 1.0
        ends[self.to_bus[branch]] = -1.0
        return self.angles(ends * self.susceptance[branch])

    def _carried(self, injection_mw: Floats) -> Floats:
        """The branch flows that injections cause, without any phase shifter's own."""
        angles = self.angles(injection_mw)
        return self.susceptance * (angles[self.from_bus] - angles[self.to_bus])

    def _largest_island(self, closed: Bools) -> Bools:
        size = len(self.network.buses)
        links = (np.ones(closed.sum()), (self.from_bus[closed], self.to_bus[closed]))
        _, island = connected_components(sparse.coo_array(links, (size, size)), directed=False)
        return np.asarray(island == np.bincount(island).argmax())

    def _factor(self) -> Callable[[Floats], Floats]:
        """Factor the susceptance matrix, and return what solves it for bus angles."""
        if not self._free_buses.size:
            return np.copy
        reduced = self.incidence[:, self._free_buses]
        matrix = reduced.T @ sparse.diags_array(self.susceptance) @ reduced
        # Diagonal pivots keep the factors sparse. Series capacitors can still force others.
        symmetric: dict[str, Any] = {"diag_pivot_thresh": 0.001, "options": {"SymmetricMode": True}}
        try:
            return splu(sparse.csc_array(matrix), permc_spec="MMD_AT_PLUS_A", **symmetric).solve
        except RuntimeError:
            raise InvalidInput("The branch reactances cancel out: no power flow exists") from None
