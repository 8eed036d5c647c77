"""The routes of resettlements. Those that show statements are the dashboard's."""

from django.urls import path

from ercotmis.core.routes import action_path
from ercotmis.settlement.statements import actions, views

urlpatterns = [
    path("staff/resettlements/", views.resettlements_page, name="resettlements"),
]

api_urlpatterns = [
    action_path("resettlements/", actions.REQUEST, views.Resettlements),
    path(
        "resettlements/preview/",
        views.ResettlementPreviews.as_view(),
        name="api-resettlement-preview",
    ),
    action_path("resettlements/<uuid:id>/approve/", actions.APPROVE),
    action_path("resettlements/<uuid:id>/decline/", actions.DECLINE),
]
