"""Business Days: weekdays that are not ERCOT holidays."""

from collections.abc import Mapping
from datetime import date, timedelta

from dateutil.relativedelta import FR, MO, TH, relativedelta

from pricing.rules.parameters import Rules

_DAY = timedelta(days=1)
_SATURDAY, _SUNDAY = 5, 6


def holidays_by_rule(year: int, rules: Rules) -> dict[date, str]:
    """As observed: a Saturday holiday on the Friday before, a Sunday one on the Monday after."""
    thanksgiving = date(year, 11, 1) + relativedelta(weekday=TH(4))
    christmas, eve = _observed(date(year, 12, 25)), date(year, 12, 24)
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
    if rules.observes_king_day:
        days[date(year, 1, 1) + relativedelta(weekday=MO(3))] = "Martin Luther King Jr. Day"
    return {day: name for day, name in sorted(days.items()) if day.year == year}


def business_days_after(day: date, count: int, rules: Rules, edits: Mapping[date, bool]) -> date:
    """`edits` says of some dates whether they are holidays, whatever the rule says."""
    while count:
        day += _DAY
        holiday = edits.get(day, day in holidays_by_rule(day.year, rules))
        count -= day.weekday() < _SATURDAY and not holiday
    return day


def _observed(day: date) -> date:
    return day + _DAY * {_SATURDAY: -1, _SUNDAY: 1}.get(day.weekday(), 0)
