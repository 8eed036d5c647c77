"""The routes of the pages that find things."""

from django.urls import path, re_path

from ercotmis.dashboard.finding import catalogue, search

urlpatterns = [
    path("search/", search.search, name="search"),
    re_path(r"^(?P<area>public|secure|certified)/$", catalogue.catalogue, name="catalogue"),
]
