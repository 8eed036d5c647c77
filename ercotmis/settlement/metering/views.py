"""The page on which staff see what a day's statements still lack, and its starter files."""

from collections.abc import Iterable, Sequence
from datetime import date
from typing import Any

from django.http import HttpRequest, HttpResponse

from ercotmis.core.actions import page_with
from ercotmis.core.bad_choices import showing_bad_choices
from ercotmis.core.clock.reading import market_now
from ercotmis.core.files.starters import template_download, text_cell
from ercotmis.markets.dayahead.gas_prices import gas_price_on
from ercotmis.markets.dayahead.reports.public import GAS_PRICES
from ercotmis.markets.intake.on_pages import on_a_page
from ercotmis.mis.postings.catalogue import Report
from ercotmis.mis.postings.columns import OWNER, TIME
from ercotmis.mis.postings.query import POSTED_AT
from ercotmis.people.participants.access import page_for
from ercotmis.people.participants.models import MARKET_ROLES, User
from ercotmis.settlement.inputs.files.spans import INTERVAL_COLUMNS, interval_cells
from ercotmis.settlement.inputs.models import CounterPartyEntry, ZoneSharesEntry
from ercotmis.settlement.inputs.pages import (
    asked_day,
    day_and_neighbours,
    day_of_download,
    tomorrow,
    yesterday,
)
from ercotmis.settlement.inputs.readings import meters_on
from ercotmis.settlement.inputs.registration import zone_shares_on
from ercotmis.settlement.inputs.reports import METER_DATA, OBLIGATIONS, QSE_LOAD
from ercotmis.settlement.inputs.trades.standing import TradeState, trades_seen_by
from ercotmis.settlement.metering import actions
from ercotmis.settlement.metering.arrivals import (
    Arrivals,
    ended_intervals,
    inputs_by_qse,
    rows_of_day,
)
from ercotmis.settlement.metering.loading import next_real_time_statement
from ercotmis.settlement.metering.registering import entries_for, shares_in_words
from pricing.rules.market_time import day_end, day_start
from pricing.statements.lines import DEFAULT_QSE

_ENTRIES_SHOWN = 25


@page_for(MARKET_ROLES)
@showing_bad_choices
def inputs_page(request: HttpRequest, user: User) -> HttpResponse:
    """Show what has arrived for a day and what is missing, with the operators' forms."""
    now = market_now()
    day = asked_day(request) or yesterday(now)
    by_qse = inputs_by_qse(user, day, now)
    trades = trades_seen_by(user, day_start(day), day_end(day))
    settled_states = (TradeState.CONFIRMED, TradeState.WITHDRAWN)
    context = day_and_neighbours(day) | {
        "by_qse": by_qse,
        "totals": {
            "Meter data": _total([each.meter_data for each in by_qse], METER_DATA),
            "Load": _total([each.load for each in by_qse], QSE_LOAD),
        },
        "trades_confirmed": sum(trade.state is TradeState.CONFIRMED for trade in trades),
        "trades_unmatched": sum(trade.state not in settled_states for trade in trades),
        "obligations_at": rows_of_day(OBLIGATIONS, user, day)[POSTED_AT].max(),
        "gas_price": gas_price_on(day),
        "has_own_gas_price": not rows_of_day(GAS_PRICES, user, day).is_empty(),
        "next_statement": next_real_time_statement(day, now),
        "zones": {zone: shares_in_words(shares) for zone, shares in zone_shares_on(day).items()},
        "companies": [each.qse for each in by_qse],
        "entries": _latest_entries(user),
    }
    offered = [
        on_a_page(actions.METER_FILE),
        on_a_page(actions.LOAD_FILE),
        actions.ZONE_SHARES,
        actions.COUNTER_PARTY,
    ]
    template = "settlement_inputs/inputs.html"
    return page_with(request, template, offered, context, {"first_day": str(tomorrow(now))})


@page_for(MARKET_ROLES)
@showing_bad_choices
def meter_template(request: HttpRequest, user: User) -> HttpResponse:
    """Give a file with a row for each meter and interval of a day, and any reading that it has."""
    day = day_of_download(request, yesterday(market_now()))
    return _starter(METER_DATA, user, day, [(meter.qse, meter.name) for meter in meters_on(day)])


@page_for(MARKET_ROLES)
@showing_bad_choices
def load_template(request: HttpRequest, user: User) -> HttpResponse:
    """Give a file with a row for each interval of each QSE that has a share of a zone."""
    day = day_of_download(request, yesterday(market_now()))
    serving = [
        (qse, zone)
        for zone, shares in zone_shares_on(day).items()
        for qse in shares
        if qse != DEFAULT_QSE
    ]
    return _starter(QSE_LOAD, user, day, serving)


def _starter(
    report: Report, user: User, day: date, due_from: Iterable[tuple[str, str]]
) -> HttpResponse:
    """`due_from` has each QSE and meter, or each QSE and zone."""
    name_column = report.column(report.key[0])
    posted = rows_of_day(report, user, day)[OWNER.name, name_column.name, TIME, "MWh"]
    mwh_of = {(qse, name, start): mwh for qse, name, start, mwh in posted.iter_rows()}
    sources = sorted({*due_from, *((qse, name) for qse, name, _ in mwh_of)})
    cells_of = {start: interval_cells(start) for start in ended_intervals(day, market_now())}
    rows = (
        {
            **time_cells,
            OWNER.csv_name: text_cell(qse),
            name_column.csv_name: text_cell(name),
            "MWh": str(mwh_of.get((qse, name, start), "")),
        }
        for qse, name in sources
        for start, time_cells in cells_of.items()
    )
    columns = (*INTERVAL_COLUMNS, OWNER.csv_name, name_column.csv_name, "MWh")
    return template_download(f"{report.id}-{day}", columns, rows)


def _total(of_each_qse: Sequence[Arrivals], report: Report) -> dict[str, Any]:
    expected = sum(each.expected for each in of_each_qse)
    arrived = sum(each.arrived for each in of_each_qse)
    return {
        "expected": expected,
        "arrived": arrived,
        "missing": expected - arrived,
        "id": report.id,
    }


def _latest_entries(user: User) -> list[tuple[Any, str]]:
    """Both kinds of registration, newest first, each with what it says."""
    ties = [
        (entry, f"{entry.participant_id}'s Counter-Party is {entry.counter_party_id}")
        for entry in entries_for(user, CounterPartyEntry)[:_ENTRIES_SHOWN]
    ]
    shares = [
        (entry, f"{entry.load_zone}: {shares_in_words(entry.by_qse) or 'no QSE'}")
        for entry in entries_for(user, ZoneSharesEntry)[:_ENTRIES_SHOWN]
    ]
    entries = sorted([*ties, *shares], key=lambda pair: pair[0].recorded_at, reverse=True)
    return entries[:_ENTRIES_SHOWN]
