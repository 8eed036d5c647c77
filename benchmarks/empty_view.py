"""The site's settings and routes, with a view that does nothing."""

from django.http import HttpRequest, HttpResponse
from django.urls import include, path

from ercotmis.settings import *  # noqa: F403

ROOT_URLCONF = __name__


def _empty(request: HttpRequest) -> HttpResponse:
    return HttpResponse()


def __getattr__(name: str) -> object:
    if name != "urlpatterns":  # which cannot be made while this is being read as settings
        raise AttributeError(name)
    return [path("empty/", _empty), path("", include("ercotmis.urls"))]
