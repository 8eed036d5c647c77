"""CRRs: their feasibility test, 4.5.1(2), and their amounts with no DAM prices, 4.5.1(12)."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from typing import Any

import polars as pl
from django.db.models import Q, QuerySet

from ercotmis.markets.dayahead.amounts import DAM_PRICED, filled
from ercotmis.markets.dayahead.inputs import Book
from ercotmis.markets.dayahead.models import Day, Holding, HoldingsLoad, Step, StepKind
from ercotmis.markets.dayahead.reports.certified import CRR_AMOUNTS
from ercotmis.markets.dayahead.reports.secure import OVERSOLD
from ercotmis.markets.dayahead.schedule import Finish
from ercotmis.markets.realtime.constraint_rows import names_of
from ercotmis.markets.realtime.reports.public import SETTLEMENT_POINT_PRICES
from ercotmis.mis.postings.changes import posted_rows
from ercotmis.mis.postings.columns import TIME
from ercotmis.mis.postings.publish import Tables, posting, records_table
from ercotmis.rules.holidays.calendar import final_at
from pricing.charges.crrs import crr_amount, crr_price
from pricing.charges.money import to_cents
from pricing.dayahead.feasibility import Crr, oversold
from pricing.dayahead.hour_grid import hour_grids
from pricing.network.settlement_points import PointType
from pricing.rules.finality import PriceKind
from pricing.rules.market_time import HOUR, SETTLEMENT_INTERVAL, day_end, floor_to

_REAL_TIME_PRICED = "RT"
_AFTER_THE_DAY = timedelta(minutes=15)
_QUARTERS = HOUR // SETTLEMENT_INTERVAL


def feasibility_tables(book: Book) -> Tables:
    """Run the Simultaneous Feasibility Test in each hour, and list what is oversold."""
    hours = book.day.hours
    elements = []
    rows = []
    grids = hour_grids(book.network, book.inputs.hours, book.rules)
    for hour, grid, held in zip(hours, grids, _held(hours), strict=True):
        crrs = [Crr(source=h.source, sink=h.sink, mw=h.mw, is_option=h.is_option) for h in held]
        found, oversold_mw = oversold(grid, crrs) if crrs else ([], [])
        rows += [_row(hour, each, mw) for each, mw in zip(held, oversold_mw, strict=True)]
        elements += [
            names_of(each.constraint)
            | {
                TIME: hour,
                "constraintID": number,
                "limit": each.limit_mw,
                "flow": each.flow_mw,
                "oversold": each.flow_mw - each.limit_mw,
                "derationFactor": each.deration,
            }
            for number, each in enumerate(found, start=1)
        ]
    return {
        OVERSOLD: records_table(OVERSOLD, elements),
        CRR_AMOUNTS: records_table(CRR_AMOUNTS, rows),
    }


def posted_crrs(day: Day) -> pl.DataFrame:
    """Give a day's CRRs as the test posted them or, where it never ran, the holdings themselves."""
    rows = posted_rows(CRR_AMOUNTS, day.hours[0], day_end(day.date)).select(*CRR_AMOUNTS.schema)
    hourly = zip(day.hours, _held(day.hours), strict=True)
    untested = (_row(hour, each, None) for hour, held in hourly for each in held)
    return rows if rows.height else records_table(CRR_AMOUNTS, untested)


def plan_real_time_amounts(day: Day) -> None:
    """Plan the step that settles a day's unpriced CRRs, once the day is over."""
    day.steps.create(kind=StepKind.CRRS, due_at=day_end(day.date) + _AFTER_THE_DAY)


def has_crrs(day: Day) -> bool:
    """Tell quickly whether a day may have CRRs. One that a later row removed still counts."""
    return _holdings(day.hours).filter(mw__gt=0).exists()


def prepare_real_time_amounts(step: Step, due: datetime) -> Finish:
    """Price at Real-Time prices the CRRs that have no DAM price.

    This is done once when the day ends, and again when its prices are final.
    """
    day = step.day
    report = SETTLEMENT_POINT_PRICES
    settled = posted_rows(report, day.hours[0], day_end(day.date))
    settled = settled.filter(pl.col("settlementPointType") != PointType.LOAD_ZONE_ENERGY_WEIGHTED)
    rows = posted_crrs(day)
    settled = settled.filter(pl.col("settlementPoint").is_in({*rows["source"], *rows["sink"]}))
    prices = defaultdict(list)
    for time, point, price in settled[TIME, "settlementPoint", *report.prices].iter_rows():
        prices[floor_to(time, HOUR), point].append(price)

    def fill(row: dict[str, Any]) -> dict[str, Any]:
        source = prices[row[TIME], row["source"]]
        sink = prices[row[TIME], row["sink"]]
        if row["pricedBy"] == DAM_PRICED or {len(source), len(sink)} != {_QUARTERS}:
            return {}
        spreads = [at_sink - at_source for at_source, at_sink in zip(source, sink, strict=True)]
        price = crr_price(spreads, is_option=row["option"])
        amount = crr_amount(price=price, held_mw=row["MW"])
        return {"pricedBy": _REAL_TIME_PRICED, "price": to_cents(price), "amount": amount}

    rows = filled(rows, fill)
    post = posting({CRR_AMOUNTS: rows.filter(pl.col("pricedBy").ne_missing(DAM_PRICED))})

    def finish(now: datetime) -> str:
        post(now)
        final = final_at(PriceKind.REAL_TIME, day.date)
        if due < final:
            day.steps.create(kind=StepKind.CRRS, due_at=final)
        unpriced = rows.filter(pl.col("amount").is_null())[TIME].n_unique()
        return f"Posted. {unpriced} hours lack Real-Time prices." if unpriced else "Posted."

    return finish


def _holdings(hours: Sequence[datetime]) -> QuerySet[Holding]:
    is_loaded = Q(load=None) | Q(load__in=HoldingsLoad.objects.values("pk"))
    return Holding.objects.filter(is_loaded, starts_at__lte=hours[-1], ends_at__gt=hours[0])


def _held(hours: Sequence[datetime]) -> Iterator[list[Holding]]:
    oldest_first = list(_holdings(hours).order_by("pk"))
    for hour in hours:
        latest = {
            each.crr_id: each for each in oldest_first if each.starts_at <= hour < each.ends_at
        }
        yield [each for each in latest.values() if each.mw]


def _row(hour: datetime, holding: Holding, oversold_mw: float | None) -> dict[str, Any]:
    return {
        TIME: hour,
        "qseName": holding.holder_id,
        "CRRID": holding.crr_id,
        "source": holding.source,
        "sink": holding.sink,
        "option": holding.is_option,
        "MW": holding.mw,
        "oversold": oversold_mw,
        **dict.fromkeys(("pricedBy", "price", "amount")),
    }
