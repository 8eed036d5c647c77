"""The routes by which operators enter outages, weather and load forecasts."""

from django.urls import path

from ercotmis.core.routes import action_path
from ercotmis.markets.outlook import views

urlpatterns = [
    path("staff/outlook/", views.outlook, name="outlook"),
    path("staff/outlook/template/", views.forecast_template, name="load-forecast-template"),
]

api_urlpatterns = [
    action_path("conditions/", views.ENTER, views.ConditionList),
    action_path("conditions/<slug:id>/withdraw/", views.WITHDRAW_CONDITION),
    action_path("load-forecasts/", views.SUPPLY, views.Forecasts),
    action_path("load-forecasts/<slug:id>/withdraw/", views.WITHDRAW_FORECAST),
]
