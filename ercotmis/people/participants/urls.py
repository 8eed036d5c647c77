"""The routes of a user's own account and API tokens."""

from django.urls import path

from ercotmis.people.participants import api, views

urlpatterns = [
    path("account/", views.account, name="account"),
    path("account/tokens/<slug:prefix>/revoke/", views.revoke, name="revoke-token"),
]

api_urlpatterns = [
    path("tokens/", api.Tokens.as_view(), name="api-tokens"),
    path("tokens/<slug:prefix>/", api.OneToken.as_view(), name="api-token"),
]
