"""The page and the REST list of energy trades."""

from dataclasses import dataclass
from datetime import timedelta

from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from ercotmis.core.actions import page_with
from ercotmis.core.bad_choices import showing_bad_choices
from ercotmis.core.clock.reading import market_now
from ercotmis.core.files.starters import template_download, text_cell, time_cell
from ercotmis.core.rest import ERRORS, listing, one_of, only_parameters, time_range
from ercotmis.markets.inputs.as_of import market_exists
from ercotmis.markets.intake.on_pages import on_a_page
from ercotmis.people.participants.access import page_for, signed_in
from ercotmis.people.participants.models import Role, User
from ercotmis.settlement.inputs.pages import asked_day, day_of_download, tomorrow, yesterday
from ercotmis.settlement.inputs.registration import company_codes
from ercotmis.settlement.inputs.trades import actions
from ercotmis.settlement.inputs.trades.checking import points_on
from ercotmis.settlement.inputs.trades.standing import (
    EnergyTrade,
    TradeState,
    trades_close_at,
    trades_seen_by,
)
from pricing.rules.market_time import day_end, day_start, operating_day

_TRADES_PER_PAGE = 50
_FILE_COLUMNS = ("Buyer", "Seller", "SettlementPoint", "MW", "Start", "End")


@dataclass(frozen=True)
class _Shown:
    """A trade from where one reader stands."""

    trade: EnergyTrade
    qse: str | None  # None for staff
    is_open: bool

    @property
    def can_confirm(self) -> bool:
        return bool(self.is_open and self.qse and self.trade.asked_by(self._other))

    @property
    def can_withdraw(self) -> bool:
        return bool(self.is_open and self.qse and self.trade.asked_by(self.qse))

    @property
    def can_cancel(self) -> bool:
        return bool(self.is_open and self.qse and self.trade.state is TradeState.CONFIRMED)

    @property
    def status(self) -> tuple[str, str]:
        """Its words, and the class of its tag."""
        trade = self.trade
        if trade.state is TradeState.CONFIRMED:
            return "Confirmed", "final"
        if trade.state is TradeState.WITHDRAWN:
            return "Withdrawn", ""
        if not self.is_open:
            return ("Closed as last confirmed" if trade.confirmed_mwh else "Never confirmed"), ""
        if trade.state is TradeState.MISMATCHED:
            return "Mismatched", "missing"
        if self.can_confirm:
            return "Waiting for you", "late"
        awaited = trade.buyer if trade.state is TradeState.WAITING_FOR_BUYER else trade.seller
        return f"Waiting for {awaited}", "corrected"

    @property
    def _other(self) -> str:
        return self.trade.other_than(str(self.qse))


@page_for()
@showing_bad_choices
def trades_page(request: HttpRequest, user: User) -> HttpResponse:
    """Show one day's trades, or else those from yesterday on. Any that wait for you come first."""
    now = market_now()
    day = asked_day(request)
    span = (day_start(day), day_end(day)) if day else (day_start(yesterday(now)), None)
    shown = [
        _Shown(trade, user.participant_id, is_open=now < trade.closes_at)
        for trade in trades_seen_by(user, *span)
    ]
    shown.sort(key=lambda each: not each.can_confirm)
    usual_day = day or tomorrow(now)
    context = {
        "day": day,
        "runs_a_market": market_exists(),
        "closes_at": trades_close_at(usual_day),
        "waiting": sum(each.can_confirm for each in shown),
        "page": Paginator(shown, _TRADES_PER_PAGE).get_page(request.GET.get("page")),
        "companies": company_codes(),
        "points": points_on(usual_day),
    }
    offered = [
        actions.REPORT_TRADE,
        on_a_page(actions.TRADES_FILE),
        actions.CONFIRM_TRADE,
        actions.WITHDRAW_TRADE,
        actions.CANCEL_TRADE,
    ]
    whole_day = {
        "starts_at": time_cell(day_start(usual_day)),
        "ends_at": time_cell(day_end(usual_day)),
    }
    return page_with(request, "settlement_inputs/trades.html", offered, context, whole_day)


@page_for([Role.TRADER])
@showing_bad_choices
def trades_template(request: HttpRequest, user: User) -> HttpResponse:
    """Give a file with what a company has reported for a day, or else with a row to fill in."""
    qse = str(user.participant_id)
    day = day_of_download(request, tomorrow(market_now()))
    rows = [
        {
            "Buyer": text_cell(trade.buyer),
            "Seller": text_cell(trade.seller),
            "SettlementPoint": text_cell(trade.settlement_point),
            "MW": str(mw),
            "Start": time_cell(block.starts_at),
            "End": time_cell(block.ends_at),
        }
        for trade in trades_seen_by(user, day_start(day), day_end(day))
        for block in trade.blocks
        if (mw := trade.reported_by(qse, block)) is not None
    ]
    to_fill_in = {"Start": time_cell(day_start(day)), "End": time_cell(day_end(day))}
    return template_download(f"trades-{day}", _FILE_COLUMNS, rows or [to_fill_in])


class TradeList(APIView):
    """Lists your company's energy trades, or for staff everyone's."""

    @extend_schema(
        summary="List energy trades by day, point, buyer and seller",
        parameters=[
            OpenApiParameter("from", str, description="An Operating Day. By default, yesterday"),
            OpenApiParameter("to", str, description="An Operating Day, which is included"),
            OpenApiParameter("state", str, description=", ".join(TradeState)),
        ],
        responses={200: listing(actions.EnergyTradeSerializer), **ERRORS},
    )
    def get(self, request: Request) -> Response:
        parameters = only_parameters(request.query_params, ("from", "to", "state"))
        state = one_of(parameters, "state", list(TradeState))
        start, end = time_range(parameters)
        # A trade is listed whole, since its id stands for all of its blocks.
        first_day = operating_day(start) if start else yesterday(market_now())
        end = end and day_end(operating_day(end - timedelta.resolution))
        trades = trades_seen_by(signed_in(request), day_start(first_day), end)
        wanted = [trade for trade in trades if state in (None, trade.state)]
        results = [actions.EnergyTradeSerializer(trade).data for trade in wanted]
        return Response({"count": len(results), "next": None, "results": results})
