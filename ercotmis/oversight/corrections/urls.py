"""The REST routes of flags, cases and corrections. Their pages are in the dashboard."""

from django.urls import path

from ercotmis.core.routes import action_path
from ercotmis.oversight.corrections import actions, api

api_urlpatterns = [
    path("flags/", api.Flags.as_view(), name="api-flags"),
    action_path("flags/<slug:id>/investigate/", actions.INVESTIGATE_FLAG),
    action_path("flags/<slug:id>/dismiss/", actions.DISMISS_FLAG),
    path("corrections/", api.Corrections.as_view(), name="api-corrections"),
    path("corrections/<slug:id>/", api.OneCorrection.as_view(), name="api-correction"),
    path(
        "corrections/<slug:id>/prices/", api.CorrectedPrices.as_view(), name="api-corrected-prices"
    ),
    action_path("cases/", actions.OPEN, api.Cases),
    path("cases/<slug:id>/", api.OneCase.as_view(), name="api-case"),
    path("cases/<slug:id>/changes/", api.CaseChanges.as_view(), name="api-case-changes"),
    *(action_path(f"cases/<slug:id>/{action.name}/", action) for action in actions.STEPS),
]
