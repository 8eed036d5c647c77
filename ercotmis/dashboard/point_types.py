"""Which of the points on a page are hubs and zones, whatever a site's network calls them."""

from collections.abc import Iterable
from datetime import datetime

import polars as pl

from ercotmis.markets.inputs.registrations import latest_model
from pricing.network.settlement_points import (
    BUS_AVERAGE_HUB,
    HUB_AVERAGE_HUB,
    PointType,
    point_types,
)

_HUBS = (PointType.HUB, PointType.BUS_AVERAGE, PointType.HUB_AVERAGE)
_ERCOTS_AVERAGES = {BUS_AVERAGE_HUB: PointType.BUS_AVERAGE, HUB_AVERAGE_HUB: PointType.HUB_AVERAGE}
_ERCOTS_PREFIXES = {"HB_": PointType.HUB, "LZ_": PointType.LOAD_ZONE}


def types_of(names: Iterable[str], moment: datetime) -> dict[str, PointType]:
    """By the network then in force. A point that it lacks was imported, and has ERCOT's naming."""
    model = latest_model(moment)
    known = _ERCOTS_AVERAGES | (point_types(model.network) if model else {})
    return {
        name: known.get(name) or _ERCOTS_PREFIXES.get(name[:3], PointType.RESOURCE_NODE)
        for name in names
    }


def hubs_among(names: Iterable[str], moment: datetime) -> set[str]:
    """The two averages count as hubs."""
    return {name for name, kind in types_of(names, moment).items() if kind in _HUBS}


def zones_and_hubs_among(names: Iterable[str], moment: datetime) -> set[str]:
    """Pick out the points that are not Resource Nodes."""
    types = types_of(names, moment)
    return {name for name, kind in types.items() if kind is not PointType.RESOURCE_NODE}


def without_energy_weighted(prices: pl.DataFrame) -> pl.DataFrame:
    """Keep one price for each point. In real time a zone has a second, weighted by energy."""
    if "settlementPointType" not in prices.columns:
        return prices
    return prices.filter(~pl.col("settlementPointType").str.ends_with("EW"))
