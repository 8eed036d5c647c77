"""The page of a company's offers by hour, and the template that holds the same as a file."""

from datetime import date, datetime, timedelta
from typing import Any

from django.http import HttpRequest, HttpResponse

from ercotmis.core.actions import page_with
from ercotmis.core.bad_choices import showing_bad_choices
from ercotmis.core.clock.reading import market_now
from ercotmis.core.files.starters import template_download
from ercotmis.core.names import did_you_mean, known_as
from ercotmis.core.rest import BadParameter, one_of
from ercotmis.dashboard.dayahead import around
from ercotmis.dashboard.moments import given
from ercotmis.dashboard.trading.chosen_hour import ChosenHour
from ercotmis.dashboard.trading.day_ahead import struck_on
from ercotmis.dashboard.trading.grid import GridRow, OfferGrid
from ercotmis.dashboard.trading.process import day_of_template
from ercotmis.markets.dayahead.in_force import InForce
from ercotmis.markets.inputs.submissions import first_open_hour
from ercotmis.markets.intake.actions import FILE
from ercotmis.markets.intake.entry_template import EntryTemplate
from ercotmis.markets.intake.offer_markets import OfferMarket
from ercotmis.markets.intake.on_pages import on_a_page
from ercotmis.people.participants.access import page_for
from ercotmis.people.participants.models import PARTICIPANT_ROLES, User
from pricing.rules.market_time import operating_day

_SHOWN = {"": "All", "gaps": "Those with gaps to fill"}


@page_for(PARTICIPANT_ROLES)
@showing_bad_choices
def offers(request: HttpRequest, user: User) -> HttpResponse:
    """Show what each Resource has in force in each hour, and open one of those to edit or copy."""
    now = market_now()
    asked = given(request)
    market = _market(asked) or OfferMarket.REAL_TIME
    context = around(request, _usual_day(market, now))
    grid = OfferGrid(InForce(str(user.participant_id), now), context["day"], market)
    chosen = _chosen(grid, asked)
    context |= {
        "now": now,
        "grid": grid,
        "markets": OfferMarket.choices,
        "rows": _rows_shown(grid, asked),
        "shown_choices": _SHOWN,
        "asked": asked,
        "chosen": chosen,
        "struck": struck_on(user, grid.day, now),
    }
    actions = [FILE, *(chosen.actions if chosen else ())]
    forms = [on_a_page(action, then=request.get_full_path()) for action in actions]
    return page_with(
        request, "trading/offers.html", forms, context, chosen.values if chosen else {}
    )


@page_for(PARTICIPANT_ROLES)
@showing_bad_choices
def template(request: HttpRequest, user: User) -> HttpResponse:
    """Give a file with a row for each Resource and open hour of a day, for one market or both."""
    now = market_now()
    market = _market(given(request))
    day = day_of_template(request, _usual_day(market or OfferMarket.REAL_TIME, now))
    in_force = InForce(str(user.participant_id), now)
    file = EntryTemplate(in_force, day, [market] if market else list(OfferMarket))
    return template_download(f"offers-{day}", file.columns, file.rows)


def _market(asked: dict[str, str]) -> OfferMarket | None:
    name = one_of(asked, "market", OfferMarket.values)
    return OfferMarket(name) if name else None


def _usual_day(market: OfferMarket, now: datetime) -> date:
    if market is OfferMarket.DAY_AHEAD:
        return operating_day(now) + timedelta(days=1)
    return operating_day(first_open_hour(now))


def _rows_shown(grid: OfferGrid, asked: dict[str, str]) -> dict[str, GridRow]:
    part = asked.get("named", "").casefold()
    only_gaps = one_of(asked, "shown", _SHOWN) == "gaps"
    return {
        name: row
        for name, row in grid.rows.items()
        if part in name.casefold() and (row.gaps_to_fill or not only_gaps)
    }


def _chosen(grid: OfferGrid, asked: dict[str, Any]) -> ChosenHour | None:
    """With a Resource but no hour, open the next hour to close."""
    if "resource" not in asked:
        return None
    name = known_as(asked["resource"], grid.rows)
    if not name:  # said alike, whether or not another QSE has it
        hint = did_you_mean(asked["resource"], grid.rows)
        raise BadParameter("resource", f"you have no Resource of that name on this day.{hint}")
    row = grid.rows[name]
    hour = asked.get("hour") or (grid.next_to_close or grid.hours[0]).name
    cell = next((cell for cell in row.cells if cell.hour.name == hour), None)
    if not cell:
        raise BadParameter("hour", "this day has no such hour ending.")
    return ChosenHour(grid, row, cell, asked.get("id", ""))
