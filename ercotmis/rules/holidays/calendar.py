"""The holidays, by rule and as staff have edited them."""

from copy import copy
from datetime import date, datetime

from ercotmis.core.locks import exclusive
from ercotmis.core.rest import BadField
from ercotmis.people.participants.audit_trail import record_step
from ercotmis.people.participants.models import User
from ercotmis.rules.holidays.models import HolidayEdit
from ercotmis.rules.rulebook.in_force import rulebook, rules_on
from pricing.rules import finality
from pricing.rules.business_days import business_days_after, holidays_by_rule
from pricing.rules.finality import CalendarEdit, PriceKind
from pricing.rules.market_time import operating_day
from pricing.rules.parameters import Rules


class Deadlines:
    """The calendar and the rulebook, read once for any number of days."""

    def __init__(self, as_of: datetime | None = None) -> None:
        edits = HolidayEdit.objects.values_list("made_at", "day", "is_holiday")
        self._edits = [CalendarEdit(*edit) for edit in edits if not as_of or edit[0] <= as_of]
        self._rulebook = rulebook()

    def with_edit(self, edit: CalendarEdit) -> "Deadlines":
        """Give the deadlines as they would be after an edit that has not been made."""
        edited = copy(self)
        edited._edits = [*self._edits, edit]
        return edited

    def rules_on(self, day: date) -> Rules:
        return self._rulebook.on(day)

    def edits_after(self, day: date) -> list[CalendarEdit]:
        """Give the calendar's edits that can move an Operating Day's deadlines."""
        return [edit for edit in self._edits if edit.day > day]

    def final_at(self, kind: PriceKind, day: date) -> datetime:
        return finality.final_at(kind, day, self.rules_on(day), self.edits_after(day))

    def board_notice_ends(self, kind: PriceKind, day: date) -> datetime | None:
        return finality.board_notice_ends(kind, day, self.rules_on(day))


def final_at(kind: PriceKind, day: date, as_of: datetime | None = None) -> datetime:
    """Give the instant from which an Operating Day's prices are final, by the calendar then."""
    return Deadlines(as_of).final_at(kind, day)


def board_notice_ends(kind: PriceKind, day: date) -> datetime | None:
    """Give the first instant at which notice of a Board review is too late, if there is one."""
    return Deadlines().board_notice_ends(kind, day)


def business_days_from(day: date, count: int) -> date:
    """Count Business Days forward from a day, on the calendar as edited."""
    edits = dict(HolidayEdit.objects.filter(day__gt=day).values_list("day", "is_holiday"))
    return business_days_after(day, count, rules_on(day), edits)


def holidays(year: int) -> dict[date, str]:
    """List a year's holidays, with their names."""
    days = holidays_by_rule(year, rules_on(date(year, 1, 1)))
    for edit in HolidayEdit.objects.filter(day__year=year):
        days.pop(edit.day, None)
        if edit.is_holiday:
            days[edit.day] = edit.name or "Holiday"
    return dict(sorted(days.items()))


def require_editable(day: date, now: datetime) -> None:
    """Refuse a day that has passed: deadlines have already been counted over it."""
    if day < operating_day(now):
        raise BadField("day", f"{day} has passed. Only today and later days can be edited.")


@exclusive()
def edit_holiday(
    actor: User, now: datetime, *, day: date, is_holiday: bool, name: str = ""
) -> HolidayEdit:
    """Add or remove a holiday, from today on."""
    require_editable(day, now)
    edit = HolidayEdit.objects.create(
        day=day, is_holiday=is_holiday, name=name, made_at=now, made_by=actor
    )
    record_step(actor, now, "edited the calendar", edit, name)
    return edit
