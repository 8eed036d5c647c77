"""The routes of traders' pages."""

from django.urls import path

from ercotmis.core.routes import action_path
from ercotmis.dashboard.trading import company, dayahead_desks

urlpatterns = [
    path("company/", company.company, name="company"),
    path("day-ahead/mine/", dayahead_desks.trading, name="trading"),
    path("staff/day-ahead/", dayahead_desks.timeline, name="day-ahead-process"),
]

api_urlpatterns = [
    action_path("day-ahead/buy-now/", dayahead_desks.BUY_NOW),
]
