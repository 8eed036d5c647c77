"""The day-ahead process as staff follow and steer it."""

from functools import partial

import polars as pl
from django.http import HttpRequest, HttpResponse

from ercotmis.core.actions import Action, page_with
from ercotmis.core.bad_choices import showing_bad_choices
from ercotmis.core.clock.reading import market_now
from ercotmis.core.files.starters import template_download
from ercotmis.dashboard import charts
from ercotmis.dashboard.dayahead import service_totals
from ercotmis.dashboard.moments import View
from ercotmis.dashboard.trading.process import day_of_template, process_of_day
from ercotmis.markets.dayahead import consequences, staff_files
from ercotmis.markets.dayahead.actions import OPERATING, BuyFields, PurchaseSerializer
from ercotmis.markets.dayahead.gas_prices import gas_price_on
from ercotmis.markets.dayahead.reports import public, secure
from ercotmis.markets.dayahead.sasm import buy_now
from ercotmis.markets.dayahead.schedule import on_eve
from ercotmis.markets.intake.on_pages import on_a_page
from ercotmis.mis.postings.columns import TIME
from ercotmis.mis.postings.query import Filters, read
from ercotmis.oversight.corrections.dayahead_monitor import check_prices
from ercotmis.people.participants.access import page_for
from ercotmis.people.participants.models import MARKET_ROLES, Role, User
from ercotmis.rules.rulebook.in_force import design_name_on, rules_on
from pricing.rules.design_names import CO_OPTIMIZED
from pricing.rules.market_time import HOUR, operating_day

# It is declared here, above both the market and the price desk, because its prices are monitored.
BUY_NOW = Action(
    name="buy-now",
    title="Buy a service at once",
    about="From existing offers, for this hour and the next, under a Watch with the cause (a).",
    roles=[Role.OPERATOR],
    fields=BuyFields,
    perform=partial(buy_now, check_prices),
    confirm=consequences.before_purchase,
    done=consequences.after_purchase,
    shown_as=PurchaseSerializer,
)


@page_for(MARKET_ROLES)
@showing_bad_choices
def timeline(request: HttpRequest, user: User) -> HttpResponse:
    """Show staff how far a day's process has got, with the operators' forms."""
    now = market_now()
    context = process_of_day(request, now)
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
        "co_optimized": design_name_on(day) == CO_OPTIMIZED,
        "plan_posted_at": plan["postedAt"].max(),
        "gas_price": gas_price_on(day),
        "gas_posted_at": view.day(public.GAS_PRICES, day)["postedAt"].max(),
        "results_due": on_eve(day, rules_on(day).dam_results_due),
        "services": service_totals(procurement, mcpcs),
        "chart": charts.over_time(lines, "MW", HOUR, 0),
    }
    # A purchase is for this hour and the next, whatever day the page shows.
    buying = () if design_name_on(operating_day(now)) == CO_OPTIMIZED else (BUY_NOW,)
    offered = [
        on_a_page(action) if "file" in action.fields().fields else action
        for action in (*OPERATING, *buying)
    ]
    return page_with(request, "dayahead/timeline.html", offered, context, {"day": str(day)})


@page_for(MARKET_ROLES)
@showing_bad_choices
def plan_template(request: HttpRequest, user: User) -> HttpResponse:
    """Give a file in which to fill in a day's Ancillary Service Plan, or to change it."""
    day = day_of_template(request)
    rows = staff_files.plan_template(day)
    return template_download(f"plan-{day}", staff_files.PLAN_TEMPLATE_COLUMNS, rows)


@page_for(MARKET_ROLES)
@showing_bad_choices
def holdings_template(request: HttpRequest, user: User) -> HttpResponse:
    """Give a file in which to fill in CRRs."""
    rows = staff_files.holdings_template(day_of_template(request))
    return template_download("crr-holdings", staff_files.CRR_COLUMNS, rows)


@page_for(MARKET_ROLES)
@showing_bad_choices
def gas_template(request: HttpRequest, user: User) -> HttpResponse:
    """Give a file in which to fill in gas prices."""
    rows = staff_files.gas_template(day_of_template(request))
    return template_download("gas-prices", staff_files.GAS_COLUMNS, rows)
