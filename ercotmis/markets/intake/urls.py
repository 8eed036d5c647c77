"""The routes of QSEs' submissions and telemetry, and of the limits on what they may submit."""

from django.urls import path

from ercotmis.core.routes import action_path
from ercotmis.markets.intake import actions, limit_views, telemetry_api, views

urlpatterns = [
    path("submissions/", views.submissions, name="submissions"),
    path("submissions/<uuid:id>/", views.receipt, name="submission"),
    path("limits/", limit_views.limits_page, name="limits"),
]

api_urlpatterns = [
    action_path("submissions/", actions.BATCH, views.Submissions),
    *(action_path(f"submissions/{action.name}/", action) for action in actions.EVERY_FORM),
    path("submissions/<uuid:id>/", views.OneSubmission.as_view(), name="api-submission"),
    path("limits/", limit_views.LimitsInForce.as_view(), name="api-limits"),
    action_path("limits/changes/", limit_views.CHANGE, limit_views.LimitChanges),
    action_path("telemetry/", telemetry_api.SEND),
]
