"""Reading what one side reports of its trades, and refusing what the rules do not allow."""

from collections.abc import Iterable
from datetime import date, datetime, timedelta
from decimal import Decimal

import polars as pl

from ercotmis.core.rest import BadField, RefusedField
from ercotmis.markets.inputs.models import NetworkModel
from ercotmis.markets.inputs.problems import DisallowedEntries
from ercotmis.markets.inputs.registrations import models_on
from ercotmis.mis.postings.columns import CENTRAL_TIME
from ercotmis.settlement.inputs.files.layouts import QUANTITY, NameColumn, QuantityLayout
from ercotmis.settlement.inputs.files.quantities import Sent, read_sent
from ercotmis.settlement.inputs.files.refusing import refuse_rows
from ercotmis.settlement.inputs.registration import company_codes, name_in, require_a_market
from ercotmis.settlement.inputs.storing import days_of
from ercotmis.settlement.inputs.trades.book import REPORTED
from ercotmis.settlement.inputs.trades.standing import trades_close_at
from pricing import InvalidInput
from pricing.charges.money import as_written, to_cents
from pricing.network.settlement_points import point_types
from pricing.rules.market_time import (
    SETTLEMENT_INTERVAL,
    floor_to,
    in_words,
    marks,
    operating_day,
)

MOST_TRADED_MW = 100_000
_MOST_DAYS_AHEAD = 31
_MOST_INTERVALS = 50_000  # of one report, which is stored under the site's lock
_A_COMPANY = "a company's code"
_A_POINT = "a Settlement Point"


def check_span(
    reporter: str,
    now: datetime,
    *,
    buyer: str,
    seller: str,
    settlement_point: str,
    mw: float,
    starts_at: datetime,
    ends_at: datetime,
) -> pl.DataFrame:
    """Turn a form's trade into a row for each interval, or refuse the field at fault."""
    require_a_market()
    codes = company_codes()
    buyer = name_in("buyer", buyer, codes, _A_COMPANY)
    seller = name_in("seller", seller, codes, _A_COMPANY)
    if why_not := _why_not_parties(reporter, buyer, seller):
        raise BadField("seller", why_not)
    for field, moment in (("starts_at", starts_at), ("ends_at", ends_at)):
        if moment != floor_to(moment, SETTLEMENT_INTERVAL):
            raise BadField(field, "It must be on a quarter hour")
    if ends_at <= starts_at:
        raise BadField("ends_at", "It must be after starts_at")
    last_start = ends_at - SETTLEMENT_INTERVAL
    for field, moment in (("starts_at", starts_at), ("ends_at", last_start)):
        if why_not := why_not_open(operating_day(moment), now):
            raise RefusedField(field, why_not)
    point = name_in("settlement_point", settlement_point, _every_point(), _A_POINT)
    # MW are posted to two decimals, like dollars.
    rows = span_rows(point, buyer, seller, [(starts_at, ends_at, to_cents(as_written(mw)))])
    for day in days_of(rows):
        if point not in points_on(day):
            raise BadField("settlement_point", _not_in_network(point, day))
    return rows


def check_trade_rows(reporter: str, now: datetime, sent: Sent) -> tuple[pl.DataFrame, int]:
    """Read a file or JSON rows of trades, all or none. Also count the rows with no MW."""
    require_a_market()
    codes = company_codes()
    names = [
        NameColumn("buyer", ("Buyer",), _A_COMPANY, codes),
        NameColumn("seller", ("Seller",), _A_COMPANY, codes),
        NameColumn("settlementPoint", ("SettlementPoint", "Point"), _A_POINT, _every_point()),
    ]
    read = read_sent(sent, QuantityLayout(names=names, headers=("MW",), is_energy=False))
    if read.rows.height > _MOST_INTERVALS:
        raise InvalidInput(
            f"The rows cover over {_MOST_INTERVALS:,} intervals. Send them in parts."
        )
    rows = read.rows.with_columns(day=CENTRAL_TIME.dt.date())
    is_a_party = (pl.col("buyer") == reporter) ^ (pl.col("seller") == reporter)
    refuse_rows(
        rows,
        (~is_a_party, lambda row: _why_not_parties(reporter, row["buyer"], row["seller"])),
        (
            pl.col(QUANTITY) < 0,
            lambda row: f"MW is {row[QUANTITY]}. For the other way round, swap buyer and seller",
        ),
        (
            pl.col(QUANTITY) > MOST_TRADED_MW,
            lambda row: f"MW is {row[QUANTITY]:,}, and can be {MOST_TRADED_MW:,} at most",
        ),
    )
    why_closed = {day: why for day in days_of(rows) if (why := why_not_open(day, now))}
    is_closed = pl.col("day").is_in(list(why_closed))
    refuse_rows(rows, (is_closed, lambda row: why_closed[row["day"]]), error=DisallowedEntries)
    is_unknown = pl.any_horizontal(
        (pl.col("day") == day) & ~pl.col("settlementPoint").is_in(points_on(day))
        for day in days_of(rows)
    )
    refuse_rows(rows, (is_unknown, lambda row: _not_in_network(row["settlementPoint"], row["day"])))
    return rows.rename({QUANTITY: "MW"}).select(*REPORTED), read.blanks


def span_rows(
    point: str, buyer: str, seller: str, spans: Iterable[tuple[datetime, datetime, Decimal | None]]
) -> pl.DataFrame:
    """Lay out one trade's spans, each with its MW, as the book takes them."""
    rows = [
        (interval, point, buyer, seller, mw)
        for start, end, mw in spans
        for interval in marks(start, end - SETTLEMENT_INTERVAL, SETTLEMENT_INTERVAL)
    ]
    return pl.DataFrame(rows, REPORTED, orient="row")


def why_not_open(day: date, now: datetime) -> str:
    """Say why an Operating Day takes no trade now, or else give ""."""
    if day > operating_day(now) + timedelta(days=_MOST_DAYS_AHEAD):
        return f"Trades are taken up to {_MOST_DAYS_AHEAD} days ahead, and {day} is later"
    closes_at = trades_close_at(day)
    return f"Trades for {day} closed at {in_words(closes_at)}" if now >= closes_at else ""


def points_on(day: date) -> list[str]:
    """List the Settlement Points that exist throughout a day, since a trade needs a price."""
    of_each_model = [set(point_types(model.network)) for model in models_on(day)]
    return sorted(set.intersection(*of_each_model)) if of_each_model else []


def _every_point() -> set[str]:
    models = NetworkModel.objects.defer("document")
    return {point for model in models for point in point_types(model.network)}


def _why_not_parties(reporter: str, buyer: str, seller: str) -> str:
    if buyer == seller:
        return f"{buyer} cannot trade with itself"
    if reporter not in (buyer, seller):
        return f"Your company, {reporter}, must be the buyer or the seller"
    return ""


def _not_in_network(point: str, day: date) -> str:
    return f"{point} is not in the network throughout {day}"
