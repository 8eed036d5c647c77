"""The REST routes of studies. Their pages are in the dashboard."""

from django.urls import path

from ercotmis.core.routes import action_path
from ercotmis.studies.requests import actions, api

api_urlpatterns = [
    action_path("studies/", actions.ASK, api.Studies),
    path("studies/compare/", api.ComparedStudies.as_view(), name="api-study-comparison"),
    path("studies/<slug:id>/", api.OneStudy.as_view(), name="api-study"),
    path("studies/<slug:id>/results/", api.StudyTables.as_view(), name="api-study-results"),
    path("studies/<slug:id>/changes/", api.StudyChangeFile.as_view(), name="api-study-changes"),
    action_path("studies/<slug:id>/cancel/", actions.CANCEL),
    action_path("studies/<slug:id>/delete/", actions.DELETE),
    action_path("studies/<slug:id>/publish/", actions.PUBLISH),
]
