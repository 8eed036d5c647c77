"""The 15-minute prices, from the SCED runs."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime, timedelta
from decimal import Decimal
from itertools import pairwise
from typing import Any

import polars as pl

from ercotmis.audit.evidence import EXACT, EXPECTED, Evidence, leeway
from ercotmis.postings.catalogue import Report
from ercotmis.postings.columns import TIME
from ercotmis.realtime.reports import public
from pricing import PostedRun, SettlementInterval
from pricing.market_time import SETTLEMENT_INTERVAL

_LONGEST_WAIT = timedelta(minutes=7)  # between runs: any longer, and one is missing


def check_intervals(evidence: Evidence) -> None:
    points, reserves = map(evidence.rows, (public.SETTLEMENT_POINT_PRICES, public.RESERVE_PRICES))
    runs = _runs(evidence)
    intervals = {
        start: SettlementInterval(start, own, evidence.rules)
        for start in {*points[TIME], *reserves[TIME]}
        if (own := _in_effect(runs, start))
    }
    # ERCOT works from figures with more decimals than it posts.
    allowed = leeway("0.01" if evidence.is_imported else "0")

    def compare(
        report: Report, price: str, rows: pl.DataFrame, values: list[Any], what: str
    ) -> None:
        rows = rows.with_columns(pl.Series(EXPECTED, values, EXACT), allowed)
        evidence.compare(report, price, rows, what, "the SCED runs")
        if missing := rows.drop_nulls(price)[EXPECTED].null_count():
            evidence.skip(f"{missing:,} {what}, for want of their runs' LMPs, adders or loads")

    named = points[TIME, "settlementPoint", "settlementPointType"].iter_rows()
    prices = [_price(intervals.get(start), point, kind) for start, point, kind in named]
    compare(
        public.SETTLEMENT_POINT_PRICES, "settlementPointPrice", points, prices, "15-minute prices"
    )
    means = [
        intervals[start].reserve_prices() if start in intervals else None
        for start in reserves[TIME]
    ]
    for name in public.RESERVE_PRICES.prices:
        values = [each and getattr(each, name.lower()) for each in means]
        compare(public.RESERVE_PRICES, name, reserves, values, f"values of {name}")


def _runs(evidence: Evidence) -> list[PostedRun]:
    def by_run(report: Report, column: str) -> defaultdict[datetime, dict[str, Decimal]]:
        rows = evidence.rows(report, lead_in=True)[TIME, report.key[0], column].drop_nulls()
        values: defaultdict[datetime, dict[str, Decimal]] = defaultdict(dict)
        for time, name, value in rows.iter_rows():
            values[time][name] = value
        return values

    lmps, loads_mw = by_run(public.POINT_LMPS, "LMP"), by_run(public.ZONE_LOADS, "load")
    rows = evidence.rows(public.ADDERS_AND_RESERVES, lead_in=True).iter_rows(named=True)
    adders: dict[datetime, dict[str, Any]] = {row[TIME]: row for row in rows}
    if not evidence.rules.ordc_in_force:
        adders = {time: {} for time in lmps} | adders
    return [
        PostedRun(
            timestamp=time,
            lmps=lmps[time],
            zone_load_mw=loads_mw[time],
            rtorpa=row.get("RTORPA") or Decimal(0),
            rtoffpa=row.get("RTOFFPA") or Decimal(0),
            rtordpa=row.get("RTORDPA") or row.get("RTRDPA") or Decimal(0),
        )
        for time, row in sorted(adders.items())
    ]


def _in_effect(runs: Sequence[PostedRun], start: datetime) -> Sequence[PostedRun]:
    end, times = start + SETTLEMENT_INTERVAL, [run.timestamp for run in runs]
    if not (first := bisect_right(times, start)):
        return []
    own = runs[first - 1 : bisect_left(times, end)]
    waits = (b - a for a, b in pairwise([*(run.timestamp for run in own), end]))
    return own if max(waits) <= _LONGEST_WAIT else []


def _price(interval: SettlementInterval | None, point: str, kind: str) -> Decimal | None:
    if not (interval and interval.has_price(point)):
        return None
    if not kind.endswith("EW"):
        return interval.price(point)
    has_loads = all(point in run.zone_load_mw for run in interval.runs)
    return interval.energy_weighted_price(point) if has_loads else None
