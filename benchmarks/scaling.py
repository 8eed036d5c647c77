"""How a warm N-1 SCED grows from 2,000 buses to 25,000."""

import math
from dataclasses import replace
from statistics import median

import numpy as np

from benchmarks.grids import published, published_tables
from benchmarks.sced import time_sced
from benchmarks.scratch import peak_mb
from pricing import Network, ScedInputs
from pricing.network.grid import Grid

_TARGET_POWER = 1.5
_TARGET_MB = 3000
_RUNS = 9
_BUS = 0
_OUTPUT = 1
_STATUS = 7
_HEADROOM = 1.05


def _secured(size: str, network: Network, peak: ScedInputs) -> Network:
    """With each rating raised until the case's own dispatch survives every contingency."""
    grid = Grid(network)
    units = published_tables(size)["gen"]
    at = [network.bus_index[int(bus)] for bus in units[:, _BUS]]
    output_mw = np.bincount(at, units[:, _OUTPUT] * units[:, _STATUS], len(network.buses))
    load_mw = np.array(peak.load_mw)
    flows_mw = grid.topology.flows_mw(output_mw * load_mw.sum() / output_mw.sum() - load_mw)
    branches = list(network.branches)
    for constraint, over_mw in grid.screen(_HEADROOM * flows_mw).items():
        index = network.branch_index[constraint.element]
        rating = "emergency_mw" if constraint.contingency else "normal_mw"
        raised = {rating: getattr(network.branches[index], rating) + over_mw}
        branches[index] = replace(branches[index], **raised)
    return replace(network, branches=tuple(branches))


def main() -> int:
    """Fails if the time grows too steeply with the buses, or the memory is too great."""
    print(f"\nACTIVSg cases. The target is a power of {_TARGET_POWER}, in {_TARGET_MB:,} MB.")
    sizes = []
    powers = []
    for size in ("2000", "10k", "25k"):
        network, runs = published(size, _RUNS)
        (cold, *warm), about = time_sced(_secured(size, network, runs[-1]), runs)
        buses = len(network.buses)
        seconds = median(warm)
        sizes.append((buses, seconds))
        line = f"    cold {cold:.2f} s, warm {seconds:.3f} s, {peak_mb():,.0f} MB"
        if len(sizes) > 1:
            powers.append(math.log(seconds / sizes[0][1], buses / sizes[0][0]))
            line += f", growing as buses^{powers[-1]:.2f}"
        print(f"  {buses:,} buses, {about}\n{line}", flush=True)
    return max(powers) > _TARGET_POWER or peak_mb() > _TARGET_MB
