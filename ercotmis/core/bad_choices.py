"""A bad value in a page's address is shown beside its field, on the page that was asked for."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from http import HTTPStatus
from typing import Any

from django.core.exceptions import BadRequest
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from ercotmis.core.rest import BadParameter
from ercotmis.core.typed_times import as_iso
from pricing import InvalidInput

_TIMES = ("day", "time", "run", "from", "to", "since", "as_of")
_MOST_PROBLEMS = 8  # each costs one more try at the page


@dataclass
class BadChoice:
    """What was typed for one parameter, and what is wrong with it."""

    typed: str
    problem: str
    is_shown: bool = False  # set by the field that shows it


def bad_choices(request: HttpRequest) -> dict[str, BadChoice]:
    """The parameters that this request's page has refused, by name."""
    refused: dict[str, BadChoice] = vars(request).setdefault("bad_choices", {})
    return refused


def showing_bad_choices(view: Callable[..., HttpResponse]) -> Callable[..., HttpResponse]:
    """Decorate a page, so that it need only raise `BadParameter`.

    The page is then made again without that parameter, and answered with status 400. Its
    `{% field %}` shows the problem and what was typed. Templates also have `request.bad_choices`.
    A day or a time may be typed as the site's tables show it.
    """

    @wraps(view)
    def page(request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        _take_times_as_tables_show_them(request)
        refused = bad_choices(request)
        while True:
            try:
                response = view(request, *args, **kwargs)
                break
            except (InvalidInput, BadRequest) as error:
                if not _set_aside(request, error):
                    return _error_page(request, str(error))
        if not refused:
            return response
        if response.status_code != HTTPStatus.OK:  # a redirect would lose the problem
            return _error_page(request, "")
        response.status_code = HTTPStatus.BAD_REQUEST
        return response

    return page


def _take_times_as_tables_show_them(request: HttpRequest) -> None:
    """Rewrite them in ISO form, which is all that a download's route takes."""
    rewritten = request.GET.copy()
    for name in rewritten.keys() & _TIMES:
        rewritten.setlist(name, [as_iso(text) for text in rewritten.getlist(name)])
    request.GET = rewritten  # type: ignore[assignment]


def _set_aside(request: HttpRequest, error: Exception) -> bool:
    """Take the parameter at fault out of the request, if the page can be tried without it."""
    refused = bad_choices(request)
    if not isinstance(error, BadParameter) or error.name not in request.GET:
        return False
    if request.method == "POST" or len(refused) >= _MOST_PROBLEMS:
        return False
    refused[error.name] = BadChoice(",".join(request.GET.getlist(error.name)), error.problem)
    others = request.GET.copy()
    del others[error.name]
    request.GET = others  # type: ignore[assignment]
    return True


def _error_page(request: HttpRequest, problem: str) -> HttpResponse:
    return render(request, "400.html", {"exception": problem}, status=HTTPStatus.BAD_REQUEST)
