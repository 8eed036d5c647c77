"""What lies under the price map's dots: Texas, and a network's lines.

Both stay the same from run to run, so they come with the page and never with a move of the slider.
Each is an SVG path in degrees, which a browser draws as one element however many lines it has.
"""

from collections.abc import Iterable
from functools import cache, lru_cache
from math import cos, radians
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from ercotmis.markets.inputs.models import NetworkModel
from pricing import Network

Place = tuple[float, float]  # longitude and latitude

_TEXAS = Path(__file__).parent / "data" / "texas.csv"
_BACKBONE_KV = 200  # lines of this voltage and above are drawn heavier
_LEAST_SHARE_IN_TEXAS = 0.5


def places_of(network: Network) -> dict[int, Place]:
    """Where each bus is, by its number, for those that have coordinates."""
    return {
        bus.number: (bus.longitude, bus.latitude)
        for bus in network.buses
        if bus.longitude is not None and bus.latitude is not None
    }


def stretch_at(places: Iterable[Place]) -> float:
    """How much longer a degree of latitude is than one of longitude, around some places."""
    latitude = np.mean([latitude for _, latitude in places])
    return 1 / max(cos(radians(latitude)), 0.1)


@lru_cache(maxsize=4)
def outline_under(model: NetworkModel) -> str | None:
    """The path of Texas, unless the network lies elsewhere."""
    places = set(places_of(model.network).values())
    inside = sum(map(_is_in_texas, places))
    if not places or inside < _LEAST_SHARE_IN_TEXAS * len(places):
        return None
    return _path(_texas().tolist()) + "Z"


@lru_cache(maxsize=4)
def lines_of(model: NetworkModel) -> dict[str, str]:
    """The paths of the network's `backbone` and of its `other` lines.

    Parallel circuits are drawn once. A transformer has both ends in one place, and is left out.
    """
    network = model.network
    places = places_of(network)
    kv = {bus.number: bus.kv for bus in network.buses}
    backbone: set[tuple[Place, ...]] = set()
    other: set[tuple[Place, ...]] = set()
    for branch in network.branches:
        ends = {places[bus] for bus in (branch.from_bus, branch.to_bus) if bus in places}
        if len(ends) == 2:
            is_backbone = min(kv[branch.from_bus], kv[branch.to_bus]) >= _BACKBONE_KV
            (backbone if is_backbone else other).add(tuple(sorted(ends)))
    return {
        "other": "".join(map(_path, sorted(other - backbone))),
        "backbone": "".join(map(_path, sorted(backbone))),
    }


def _path(places: Iterable[Place]) -> str:
    return "M" + "L".join(f"{round(x, 3):g},{round(y, 3):g}" for x, y in places)


@cache
def _texas() -> np.ndarray[Any, Any]:
    return pl.read_csv(_TEXAS).to_numpy()


def _is_in_texas(place: Place) -> bool:
    """From inside a ring, a ray to the east crosses it an odd number of times."""
    longitude, latitude = place
    starts = _texas()[:-1]
    ends = _texas()[1:]
    spans_it = (starts[:, 1] > latitude) != (ends[:, 1] > latitude)
    (x1, y1), (x2, y2) = starts[spans_it].T, ends[spans_it].T
    crossings = x1 + (latitude - y1) / (y2 - y1) * (x2 - x1)
    return bool(np.count_nonzero(crossings > longitude) % 2)
