"""A study's prices on the ground: before, after, and the difference."""

from collections.abc import Mapping
from datetime import datetime
from typing import Any

import polars as pl

from ercotmis.core.rest import whole_number
from ercotmis.dashboard import price_map
from ercotmis.dashboard.price_scale import PriceScale
from ercotmis.dashboard.studies.results.prices import PricePairs, means_by
from ercotmis.markets.inputs.models import NetworkModel
from ercotmis.markets.inputs.registrations import latest_model

_TITLES = {"posted": "Posted", "studied": "Studied", "change": "Difference"}


def maps_of(
    prices: PricePairs, asked: Mapping[str, str], chosen: str, reader: Any, *, with_ground: bool
) -> dict[str, Any]:
    """Give the maps of one period, or of the span's means. With no places, a list stands in."""
    step = _step(asked, len(prices.times))
    time = prices.times[step - 1] if step else None
    means = _means_at(prices, time)
    # One version of the network serves the whole slider, so that the ground is sent only once.
    model = latest_model(prices.times[-1])
    panels = _panels(model, means, chosen) if model else []
    context = {"step": step, "steps": len(prices.times), "time": time, "panels": panels}
    if not (model and panels):
        ranked = means.sort("change", "point", descending=[True, False], nulls_last=True)
        return context | {"ranked": ranked.to_dicts()}
    return context | (price_map.ground_under([model], reader) if with_ground else {})


def _step(asked: Mapping[str, str], periods: int) -> int:
    """Read the slider, whose first stop, 0, is the whole span."""
    if asked.get("step", "0") == "0":
        return 0
    return whole_number(dict(asked), "step", default=1, most=periods)


def _means_at(prices: PricePairs, time: datetime | None) -> pl.DataFrame:
    if time is None:
        return prices.by_point
    return means_by(prices.at_points.filter(pl.col("time") == time), "point")


def _panels(model: NetworkModel, means: pl.DataFrame, chosen: str) -> list[dict[str, Any]]:
    """Before and after share one scale, so that a colour means the same price in both."""
    priced = means.drop_nulls(list(_TITLES))
    nodes = {}
    for side in _TITLES:
        by_name = dict(priced.select("point", side).iter_rows())
        _, nodes[side] = price_map.dots_of(model.network, by_name, {})
    if not nodes["posted"]:
        return []
    shared = PriceScale.fitting([dot.price for dot in (*nodes["posted"], *nodes["studied"])])
    around_zero = PriceScale.of_changes([dot.price for dot in nodes["change"]])
    scales = {"posted": shared, "studied": shared, "change": around_zero}
    return [
        {"name": side, "title": title}
        | price_map.drawn_map(model, [], nodes[side], scales[side], {}, chosen)
        for side, title in _TITLES.items()
    ]
