"""The day-ahead process as a trader and as an operator work in it."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date, datetime, timedelta
from functools import partial
from typing import Any

import polars as pl
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.utils import timezone

from ercotmis.core.actions import Action, page_with
from ercotmis.dashboard import charts
from ercotmis.dashboard.dayahead import around, service_totals
from ercotmis.dashboard.moments import View
from ercotmis.markets.dayahead.actions import DECLINE, OPERATING, BuyFields, PurchaseSerializer
from ercotmis.markets.dayahead.models import Day
from ercotmis.markets.dayahead.reports import certified, public, secure
from ercotmis.markets.dayahead.sasm import buy_now
from ercotmis.markets.dayahead.schedule import on_eve
from ercotmis.markets.inputs.as_of import owners
from ercotmis.markets.inputs.entries import DAY_AHEAD, Item, by_hour
from ercotmis.markets.inputs.models import EntryKind, NetworkModel
from ercotmis.markets.intake.actions import DAY_AHEAD_FORMS
from ercotmis.markets.strikes.reports import STRUCK_ENTRIES
from ercotmis.mis.postings.catalogue import Report
from ercotmis.mis.postings.columns import TIME
from ercotmis.mis.postings.query import Filters, read
from ercotmis.oversight.corrections.dayahead_monitor import check_prices
from ercotmis.people.participants.access import page_for
from ercotmis.people.participants.models import MARKET_ROLES, PARTICIPANT_ROLES, Role, User
from ercotmis.rules.rulebook.in_force import rules_on
from pricing.charges.money import as_received
from pricing.network.settlement_points import point_types
from pricing.rules.market_time import HOUR, day_end, day_start, hours_of, operating_day

_OFFERS_PER_PAGE = 25
_STRUCK_LISTED = 25
_NAMED_BY = {
    certified.ENERGY_AWARDS: ("Energy", ["name", "kind", "settlementPoint"]),
    certified.PTP_AWARDS: ("PTP Obligations", ["bidID", "source", "sink"]),
    certified.SERVICE_AWARDS: ("Ancillary Services", ["resourceName", "ancillaryType"]),
    certified.SASM_AWARDS: ("SASM", ["resourceName", "ancillaryType"]),
    certified.MAKE_WHOLE: ("Make-whole", ["resourceName"]),
    certified.CRR_AMOUNTS: ("CRRs", ["CRRID", "source", "sink"]),
}


# It is declared here, above both the market and the price desk, because its prices are monitored.
BUY_NOW = Action(
    name="buy-now",
    title="Buy a service at once",
    about="From existing offers, for this hour and the next, under a Watch with the cause (a).",
    roles=[Role.OPERATOR],
    fields=BuyFields,
    perform=partial(buy_now, check_prices),
    shown_as=PurchaseSerializer,
)


@page_for(PARTICIPANT_ROLES)
def trading(request: HttpRequest, user: User) -> HttpResponse:
    """Show a QSE its offers, awards and assignments for a day, with the forms to submit."""
    now = timezone.now()
    qse = str(user.participant_id)
    context = _process(request, now)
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


@page_for(MARKET_ROLES)
def timeline(request: HttpRequest, user: User) -> HttpResponse:
    """Show staff how far a day's process has got, with the operators' forms."""
    now = timezone.now()
    context = _process(request, now)
    day = context["day"]
    view = View(user)
    plan = view.day(public.PLAN, day)
    procurement = view.day(public.PROCUREMENT, day)
    mcpcs = view.day(public.MCPCS, day)
    studied = read(secure.HRUC_CAPACITY, user, Filters(start=now, end=now + 30 * HOUR))
    lines = {
        "Planned capacity": studied.select(TIME, pl.col("planned") + pl.col("committed")),
        "Load and reserves": studied.select(TIME, pl.col("loadForecast") + pl.col("reserves")),
    }
    context |= {
        "plan_posted_at": plan["postedAt"].max(),
        "results_due": on_eve(day, rules_on(day).dam_results_due),
        "services": service_totals(procurement, mcpcs),
        "chart": charts.over_time(lines, "MW", HOUR, 0),
    }
    offered = [*OPERATING, BUY_NOW]
    return page_with(request, "dayahead/timeline.html", offered, context, {"day": str(day)})


def award_summaries(view: View, day: date) -> list[dict[str, Any]]:
    """Add up each kind of award that the reader has on a day."""
    awards = {report: view.day(report, day) for report in _NAMED_BY}
    return [_summary(report, rows) for report, rows in awards.items() if rows.height]


def _process(request: HttpRequest, now: datetime) -> dict[str, Any]:
    context = around(request, operating_day(now) + timedelta(days=1))
    day = context["day"]
    closes = on_eve(day, rules_on(day).dam_starts)
    return context | {"process": Day.objects.filter(date=day).first(), "closes": closes, "now": now}


def _summary(report: Report, rows: pl.DataFrame) -> dict[str, Any]:
    """In dollars received, which is the opposite sign to the report's."""
    title, names = _NAMED_BY[report]
    received = as_received(pl.sum("amount"))
    totals = rows.group_by(names).agg(mwh=pl.sum("MW"), dollars=received, hours=pl.len())
    totals = totals.filter(pl.col("dollars") != 0) if report is certified.MAKE_WHOLE else totals
    totals = totals.sort(pl.col("dollars").abs(), *names, descending=True)
    listed = totals.select(
        "mwh",
        "dollars",
        "hours",
        name=names[0],
        about=pl.concat_str([*names[1:], pl.lit("")], separator=" "),
    )
    return {
        "title": title,
        "id": report.id,
        "dollars": totals["dollars"].sum(),
        "rows": listed.to_dicts(),
    }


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
