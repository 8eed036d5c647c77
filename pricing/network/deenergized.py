"""Prices for de-energized buses, 6.6.1."""

import numpy as np

from pricing.arrays import Bools, Floats
from pricing.network.model import Bus, Network


def fill_deenergized(network: Network, energized: Bools, shift_factors: Floats) -> Floats:
    """Give each dead bus (a column) the mean shift factors of the buses that price it.

    An LMP is linear in its shift factors, so this averages the LMPs. With no such bus the
    factors are zero, and the price is System Lambda.
    """
    if energized.all():
        return shift_factors
    live_by_station: dict[str, list[int]] = {}
    for index in np.flatnonzero(energized).tolist():
        live_by_station.setdefault(network.buses[index].station, []).append(index)
    live_by_station.pop("", None)

    def pricing_buses(bus: Bus) -> list[int]:
        if bus.price_proxy is not None and energized[network.bus_index[bus.price_proxy]]:
            return [network.bus_index[bus.price_proxy]]
        station = live_by_station.get(bus.station, [])
        return [index for index in station if network.buses[index].kv == bus.kv] or station

    filled = shift_factors.copy()
    for dead in np.flatnonzero(~energized):
        sources = pricing_buses(network.buses[dead])
        filled[:, dead] = shift_factors[:, sources].mean(axis=1) if sources else 0.0
    return filled
