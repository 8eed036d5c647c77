"""The daily gas price, from which Peaker Net Margin and gas-fired Resources' caps follow."""

from collections.abc import Collection, Iterator, Mapping
from datetime import date, datetime, timedelta
from decimal import Decimal
from typing import Any

import polars as pl

from ercotmis.core.locks import exclusive
from ercotmis.core.rest import BadField, Refused
from ercotmis.markets.dayahead.amounts import filled, posted_whole, with_make_whole_amounts
from ercotmis.markets.dayahead.caps import DayCaps
from ercotmis.markets.dayahead.models import DamRun, Step, StepKind
from ercotmis.markets.dayahead.reports.certified import MAKE_WHOLE
from ercotmis.markets.dayahead.reports.public import GAS_PRICE_DECIMALS, GAS_PRICES
from ercotmis.markets.dayahead.schedule import changed
from ercotmis.mis.postings.changes import posted_rows
from ercotmis.mis.postings.columns import TIME
from ercotmis.mis.postings.models import Posting
from ercotmis.mis.postings.publish import last_sequence, posting, records_table
from ercotmis.people.participants.audit_trail import record_step
from ercotmis.people.participants.models import User
from ercotmis.rules.rulebook.in_force import rulebook
from pricing.charges.money import as_written
from pricing.rules.market_time import day_end, day_start, hours_of, operating_day

GasPrices = Mapping[date, Decimal]  # $/MMBtu, by Operating Day
_CARRIED_DAYS = 7  # gas is not traded on weekends and holidays
_MOST_DAYS_AHEAD = 31
_HIGHEST_PRICE = 2000  # the dearest trades of February 2021 were near 1,200
_TRIES = 3


def gas_price_on(day: date, pending: GasPrices | None = None) -> Decimal:
    """Give a day's gas price: its own, or the latest of the week before, or else the rule's.

    Pending prices count as if they had been posted.
    """
    return gas_prices_on([day], pending)[day]


def gas_prices_on(days: Collection[date], pending: GasPrices | None = None) -> dict[date, Decimal]:
    """As `gas_price_on`, for many days in one read."""
    carried = timedelta(days=_CARRIED_DAYS)
    known = {**posted_gas_prices(min(days) - carried, max(days)), **(pending or {})}
    book = rulebook()
    prices = {}
    for day in days:
        recent = [each for each in known if day - carried <= each <= day]
        if recent:
            prices[day] = known[max(recent)]
        else:
            prices[day] = round(as_written(book.on(day).default_gas_price), GAS_PRICE_DECIMALS)
    return prices


def takes_default_gas_price(day: date) -> bool:
    """Tell whether a day has no gas price but the rule's."""
    return not posted_gas_prices(day - timedelta(days=_CARRIED_DAYS), day)


def posted_gas_prices(first: date, last: date) -> dict[date, Decimal]:
    """Give the price of each day of a span that has one of its own."""
    rows = posted_rows(GAS_PRICES, day_start(first), day_end(last))[TIME, "gasPrice"]
    return {operating_day(start): price for start, price in rows.iter_rows()}


def post_gas_price(actor: User | None, now: datetime, *, day: date, price: float) -> dict[str, Any]:
    """Post one day's gas price."""
    return post_gas_prices(actor, now, {day: as_written(price)})


def post_gas_prices(actor: User | None, now: datetime, prices: GasPrices) -> dict[str, Any]:
    """Post gas prices, and with them the make-whole of each cleared DAM whose price they change.

    A price that is already posted is passed over, so that a file can be sent again.
    """
    for day, price in prices.items():
        require_plausible(day, price, now)
    for _ in range(_TRIES):
        sequence = last_sequence()
        new = new_among(prices)
        restated = {day: _restated(day, price) for day, price in repriced_days(new)}
        rows = ({TIME: day_start(day), "gasPrice": price} for day, price in new.items())
        tables = {GAS_PRICES: records_table(GAS_PRICES, rows)}
        if restated:
            tables[MAKE_WHOLE] = pl.concat(restated.values())
        post = posting(tables)
        with exclusive():
            was_read = (GAS_PRICES.id, MAKE_WHOLE.id)
            if Posting.objects.filter(sequence__gt=sequence, report__in=was_read).exists():
                continue
            post(now)
            if new:
                _note_change(actor, now, new)
        return {"rows": len(new), "restated_days": list(restated)}
    raise Refused("The make-whole of these days kept changing. Nothing was posted: try again.")


def require_plausible(day: date, price: Decimal, now: datetime) -> None:
    """Refuse a gas price that can only be a slip."""
    if not 0 < price <= _HIGHEST_PRICE:
        raise BadField("price", f"A gas price is above $0 and at most ${_HIGHEST_PRICE:,} an MMBtu")
    if price != round(price, GAS_PRICE_DECIMALS):
        raise BadField("price", f"A gas price has at most {GAS_PRICE_DECIMALS} decimals")
    if day > operating_day(now) + timedelta(days=_MOST_DAYS_AHEAD):
        raise BadField("day", f"{day} is more than {_MOST_DAYS_AHEAD} days away")


def new_among(prices: GasPrices) -> dict[date, Decimal]:
    """Leave out the prices that are already posted."""
    posted = posted_gas_prices(min(prices), max(prices)) if prices else {}
    return {day: price for day, price in sorted(prices.items()) if posted.get(day) != price}


def repriced_days(pending: GasPrices) -> Iterator[tuple[date, Decimal]]:
    """Give each day whose make-whole was capped at another gas price, with the one it would have.

    Under the flat caps a row has no gas price, and so never changes.
    """
    if not pending:
        return
    reach = min(pending), max(pending) + timedelta(days=_CARRIED_DAYS)
    for day in DamRun.objects.filter(day__date__range=reach).values_list("day", flat=True):
        price = gas_price_on(day, pending)
        used = _make_whole_of(day)["gasPrice"].drop_nulls()
        if set(used) - {price}:
            yield day, price


def _make_whole_of(day: date) -> pl.DataFrame:
    return posted_whole(MAKE_WHOLE, day_start(day), day_end(day))


def _restated(day: date, gas_price: Decimal) -> pl.DataFrame:
    """A day's make-whole rows at another gas price. No cap on a start depends on it."""
    cleared = DamRun.objects.get(day=day).cleared
    caps = DayCaps(cleared.rules, cleared.cost_bases, gas_price)
    offered = {
        (resource.name, hour): (limits.offer, limits.lsl_mw)
        for resource in cleared.inputs.resources
        for hour, limits in zip(hours_of(day), resource.hours, strict=True)
        if limits and limits.offer
    }

    def capped_again(row: dict[str, Any]) -> dict[str, Any]:
        name = row["resourceName"]
        offer, lsl_mw = offered[name, row[TIME]]
        return caps.running_cells(name, offer, lsl_mw=lsl_mw, awarded_mw=row["MW"])

    return with_make_whole_amounts(filled(_make_whole_of(day), capped_again))


def _note_change(actor: User | None, now: datetime, prices: GasPrices) -> None:
    for step in Step.objects.filter(kind=StepKind.DAM, done_at=None):
        changed(step.day_id)  # it may be solving, with the price before
    if actor:
        days = sorted({min(prices), max(prices)})
        record_step(actor, now, "posted gas prices", " to ".join(map(str, days)))
