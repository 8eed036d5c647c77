"""The routes of a user's email and webhook alerts."""

from django.urls import path

from ercotmis.core.routes import action_path
from ercotmis.dashboard.alerts import views

urlpatterns = [
    path("alerts/", views.alerts, name="alerts"),
]

api_urlpatterns = [
    action_path("alerts/", views.ADD, views.Alerts),
    path("alerts/deliveries/", views.Deliveries.as_view(), name="api-deliveries"),
    action_path("alerts/<slug:id>/test/", views.TEST),
    action_path("alerts/<slug:id>/remove/", views.REMOVE),
]
