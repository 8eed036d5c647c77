"""The job that prices a Settlement Interval, from the prices and MW that its SCED runs posted."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from datetime import datetime, timedelta
from decimal import Decimal
from itertools import groupby
from typing import Any

import polars as pl

from ercotmis.core.jobs.registry import Commit, JobFailed
from ercotmis.markets.inputs.models import Registration
from ercotmis.markets.inputs.registrations import generators_at
from ercotmis.markets.realtime.design import Interval, MarketDesign
from ercotmis.markets.realtime.designs import design_at, design_of, of_every_design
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
from pricing import Network
from pricing.network.settlement_points import PointType, point_types
from pricing.rules.market_time import SETTLEMENT_INTERVAL
from pricing.settlement.prices import RunPrices

ByMeter = dict[tuple[str, str, str], list[str]]  # Resources' names, by QSE, meter and node


def source_reports() -> list[Report]:
    """List the reports of each run from which an interval is priced, under any design."""
    return [
        public.SYSTEM_LAMBDA,
        public.POINT_LMPS,
        public.ZONE_LOADS,
        certified.BASE_POINTS,
        *of_every_design(lambda design: design.run_price_reports + design.quantity_reports),
    ]


def interval_price_reports() -> list[Report]:
    """List the reports of 15-minute prices, under any design."""
    return [
        public.SETTLEMENT_POINT_PRICES,
        *of_every_design(lambda design: design.interval_price_reports),
        certified.METERED_PRICES,
    ]


def prepare_settlement(end: datetime) -> Commit:
    """Price the Settlement Interval that has just ended."""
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
    """Work out an interval's prices and amounts. None if no run's were in effect at its start."""
    first = ScedRun.objects.current().filter(timestamp__lte=start).last()
    if not (first and first.priced_by):
        return None
    posted = posted_tables(source_reports(), first.priced_by, start + SETTLEMENT_INTERVAL)
    rules = rules_at(start)
    design = design_of(rules)
    interval = design.interval(start, posted_runs(posted), rules)
    return {
        public.SETTLEMENT_POINT_PRICES: point_table(start, interval, first.network_model.network),
        **design_price_tables(start, interval, design),
        certified.METERED_PRICES: meter_table(start, interval, _meters_of(start), {}),
        **design.interval_amounts(start, interval, posted),
    }


def posted_runs(
    tables: Tables, design_at: Callable[[datetime], MarketDesign[Any]] = design_at
) -> Sequence[RunPrices]:
    """Find the runs in `source_reports`, in order. Each run with prices has a System Lambda."""

    def by_run(report: Report, column: str) -> defaultdict[datetime, dict[str, Decimal]]:
        values: defaultdict[datetime, dict[str, Decimal]] = defaultdict(dict)
        for time, location, value in tables[report].select(TIME, report.key[0], column).iter_rows():
            values[time][location] = value
        return values

    lmps = by_run(public.POINT_LMPS, "LMP")
    zone_load_mw = by_run(public.ZONE_LOADS, "load")
    base_points_mw = by_run(certified.BASE_POINTS, "basePoint")
    runs: list[RunPrices] = []
    for time, is_held in tables[public.SYSTEM_LAMBDA].sort(TIME)[TIME, HELD].iter_rows():
        standing_mw = runs[-1].base_points_mw if runs else {}  # a failed run sends no new ones
        runs.append(
            RunPrices(
                timestamp=time,
                lmps=lmps[time],
                zone_load_mw=zone_load_mw[time],
                base_points_mw=base_points_mw.get(time, standing_mw),
                held=is_held,
            )
        )

    priced: list[RunPrices] = []
    for design, of_design in groupby(runs, lambda run: design_at(run.timestamp)):
        priced += design.priced_runs(list(of_design), tables)
    return priced


def design_price_tables(start: datetime, interval: Interval, design: MarketDesign[Any]) -> Tables:
    """Give the interval's prices that only its design has."""
    prices = design.interval_prices(interval)
    return {report: _table(report, start, interval, rows) for report, rows in prices.items()}


def point_table(start: datetime, interval: Interval, network: Network) -> pl.DataFrame:
    """Give the interval's Settlement Point Prices."""
    return _table(public.SETTLEMENT_POINT_PRICES, start, interval, _point_prices(interval, network))


def meter_table(
    start: datetime,
    interval: Interval,
    meters: Collection[str],
    standing: Mapping[str, Decimal],
    behind: ByMeter | None = None,
) -> pl.DataFrame:
    """Give the interval's price at each of these meters.

    `standing` has nodes' 15-minute prices, if a correction may have set any by hand.
    """
    rows = []
    for (qse, meter, point), resources in (behind or resources_by_meter()).items():
        if meter not in meters or not interval.has_price(point):
            continue
        if point in standing:
            price = interval.metered_price_given(standing[point], point, resources)
        else:
            price = interval.metered_price(point, resources)
        rows.append({"qseName": qse, "meterName": meter, "settlementPoint": point, "RTRMPR": price})
    return _table(certified.METERED_PRICES, start, interval, rows)


def node_prices(points: pl.DataFrame) -> dict[str, Decimal]:
    """Pick out the Resource Nodes from one interval's Settlement Point Prices."""
    nodes = points.filter(settlementPointType=PointType.RESOURCE_NODE.value)
    return dict(nodes["settlementPoint", "settlementPointPrice"].iter_rows())


def resources_by_meter() -> ByMeter:
    """Group the Resources by QSE, meter and node, which never change.

    This serves for any day: a Resource has no Base Point outside its own time, and so adds no
    weight to its meter's price.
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
    report: Report, start: datetime, interval: Interval, rows: Iterable[dict[str, Any]]
) -> pl.DataFrame:
    is_held = any(run.held for run in interval.runs)
    return table(report, start, by_column(rows)).with_columns(pl.lit(is_held).alias(HELD))


def _point_prices(interval: Interval, network: Network) -> Iterator[dict[str, Any]]:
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
