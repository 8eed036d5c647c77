"""The 15-minute prices again, after their runs changed or some of them were uploaded.

They are worked out in the order in which they depend on one another: the design's own prices, then
the Settlement Point Prices, then the meters'. Each step starts from the values that the one before
left standing, whether those were computed or uploaded.
"""

from collections.abc import Collection, Sequence
from datetime import datetime
from decimal import Decimal
from typing import Any

import polars as pl

from ercotmis.markets.realtime import settlement
from ercotmis.markets.realtime.design import Interval, MarketDesign
from ercotmis.markets.realtime.designs import design_of, of_every_design
from ercotmis.markets.realtime.reports import certified, public
from ercotmis.markets.realtime.reports.co_optimized import INTERVAL_MCPCS
from ercotmis.mis.postings.catalogue import Report
from ercotmis.mis.postings.columns import TIME
from ercotmis.mis.postings.publish import Tables
from ercotmis.mis.postings.query import utc
from ercotmis.oversight.corrections import hub_average
from ercotmis.oversight.corrections.realtime.window import Window
from ercotmis.oversight.corrections.uploads import applied
from ercotmis.rules.rulebook.in_force import rules_at
from pricing import InvalidInput, Network
from pricing.rules.market_time import SETTLEMENT_INTERVAL
from pricing.settlement.prices import RunPrices

_POINTS = public.SETTLEMENT_POINT_PRICES
_METERS = certified.METERED_PRICES


def settle_again(
    window: Window, runs: Sequence[RunPrices], revised: Collection[datetime], uploaded: Tables
) -> dict[datetime, Tables]:
    """Give each settled interval's tables as they would now stand, by its start.

    `runs` are as corrected, and `revised` has the times of those that changed.
    """
    posted_runs = settlement.posted_runs(window.posted)
    quantities = window.corrected(*of_every_design(lambda design: design.quantity_reports))
    price_reports = settlement.interval_price_reports()
    starts = {start for report in price_reports for start in window.posted[report][TIME].unique()}
    intervals = {}
    for start in sorted(starts):
        began = [run for run in window.runs if run.timestamp <= start]
        if not began:
            continue  # it was over before the first run that matters
        rules = rules_at(start)
        design = design_of(rules)
        tables = window.at(start)
        given = {
            report: rows.filter(pl.col(TIME) == utc(start))
            for report, rows in uploaded.items()
            if report in price_reports
        }
        end = start + SETTLEMENT_INTERVAL
        is_revised = any(began[-1].timestamp <= time < end for time in revised)
        if is_revised or any(rows.height for rows in given.values()):
            _require_above_floor(given, Decimal(str(rules.settlement_price_floor)))
            _require_under_cap(given, Decimal(str(rules.voll)))
            old = design.interval(start, posted_runs, rules)
            new = design.interval(start, runs, rules)
            network = began[-1].network_model.network
            tables |= _prices(window, start, network, design, old, new, given)
            if is_revised:
                tables |= design.interval_amounts(start, new, quantities)
        for report in price_reports:
            window.replace(report, tables[report])
        for report, amounts in design.amounts_after_upload(start, tables).items():
            window.replace(report, amounts)
        intervals[start] = tables
    return intervals


def _prices(
    window: Window,
    start: datetime,
    network: Network,
    design: MarketDesign[Any],
    old: Interval,
    new: Interval,
    given: Tables,
) -> Tables:
    """`old` has the runs as they were posted, and `new` has them as corrected."""
    posted = window.at(start)

    def standing(report: Report, was: pl.DataFrame, now: pl.DataFrame) -> pl.DataFrame:
        return window.keeping_uploads(start, {report: was}, {report: now})[report]

    tables = {}
    for report in design.interval_price_reports:  # the first has the adders, which others include
        was, now = (settlement.design_price_tables(start, each, design) for each in (old, new))
        prices = standing(report, was[report], now[report])
        tables[report] = applied(report, prices, given.get(report))
        old = design.interval_after_upload(old, posted)
        new = design.interval_after_upload(new, posted | tables)

    computed = settlement.point_table(start, new, network)
    points = standing(_POINTS, settlement.point_table(start, old, network), computed)
    points = hub_average.after_recomputing(_POINTS, network, posted[_POINTS], points, computed)
    with_upload = applied(_POINTS, points, given.get(_POINTS))
    tables[_POINTS] = hub_average.after_upload(_POINTS, network, points, with_upload)

    # Only the meters that were priced at the time: a correction adds none.
    names = set(posted[_METERS]["meterName"])
    meters = standing(
        _METERS,
        settlement.meter_table(start, old, names, settlement.node_prices(posted[_POINTS])),
        settlement.meter_table(start, new, names, settlement.node_prices(tables[_POINTS])),
    )
    return tables | {_METERS: applied(_METERS, meters, given.get(_METERS))}


def _require_above_floor(given: Tables, floor: Decimal) -> None:
    for report in given.keys() & {_POINTS, _METERS}:
        if given[report].filter(pl.col(report.prices[0]) < floor).height:
            raise InvalidInput(f"A 15-minute price cannot be under the floor of {floor:.0f}.")


def _require_under_cap(given: Tables, voll: Decimal) -> None:
    """No run's MCPC and adder pass VOLL together, so neither can their mean."""
    if INTERVAL_MCPCS in given and given[INTERVAL_MCPCS].filter(pl.col("MCPC") > voll).height:
        raise InvalidInput(f"A 15-minute MCPC cannot be above its cap of {voll:,.0f}.")
