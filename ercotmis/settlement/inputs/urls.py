"""The routes of energy trades."""

from django.urls import path

from ercotmis.core.routes import action_path
from ercotmis.settlement.inputs.trades import actions, views

urlpatterns = [
    path("trades/", views.trades_page, name="trades"),
    path("trades/template/", views.trades_template, name="trades-template"),
]

api_urlpatterns = [
    action_path("trades/", actions.REPORT_TRADE, views.TradeList),
    action_path("trades/file/", actions.TRADES_FILE),
    action_path("trades/rows/", actions.TRADE_ROWS),
    action_path("trades/<str:id>/confirm/", actions.CONFIRM_TRADE),
    action_path("trades/<str:id>/withdraw/", actions.WITHDRAW_TRADE),
    action_path("trades/<str:id>/cancel/", actions.CANCEL_TRADE),
]
