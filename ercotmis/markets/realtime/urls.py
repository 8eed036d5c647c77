"""The routes of extra SCED runs, reliability deployments, emergency measures and instructions."""

from django.urls import path

from ercotmis.core.routes import action_path
from ercotmis.markets.realtime import actions, console, views

api_urlpatterns = [
    action_path("sced-runs/", actions.RUN_NOW),
    action_path("notices/<slug:id>/cancel/", actions.CANCEL_NOTICE),
    action_path("deployments/", console.START, console.Deployments),
    action_path("deployments/<slug:id>/change/", console.CHANGE),
    action_path("deployments/<slug:id>/recall/", console.RECALL),
    path("measures/", views.Measures.as_view(), name="api-measures"),
    *(action_path(f"measures/{action.name}/", action) for action in actions.MEASURES),
    action_path("measures/<slug:id>/withdraw/", actions.WITHDRAW),
    path("instructions/", views.Instructions.as_view(), name="api-instructions"),
    action_path("instructions/<slug:id>/acknowledge/", actions.ACKNOWLEDGE),
]
