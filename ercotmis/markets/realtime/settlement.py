"""The job that prices a Settlement Interval, from nothing but what its SCED runs posted."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from datetime import datetime, timedelta
from decimal import Decimal
from typing import Any

import polars as pl

from ercotmis.core.jobs.registry import Commit, JobFailed
from ercotmis.markets.inputs.models import Registration
from ercotmis.markets.inputs.registrations import generators_at
from ercotmis.markets.realtime.imbalance import imbalances
from ercotmis.markets.realtime.models import ScedRun
from ercotmis.markets.realtime.reports import certified, public
from ercotmis.mis.postings.catalogue import Report
from ercotmis.mis.postings.changes import posted_tables
from ercotmis.mis.postings.columns import HELD, TIME
from ercotmis.mis.postings.publish import (
    Tables,
    by_column,
    draft_all,
    last_sequence,
    publish,
    require_no_correction_since,
    table,
)
from ercotmis.rules.rulebook.in_force import rules_at
from pricing import Network, PostedRun, SettlementInterval
from pricing.network.settlement_points import PointType, point_types
from pricing.rules.market_time import SETTLEMENT_INTERVAL

SOURCES = (
    public.POINT_LMPS,
    public.ADDERS_AND_RESERVES,
    public.ZONE_LOADS,
    certified.BASE_POINTS,
    certified.QSE_RESERVES,
)


def prepare_settlement(end: datetime) -> Commit:
    read_at = last_sequence()
    tables = settle_as_posted(end - SETTLEMENT_INTERVAL)
    if not tables:
        raise JobFailed("No SCED run had been solved when the interval began")
    drafts = draft_all(tables)

    def commit(now: datetime) -> None:
        require_no_correction_since(read_at)
        publish(drafts, now)

    return commit


def settle_as_posted(start: datetime) -> Tables | None:
    """None if no run's prices were in effect at the start."""
    first = ScedRun.objects.current().filter(timestamp__lte=start).last()
    if not (first and first.priced_by):
        return None
    posted = posted_tables(SOURCES, first.priced_by, start + SETTLEMENT_INTERVAL)
    return settle(
        start, posted_runs(posted), posted[certified.QSE_RESERVES], first.network_model.network
    )


def posted_runs(tables: Tables) -> list[PostedRun]:
    def by_run(report: Report, column: str) -> defaultdict[datetime, dict[str, Decimal]]:
        values: defaultdict[datetime, dict[str, Decimal]] = defaultdict(dict)
        for time, location, value in tables[report].select(TIME, report.key[0], column).iter_rows():
            values[time][location] = value
        return values

    lmps = by_run(public.POINT_LMPS, "LMP")
    zone_load_mw = by_run(public.ZONE_LOADS, "load")
    base_points_mw = by_run(certified.BASE_POINTS, "basePoint")
    runs: list[PostedRun] = []
    for row in tables[public.ADDERS_AND_RESERVES].sort(TIME).iter_rows(named=True):
        standing = runs[-1].base_points_mw if runs else {}  # a failed run sends no new ones
        runs.append(
            PostedRun(
                timestamp=row[TIME],
                lmps=lmps[row[TIME]],
                rtorpa=row["RTORPA"],
                rtoffpa=row["RTOFFPA"],
                rtordpa=row["RTORDPA"],
                zone_load_mw=zone_load_mw[row[TIME]],
                base_points_mw=base_points_mw.get(row[TIME], standing),
                held=row[HELD],
            )
        )
    return runs


def settle(
    start: datetime, runs: Sequence[PostedRun], qse_reserves: pl.DataFrame, network: Network
) -> Tables:
    interval = SettlementInterval(start, runs, rules_at(start))
    return {
        public.SETTLEMENT_POINT_PRICES: point_table(start, interval, network),
        public.RESERVE_PRICES: reserve_table(start, interval),
        certified.METERED_PRICES: meter_table(start, interval, _meters_of(start), {}),
        certified.IMBALANCE: imbalances(start, interval, qse_reserves),
    }


def reserve_table(start: datetime, interval: SettlementInterval) -> pl.DataFrame:
    prices = interval.reserve_prices()
    row = {"RTRSVPOR": prices.rtrsvpor, "RTRSVPOFF": prices.rtrsvpoff, "RTRDP": prices.rtrdp}
    return _table(public.RESERVE_PRICES, start, interval, [row])


def point_table(start: datetime, interval: SettlementInterval, network: Network) -> pl.DataFrame:
    return _table(public.SETTLEMENT_POINT_PRICES, start, interval, _point_prices(interval, network))


def meter_table(
    start: datetime,
    interval: SettlementInterval,
    meters: Collection[str],
    standing: Mapping[str, Decimal],
) -> pl.DataFrame:
    """`standing` has nodes' 15-minute prices, if a correction may have set any by hand."""
    rows = []
    for (qse, meter, point), resources in resources_by_meter().items():
        if meter not in meters or not interval.has_price(point):
            continue
        if point in standing:
            price = interval.metered_price_given(standing[point], point, resources)
        else:
            price = interval.metered_price(point, resources)
        rows.append({"qseName": qse, "meterName": meter, "settlementPoint": point, "RTRMPR": price})
    return _table(certified.METERED_PRICES, start, interval, rows)


def node_prices(points: pl.DataFrame) -> dict[str, Decimal]:
    """From one interval's Settlement Point Prices."""
    nodes = points.filter(settlementPointType=PointType.RESOURCE_NODE.value)
    return dict(nodes["settlementPoint", "settlementPointPrice"].iter_rows())


def resources_by_meter() -> dict[tuple[str, str, str], list[str]]:
    """By QSE, meter and node, which never change. This serves for any day.

    A Resource has no Base Point outside its own time, and so adds no weight to its meter's price.
    """
    behind = defaultdict(list)
    registered = Registration.objects.values_list("name", "qse", "meter", "resource_node")
    for name, qse, meter, node in registered:
        behind[qse, meter, node].append(name)
    return dict(behind)


def _meters_of(start: datetime) -> set[str]:
    """Those with a Resource that took part as the interval began, or as it ended."""
    moments = (start, start + SETTLEMENT_INTERVAL - timedelta.resolution)
    return {each.meter for moment in moments for each in generators_at(moment).values()}


def _table(
    report: Report, start: datetime, interval: SettlementInterval, rows: Iterable[dict[str, Any]]
) -> pl.DataFrame:
    is_held = any(run.held for run in interval.runs)
    return table(report, start, by_column(rows)).with_columns(pl.lit(is_held).alias(HELD))


def _point_prices(interval: SettlementInterval, network: Network) -> Iterator[dict[str, Any]]:
    def row(point: str, kind: PointType, price: Decimal) -> dict[str, Any]:
        return {
            "settlementPoint": point,
            "settlementPointType": kind.value,
            "settlementPointPrice": price,
        }

    for point, kind in point_types(network).items():
        if not interval.has_price(point):
            continue
        yield row(point, kind, interval.price(point))
        if kind is PointType.LOAD_ZONE:
            weighted = interval.energy_weighted_price(point)
            yield row(point, PointType.LOAD_ZONE_ENERGY_WEIGHTED, weighted)
