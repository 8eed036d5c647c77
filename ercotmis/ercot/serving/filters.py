"""The filters of a data route. One that could never match is refused, or read as it was meant."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import UTC, date, datetime, time, timedelta
from math import isfinite

import polars as pl
from django.db.models import Q

from ercotmis.core.rest import BadParameter, one_of
from ercotmis.ercot.serving.fields import POSTED_TIME, Field
from ercotmis.mis.postings.catalogue import Report
from ercotmis.mis.postings.columns import TIME
from ercotmis.mis.postings.query import Filters, utc
from pricing import InvalidInput
from pricing.rules.market_time import CENTRAL, HOUR, day_start, operating_day, require_sensible_year

_HOUR_ENDING = re.compile(r"(\d\d?)(?::00){0,2}", re.ASCII)
_SLACK = 2 * HOUR  # a wall-clock time near a change of the clocks can mean more than one moment


def moment_in(name: str, text: str) -> datetime:
    """With no offset it is on the Central wall clock. A date alone covers its whole day."""
    try:
        moment = datetime.fromisoformat(text)
        require_sensible_year(moment, text)
    except (ValueError, InvalidInput):
        raise BadParameter(name, f"{text!r} is not a time such as 2025-07-15T17:00:00") from None
    if name.endswith("To") and len(text) <= len("2025-07-15"):
        return datetime.combine(moment, time.max)
    return moment


def instant_in(name: str, text: str) -> datetime:
    """In UTC. In the repeated hour, a From with no offset is the first pass and a To the second."""
    moment = moment_in(name, text)
    if not moment.tzinfo:
        fold = 1 if name.endswith("To") else 0
        moment = moment.replace(tzinfo=CENTRAL, fold=fold)
    return moment.astimezone(UTC)


def postings_to_read(report: Report, fields: Sequence[Field], asked: Mapping[str, str]) -> Filters:
    """No more than narrows the search. The filters themselves are applied to the rows."""
    filters = Filters()
    for field in (each for each in fields if each.is_row_time):
        name = f"{field.name}From"
        if name in asked:
            filters = replace(filters, start=_reach(field, name, asked[name]) - _SLACK)
        name = f"{field.name}To"
        if name in asked:
            filters = replace(filters, end=_reach(field, name, asked[name]) + _SLACK)
    posted = Q()
    name = f"{POSTED_TIME}From"
    if name in asked:
        posted &= Q(posted_at__gte=instant_in(name, asked[name]) - _SLACK)
    name = f"{POSTED_TIME}To"
    if name in asked:
        posted &= Q(posted_at__lte=instant_in(name, asked[name]) + _SLACK)
    if posted:  # a forecast that was posted then is wanted even if a later one replaced it
        filters = replace(filters, postings=posted, every_version=True)
    if report.location and report.location.name in asked:
        name = report.location.name
        if not asked[name]:
            raise BadParameter(name, "it is empty. Give a name, or leave the filter out")
        filters = replace(filters, locations=_choices(asked[name]))
    return filters


def without_slack(filters: Filters) -> Filters:
    """Narrow `postings_to_read` to what was asked for, so that no neighbouring day counts.

    A range that ends at midnight leaves out the next day. One of a single moment keeps it.
    """
    start = filters.start and filters.start + _SLACK
    end = filters.end and filters.end - _SLACK
    if end and (end == start or end != day_start(operating_day(end))):
        end += timedelta.resolution
    return replace(filters, start=start, end=end)


def row_tests(fields: Sequence[Field], asked: Mapping[str, str], lacking: str) -> list[pl.Expr]:
    """The conditions that a row must meet, one for each filter that was asked for.

    `lacking` says which columns the days asked for do not have, in case a filter names one.
    """
    for field in fields:
        low = f"{field.name}From"
        high = f"{field.name}To"
        if field.has_range and low in asked and high in asked:
            _require_in_order(field, asked[low], asked[high])
    tests = [_test(fields, name, text, lacking) for name, text in asked.items()]
    return [*tests, *_before_next_day(fields, asked)]


def _before_next_day(fields: Sequence[Field], asked: Mapping[str, str]) -> Iterator[pl.Expr]:
    """A range that ends at midnight leaves out the next day's first run.

    ERCOT stamps that run some seconds later, and its clients ask for a day in that way.
    """
    for field in (each for each in fields if each.is_row_time and each.type == "DATETIME"):
        low = f"{field.name}From"
        high = f"{field.name}To"
        if low in asked and high in asked:
            start = instant_in(low, asked[low])
            end = instant_in(high, asked[high])
            if start < end == day_start(operating_day(end)):
                yield pl.col(TIME) < utc(end)


def _require_in_order(field: Field, low_text: str, high_text: str) -> None:
    low = f"{field.name}From"
    high = f"{field.name}To"
    is_reversed = _bound(field, low, low_text) > _bound(field, high, high_text)  # type: ignore[operator]
    if is_reversed and field.type == "DATETIME":  # the wall clock does go back, once a year
        is_reversed = instant_in(low, low_text) > instant_in(high, high_text)
    if is_reversed:
        raise BadParameter(low, f"{low_text} is after {high}, {high_text}")


def _reach(field: Field, name: str, text: str) -> datetime:
    if field.type == "DATE":
        return instant_in(name, str(_bound(field, name, text)))
    return instant_in(name, text)


def _test(fields: Sequence[Field], name: str, text: str, lacking: str) -> pl.Expr:
    for field in fields:
        if not field.has_range and name in field.names:
            return _equality(field, text)
        ends = [each + end for each in field.names for end in ("From", "To")]
        if field.has_range and name in ends:
            value = field.value
            bound = pl.lit(_bound(field, name, text))
            if field.instant is not None and moment_in(name, text).tzinfo:
                value = field.instant
                bound = utc(instant_in(name, text))
            return value >= bound if name.endswith("From") else value <= bound
    raise BadParameter(name, f"this report has no such filter. {lacking}".removesuffix(". "))


def _equality(field: Field, text: str) -> pl.Expr:
    if field.type == "BOOLEAN":
        answer = one_of({field.name: text.lower()}, field.name, ("true", "false"))
        return field.value == (answer == "true")
    if field.is_hour_ending:
        hours = [_hour_ending(field.name, part.strip()) for part in text.split(",")]
        return field.value.str.zfill(len("01:00")).is_in(hours)
    return field.value.fill_null("").is_in(_choices(text))


def _choices(text: str) -> tuple[str, ...]:
    """A list by commas, or one name that has a comma in it."""
    parts = filter(None, map(str.strip, text.split(",")))
    return tuple(dict.fromkeys([text, *parts]))


def _hour_ending(name: str, text: str) -> str:
    """Some reports write 01:00 and others 1:00."""
    found = _HOUR_ENDING.fullmatch(text)
    if not (found and 1 <= int(found[1]) <= 24):
        raise BadParameter(name, f"{text!r} is not an hour ending from 01:00 to 24:00")
    return f"{int(found[1]):02}:00"


def _bound(field: Field, name: str, text: str) -> datetime | date | time | float:
    if field.type.startswith("DATE"):
        moment = moment_in(name, text)
        if moment.tzinfo:
            moment = moment.astimezone(CENTRAL).replace(tzinfo=None)
        return moment.date() if field.type == "DATE" else moment
    try:
        if field.type == "TIME":
            return time.fromisoformat(text).replace(tzinfo=None)
        number = float(text)
        if isfinite(number):
            return number
    except ValueError:
        pass
    raise BadParameter(name, f"{text!r} is not a value of the type {field.type}")
