"""A QSE's day-ahead desk: its awards, its assignments and what it has standing."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date, datetime, timedelta
from typing import Any

import polars as pl
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.utils import timezone

from ercotmis.core.actions import page_with
from ercotmis.core.bad_choices import showing_bad_choices
from ercotmis.dashboard import charts
from ercotmis.dashboard.moments import View
from ercotmis.dashboard.trading.awards import award_summaries
from ercotmis.dashboard.trading.process import process_of_day
from ercotmis.markets.dayahead.actions import DECLINE
from ercotmis.markets.dayahead.reports import certified
from ercotmis.markets.inputs.as_of import owners
from ercotmis.markets.inputs.entries import DAY_AHEAD, Item, by_hour
from ercotmis.markets.inputs.models import EntryKind, NetworkModel
from ercotmis.markets.intake.actions import DAY_AHEAD_FORMS
from ercotmis.markets.strikes.reports import STRUCK_ENTRIES
from ercotmis.mis.postings.columns import TIME
from ercotmis.mis.postings.query import Filters, read
from ercotmis.people.participants.access import page_for
from ercotmis.people.participants.models import PARTICIPANT_ROLES, User
from ercotmis.rules.rulebook.in_force import rules_on
from pricing.network.settlement_points import point_types
from pricing.rules.market_time import HOUR, day_end, day_start, hours_of

_OFFERS_PER_PAGE = 25
_STRUCK_LISTED = 25


@page_for(PARTICIPANT_ROLES)
@showing_bad_choices
def trading(request: HttpRequest, user: User) -> HttpResponse:
    """Show a QSE its offers, awards and assignments for a day, with the forms to submit."""
    now = timezone.now()
    qse = str(user.participant_id)
    context = process_of_day(request, now)
    day = context["day"]
    model = NetworkModel.objects.order_by("effective_at").defer("document").last()
    view = View(user)
    energy = view.day(certified.ENERGY_AWARDS, day)
    services = view.day(certified.SERVICE_AWARDS, day)
    assigned = view.day(certified.ASSIGNMENTS, day)
    lines = {
        label: rows.group_by(TIME).agg(pl.sum("MW")).sort(TIME)
        for label, rows in (
            ("Energy sold", energy.filter(pl.col("kind") != certified.BID)),
            ("Energy bought", energy.filter(kind=certified.BID)),
            ("Ancillary Services", services),
        )
    }
    offers = Paginator(list(_standing(qse, day, now)), _OFFERS_PER_PAGE)
    context |= {
        "awards": award_summaries(view, day),
        "chart": charts.over_time(lines, "MW", HOUR, 0),
        "assigned": assigned.group_by("resourceName", "ancillaryType", "source")
        .agg(
            first=pl.min(TIME),
            end=pl.max(TIME) + HOUR,
            MW=pl.max("MW"),
            declined=pl.max("declined"),
        )
        .sort("resourceName", "ancillaryType")
        .to_dicts(),
        "struck": _struck(user, day, now),
        "page": offers.get_page(request.GET.get("page")),
        "resources": [name for name, owner in owners().items() if owner == qse],
        "points": point_types(model.network) if model else (),
    }
    span = {
        name: timezone.localtime(moment).strftime("%Y-%m-%d %H:%M")
        for name, moment in (("starts_at", day_start(day)), ("ends_at", day_end(day)))
    }
    return page_with(request, "dayahead/trading.html", [*DAY_AHEAD_FORMS, DECLINE], context, span)


def _struck(user: User, day: date, now: datetime) -> list[dict[str, Any]]:
    """The latest notices of entries that covered some of the day."""
    since = min(day_start(day), now) - timedelta(days=rules_on(day).cop_days + 1)
    rows = read(STRUCK_ENTRIES, user, Filters(start=since, end=day_end(day)))
    rows = rows.filter(pl.col("startTime") < day_end(day), pl.col("endTime") > day_start(day))
    latest = rows.sort(TIME, descending=True).head(_STRUCK_LISTED)
    return [row | {"kind": EntryKind(row["kind"]).label} for row in latest.to_dicts()]


def _standing(qse: str, day: date, now: datetime) -> Iterator[tuple[Item, int]]:
    """Each entry that still counts, and for how many hours."""
    for kind in DAY_AHEAD:
        hours: defaultdict[int, list[Item]] = defaultdict(list)
        for entry, _, item in (e for hour in by_hour(kind, hours_of(day), now, qse) for e in hour):
            hours[entry].append(item)
        yield from ((items[0], len(items)) for _, items in sorted(hours.items()))
