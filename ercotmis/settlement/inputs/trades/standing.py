"""Trades as people think of them: one for each day, point, buyer and seller, in blocks of time."""

import hashlib
from collections import defaultdict
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from decimal import Decimal
from enum import StrEnum
from fractions import Fraction
from functools import cache

import polars as pl

from ercotmis.mis.postings.columns import CENTRAL_TIME, TIME
from ercotmis.mis.postings.models import Reader
from ercotmis.mis.postings.query import Filters, read
from ercotmis.rules.rulebook.in_force import rules_on
from ercotmis.settlement.inputs.reports import ENERGY_TRADES
from ercotmis.settlement.inputs.trades.book import FIGURES, one_copy
from pricing.charges.money import exact_hours
from pricing.rounding import MWH_DECIMALS, to_decimal
from pricing.rules.market_time import CENTRAL, SETTLEMENT_INTERVAL, operating_day

_ID_DIGITS = 20


class TradeState(StrEnum):
    """How far the two sides agree. A trade has the first state that any of its blocks has."""

    MISMATCHED = "mismatched"
    WAITING_FOR_BUYER = "waiting_for_buyer"
    WAITING_FOR_SELLER = "waiting_for_seller"
    CONFIRMED = "confirmed"
    WITHDRAWN = "withdrawn"


@dataclass(frozen=True)
class TradeBlock:
    """Consecutive intervals of one trade that have the same figures."""

    starts_at: datetime
    ends_at: datetime
    buyer_mw: Decimal | None
    seller_mw: Decimal | None
    confirmed_mw: Decimal | None

    @property
    def state(self) -> TradeState:
        if not (self.buyer_mw or self.seller_mw or self.confirmed_mw):
            return TradeState.WITHDRAWN
        buyer_asks = self.buyer_mw != self.confirmed_mw
        seller_asks = self.seller_mw != self.confirmed_mw
        if buyer_asks and seller_asks:
            return TradeState.MISMATCHED
        if buyer_asks:
            return TradeState.WAITING_FOR_SELLER
        return TradeState.WAITING_FOR_BUYER if seller_asks else TradeState.CONFIRMED

    @property
    def hours(self) -> str:
        """As in "13:00 to 24:00". Only the repeated hour's times carry their zone."""
        ends_the_day = operating_day(self.ends_at) != operating_day(self.starts_at)
        return f"{_clock(self.starts_at)} to {'24:00' if ends_the_day else _clock(self.ends_at)}"


@dataclass(frozen=True)
class EnergyTrade:
    """All that one buyer and one seller have reported at one point for one Operating Day."""

    day: date
    settlement_point: str
    buyer: str
    seller: str
    closes_at: datetime
    blocks: tuple[TradeBlock, ...]

    def __str__(self) -> str:
        return f"{self.seller} sells to {self.buyer} at {self.settlement_point} on {self.day}"

    @property
    def id(self) -> str:
        """It changes with any figure, so a step by id applies to exactly what was shown."""
        digest = hashlib.sha256(f"{self} {self.blocks}".encode()).hexdigest()
        return f"{self.day:%Y%m%d}-{digest[:_ID_DIGITS]}"

    @property
    def state(self) -> TradeState:
        states = {block.state for block in self.blocks}
        return next(state for state in TradeState if state in states)

    @property
    def confirmed_mwh(self) -> Decimal:
        mwh = sum(
            Fraction(block.confirmed_mw or 0) * exact_hours(block.ends_at - block.starts_at)
            for block in self.blocks
        )
        return to_decimal(Fraction(mwh), MWH_DECIMALS)

    def other_than(self, qse: str) -> str:
        return self.seller if qse == self.buyer else self.buyer

    def reported_by(self, qse: str, block: TradeBlock) -> Decimal | None:
        return block.buyer_mw if qse == self.buyer else block.seller_mw

    def asked_by(self, qse: str) -> list[TradeBlock]:
        """List the blocks for which one side has reported MW that the other has yet to match."""
        return [
            block
            for block in self.blocks
            if block.state is not TradeState.WITHDRAWN
            and self.reported_by(qse, block) != block.confirmed_mw
        ]


def trades_close_at(day: date) -> datetime:
    """Give the time on the next day after which an Operating Day's trades cannot change, 4.4.2."""
    closing = time(*rules_on(day).trades_close)
    return datetime.combine(day + timedelta(days=1), closing, CENTRAL).astimezone(UTC)


def trades_seen_by(reader: Reader, start: datetime, end: datetime | None) -> list[EnergyTrade]:
    """List the trades of a span that a reader may see: a company's own, or for staff all."""
    return trades_in(one_copy(read(ENERGY_TRADES, reader, Filters(start=start, end=end))))


def trades_in(rows: pl.DataFrame) -> list[EnergyTrade]:
    """Gather rows of the book, one for each trade and interval, into trades."""
    parties = ("day", "settlementPoint", "buyer", "seller")
    ordered = rows.with_columns(day=CENTRAL_TIME.dt.date()).sort(*parties, TIME)
    is_like_the_last = pl.all_horizontal(
        pl.col(TIME).diff() == SETTLEMENT_INTERVAL,
        *(pl.col(name).eq_missing(pl.col(name).shift()) for name in (*parties, *FIGURES)),
    )
    block_number = is_like_the_last.fill_null(False).not_().cum_sum().alias("block")
    blocks = ordered.group_by(block_number, maintain_order=True).agg(
        pl.first(*parties, *FIGURES), start=pl.first(TIME), end=pl.last(TIME) + SETTLEMENT_INTERVAL
    )
    by_trade = defaultdict(list)
    for row in blocks.iter_rows(named=True):
        block = TradeBlock(row["start"], row["end"], *(row[name] for name in FIGURES))
        by_trade[tuple(row[name] for name in parties)].append(block)
    close_of = cache(trades_close_at)
    return [
        EnergyTrade(day, point, buyer, seller, close_of(day), tuple(own))
        for (day, point, buyer, seller), own in by_trade.items()
    ]


def _clock(moment: datetime) -> str:
    local = moment.astimezone(CENTRAL)
    is_repeated = local.replace(fold=0).utcoffset() != local.replace(fold=1).utcoffset()
    return f"{local:%H:%M %Z}" if is_repeated else f"{local:%H:%M}"
