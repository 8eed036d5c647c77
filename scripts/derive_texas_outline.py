"""Derive the price map's outline of Texas from the npm package `us-atlas`.

npm pack us-atlas
python -m scripts.derive_texas_outline us-atlas-*.tgz
"""

import json
import sys
import tarfile
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np

_TARGET = Path(__file__).parent.parent / "ercotmis" / "dashboard" / "data" / "texas.csv"
_DECIMALS = 2  # of a degree: about a kilometre, which is less than a pixel of the map

_Place = tuple[float, float]


def _states(package: Path) -> dict[str, Any]:
    with tarfile.open(package) as archive:
        file = archive.extractfile("package/states-10m.json")
        if not file:
            sys.exit(f"{package} holds no outlines of states")
        topology: dict[str, Any] = json.load(file)
    return topology


def _arc(topology: dict[str, Any], index: int) -> list[_Place]:
    """TopoJSON gives an arc as steps on a grid. A negative index means an arc backwards."""
    is_backwards = index < 0
    steps = topology["arcs"][~index if is_backwards else index]
    transform = topology["transform"]
    degrees = np.cumsum(steps, axis=0) * transform["scale"] + transform["translate"]
    places = [(longitude, latitude) for longitude, latitude in degrees.round(_DECIMALS).tolist()]
    return places[::-1] if is_backwards else places


def _mainland(topology: dict[str, Any]) -> list[_Place]:
    """The outer ring of the state's largest polygon, which leaves out the barrier islands."""
    states = topology["objects"]["states"]["geometries"]
    texas = next(state for state in states if state["properties"]["name"] == "Texas")
    polygons = texas["arcs"] if texas["type"] == "MultiPolygon" else [texas["arcs"]]
    rings = [
        [place for index in polygon[0] for place in _arc(topology, index)] for polygon in polygons
    ]
    longest = max(rings, key=len)
    return [place for place, _ in groupby(longest)]


def main(package: Path) -> None:
    """Write the outline, as a closed ring of places."""
    rows = (f"{longitude},{latitude}\n" for longitude, latitude in _mainland(_states(package)))
    _TARGET.write_text("longitude,latitude\n" + "".join(rows))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
