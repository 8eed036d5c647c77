"""Reading what a page hands to its charts, and a two-bus network that has a place on the map."""

import json
import re
from dataclasses import replace
from itertools import pairwise

from ercotmis.markets.inputs.registering import load_network
from tests import sites

MIDLAND = (-102.1, 32.0)
HOUSTON = (-95.4, 29.8)


def page_data(page, id):
    """The JSON that a page holds under an id, or None."""
    found = re.search(rf'id="{id}" type="application/json">(.*?)</script>', page.text)
    return found and json.loads(found[1])


def chart(page, name):
    return page_data(page, f"{name}-data")


def lines_drawn(page, name):
    """The values of each stepped line of a chart, by the line's name."""
    return {series["name"]: _values(series["y"]) for series in chart(page, name)["series"]}


def _values(steps):
    """A stepped line repeats its last value before each gap, to draw that value's whole period."""
    return [value for value, following in pairwise(steps) if None not in (value, following)]


def place_the_buses(west=MIDLAND, east=HOUSTON, kv=138):
    buses = tuple(
        replace(bus, longitude=longitude, latitude=latitude, kv=kv)
        for bus, (longitude, latitude) in zip(sites.NETWORK.buses, (west, east), strict=True)
    )
    load_network("Placed", replace(sites.NETWORK, buses=buses), sites.minutes(-60))
