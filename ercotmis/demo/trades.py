"""The energy that the demo's QSEs sell one another. One buyer confirms only the next morning."""

from datetime import date, datetime, timedelta
from decimal import Decimal
from typing import NamedTuple

import polars as pl

from ercotmis.settlement.inputs.trades.book import (
    FIGURES,
    REPORTED,
    beside_the_book,
    store_agreed_trades,
    store_trades,
)
from pricing.rules.market_time import (
    CENTRAL,
    SETTLEMENT_INTERVAL,
    day_end,
    day_start,
    hour_ending,
    marks,
    operating_day,
)


class _Deal(NamedTuple):
    buyer: str
    seller: str
    point: str
    mw: int
    hours_ending: range


_PEAK = range(7, 23)
_ALL_DAY = range(1, 25)
_AGREED = (
    _Deal("QMESQU", "QARMAD", "HB_NORTH", 100, _PEAK),
    _Deal("QPECAN", "QHORNE", "HB_WEST", 75, _ALL_DAY),
    _Deal("QCHACH", "QCALIC", "HB_HOUSTON", 150, _PEAK),
)
_CONFIRMED_LATE = _Deal("QARMAD", "QBLUEB", "HB_HOUSTON", 50, range(17, 22))
_CONFIRMED_AT_HOUR = 9  # Central, on the day after


def report_trades(moment: datetime, now: datetime) -> None:
    """Report today's trades if they are new. Whatever a visitor has reported stands."""
    today = operating_day(moment)
    is_new = pl.all_horizontal(pl.col(FIGURES).is_null())
    store_agreed_trades(_rows(_AGREED, today, where=is_new), now)
    store_trades(_CONFIRMED_LATE.seller, _rows((_CONFIRMED_LATE,), today, where=is_new), now)
    if moment.astimezone(CENTRAL).hour == _CONFIRMED_AT_HOUR:
        is_waiting = pl.col("buyerMW").is_null() & (pl.col("sellerMW") == pl.col("MW"))
        waiting = _rows((_CONFIRMED_LATE,), today - timedelta(days=1), where=is_waiting)
        store_trades(_CONFIRMED_LATE.buyer, waiting, now)


def _rows(deals: tuple[_Deal, ...], day: date, *, where: pl.Expr) -> pl.DataFrame:
    """Lay out a day's deals as they are reported, and keep those whose standing meets a test."""
    starts = marks(day_start(day), day_end(day) - SETTLEMENT_INTERVAL, SETTLEMENT_INTERVAL)
    rows = [
        (start, deal.point, deal.buyer, deal.seller, Decimal(deal.mw))
        for start in starts
        for deal in deals
        if hour_ending(start) in deal.hours_ending
    ]
    reported = pl.DataFrame(rows, schema=REPORTED, orient="row")
    return beside_the_book(reported).filter(where).select(*REPORTED)
