"""Business Days: weekdays that are not ERCOT holidays."""

from collections.abc import Mapping
from datetime import date, timedelta
from functools import cache

from dateutil.relativedelta import FR, MO, TH, relativedelta

from pricing.rules.parameters import Rules

_DAY = timedelta(days=1)
_SATURDAY = 5
_SUNDAY = 6


def holidays_by_rule(year: int, rules: Rules) -> dict[date, str]:
    """List a year's holidays on the days that they are observed.

    A Saturday holiday is observed on the Friday before, and a Sunday one on the Monday after.
    """
    return dict(_holidays(year, rules.observes_king_day))


@cache
def _holidays(year: int, observes_king_day: bool) -> Mapping[date, str]:
    thanksgiving = date(year, 11, 1) + relativedelta(weekday=TH(4))
    christmas = _observed(date(year, 12, 25))
    eve = date(year, 12, 24)
    if eve.weekday() == _SUNDAY:
        eve = christmas + _DAY
    elif eve.weekday() == _SATURDAY or eve == christmas:
        eve -= _DAY
    days = {
        _observed(date(year, 1, 1)): "New Year's Day",
        date(year, 5, 31) + relativedelta(weekday=MO(-1)): "Memorial Day",
        _observed(date(year, 7, 4)): "Independence Day",
        date(year, 9, 1) + relativedelta(weekday=MO(1)): "Labor Day",
        thanksgiving: "Thanksgiving Day",
        thanksgiving + relativedelta(weekday=FR(1)): "The Friday after Thanksgiving",
        eve: "Second Christmas holiday",
        christmas: "Christmas Day",
        _observed(date(year + 1, 1, 1)): "New Year's Day",
    }
    if observes_king_day:
        days[date(year, 1, 1) + relativedelta(weekday=MO(3))] = "Martin Luther King Jr. Day"
    return {day: name for day, name in sorted(days.items()) if day.year == year}


def business_days_after(day: date, count: int, rules: Rules, edits: Mapping[date, bool]) -> date:
    """Count Business Days forward from a day.

    `edits` says of some dates whether they are holidays, whatever the rule says.
    """
    return _counted(day, count, _DAY, rules, edits)


def business_days_before(day: date, count: int, rules: Rules, edits: Mapping[date, bool]) -> date:
    """Count Business Days back from a day."""
    return _counted(day, count, -_DAY, rules, edits)


def business_day_on_or_after(day: date, rules: Rules, edits: Mapping[date, bool]) -> date:
    """Give the day itself if it is a Business Day, or else the next that is."""
    return business_days_after(day - _DAY, 1, rules, edits)


def _counted(
    day: date, count: int, step: timedelta, rules: Rules, edits: Mapping[date, bool]
) -> date:
    while count:
        day += step
        is_holiday = edits.get(day, day in _holidays(day.year, rules.observes_king_day))
        if day.weekday() < _SATURDAY and not is_holiday:
            count -= 1
    return day


def _observed(day: date) -> date:
    if day.weekday() == _SATURDAY:
        return day - _DAY
    if day.weekday() == _SUNDAY:
        return day + _DAY
    return day
