"""Pages that refresh their state by themselves, while their forms stay as they are."""

from collections.abc import Callable
from functools import wraps
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.views.decorators.vary import vary_on_headers

from ercotmis.people.participants.audit_trail import rereading

_View = Callable[..., HttpResponse]


def is_refresh(request: HttpRequest) -> bool:
    """Tell whether an open page is asking for its state alone."""
    return request.method == "GET" and "HX-Request" in request.headers


def refreshes_itself(view: _View) -> _View:
    """Decorate a view whose refreshes would otherwise flood the audit log with the same reads."""

    @vary_on_headers("HX-Request")
    @wraps(view)
    def page(request: HttpRequest, *args: Any) -> HttpResponse:
        if not is_refresh(request):
            return view(request, *args)
        with rereading():
            return view(request, *args)

    return page
