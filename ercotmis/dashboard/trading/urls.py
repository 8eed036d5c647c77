"""The routes of traders' pages."""

from django.urls import path

from ercotmis.core.routes import action_path
from ercotmis.dashboard.operating import day_ahead as for_staff
from ercotmis.dashboard.trading import company, day_ahead, offers

urlpatterns = [
    path("company/", company.company, name="company"),
    path("offers/", offers.offers, name="offers"),
    path("offers/template/", offers.template, name="offers-template"),
    path("day-ahead/mine/", day_ahead.trading, name="trading"),
    path("staff/day-ahead/", for_staff.timeline, name="day-ahead-process"),
    path("staff/day-ahead/plan-template/", for_staff.plan_template, name="plan-template"),
    path("staff/day-ahead/crr-template/", for_staff.holdings_template, name="holdings-template"),
    path("staff/day-ahead/gas-template/", for_staff.gas_template, name="gas-template"),
]

api_urlpatterns = [
    action_path("day-ahead/buy-now/", for_staff.BUY_NOW),
]
