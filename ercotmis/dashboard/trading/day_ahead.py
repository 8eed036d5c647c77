"""A QSE's day-ahead desk: its awards, its assignments and what it has standing."""

from collections.abc import Iterator
from datetime import date, datetime, timedelta
from typing import Any

import polars as pl
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse

from ercotmis.core.actions import page_with
from ercotmis.core.bad_choices import showing_bad_choices
from ercotmis.core.clock.reading import market_now
from ercotmis.core.files.starters import time_cell
from ercotmis.dashboard import charts
from ercotmis.dashboard.moments import View, given
from ercotmis.dashboard.trading.awards import SERVICE_IN_WORDS, award_summaries
from ercotmis.dashboard.trading.process import process_of_day
from ercotmis.markets.dayahead.actions import DECLINE
from ercotmis.markets.dayahead.in_force import InForce
from ercotmis.markets.dayahead.opening import Opening
from ercotmis.markets.dayahead.reports import certified
from ercotmis.markets.inputs.as_of import owners
from ercotmis.markets.inputs.models import EntryKind, NetworkModel
from ercotmis.markets.inputs.wording import hour_ranges
from ercotmis.markets.intake.on_pages import on_a_page
from ercotmis.markets.intake.page_forms import day_ahead_forms
from ercotmis.markets.intake.withdrawing import WITHDRAW, withdrawal_of
from ercotmis.markets.strikes.reports import STRUCK_ENTRIES
from ercotmis.mis.postings.columns import TIME
from ercotmis.mis.postings.query import Filters, read
from ercotmis.people.participants.access import page_for
from ercotmis.people.participants.models import PARTICIPANT_ROLES, User
from ercotmis.rules.rulebook.in_force import design_name_on, rules_on
from ercotmis.settlement.obligations.coverage import coverage_of
from pricing.network.settlement_points import point_types
from pricing.rules.market_time import HOUR, day_end, day_start

_OFFERS_PER_PAGE = 25
_STRUCK_LISTED = 25


@page_for(PARTICIPANT_ROLES)
@showing_bad_choices
def trading(request: HttpRequest, user: User) -> HttpResponse:
    """Show a QSE its offers, awards and assignments for a day, with the forms to submit."""
    now = market_now()
    qse = str(user.participant_id)
    context = process_of_day(request, now)
    day = context["day"]
    model = NetworkModel.objects.order_by("effective_at").defer("document").last()
    view = View(user)
    energy = view.day(certified.ENERGY_AWARDS, day)
    is_bought = (pl.col("kind") == certified.BID) | (pl.col("MW") < 0)  # a battery that charges
    services = view.day(certified.SERVICE_AWARDS, day)
    unbacked = view.day(certified.SERVICE_ONLY_AWARDS, day)
    assigned = view.day(certified.ASSIGNMENTS, day)
    lines = {
        label: rows.group_by(TIME).agg(pl.col("MW").abs().sum()).sort(TIME)
        for label, rows in (
            ("Energy sold", energy.filter(~is_bought)),
            ("Energy bought", energy.filter(is_bought)),
            ("Ancillary Services", pl.concat([services[TIME, "MW"], unbacked[TIME, "MW"]])),
        )
    }
    named = given(request).get("named", "")
    offers = Paginator(list(_standing(InForce(qse, now), day, named)), _OFFERS_PER_PAGE)
    context |= {
        "named": named,
        "awards": award_summaries(view, day),
        "chart": charts.over_time(lines, "MW", HOUR, 0),
        "assigned": assigned.group_by("resourceName", SERVICE_IN_WORDS, "source")
        .agg(
            first=pl.min(TIME),
            end=pl.max(TIME) + HOUR,
            MW=pl.max("MW"),
            declined=pl.max("declined"),
        )
        .sort("resourceName", "ancillaryType")
        .to_dicts(),
        "coverage": coverage_of(user, day, now),
        "struck": struck_on(user, day, now),
        "page": offers.get_page(request.GET.get("page")),
        "resources": [name for name, owner in owners().items() if owner == qse],
        "points": point_types(model.network) if model else (),
    }
    span = {"starts_at": time_cell(day_start(day)), "ends_at": time_cell(day_end(day))}
    forms = [
        *map(on_a_page, day_ahead_forms(design_name_on(day))),
        on_a_page(WITHDRAW, then=request.get_full_path()),
        DECLINE,
    ]
    return page_with(request, "dayahead/trading.html", forms, context, span)


def struck_on(user: User, day: date, now: datetime) -> list[dict[str, Any]]:
    """The latest notices of entries that covered some of the day."""
    since = min(day_start(day), now) - timedelta(days=rules_on(day).cop_days + 1)
    rows = read(STRUCK_ENTRIES, user, Filters(start=since, end=day_end(day)))
    rows = rows.filter(pl.col("startTime") < day_end(day), pl.col("endTime") > day_start(day))
    latest = rows.sort(TIME, descending=True).head(_STRUCK_LISTED)
    return [row | {"kind": EntryKind(row["kind"]).label} for row in latest.to_dicts()]


def _standing(in_force: InForce, day: date, named: str) -> Iterator[dict[str, Any]]:
    """Each entry that still counts and has these words in its title, with the hours left of it."""
    opening = Opening(in_force)
    for item, hours in in_force.remainders(day):
        if not all(word in item.title.casefold() for word in named.casefold().split()):
            continue
        open_hours = [hour for hour in hours if opening.is_open(item.kind, item.resource, hour)]
        yield {
            "item": item,
            "hours": hour_ranges(hours),
            "withdrawal": withdrawal_of(item, open_hours),
        }
