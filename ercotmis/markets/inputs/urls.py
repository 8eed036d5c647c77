"""The routes of staff's overrides, of constraints and of Controllable Load Resources."""

from django.urls import path

from ercotmis.core.routes import action_path
from ercotmis.markets.inputs import views

urlpatterns = [
    path("staff/overrides/", views.overrides, name="overrides"),
]

api_urlpatterns = [
    action_path("overrides/", views.DESIGNATE, views.Overrides),
    action_path("overrides/<slug:id>/end/", views.END),
    action_path("load-overrides/", views.OVERRIDE_LOAD, views.LoadOverrides),
    action_path("load-overrides/<slug:id>/end/", views.END_LOAD_OVERRIDE),
]
