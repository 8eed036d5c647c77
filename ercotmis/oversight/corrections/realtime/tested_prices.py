"""The prices against which Base Points and awards are tested: those that SCED solved to."""

from collections import defaultdict
from datetime import datetime

import polars as pl

from ercotmis.markets.realtime.design import Interval
from ercotmis.markets.realtime.reports import public
from ercotmis.markets.realtime.reports.co_optimized import INTERVAL_MCPCS, SCED_MCPCS
from ercotmis.mis.postings.columns import TIME
from ercotmis.mis.postings.publish import Tables
from ercotmis.oversight.corrections.price_columns import UNCAPPED
from pricing.network.settlement_points import PointType
from pricing.rules.services import Service
from pricing.settlement.cooptimized import CoOptimizedInterval, as_co_optimized_run
from pricing.settlement.prices import RunPrices

CAPPED = (public.POINT_LMPS, SCED_MCPCS)
_SETTLED_AT = [PointType.RESOURCE_NODE.value, PointType.LOAD_ZONE.value]

Uncapped = defaultdict[datetime, dict[str, float]]  # by run, and then by point or service


def uncapped_in(tables: Tables) -> Uncapped:
    """Find each LMP and MCPC that a cap lowered, in the tables of `CAPPED`, as it was before."""
    uncapped: Uncapped = defaultdict(dict)
    for report in CAPPED:
        (price,) = report.prices
        rows = tables[report].filter(pl.col(price) != pl.col(UNCAPPED[price]))
        for time, name, before in rows[TIME, report.key[0], UNCAPPED[price]].iter_rows():
            uncapped[time][_key(name, is_service=report is SCED_MCPCS)] = float(before)
    return uncapped


def _key(name: str, *, is_service: bool) -> str:
    return f"MCPC of {name}" if is_service else name  # a point may be named like a service


class IntervalAsTested:
    """An interval's runs. Where a 15-minute price was replaced, each run's price moves with it."""

    def __init__(self, interval: Interval, standing: Tables, uncapped: Uncapped) -> None:
        self.runs = interval.runs
        self._uncapped = uncapped
        rows = standing[public.SETTLEMENT_POINT_PRICES]
        rows = rows.filter(pl.col("settlementPointType").is_in(_SETTLED_AT))
        # Of Resource Nodes, and of the Load Zones at which Controllable Load Resources settle.
        self.point_prices = dict(rows["settlementPoint", "settlementPointPrice"].iter_rows())
        self._point_shifts = {
            point: float(price - interval.price(point))
            for point, price in self.point_prices.items()
        }
        own_mcpcs = interval.mcpcs() if isinstance(interval, CoOptimizedInterval) else {}
        mcpcs = dict(standing[INTERVAL_MCPCS]["ASType", "MCPC"].iter_rows())
        self._service_shifts = {
            service: float(mcpcs.get(service.value, own) - own)
            for service, own in own_mcpcs.items()
        }

    def lmps(self, run: RunPrices) -> dict[str, float]:
        uncapped = self._uncapped[run.timestamp]
        return {
            point: uncapped.get(point, float(run.lmps[point])) + shift
            for point, shift in self._point_shifts.items()
        }

    def mcpcs(self, run: RunPrices) -> dict[Service, float]:
        uncapped = self._uncapped[run.timestamp]
        return {
            service: uncapped.get(_key(service.value, is_service=True), float(mcpc))
            + self._service_shifts[service]
            for service, mcpc in as_co_optimized_run(run).mcpcs.items()
        }
