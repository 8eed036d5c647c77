"""The routes of the holiday calendar."""

from django.urls import path

from ercotmis.core.routes import action_path
from ercotmis.rules.holidays import views

urlpatterns = [
    path("staff/calendar/", views.calendar, name="calendar"),
]

api_urlpatterns = [
    action_path("holidays/", views.EDIT, views.Holidays),
]
