"""What the pages and routes of settlement's inputs share."""

from datetime import date, datetime, timedelta
from typing import Any

from django.core.exceptions import BadRequest
from django.http import HttpRequest
from django.template.defaultfilters import pluralize
from rest_framework import serializers
from rest_framework.request import Request

from ercotmis.core.bad_choices import bad_choices
from ercotmis.core.rest import BadParameter
from pricing import InvalidInput
from pricing.rules.market_time import operating_day, parse_day


def json_rows(help_text: str) -> serializers.ListField:
    """Declare a field of rows whose keys are a file's columns."""
    return serializers.ListField(
        child=serializers.DictField(), allow_empty=False, help_text=help_text
    )


def asked_day(request: HttpRequest | Request) -> date | None:
    """Read the Operating Day in a page's address, if there is one."""
    text = request.GET.get("day", "").strip()
    try:
        return parse_day(text) if text else None
    except InvalidInput as error:
        raise BadParameter("day", str(error)) from None


def yesterday(now: datetime) -> date:
    """Give the last Operating Day that has ended."""
    return operating_day(now) - timedelta(days=1)


def tomorrow(now: datetime) -> date:
    """Give the next Operating Day to begin."""
    return operating_day(now) + timedelta(days=1)


def day_of_download(request: HttpRequest, usual: date) -> date:
    """As `asked_day`, for a file, which cannot say that it holds another day than was typed."""
    if bad_choices(request):
        raise BadRequest
    return asked_day(request) or usual


def day_and_neighbours(day: date) -> dict[str, Any]:
    """Give what `dayahead/days.html` needs to move from one day to the next."""
    return {"day": day, "before": day - timedelta(days=1), "after": day + timedelta(days=1)}


def blanks_in_words(blanks: int) -> str:
    """Give the sentence, if any, to add to an upload's answer about its rows with no figure."""
    if not blanks:
        return ""
    rows = f"{blanks:,} row{pluralize(blanks)}"
    return f" Left out: {rows} with no figure. A blank is not zero, and changes nothing."
