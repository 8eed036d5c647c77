"""The routes by which staff find an entry and strike it."""

from django.urls import path

from ercotmis.core.routes import action_path
from ercotmis.markets.strikes import views

urlpatterns = [
    path("staff/entries/", views.entries_page, name="entries"),
]

api_urlpatterns = [
    path("entries/", views.Entries.as_view(), name="api-entries"),
    action_path("entries/<slug:id>/strike/", views.STRIKE),
]
