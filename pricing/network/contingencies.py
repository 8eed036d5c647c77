"""The N-1 screen: every branch after the loss of every other, without the dense matrix.

Losing branch c adds factor[l, c] × flow[c] to branch l. Few of those factors matter, so only the
large ones are kept and the rest are bounded. A branch that neither can clear gets its exact row.
"""

from collections.abc import Collection, Iterator
from functools import lru_cache

import numpy as np

from pricing.arrays import Bools, Floats, Ints
from pricing.network.topology import Topology

# A factor is kept if the lost branch, at its rating, would move this share of the other's.
_KEPT_SHARE = 0.04
_SPLIT_TOLERANCE = 1e-8
_NO_EFFECT = 1e-9
_OUTAGES_PER_BLOCK = 64
_ROWS_CACHED = 512


class Contingencies:
    """The loss of each single branch in one switching state, and where its flow would go."""

    def __init__(self, topology: Topology, ignored: Collection[str] = ()) -> None:
        branches = topology.network.branches
        self._studied = topology.in_service.copy()
        self._studied[[topology.network.branch_index[name] for name in ignored]] = False
        self._topology = topology
        emergency_mw = np.array([branch.emergency_mw for branch in branches], dtype=float)
        self.limit_mw: Floats = np.where(topology.in_service, emergency_mw, np.inf)
        rated = np.isfinite(emergency_mw)
        self._size_mw = np.where(rated, emergency_mw, emergency_mw[rated].max(initial=1.0))

        # 1 / (share of a transfer between its ends that avoids the branch); 0 if not screened.
        self._gain = np.zeros(len(branches))
        no_branches = np.empty(0, dtype=np.int64)
        blocks = [(no_branches, no_branches, np.empty(0)), *self._large_factors()]
        self._monitored, self._lost, self._factor = map(np.concatenate, zip(*blocks, strict=True))
        self.outage_factors = lru_cache(maxsize=_ROWS_CACHED)(self._outage_factors)
        self.screened: Bools = self._gain != 0
        self.splitting: tuple[str, ...] = tuple(
            branches[index].name for index in np.flatnonzero(self._studied & ~self.screened)
        )

    def _outage_factors(self, branch: int) -> Floats:
        """The share of each other branch's flow that moves onto this one when it is lost."""
        topology = self._topology
        shift_factors = topology.shift_factors(branch)
        factors = (shift_factors[topology.from_bus] - shift_factors[topology.to_bus]) * self._gain
        factors[branch] = 0.0
        factors[np.abs(factors) < _NO_EFFECT] = 0.0
        return factors

    def suspects(self, flows_mw: Floats, margin_mw: float, *, either_way: bool = False) -> Ints:
        """Every branch that some contingency might bring within the margin of its limit.

        With `either_way`, the flows are sizes whose directions are not known.
        """
        factors = np.abs(self._factor) if either_way else self._factor
        after_mw = flows_mw[self._monitored] + factors * flows_mw[self._lost]
        heaviest = (np.abs(flows_mw) / self._size_mw)[self.screened].max(initial=0.0)
        unkept_mw = _KEPT_SHARE * heaviest * self._size_mw
        suspect = np.abs(flows_mw) + unkept_mw >= self.limit_mw - margin_mw
        reached = np.abs(after_mw) >= self.limit_mw[self._monitored] - margin_mw
        suspect[self._monitored[reached]] = True
        return np.flatnonzero(suspect)

    def _large_factors(self) -> Iterator[tuple[Ints, Ints, Floats]]:
        """Give the monitored branch, lost branch and size of each factor that is worth keeping.

        It works a block of outages at a time, and fills in `_gain` as it goes.
        """
        topology = self._topology
        studied = np.flatnonzero(self._studied)
        for start in range(0, len(studied), _OUTAGES_PER_BLOCK):
            lost = studied[start : start + _OUTAGES_PER_BLOCK]
            own_cells = lost, np.arange(len(lost))
            # The flows of 1 MW sent from one end of each lost branch to its other end.
            angles = topology.angles(topology.incidence[lost].T.toarray())
            transfer = topology.susceptance[:, None] * (topology.incidence @ angles)
            detour_share = 1.0 - transfer[own_cells]
            stays_whole = np.abs(detour_share) > _SPLIT_TOLERANCE
            self._gain[lost[stays_whole]] = 1.0 / detour_share[stays_whole]

            factors = transfer * self._gain[lost]
            factors[own_cells] = 0.0
            moved_mw = np.abs(factors) * self._size_mw[lost]
            rows, columns = np.nonzero(moved_mw >= _KEPT_SHARE * self.limit_mw[:, None])
            yield rows, lost[columns], factors[rows, columns]
