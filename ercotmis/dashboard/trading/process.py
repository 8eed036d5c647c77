"""How far a day's day-ahead process has come, which heads both traders' and staff's pages."""

from datetime import date, datetime, timedelta
from typing import Any

from django.core.exceptions import BadRequest
from django.http import HttpRequest

from ercotmis.core.bad_choices import bad_choices
from ercotmis.core.clock.reading import market_now
from ercotmis.dashboard.dayahead import around
from ercotmis.dashboard.moments import chosen_day
from ercotmis.markets.dayahead.models import Day
from ercotmis.markets.dayahead.schedule import on_eve
from ercotmis.rules.rulebook.in_force import rules_on
from pricing.rules.market_time import operating_day


def process_of_day(request: HttpRequest, now: datetime) -> dict[str, Any]:
    """Describe the day that was asked for, or else tomorrow."""
    context = around(request, operating_day(now) + timedelta(days=1))
    day = context["day"]
    closes = on_eve(day, rules_on(day).dam_starts)
    return context | {"process": Day.objects.filter(date=day).first(), "closes": closes, "now": now}


def day_of_template(request: HttpRequest, usual: date | None = None) -> date:
    """Give the day of a file to download: the one asked for, the usual one, or tomorrow."""
    if bad_choices(request):  # a page can say that it shows another day, but a file cannot
        raise BadRequest
    return chosen_day(request) or usual or operating_day(market_now()) + timedelta(days=1)
