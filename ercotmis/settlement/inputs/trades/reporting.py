"""A trader's steps: to report, confirm, withdraw and cancel. Each tells the other side."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime
from decimal import Decimal
from typing import Any

import polars as pl
from django.http import Http404
from django.urls import reverse

from ercotmis.core.locks import exclusive
from ercotmis.core.rest import Refused
from ercotmis.mis.notices.traders import email_traders
from ercotmis.people.participants.audit_trail import record_step
from ercotmis.people.participants.models import User
from ercotmis.settlement.inputs.files.quantities import Sent
from ercotmis.settlement.inputs.trades.book import store_trades
from ercotmis.settlement.inputs.trades.checking import (
    check_span,
    check_trade_rows,
    span_rows,
    why_not_open,
)
from ercotmis.settlement.inputs.trades.standing import (
    EnergyTrade,
    TradeBlock,
    TradeState,
    trades_in,
    trades_seen_by,
)
from pricing import InvalidInput
from pricing.rules.market_time import SETTLEMENT_INTERVAL, day_end, day_start, in_words, parse_day

_ID = re.compile(r"(\d{8})-[0-9a-f]+", re.ASCII)
_MOST_LINES_MAILED = 40


@dataclass(frozen=True)
class Reported:
    """What one side's report did."""

    reporter: str
    changed: list[EnergyTrade]  # with only the blocks that changed
    blanks: int = 0

    @property
    def intervals_changed(self) -> int:
        lengths = (b.ends_at - b.starts_at for trade in self.changed for b in trade.blocks)
        return sum(length // SETTLEMENT_INTERVAL for length in lengths)


def report_span(actor: User, now: datetime, **trade: Any) -> Reported:
    """Report the same MW for every interval of a span."""
    rows = check_span(str(actor.participant_id), now, **trade)
    return _store(actor, now, rows)


def report_rows(actor: User, now: datetime, sent: Sent) -> Reported:
    """Report the trades in a file or in JSON rows, all or none."""
    rows, blanks = check_trade_rows(str(actor.participant_id), now, sent)
    return replace(_store(actor, now, rows), blanks=blanks)


@exclusive()
def confirm_trade(id: str, actor: User, now: datetime) -> Reported:
    """Report exactly what the other side has, wherever it waits for an answer."""
    trade = open_trade(id, actor, now)
    other = trade.other_than(str(actor.participant_id))
    theirs = {block: trade.reported_by(other, block) for block in trade.asked_by(other)}
    return _answer(actor, now, trade, theirs, f"Nothing from {other} is waiting for you")


@exclusive()
def withdraw_report(id: str, actor: User, now: datetime) -> Reported:
    """Take back what the other side has not matched. What was confirmed before still counts."""
    trade = open_trade(id, actor, now)
    restored = {block: block.confirmed_mw for block in trade.asked_by(str(actor.participant_id))}
    return _answer(actor, now, trade, restored, "You have no unconfirmed report of this trade")


@exclusive()
def ask_to_cancel(id: str, actor: User, now: datetime) -> Reported:
    """Report zero MW wherever a trade is confirmed. It counts until the other side agrees."""
    trade = open_trade(id, actor, now)
    zeros = {block: Decimal(0) for block in trade.blocks if block.confirmed_mw}
    return _answer(actor, now, trade, zeros, "None of this trade is confirmed")


def open_trade(id: str, actor: User, now: datetime) -> EnergyTrade:
    """Find one of the actor's company's trades, if it is still as they saw it and can change."""
    day = _day_in(id)
    for trade in trades_seen_by(actor, day_start(day), day_end(day)):
        if trade.id == id:
            if why_not := why_not_open(day, now):
                raise Refused(why_not)
            return trade
    raise Refused("You have no trade with those figures. It may have changed: look at it again")


def _day_in(id: str) -> date:
    matched = _ID.fullmatch(id)
    try:
        return parse_day(matched[1] if matched else "")
    except InvalidInput:
        raise Http404 from None


def _answer(
    actor: User,
    now: datetime,
    trade: EnergyTrade,
    mw_by_block: Mapping[TradeBlock, Decimal | None],
    if_none: str,
) -> Reported:
    if not mw_by_block:
        raise Refused(if_none)
    spans = [(block.starts_at, block.ends_at, mw) for block, mw in mw_by_block.items()]
    return _store(actor, now, span_rows(trade.settlement_point, trade.buyer, trade.seller, spans))


@exclusive()
def _store(actor: User, now: datetime, rows: pl.DataFrame) -> Reported:
    reporter = str(actor.participant_id)
    reported = Reported(reporter, trades_in(store_trades(reporter, rows, now)))
    by_other_side = defaultdict(list)
    for trade in reported.changed:
        by_other_side[trade.other_than(reporter)].append(trade)
    for other, trades in by_other_side.items():
        _tell(other, reporter, trades, now)
    if reported.changed:
        days = ", ".join(sorted({str(trade.day) for trade in reported.changed}))
        detail = f"{reported.intervals_changed:,} intervals"
        record_step(actor, now, "reported energy trades", days, detail)
    return reported


def _tell(other: str, reporter: str, trades: Sequence[EnergyTrade], now: datetime) -> None:
    lines = []
    for trade in trades:
        lines.append(f"{trade}:")
        lines += [f"  {b.hours}: {_news_of(trade, b, reporter)}" for b in trade.blocks]
    if len(lines) > _MOST_LINES_MAILED:
        lines[_MOST_LINES_MAILED:] = ["The page has the rest."]
    deadlines = [trade.closes_at for trade in trades if trade.asked_by(reporter)]
    if deadlines:
        subject = f"{reporter} has reported an energy trade for you to confirm"
        lines += ["", f"It counts only if you report the same before {in_words(min(deadlines))}."]
    elif all(trade.state is TradeState.CONFIRMED for trade in trades):
        subject = f"Your energy trade with {reporter} stands confirmed"
    else:
        subject = f"{reporter} has changed its report of an energy trade"
    email_traders(other, subject, "\n".join(lines), now, page=reverse("trades"))


def _news_of(trade: EnergyTrade, block: TradeBlock, reporter: str) -> str:
    if block.state is TradeState.CONFIRMED:
        return f"confirmed at {block.confirmed_mw:,} MW."
    if block.state is TradeState.WITHDRAWN:
        return "withdrawn, so nothing is settled."
    theirs = trade.reported_by(reporter, block)
    yours = trade.reported_by(trade.other_than(reporter), block)
    news = f"{reporter} reports {_in_mw(theirs)}, and you {_in_mw(yours)}."
    if block.confirmed_mw:
        news += f" Until you agree, {block.confirmed_mw:,} MW is settled."
    return news


def _in_mw(mw: Decimal | None) -> str:
    return "nothing" if mw is None else f"{mw:,} MW"
