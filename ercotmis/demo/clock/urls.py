"""The clock's routes, which only a demo answers."""

from functools import wraps
from typing import Any

from django.http import Http404, HttpRequest, HttpResponseBase
from django.urls import URLPattern, path

from ercotmis.core.clock.reading import has_own_clock
from ercotmis.core.routes import action_path
from ercotmis.demo.clock import actions, views


def _only_on_a_demo(*routes: URLPattern) -> list[URLPattern]:
    def guarded(route: URLPattern) -> URLPattern:
        @wraps(route.callback)
        def view(request: HttpRequest, **parameters: Any) -> HttpResponseBase:
            if not has_own_clock():
                raise Http404
            answer: HttpResponseBase = route.callback(request, **parameters)
            return answer

        return URLPattern(route.pattern, view, name=route.name)

    return [guarded(route) for route in routes]


urlpatterns = _only_on_a_demo(path("staff/clock/", views.clock_page, name="market-clock"))

api_urlpatterns = _only_on_a_demo(
    path("clock/", views.ClockReading.as_view(), name="api-clock"),
    action_path("clock/pause/", actions.PAUSE),
    action_path("clock/resume/", actions.RESUME),
    action_path("clock/step/", actions.STEP),
    action_path("clock/return/", actions.RETURN),
    action_path("clock/run-dam/", actions.RUN_DAM),
)
