"""The 15-minute prices again, after their runs changed or some of them were uploaded.

They are worked out in the order in which they depend on one another: the reserve prices, then the
Settlement Point Prices, then the meters'. Each step starts from the values that the one before
left standing, whether those were computed or uploaded.
"""

from collections.abc import Collection, Sequence
from datetime import datetime
from decimal import Decimal

import polars as pl

from ercotmis.markets.realtime import imbalance, settlement
from ercotmis.markets.realtime.reports import certified, public
from ercotmis.mis.postings.catalogue import Report
from ercotmis.mis.postings.columns import TIME
from ercotmis.mis.postings.publish import Tables
from ercotmis.mis.postings.query import utc
from ercotmis.oversight.corrections import hub_average
from ercotmis.oversight.corrections.realtime.window import SETTLED, Window
from ercotmis.oversight.corrections.uploads import applied
from ercotmis.rules.rulebook.in_force import rules_at
from pricing import InvalidInput, Network, PostedRun, SettlementInterval
from pricing.rules.market_time import SETTLEMENT_INTERVAL
from pricing.settlement.prices import ReservePrices

_POINTS = public.SETTLEMENT_POINT_PRICES
_METERS = certified.METERED_PRICES
_RESERVE_PRICES = public.RESERVE_PRICES
_RESERVES = certified.QSE_RESERVES


def settle_again(
    window: Window, runs: Sequence[PostedRun], revised: Collection[datetime], uploaded: Tables
) -> dict[datetime, Tables]:
    """Each settled interval's tables as they would now stand, by its start."""
    posted_runs = settlement.posted_runs(window.posted)
    intervals = {}
    reserves = window.corrected(_RESERVES)[_RESERVES]
    for start in window.posted[_RESERVE_PRICES][TIME]:
        began = [run for run in window.runs if run.timestamp <= start]
        if not began:
            continue  # it was over before the first run that matters
        tables = window.at(start)
        given = {
            report: rows.filter(pl.col(TIME) == utc(start))
            for report, rows in uploaded.items()
            if report in SETTLED
        }
        end = start + SETTLEMENT_INTERVAL
        is_revised = any(began[-1].timestamp <= time < end for time in revised)
        if is_revised or any(rows.height for rows in given.values()):
            rules = rules_at(start)
            _require_above_floor(given, Decimal(str(rules.settlement_price_floor)))
            old = SettlementInterval(start, posted_runs, rules)
            new = SettlementInterval(start, runs, rules)
            tables |= _prices(window, start, began[-1].network_model.network, old, new, given)
            if is_revised:
                tables[certified.IMBALANCE] = imbalance.imbalances(start, new, reserves)
        for report in SETTLED:
            window.replace(report, tables[report])
        window.replace(certified.IMBALANCE, _imbalances(start, tables))
        intervals[start] = tables
    return intervals


def reserve_prices_in(tables: Tables) -> ReservePrices:
    return ReservePrices(*tables[_RESERVE_PRICES].select(_RESERVE_PRICES.prices).row(0))


def _prices(
    window: Window,
    start: datetime,
    network: Network,
    old: SettlementInterval,
    new: SettlementInterval,
    given: Tables,
) -> Tables:
    """`old` has the runs as they were posted, and `new` has them as corrected."""
    posted = window.at(start)

    def standing(report: Report, was: pl.DataFrame, now: pl.DataFrame) -> pl.DataFrame:
        return window.keeping_uploads(start, {report: was}, {report: now})[report]

    reserve_prices = standing(
        _RESERVE_PRICES, settlement.reserve_table(start, old), settlement.reserve_table(start, new)
    )
    tables = {_RESERVE_PRICES: applied(_RESERVE_PRICES, reserve_prices, given.get(_RESERVE_PRICES))}
    old = old.with_reserve_prices(reserve_prices_in(posted))
    new = new.with_reserve_prices(reserve_prices_in(tables))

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


def _imbalances(start: datetime, tables: Tables) -> pl.DataFrame:
    """At the reserve prices as they now stand, whether computed or uploaded."""
    quantities = tables[certified.IMBALANCE]["qseName", "RTASOLIMB", "RTASOFFIMB"]
    return imbalance.priced(start, quantities.iter_rows(), reserve_prices_in(tables))
