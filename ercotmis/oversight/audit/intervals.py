"""The 15-minute prices, from the SCED runs."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from decimal import Decimal
from itertools import pairwise
from typing import Any, TypeVar

import polars as pl

from ercotmis.markets.realtime.cooptimized.posted import ADDER_BY_INTERVAL, ENERGY_ADDER, by_service
from ercotmis.markets.realtime.design import Interval
from ercotmis.markets.realtime.reports import certified, public
from ercotmis.markets.realtime.reports.co_optimized import INTERVAL_MCPCS
from ercotmis.markets.realtime.settlement import resources_by_meter
from ercotmis.mis.postings.catalogue import Report
from ercotmis.mis.postings.columns import TIME
from ercotmis.oversight.audit.co_optimized import with_service_prices
from ercotmis.oversight.audit.evidence import (
    BY_HAND,
    EXACT,
    EXPECTED,
    UPLOADED,
    Evidence,
    in_cents,
    leeway,
)
from ercotmis.oversight.audit.hub_average import IS_AVERAGE, hub_rows
from ercotmis.oversight.audit.ordc import with_adders
from pricing import SettlementInterval
from pricing.network.settlement_points import HUB_AVERAGE_HUB
from pricing.rules.market_time import SETTLEMENT_INTERVAL
from pricing.rules.services import Service
from pricing.settlement.cooptimized import CoOptimizedInterval, IntervalAdders
from pricing.settlement.prices import ReservePrices, RunPrices

_LONGEST_WAIT = timedelta(minutes=7)  # between runs: any longer, and one is missing
_POINTS = public.SETTLEMENT_POINT_PRICES
_Intervals = Mapping[datetime, Interval]  # by their start
_Run = TypeVar("_Run", bound=RunPrices)


def check_intervals(evidence: Evidence) -> None:
    """The design's own prices, then points, then meters: each follows from any upload before it."""
    reports = (_POINTS, public.RESERVE_PRICES, INTERVAL_MCPCS)
    starts = {start for report in reports for start in evidence.rows(report)[TIME].unique()}
    of_design = _co_optimized_intervals if evidence.is_co_optimized else _ordc_intervals
    intervals = of_design(evidence, starts)
    _check_points(evidence, intervals)
    _check_meters(evidence, intervals)


def _ordc_intervals(evidence: Evidence, starts: set[datetime]) -> _Intervals:
    """Check the reserve prices, and give the intervals with any that were uploaded."""
    runs = with_adders(evidence, _runs(evidence))
    intervals = {
        start: SettlementInterval(start, own_runs, evidence.rules)
        for start in starts
        if (own_runs := _in_effect(runs, start))
    }
    _check_reserve_prices(evidence, intervals)
    for row in _uploaded_adders(evidence):
        if row[TIME] in intervals:
            prices = ReservePrices(*(row[name] for name in public.RESERVE_PRICES.prices))
            intervals[row[TIME]] = intervals[row[TIME]].with_reserve_prices(prices)
    return intervals


def _co_optimized_intervals(evidence: Evidence, starts: set[datetime]) -> _Intervals:
    """Check the six adders and the MCPCs, and give the intervals with any uploaded adders."""
    runs = with_service_prices(evidence, _runs(evidence))
    # ERCOT's adders may have been imported without their MCPCs. Such an MCPC counts as zero here,
    # so that its adder is still weighted, and the 15-minute MCPC goes unchecked.
    lacking: set[tuple[datetime, Service]] = set()
    if evidence.is_imported:
        lacking = {
            (run.timestamp, service)
            for run in runs
            for service in run.service_adders.keys() - run.mcpcs.keys()
        }
        runs = [
            replace(run, mcpcs={**dict.fromkeys(run.service_adders, Decimal(0)), **run.mcpcs})
            for run in runs
        ]
    intervals = {
        start: CoOptimizedInterval(start, own_runs, evidence.rules)
        for start in starts
        if (own_runs := _in_effect(runs, start))
    }
    _check_deployment_adders(evidence, intervals)
    for row in _uploaded_adders(evidence):
        if row[TIME] in intervals:
            given = IntervalAdders(row[ENERGY_ADDER], by_service(row, ADDER_BY_INTERVAL))
            intervals[row[TIME]] = intervals[row[TIME]].with_adders(given)

    mcpcs = {
        (start, service.value): mcpc
        for start, interval in intervals.items()
        for service, mcpc in interval.mcpcs().items()
        if lacking.isdisjoint((run.timestamp, service) for run in interval.runs)
    }
    rows = evidence.rows(INTERVAL_MCPCS)
    expected = [mcpcs.get(key) for key in rows[TIME, "ASType"].iter_rows()]
    rows = rows.with_columns(pl.Series(EXPECTED, expected, EXACT))
    _compare(evidence, INTERVAL_MCPCS, "MCPC", rows, "15-minute MCPCs")
    return intervals


def _uploaded_adders(evidence: Evidence) -> list[dict[str, Any]]:
    rows = evidence.rows(public.RESERVE_PRICES)
    return [] if evidence.is_imported else rows.filter(UPLOADED).to_dicts()


def _check_deployment_adders(
    evidence: Evidence, intervals: Mapping[datetime, CoOptimizedInterval]
) -> None:
    means = {}
    for start, interval in intervals.items():
        adders = interval.adders()
        means[start, ENERGY_ADDER] = adders.rtrdpa
        means |= {(start, ADDER_BY_INTERVAL[each]): mean for each, mean in adders.services.items()}
    rows = evidence.rows(public.RESERVE_PRICES)
    for name in (ENERGY_ADDER, *ADDER_BY_INTERVAL.values()):
        expected = pl.Series(EXPECTED, [means.get((start, name)) for start in rows[TIME]], EXACT)
        what = f"15-minute values of {name}"
        _compare(evidence, public.RESERVE_PRICES, name, rows.with_columns(expected), what)


def _check_reserve_prices(
    evidence: Evidence, intervals: Mapping[datetime, SettlementInterval]
) -> None:
    rows = evidence.rows(public.RESERVE_PRICES)
    means = [
        intervals[start].reserve_prices() if start in intervals else None for start in rows[TIME]
    ]
    for name in public.RESERVE_PRICES.prices:
        expected = [each and getattr(each, name.lower()) for each in means]
        with_expected = rows.with_columns(pl.Series(EXPECTED, expected, EXACT))
        _compare(evidence, public.RESERVE_PRICES, name, with_expected, f"values of {name}")


def _check_points(evidence: Evidence, intervals: _Intervals) -> None:
    rows = evidence.rows(_POINTS)
    (price,) = _POINTS.prices
    named = rows[TIME, "settlementPoint", "settlementPointType"].iter_rows()
    expected = [_price(intervals.get(start), point, kind) for start, point, kind in named]
    rows = rows.with_columns(pl.Series(EXPECTED, expected, EXACT))
    if not evidence.is_imported:
        averages = _averages_of_uploaded_hubs(evidence, rows)
        what = f"{HUB_AVERAGE_HUB} prices in {_POINTS.id}"
        _compare(evidence, _POINTS, price, averages, what, "the uploaded hubs")
        rows = rows.join(averages, _POINTS.row_key, "anti")
    _compare(evidence, _POINTS, price, rows, "15-minute prices")


def _averages_of_uploaded_hubs(evidence: Evidence, rows: pl.DataFrame) -> pl.DataFrame:
    """The hub averages that must be the mean of their hubs, each with that mean as expected."""
    price = pl.col(_POINTS.prices[0]).cast(EXACT)
    rows = rows.filter(pl.col(UPLOADED).any().over(TIME)).with_columns(
        is_off=price.ne_missing(pl.col(EXPECTED))
    )
    means = (
        hub_rows(evidence, _POINTS, rows)
        .filter(pl.col(UPLOADED).any().over(TIME))
        .group_by(TIME)
        .agg(in_cents(price.sum() / pl.len()), a_hub_is_off=pl.col("is_off").any())
    )
    averages = rows.filter(IS_AVERAGE).drop(EXPECTED).join(means, TIME)
    # If a later correction put them all back to what the runs give, the runs vouch for them.
    return averages.filter(pl.col("is_off") | pl.col("a_hub_is_off"))


def _check_meters(evidence: Evidence, intervals: _Intervals) -> None:
    rows = evidence.rows(certified.METERED_PRICES)
    if rows.is_empty():
        return
    uploaded = evidence.rows(_POINTS).filter(UPLOADED)[TIME, "settlementPoint", *_POINTS.prices]
    node_prices = {(start, point): price for start, point, price in uploaded.iter_rows()}
    behind = resources_by_meter()
    expected = list[Decimal | None]()
    for start, qse, meter, point in rows[TIME, "qseName", "meterName", "settlementPoint"].rows():
        interval = intervals.get(start)
        resources = behind.get((qse, meter, point))
        has_base_points = interval and all(run.base_points_mw for run in interval.runs)
        if not (interval and resources and has_base_points and interval.has_price(point)):
            expected.append(None)
        elif (start, point) in node_prices:
            node_price = node_prices[start, point]
            expected.append(interval.metered_price_given(node_price, point, resources))
        else:
            expected.append(interval.metered_price(point, resources))
    rows = rows.with_columns(pl.Series(EXPECTED, expected, EXACT))
    _compare(evidence, certified.METERED_PRICES, "RTRMPR", rows, "meters' prices")


def _compare(
    evidence: Evidence,
    report: Report,
    price: str,
    rows: pl.DataFrame,
    what: str,
    source: str = "the SCED runs",
) -> None:
    """Only a price that a file itself gave is excused. One that follows from it is not."""
    # ERCOT works from figures with more decimals than it posts.
    allowed = leeway("0.01" if evidence.is_imported else "0")
    rows = rows.with_columns(allowed, pl.col(UPLOADED).alias(BY_HAND))
    evidence.compare(report, price, rows, what, source)
    missing = rows.drop_nulls(price)[EXPECTED].null_count()
    if missing:
        wanted = "MCPCs or adders" if report is INTERVAL_MCPCS else "LMPs, adders or loads"
        evidence.skip(f"{missing:,} {what}, for want of their runs' {wanted}")


def _runs(evidence: Evidence) -> dict[datetime, RunPrices]:
    def by_run(report: Report, column: str) -> defaultdict[datetime, dict[str, Decimal]]:
        rows = evidence.rows(report, lead_in=True)[TIME, report.key[0], column].drop_nulls()
        values: defaultdict[datetime, dict[str, Decimal]] = defaultdict(dict)
        for time, name, value in rows.iter_rows():
            values[time][name] = value
        return values

    lmps = by_run(public.POINT_LMPS, "LMP")
    loads_mw = by_run(public.ZONE_LOADS, "load")
    base_points_mw = by_run(certified.BASE_POINTS, "basePoint")
    standing_mw = dict[str, Decimal]()
    runs = {}
    for time in sorted({*lmps, *base_points_mw}):
        standing_mw = base_points_mw.get(time, standing_mw)  # a failed run sends no new ones
        runs[time] = RunPrices(
            timestamp=time, lmps=lmps[time], zone_load_mw=loads_mw[time], base_points_mw=standing_mw
        )
    return runs


def _in_effect(runs: Sequence[_Run], start: datetime) -> Sequence[_Run]:
    """The runs of an interval, or none if one of them seems to be missing."""
    end = start + SETTLEMENT_INTERVAL
    times = [run.timestamp for run in runs]
    first = bisect_right(times, start)
    if not first:
        return []
    own = runs[first - 1 : bisect_left(times, end)]
    waits = (b - a for a, b in pairwise([*(run.timestamp for run in own), end]))
    return own if max(waits) <= _LONGEST_WAIT else []


def _price(interval: Interval | None, point: str, kind: str) -> Decimal | None:
    if not (interval and interval.has_price(point)):
        return None
    if not kind.endswith("EW"):
        return interval.price(point)
    has_loads = all(point in run.zone_load_mw for run in interval.runs)
    return interval.energy_weighted_price(point) if has_loads else None
