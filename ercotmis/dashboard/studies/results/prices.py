"""A study's prices beside those that stand: over time, and as means."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cached_property
from typing import Any

import polars as pl

from ercotmis.core.names import did_you_mean, known_as
from ercotmis.core.rest import BadParameter, one_of
from ercotmis.dashboard import charts
from ercotmis.dashboard.point_types import zones_and_hubs_among
from ercotmis.mis.postings.means import rounded_mean
from ercotmis.studies.findings import StudyFindings
from pricing import Service
from pricing.network.settlement_points import BUS_AVERAGE_HUB, HUB_AVERAGE_HUB
from pricing.rules.market_time import HOUR, SETTLEMENT_INTERVAL

CHANGE = pl.col("studied") - pl.col("posted")
HAS_MOVED = pl.col("studied").ne_missing(pl.col("posted"))
_MOST_MOVERS = 12
_ADDER_LABELS = {
    "RTRSVPOR": "On-Line reserve adder",
    "RTRSVPOFF": "Off-Line reserve price",
    "RTRDP": "Deployment adder",
}
_SERVICE_LABELS = {service.value: service.label for service in Service}


@dataclass(frozen=True, eq=False)
class PricePairs:
    """One market's posted and studied prices."""

    label: str
    adjective: str
    period: timedelta
    at_points: pl.DataFrame  # time, point, posted, studied: one row for each point and period
    of_services: pl.DataFrame  # time, name, posted, studied: adders and MCPCs

    @cached_property
    def times(self) -> list[datetime]:
        return self.at_points["time"].unique().sort().to_list()

    @cached_property
    def by_point(self) -> pl.DataFrame:
        """Each point's means and its largest move, from the point that moved most."""
        return means_by(self.at_points, "point").sort("distance", "point", descending=[True, False])

    @cached_property
    def points(self) -> list[str]:
        return self.by_point["point"].sort().to_list()

    @cached_property
    def zones_and_hubs(self) -> list[str]:
        return sorted(zones_and_hubs_among(self.points, self.times[0]))

    @property
    def leading_point(self) -> str:
        """The point that speaks for the study: an average of the system, if that has moved."""
        moved = self.by_point.filter(pl.col("distance") > 0)["point"].to_list()
        averages = [BUS_AVERAGE_HUB, HUB_AVERAGE_HUB]
        preferred = [*averages, *self.zones_and_hubs, *moved, *self.points]
        return next(point for point in preferred if point in (moved or self.points))

    def movers(self) -> list[dict[str, Any]]:
        """List the points whose prices moved furthest, up or down, on average."""
        return self.by_point.filter(pl.col("distance") > 0).head(_MOST_MOVERS).to_dicts()

    def means_at(self, points: list[str]) -> list[dict[str, Any]]:
        """List some points' means, by name."""
        return self.by_point.filter(pl.col("point").is_in(points)).sort("point").to_dicts()

    @cached_property
    def by_service(self) -> list[dict[str, Any]]:
        """Each adder's and each MCPC's means, with its label and unit."""
        means = means_by(self.of_services, "name").sort("name")
        return [row | service_words(row["name"]) for row in means.to_dicts()]

    def at_point(self, point: str) -> pl.DataFrame:
        return self.at_points.filter(pl.col("point") == point).sort("time")

    def of_service(self, name: str) -> pl.DataFrame:
        return self.of_services.filter(pl.col("name") == name).sort("time")


def markets_of(findings: StudyFindings) -> dict[str, PricePairs]:
    """Give each market that the study has prices for, by its name in a page's address."""
    markets = {
        "real_time": PricePairs(
            label="Real time",
            adjective="real-time",
            period=SETTLEMENT_INTERVAL,
            at_points=_one_for_each_point(findings.prices),
            of_services=findings.service_prices,
        ),
        "day_ahead": PricePairs(
            label="Day ahead",
            adjective="day-ahead",
            period=HOUR,
            at_points=_one_for_each_point(findings.dam_prices),
            of_services=findings.dam_service_prices,
        ),
    }
    return {name: pairs for name, pairs in markets.items() if pairs.at_points.height}


def _one_for_each_point(prices: pl.DataFrame) -> pl.DataFrame:
    """A Load Zone's second price, weighted by energy, is in the downloads only."""
    is_weighted = pl.col("type").str.ends_with("EW").fill_null(False)
    return prices.filter(~is_weighted).drop("type")


def means_by(pairs: pl.DataFrame, key: str) -> pl.DataFrame:
    """Work out the `posted` and `studied` means, their `change`, and the `largest` single move.

    `distance` is the mean size of a move, so that a rise and a fall do not cancel out in it.
    """
    move = CHANGE.cast(pl.Float64)
    rise, fall = move.max(), move.min()
    means = pairs.group_by(key).agg(
        posted=rounded_mean(pl.col("posted")),
        studied=rounded_mean(pl.col("studied")),
        largest=pl.when(rise >= -fall).then(rise).otherwise(fall),
        distance=move.abs().mean().round(6).fill_null(0),
    )
    return means.with_columns(change=CHANGE.round(2))


def service_words(name: str) -> dict[str, str]:
    """Give the `label` and the `unit` of an adder or of a service's MCPC."""
    if name in _SERVICE_LABELS:
        return {"label": f"{_SERVICE_LABELS[name]} MCPC", "unit": "$/MW"}
    return {"label": _ADDER_LABELS.get(name, name), "unit": "$/MWh"}


def chosen_market(asked: Mapping[str, str], markets: Mapping[str, PricePairs]) -> str:
    """Read `market`. It is the first that has prices by default."""
    return one_of(asked, "market", markets) or next(iter(markets))


def chosen_point(asked: Mapping[str, str], points: list[str], usual: str) -> str:
    """Read `point`, which must be one that has prices."""
    typed = asked.get("point")
    if not typed:
        return usual
    point = known_as(typed, points)
    if not point:
        raise BadParameter(
            "point", f"There are no prices for {typed}.{did_you_mean(typed, points)}"
        )
    return point


def chosen_service(asked: Mapping[str, str], services: list[dict[str, Any]]) -> dict[str, Any]:
    """Read `service`. Each market has its own, so one that is missing gives way to the usual."""
    by_name = {service["name"]: service for service in services}
    moved_most = max(services, key=lambda service: service["distance"])
    return by_name.get(asked.get("service", ""), moved_most)


def before_and_after(pairs: pl.DataFrame, unit: str, period: timedelta) -> dict[str, Any]:
    """Chart one thing's posted and studied prices."""
    lines = {"Posted": line_of(pairs, "posted"), "Studied": line_of(pairs, "studied")}
    looks = {"Posted": {"dash": "dot"}, "Studied": {"dash": "solid"}}
    return charts.drawn_as(charts.over_time(lines, unit, period), looks)


def line_of(pairs: pl.DataFrame, side: str) -> pl.DataFrame:
    """Give one side of some pairs, as a chart takes it."""
    return pairs.select("time", side).drop_nulls()
