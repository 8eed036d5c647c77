"""Uploading reserve errors, so that the ORDC can be fitted to years before the site's own."""

from collections.abc import Mapping
from datetime import datetime, timedelta

from django.http import HttpResponse

from ercotmis.core.fields import MOST_MW
from ercotmis.core.files.starters import HOUR_COLUMNS, hour_cells, template_download
from ercotmis.core.files.tables import Row, blaming, find_tables
from ercotmis.core.files.times import DAY, HOUR_ENDING, hour_in, time_in
from ercotmis.core.locks import exclusive
from ercotmis.core.rest import BadField
from ercotmis.oversight.governance.models import ReserveError
from ercotmis.oversight.governance.reserve_errors import errors_mw
from ercotmis.oversight.governance.wording import units
from ercotmis.people.participants.audit_trail import record_step
from ercotmis.people.participants.models import User
from ercotmis.rules.rulebook.in_force import rules_at
from pricing import InvalidInput
from pricing.rules.market_time import HOUR, floor_to, hours_of, in_words, operating_day

_ERROR = "Error MW"
_HOURS_IN_A_BATCH = 2000
_PROBLEMS_LISTED = 10
_LARGEST_LIKELY_MW = 10_000  # over seven of ERCOT's standard deviations


def errors_template(now: datetime) -> HttpResponse:
    """Give a file to fill in, with yesterday's hours to show how an hour is written."""
    yesterday = operating_day(now) - timedelta(days=1)
    rows = map(hour_cells, hours_of(yesterday))
    return template_download("reserve-errors", [*HOUR_COLUMNS, _ERROR], rows)


def upload_errors(actor: User, now: datetime, *, file: bytes) -> dict[str, int]:
    """The whole file is checked before any of it is stored.

    Years of hours are stored a batch at a time, so that live prices can pass between batches. If
    that is cut short, uploading the file again stores the rest.
    """
    given = _read(file, now)
    known = errors_mw(min(given), now)
    new = [
        ReserveError(hour=hour, mw=mw, uploaded_by=actor)
        for hour, mw in given.items()
        if known.get(hour) != mw
    ]
    if new:
        with exclusive():
            record_step(actor, now, "uploaded reserve errors", units.HOURS.in_words(len(new)))
    for first in range(0, len(new), _HOURS_IN_A_BATCH):
        with exclusive():
            ReserveError.objects.bulk_create(new[first : first + _HOURS_IN_A_BATCH])
    return {"hours": len(given), "new_or_changed": len(new)}


def doubts_about(actor: User, now: datetime, *, file: bytes) -> str | None:
    """Ask before a file replaces errors, or brings one so large that it would skew the fit."""
    given = _read(file, now)
    known = errors_mw(min(given), now)
    new = {hour: mw for hour, mw in given.items() if known.get(hour) != mw}
    doubts = [*_replacing(new, known), *_too_large(new, rules_at(now).system_scale)]
    if not doubts:
        return None
    return " ".join([*doubts, "These errors will set the ORDC of the same season next year."])


def _replacing(new: Mapping[datetime, float], known: Mapping[datetime, float]) -> list[str]:
    replaced = sorted(new.keys() & known.keys())
    if not replaced:
        return []
    first = replaced[0]
    return [
        f"The file replaces the error of {units.HOURS.in_words(len(replaced))}. In the hour from"
        f" {in_words(first)}, {units.MW.in_words(known[first])} becomes"
        f" {units.MW.in_words(new[first])}."
    ]


def _too_large(new: Mapping[datetime, float], system_scale: float) -> list[str]:
    worst = max(new, key=lambda hour: abs(new[hour]), default=None)
    if worst is None or abs(new[worst]) <= _LARGEST_LIKELY_MW * system_scale:
        return []
    return [
        f"The hour from {in_words(worst)} has an error of {units.MW.in_words(new[worst])}, which is"
        " far beyond the usual."
    ]


def _read(file: bytes, now: datetime) -> dict[datetime, float]:
    """Read each hour's error, or refuse the file with the first few of its bad rows."""
    given: dict[datetime, float] = {}
    problems: list[str] = []
    try:
        for table in find_tables(file, [("Time", _ERROR), (DAY, HOUR_ENDING, _ERROR)]):
            for row in table:
                try:
                    with blaming(f"Row {row.number}"):
                        _add(row, given, now)
                except InvalidInput as problem:
                    problems.append(str(problem))
                if len(problems) == _PROBLEMS_LISTED:
                    raise InvalidInput("Later rows were not checked")
    except InvalidInput as problem:
        problems.append(str(problem))
    if not (given or problems):
        problems.append(f"The file needs rows under {_ERROR}, and Time or {DAY} and {HOUR_ENDING}")
    if problems:
        raise BadField("file", "\n".join(f"{problem.rstrip('.')}." for problem in problems))
    return given


def _add(row: Row, given: dict[datetime, float], now: datetime) -> None:
    mw = row.number_in(_ERROR)
    if abs(mw) > MOST_MW:
        raise InvalidInput(f"{_ERROR} is out of range")
    hour = time_in(row, "Time") if row.table.has("Time") else hour_in(row)
    if hour != floor_to(hour, HOUR) or hour + HOUR > now:
        raise InvalidInput(f"{in_words(hour)} is not the start of an hour that is over")
    if given.setdefault(hour, mw) != mw:
        raise InvalidInput(f"the hour from {in_words(hour)} already has another error")
