"""The forms and REST routes of energy trades."""

from datetime import datetime
from typing import Any

from rest_framework import serializers

from ercotmis.core.actions import Action, Shortfall
from ercotmis.core.fields import WHEN, Fields, Megawatts, MomentField, Upload
from ercotmis.people.participants.models import Role, User
from ercotmis.settlement.inputs.pages import blanks_in_words, json_rows
from ercotmis.settlement.inputs.trades import reporting
from ercotmis.settlement.inputs.trades.checking import MOST_TRADED_MW
from ercotmis.settlement.inputs.trades.reporting import Reported
from ercotmis.settlement.inputs.trades.standing import EnergyTrade, TradeBlock, TradeState
from pricing.rules.market_time import in_words

_COLUMNS = "Buyer, Seller, SettlementPoint, MW, Start, End"


class TradeBlockSerializer(serializers.Serializer[TradeBlock]):
    """Consecutive intervals of a trade that have the same figures."""

    starts_at = serializers.DateTimeField()
    ends_at = serializers.DateTimeField(help_text="Not included")
    buyer_mw = serializers.FloatField(allow_null=True)
    seller_mw = serializers.FloatField(allow_null=True)
    confirmed_mw = serializers.FloatField(allow_null=True, help_text="What is settled")
    state = serializers.CharField(help_text=", ".join(TradeState))


class EnergyTradeSerializer(serializers.Serializer[EnergyTrade]):
    """What one buyer and one seller have reported at one point for one Operating Day."""

    id = serializers.CharField(help_text="It changes whenever a figure does")
    day = serializers.DateField()
    settlement_point = serializers.CharField()
    buyer = serializers.CharField()
    seller = serializers.CharField()
    state = serializers.CharField(help_text=", ".join(TradeState))
    confirmed_mwh = serializers.FloatField()
    closes_at = serializers.DateTimeField()
    blocks = TradeBlockSerializer(many=True)


def _in_words(reported: Reported) -> str:
    """Say what now counts, and what still waits for whom."""
    reporter = reported.reporter
    states = {block.state for trade in reported.changed for block in trade.blocks}
    unmatched = [trade for trade in reported.changed if trade.asked_by(reporter)]
    sentences = [] if states else ["Nothing changed: that is what you had already reported."]
    if TradeState.CONFIRMED in states:
        sentences.append("What you both report is confirmed, and will be settled.")
    if TradeState.WITHDRAWN in states:
        sentences.append("What is withdrawn will not be settled.")
    if TradeState.MISMATCHED in states:
        sentences.append("Your MW differ from the other side's.")
    if unmatched:
        others = " and ".join(sorted({trade.other_than(reporter) for trade in unmatched}))
        deadline = in_words(min(trade.closes_at for trade in unmatched))
        sentences.append(f"Your report counts once {others} confirms it, before {deadline}.")
    if any(block.confirmed_mw for trade in unmatched for block in trade.asked_by(reporter)):
        sentences.append("Until then, the MW that you both confirmed before are settled.")
    message = " ".join(sentences or ["Your report is withdrawn."]) + blanks_in_words(
        reported.blanks
    )
    falls_short = not states or TradeState.MISMATCHED in states or reported.blanks
    return Shortfall(message) if falls_short else message


class TradesReportedSerializer(serializers.Serializer[Reported]):
    """What a report of trades did."""

    intervals_changed = serializers.IntegerField()
    blanks = serializers.IntegerField(help_text="Rows that were left out for having no MW")
    detail = serializers.SerializerMethodField()

    def get_detail(self, reported: Reported) -> str:
        return _in_words(reported)


class EnergyTradeFields(Fields):
    """A trade with the same MW throughout a span."""

    buyer = serializers.CharField(max_length=64, style={"list": "companies"})
    seller = serializers.CharField(max_length=64, style={"list": "companies"})
    settlement_point = serializers.CharField(
        label="Settlement Point", max_length=64, style={"list": "points"}
    )
    mw = Megawatts(label="MW", max_value=MOST_TRADED_MW, help_text="0 takes those hours out")
    starts_at = MomentField(label="From", help_text=WHEN)
    ends_at = MomentField(label="To", help_text="Not included")


class TradeFileFields(Fields):
    """A file of trades."""

    file = Upload(help_text=_COLUMNS, style={"template": "trades-template"})


class TradeRowsFields(Fields):
    """Several trades at once."""

    rows = json_rows(f"Each has {_COLUMNS}, in any letter case")


def _before_cancelling(id: str, actor: User, now: datetime) -> str:
    trade = reporting.open_trade(id, actor, now)
    other = trade.other_than(str(actor.participant_id))
    return (
        f"{trade}: {trade.confirmed_mwh.normalize():,f} MWh are confirmed. {other} will be asked"
        " to confirm zero, and until it does the trade is settled as it stands."
    )


def _traders(**terms: Any) -> Action:
    return Action(roles=[Role.TRADER], shown_as=TradesReportedSerializer, done=_in_words, **terms)


def _by_id(user: User, id: str) -> str:
    """The step finds the trade itself, under the site's lock, so that it cannot change."""
    return id


REPORT_TRADE = _traders(
    name="report-trade",
    title="Report a trade",
    about="To amend a trade, report it again. It changes once the other side reports the same.",
    fields=EnergyTradeFields,
    perform=reporting.report_span,
)
TRADES_FILE = _traders(
    name="trades-file",
    title="Upload trades",
    about="A CSV file or a workbook. If any row is at fault, none is stored.",
    fields=TradeFileFields,
    perform=lambda actor, now, *, file: reporting.report_rows(actor, now, file),
)
TRADE_ROWS = _traders(
    name="trade-rows",
    title="Report several trades",
    about="If any row is at fault, none is stored.",
    fields=TradeRowsFields,
    perform=lambda actor, now, *, rows: reporting.report_rows(actor, now, rows),
)
CONFIRM_TRADE = _traders(
    name="confirm-trade",
    title="Confirm their MW",
    about="Reports the other side's MW wherever they wait for you.",
    subject=_by_id,
    perform=reporting.confirm_trade,
)
WITHDRAW_TRADE = _traders(
    name="withdraw-trade",
    title="Withdraw yours",
    about="Takes back whatever you reported that the other side has not matched.",
    subject=_by_id,
    perform=reporting.withdraw_report,
)
CANCEL_TRADE = _traders(
    name="cancel-trade",
    title="Ask to cancel",
    about="Reports zero MW wherever the trade is confirmed, for the other side to confirm.",
    subject=_by_id,
    perform=reporting.ask_to_cancel,
    confirm=_before_cancelling,
)
