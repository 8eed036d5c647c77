"""Conventions that every API route shares."""

import re
from collections.abc import Callable, Collection, Mapping
from datetime import date, datetime
from functools import cache
from typing import Any

from django.conf import settings
from django.core.exceptions import RequestDataTooBig
from django.http import HttpRequest, HttpResponse, JsonResponse, QueryDict
from django.views.defaults import page_not_found
from drf_spectacular.utils import OpenApiResponse, inline_serializer
from rest_framework import serializers
from rest_framework.exceptions import ParseError, ValidationError
from rest_framework.response import Response
from rest_framework.serializers import BaseSerializer
from rest_framework.views import APIView, exception_handler

from pricing import InvalidInput
from pricing.rules.market_time import day_end, day_start, parse_day, parse_moment

_ERROR = inline_serializer(
    "Error", {"detail": serializers.CharField(), "parameter": serializers.CharField(required=False)}
)
ERRORS = {
    400: OpenApiResponse(_ERROR, "A parameter or field is unknown or has a bad value."),
    401: OpenApiResponse(_ERROR, "This needs a session or a live token."),
    404: OpenApiResponse(_ERROR, "There is no such thing, or it is not yours."),
}

_HAS_CLOCK = re.compile(r"\d[T ]\d", re.IGNORECASE)
_UNESCAPED_PLUS = re.compile(r"(:\d\d(?:\.\d+)?) (\d\d:?\d\d)$")  # "+" in a URL is a space


class BadParameter(InvalidInput):
    """A query parameter is unknown or has a bad value. The answer names it."""

    def __init__(self, name: str, problem: str) -> None:
        super().__init__(f"{name}: {problem}")
        self.name = name
        self.problem = problem


class BadField(InvalidInput):
    """A step is refused because of one of its fields. A form shows the problem beside it."""

    def __init__(self, name: str, problem: str) -> None:
        super().__init__(problem)
        self.name = name


class Refused(InvalidInput):
    """The request is well formed, but the rules do not allow it at this moment."""


class RefusedField(BadField, Refused):
    """The rules do not allow one field's value at this moment. A form shows why beside it."""


def only_parameters(query: QueryDict, known: Collection[str]) -> dict[str, str]:
    """The parameters, refusing any that would otherwise be ignored."""
    for name, values in query.lists():
        if name not in known:
            choices = f"Use {', '.join(known)}." if known else "This route takes none."
            raise BadParameter(name, f"unknown parameter. {choices}")
        if len(values) > 1:
            raise BadParameter(name, "given more than once")
    return {name: values[0].strip() for name, values in query.lists()}


def whole_number(parameters: dict[str, str], name: str, *, default: int, most: int) -> int:
    """Read a parameter that counts something, from 1 up."""
    text = parameters.get(name, str(default))
    if not (text.isascii() and text.isdigit() and len(text) < 10 and 1 <= int(text) <= most):
        raise BadParameter(name, f"{text!r} is not a whole number from 1 to {most:,}")
    return int(text)


def one_of(parameters: Mapping[str, str], name: str, choices: Collection[str]) -> str | None:
    """Read an optional parameter that must be one of some choices."""
    value = parameters.get(name)
    if value is not None and value not in choices:
        raise BadParameter(name, f"{value!r} is not one of {', '.join(choices)}")
    return value


def time_range(parameters: Mapping[str, str]) -> tuple[datetime | None, datetime | None]:
    """Read `from` and `to`. Dates are Operating Days, both included. Times are half-open."""
    start = moment_in(parameters, "from", day_start)
    end = moment_in(parameters, "to", day_end)
    if start and end:
        ends_with_a_day = not _HAS_CLOCK.search(parameters["to"])
        if start > end or (start == end and ends_with_a_day):
            raise BadParameter("from", f"{parameters['from']} is after to, {parameters['to']}")
    return start, end


def moment_in(
    parameters: Mapping[str, str], name: str, of_day: Callable[[date], datetime] | None = None
) -> datetime | None:
    """Read an optional time. A date is allowed only if `of_day` says which moment it means."""
    if name not in parameters:
        return None
    text = _UNESCAPED_PLUS.sub(r"\1+\2", parameters[name])
    try:
        if _HAS_CLOCK.search(text):
            return parse_moment(text)
        if not of_day:
            raise InvalidInput(f"{text!r} is not an ISO time such as 2025-07-15T17:00")
        return of_day(parse_day(text))
    except InvalidInput as error:
        raise BadParameter(name, str(error)) from None


@cache
def listing(item: type[BaseSerializer[Any]]) -> Any:
    """Describe for OpenAPI a short list that is given whole. `core.lists` has the paged ones."""
    fields: dict[str, Any] = {
        "count": serializers.IntegerField(required=False),
        "next": serializers.URLField(allow_null=True, required=False),
        "results": item(many=True),
    }
    return inline_serializer(item.__name__.removesuffix("Serializer") + "Page", fields)


class OpenView(APIView):
    """Anyone may ask. What comes back depends on who does."""

    permission_classes = []


def handle_exception(error: Exception, context: dict[str, Any]) -> Response | None:
    """Answer the site's own refusals as 400 or 409, in the API's usual form."""
    if isinstance(error, Refused):
        return Response({"detail": str(error)}, status=409)
    if isinstance(error, BadParameter | BadField):
        error = ValidationError({"detail": str(error), "parameter": error.name})
    elif isinstance(error, RecursionError):
        error = ParseError("The JSON is nested too deeply.")
    elif isinstance(error, RequestDataTooBig):
        most_mb = settings.DATA_UPLOAD_MAX_MEMORY_SIZE / 10**6
        error = ParseError(f"The body is over {most_mb:g} MB. Send it in parts, or as a file.")
    elif isinstance(error, InvalidInput):
        error = ValidationError({"detail": str(error)})
    return exception_handler(error, context)


def not_found(request: HttpRequest, exception: Exception) -> HttpResponse:
    """Answer an unknown address in JSON under `/api/`, and with a page elsewhere."""
    if request.path.startswith("/api/"):
        return JsonResponse({"detail": "There is no such route. See /api/v1/docs/."}, status=404)
    return page_not_found(request, exception)
