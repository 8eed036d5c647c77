"""Every branch's shift factor at each bus that has a Resource: dense, so it is built only once."""

import numpy as np

from pricing.arrays import Floats, Ints
from pricing.network.topology import Topology

_BUSES_PER_BLOCK = 64


class NodeFactors:
    """Shift factors balanced at the topology's own bus, with each branch's extremes."""

    def __init__(self, topology: Topology, buses: Ints) -> None:
        network = topology.network
        nodes = [network.bus_index[node.bus] for node in network.resource_nodes]
        self.buses: Ints = np.union1d(buses, np.array(nodes, dtype=np.int64))
        self._factors = np.empty((len(network.branches), len(self.buses)))
        for start in range(0, len(self.buses), _BUSES_PER_BLOCK):
            block = self.buses[start : start + _BUSES_PER_BLOCK]
            injections = np.zeros((len(network.buses), len(block)))
            injections[block, np.arange(len(block))] = 1.0
            flows = topology.incidence @ topology.angles(injections)
            self._factors[:, start : start + len(block)] = topology.susceptance[:, None] * flows
        self.highest: Floats = self._factors.max(axis=1, initial=0.0)
        self.lowest: Floats = self._factors.min(axis=1, initial=0.0)

    def at(self, branches: Ints, buses: Ints) -> Floats:
        """Give the factors with a row for each of these branches and a column for each bus."""
        return self._factors[np.ix_(branches, np.searchsorted(self.buses, buses))]
