"""When an Operating Day's statements are issued, 9.2 and 9.5, and until when they can be disputed.

Each function takes the rules of the Operating Day, and every edit that staff made to the calendar.
"""

from collections.abc import Mapping, Sequence
from datetime import date, datetime, timedelta
from functools import partial
from typing import NamedTuple

from pricing.rules.business_days import (
    business_day_on_or_after,
    business_days_after,
    business_days_before,
)
from pricing.rules.finality import CalendarEdit, PriceKind, as_edited, final_at
from pricing.rules.market_time import at_hour, operating_day
from pricing.rules.parameters import Rules


class StatementTimes(NamedTuple):
    """The instants at which an Operating Day's four scheduled statements are due."""

    dam: datetime
    initial: datetime
    final: datetime
    true_up: datetime


def statement_times(day: date, rules: Rules, edits: Sequence[CalendarEdit] = ()) -> StatementTimes:
    """Schedule a day's statements. One that would fall on a day off moves to the next Business Day.

    The Initial also waits for the Business Day after real-time prices are final, 9.5.4.
    """
    initial_days, final_days, true_up_days = rules.real_time_statement_days
    prices_final_on = operating_day(final_at(PriceKind.REAL_TIME, day, rules, edits))
    initial_from = max(day + timedelta(days=initial_days), prices_final_on + timedelta(days=1))

    def issued_from(earliest: date) -> datetime:
        return as_edited(partial(_issue_time, max(earliest, initial_from), rules), edits)

    return StatementTimes(
        dam=_issued_after(day, rules.dam_statement_business_days, rules, edits),
        initial=issued_from(initial_from),
        final=issued_from(day + timedelta(days=final_days)),
        true_up=issued_from(day + timedelta(days=true_up_days)),
    )


def resettlement_time(
    approved_at: datetime, rules: Rules, edits: Sequence[CalendarEdit] = ()
) -> datetime:
    """Give the instant at which a resettlement is due: on the Business Day after its approval."""
    return _issued_after(operating_day(approved_at), 1, rules, edits)


def carrying_statement_time(due: datetime, times: StatementTimes, rules: Rules) -> datetime | None:
    """Find the Final or True-Up that carries a real-time change in a resettlement's place.

    No real-time resettlement is issued shortly before either, 9.5.6(6). `due` is when it would be
    issued. None means that it goes ahead.
    """
    for scheduled in (times.final, times.true_up):
        days_before = (operating_day(scheduled) - operating_day(due)).days
        if 0 <= days_before < rules.resettlement_quiet_days:
            return scheduled
    return None


def last_day_to_dispute(issued_on: date, rules: Rules, edits: Sequence[CalendarEdit] = ()) -> date:
    """Give the last day to dispute a DAM statement, a True-Up, or a resettlement of either."""
    return business_days_later(issued_on, rules.dispute_filing_business_days, rules, edits)


def disputes_barred_from(day: date, rules: Rules, edits: Sequence[CalendarEdit] = ()) -> date:
    """Give the first day on which an Initial or Final cannot be disputed, as the True-Up nears."""
    true_up_on = operating_day(statement_times(day, rules, edits).true_up)
    count = rules.dispute_bar_business_days
    return business_days_before(true_up_on, count, rules, _holidays(edits))


def business_days_later(
    day: date, count: int, rules: Rules, edits: Sequence[CalendarEdit] = ()
) -> date:
    """Count Business Days forward on the calendar as edited, for any step of a dispute."""
    return business_days_after(day, count, rules, _holidays(edits))


def _issued_after(
    day: date, business_days: int, rules: Rules, edits: Sequence[CalendarEdit]
) -> datetime:
    def due(holidays: Mapping[date, bool]) -> datetime:
        issued_on = business_days_after(day, business_days, rules, holidays)
        return at_hour(issued_on, rules.statement_hour)

    return as_edited(due, edits)


def _issue_time(earliest: date, rules: Rules, holidays: Mapping[date, bool]) -> datetime:
    return at_hour(business_day_on_or_after(earliest, rules, holidays), rules.statement_hour)


def _holidays(edits: Sequence[CalendarEdit]) -> dict[date, bool]:
    """Keep the latest decision about each day."""
    return {edit.day: edit.is_holiday for edit in sorted(edits, key=lambda edit: edit.made_at)}
