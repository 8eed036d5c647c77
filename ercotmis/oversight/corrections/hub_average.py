"""HB_HUBAVG, which stays the mean of its hubs whichever of them a correction sets by hand."""

from decimal import Decimal
from fractions import Fraction

import polars as pl

from ercotmis.mis.postings.catalogue import Report
from pricing import Network
from pricing.network.settlement_points import HUB_AVERAGE_HUB
from pricing.rounding import LMP_DECIMALS, to_decimal

_POINT = "settlementPoint"


def after_upload(
    report: Report, network: Network, before: pl.DataFrame, after: pl.DataFrame
) -> pl.DataFrame:
    """Move one time's average with its uploaded hubs, unless the same file gave it too."""
    old = _prices(report, before)
    new = _prices(report, after)
    hubs = _hubs(network, after)
    hubs_moved = any(new[hub] != old[hub] for hub in hubs)
    if not hubs_moved or new[HUB_AVERAGE_HUB] != old[HUB_AVERAGE_HUB]:
        return after
    return _with_average(report, after, _mean([new[hub] for hub in hubs]))


def after_recomputing(
    report: Report,
    network: Network,
    before: pl.DataFrame,
    after: pl.DataFrame,
    computed: pl.DataFrame,
) -> pl.DataFrame:
    """One time's prices, some of which were worked out again and some kept as they were uploaded.

    `computed` is what they would all be if nothing had ever been uploaded. Its average is good
    only while none of the hubs differs from it.
    """
    old = _prices(report, before)
    new = _prices(report, after)
    hubs = _hubs(network, after)
    if not hubs or all(new[name] == old.get(name) for name in (*hubs, HUB_AVERAGE_HUB)):
        return after
    own = _prices(report, computed)
    if all(new[hub] == own.get(hub) for hub in hubs):
        return _with_average(report, after, own[HUB_AVERAGE_HUB])
    return _with_average(report, after, _mean([new[hub] for hub in hubs]))


def is_mean_of_hubs(report: Report, network: Network, rows: pl.DataFrame) -> bool:
    """Whether one time's average is just what its hubs give, and so was not itself uploaded."""
    is_of_point_prices = _POINT in report.key and report.prices
    hubs = _hubs(network, rows) if is_of_point_prices else []
    if not hubs:
        return False
    prices = _prices(report, rows)
    return prices[HUB_AVERAGE_HUB] == _mean([prices[hub] for hub in hubs])


def _hubs(network: Network, rows: pl.DataFrame) -> list[str]:
    """Those that are averaged; none if they or their average have no price at this time."""
    hubs = [hub.name for hub in network.hubs if hub.in_averages]
    are_priced = {*hubs, HUB_AVERAGE_HUB} <= set(rows[_POINT])
    return hubs if are_priced else []


def _prices(report: Report, rows: pl.DataFrame) -> dict[str, Decimal]:
    return dict(rows[_POINT, report.prices[0]].iter_rows())


def _mean(prices: list[Decimal]) -> Decimal:
    return to_decimal(Fraction(sum(prices)) / len(prices), LMP_DECIMALS)


def _with_average(report: Report, rows: pl.DataFrame, average: Decimal) -> pl.DataFrame:
    (price,) = report.prices
    is_average = pl.col(_POINT) == HUB_AVERAGE_HUB
    value = pl.lit(average, report.schema[price])
    return rows.with_columns(pl.when(is_average).then(value).otherwise(price).alias(price))
