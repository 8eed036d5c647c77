"""Peaker Net Margin from the posted prices, and the low offer cap that it can set off, 4.4.11.1."""

from collections import defaultdict
from datetime import date, datetime, timedelta
from decimal import Decimal

from ercotmis.markets.dayahead.gas_prices import gas_prices_on
from ercotmis.markets.realtime.reports.public import SETTLEMENT_POINT_PRICES
from ercotmis.mis.notices.issuing import days_in_words
from ercotmis.mis.postings.columns import TIME
from ercotmis.mis.postings.designs import has_imported_prices
from ercotmis.mis.postings.models import MarketReader, Origin
from ercotmis.mis.postings.query import ORIGIN, Filters, read
from ercotmis.oversight.governance.design_switch import last_closed_dam
from ercotmis.oversight.governance.rule_changes import change_rule, is_priced
from ercotmis.rules.rulebook.in_force import rulebook, rules_on
from ercotmis.rules.rulebook.models import RuleChange
from pricing.charges.money import to_cents
from pricing.network.settlement_points import HUB_AVERAGE_HUB
from pricing.rules.lower_caps import LOW_CAP_SWITCH
from pricing.rules.market_time import day_end, day_start, operating_day
from pricing.scarcity_limits import first_day_of_low_cap, peaker_net_margin

_DAY = timedelta(days=1)


def margin_up_to(moment: datetime) -> Decimal | None:
    """Give the year's margin from the prices as they now stand, or None if it has no price yet.

    An imported day's prices are ERCOT's, corrected or not, and so do not count toward this cap.
    """
    year = operating_day(moment - timedelta.resolution).year
    so_far = Filters(start=day_start(date(year, 1, 1)), end=moment, locations=(HUB_AVERAGE_HUB,))
    rows = read(SETTLEMENT_POINT_PRICES, MarketReader.JOBS, so_far)
    prices_by_day = defaultdict(list)
    computed_days = set()
    for start, price, origin in rows[TIME, "settlementPointPrice", ORIGIN].iter_rows():
        day = operating_day(start)
        prices_by_day[day].append(price)
        if origin == Origin.COMPUTED:
            computed_days.add(day)
    for day in filter(has_imported_prices, prices_by_day.keys() - computed_days):
        del prices_by_day[day]
    if not prices_by_day:
        return None
    gas_prices = gas_prices_on(prices_by_day)
    book = rulebook()
    daily = (
        peaker_net_margin(prices, gas_prices[day], book.on(day))
        for day, prices in prices_by_day.items()
    )
    return to_cents(sum(daily, Decimal(0)))


def margin_over_threshold(day: date) -> Decimal | None:
    """Give the margin at the end of a day, if it calls for a low cap that is not yet announced."""
    if not first_day_of_low_cap(day) or _was_decided_in(day.year):
        return None
    margin = margin_up_to(day_end(day))
    return margin if margin and margin > rules_on(day).peaker_margin_threshold else None


def announce_low_cap(passed_on: date, margin: Decimal, now: datetime) -> None:
    """Put the low cap in the rulebook, with notice.

    A late notice moves its first day back, past any day whose DAM has closed or that has prices.
    """
    last_closed_day = max(operating_day(now), last_closed_dam(now) or date.min)
    first_day = max(first_day_of_low_cap(passed_on) or date.max, last_closed_day + _DAY)
    while first_day.year == passed_on.year and is_priced(first_day):
        first_day += _DAY
    if first_day.year != passed_on.year or _was_decided_in(passed_on.year):
        return
    threshold = rules_on(passed_on).peaker_margin_threshold
    reason = (
        f"Peaker Net Margin was ${margin:,.2f} a MW at the end of {days_in_words(passed_on)}, and"
        f" so has passed ${threshold:,.0f}. No offer cap, nor VOLL, will be above"
        f" ${rules_on(first_day).low_offer_cap:,.0f} through December 31."
    )
    change_rule(None, now, name=LOW_CAP_SWITCH, value=True, since=first_day, reason=reason)


def _was_decided_in(year: int) -> bool:
    """A cap is announced once a year, so neither a correction nor this job overrules staff."""
    return RuleChange.objects.filter(name=LOW_CAP_SWITCH, since__year=year, value=True).exists()
