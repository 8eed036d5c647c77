"""The holiday calendar's page. An edit can move deadlines, so it first says which."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date, datetime, timedelta

from django.http import HttpRequest, HttpResponse

from ercotmis.core.actions import page_with
from ercotmis.core.clock.reading import market_now
from ercotmis.core.rest import BadField
from ercotmis.oversight.corrections.models import Authority, Case, CaseState
from ercotmis.people.participants.access import page_for
from ercotmis.people.participants.models import MARKET_ROLES, User
from ercotmis.rules.holidays import views
from ercotmis.rules.holidays.calendar import Deadlines, holidays, require_editable
from pricing.rules.finality import CalendarEdit, PriceKind
from pricing.rules.market_time import in_words, operating_day

_DAYS_NOT_YET_FINAL = 14  # more than any run of weekends and holidays leaves open


def _what_follows(
    actor: User, now: datetime, *, day: date, is_holiday: bool, name: str = ""
) -> str | None:
    """Name each open case whose deadline would move, and any prices made final on the spot."""
    require_editable(day, now)
    present_name = holidays(day.year).get(day)
    if not is_holiday and not present_name:
        raise BadField("day", f"{day:%-d %B %Y} is not a holiday, so nothing would change.")
    if is_holiday and present_name and name in ("", present_name):
        raise BadField("day", f"{day:%-d %B %Y} is a holiday already: {present_name}.")
    before = Deadlines()
    after = before.with_edit(CalendarEdit(now, day, is_holiday))
    effects = [*_moved_cases(before, after, now), *_made_final(before, after, now)]
    if day.year not in _years_listed(now):
        effects.append(
            f"Check the year: this page will not list {day:%-d %B %Y} until {day.year - 1}."
        )
    return "\n".join(effects) or None


def _years_listed(now: datetime) -> tuple[int, int]:
    year = operating_day(now).year
    return year, year + 1


def _moved_cases(before: Deadlines, after: Deadlines, now: datetime) -> Iterator[str]:
    for case in Case.objects.filter(state=CaseState.OPEN, path=Authority.ORDINARY).order_by("pk"):
        old = before.final_at(case.kind, case.first_day)
        new = after.final_at(case.kind, case.first_day)
        if new != old:
            until = f"until {in_words(new)}" if new > now else "no longer"
            yield f"{case} can be corrected until {in_words(old)}. After this edit: {until}."


def _made_final(before: Deadlines, after: Deadlines, now: datetime) -> Iterator[str]:
    for days_back in range(_DAYS_NOT_YET_FINAL, -1, -1):
        day = operating_day(now) - timedelta(days_back)
        for kind in PriceKind:
            if after.final_at(kind, day) <= now < before.final_at(kind, day):
                yield f"{kind.label} prices for {day:%-d %B %Y} become final at once, for good."


_EDIT = replace(views.EDIT, confirm=_what_follows)


@page_for(MARKET_ROLES)
def calendar(request: HttpRequest, user: User) -> HttpResponse:
    """Show this year's and next year's holidays, with a form to edit them."""
    years = {year: views.listed(year) for year in _years_listed(market_now())}
    return page_with(request, "holidays/calendar.html", [_EDIT], {"years": years})
