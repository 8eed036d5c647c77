"""The REST routes of the day-ahead process. Its pages are in the dashboard."""

from django.urls import path

from ercotmis.core.routes import action_path
from ercotmis.markets.dayahead import actions

api_urlpatterns = [
    path("day-ahead/", actions.DayList.as_view(), name="api-day-ahead"),
    *(action_path(f"day-ahead/{action.name}/", action) for action in actions.OPERATING),
    action_path("day-ahead/decline-assignment/", actions.DECLINE),
]
