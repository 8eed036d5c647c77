"""The routes of notices, their hotline log, fuel requests and email subscriptions."""

from django.urls import path

from ercotmis.core.routes import action_path
from ercotmis.mis.notices import actions, api, views

urlpatterns = [
    path("notices/", views.notices, name="notices"),
    path("notices/banner/", views.banner_only, name="banner"),
    path("notices/feed/", views.NoticeFeed(), name="notice-feed"),
]

api_urlpatterns = [
    action_path("notices/", actions.ISSUE, api.Notices),
    path("notices/<slug:id>/", api.OneNotice.as_view(), name="api-notice"),
    action_path("notices/<slug:id>/hotline/", actions.LOG_CALL, api.HotlineCalls),
    action_path("notices/<slug:id>/fuel-requests/", actions.REQUEST_FUEL),
    path("fuel-requests/", api.FuelRequests.as_view(), name="api-fuel-requests"),
    action_path("fuel-requests/<slug:id>/answer/", actions.ANSWER),
    action_path("fuel-requests/<slug:id>/withdraw/", actions.WITHDRAW_FUEL_REQUEST),
    action_path("subscription/", actions.SUBSCRIBE, api.OwnSubscription),
]
