"""The routes of the pages that find things."""

from django.urls import re_path

from ercotmis.dashboard.finding import catalogue

urlpatterns = [
    re_path(r"^(?P<area>public|secure|certified)/$", catalogue.catalogue, name="catalogue"),
]
