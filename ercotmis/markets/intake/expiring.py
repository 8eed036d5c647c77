"""Cancelling the Ancillary Service Offers that stand above the real-time cap, 4.4.7.2.1(3).

SCED leaves such an offer out in any case. This tells its owner, and takes it off their pages.
"""

from collections.abc import Callable
from datetime import date, datetime, timedelta

from ercotmis.core.jobs.registry import Commit
from ercotmis.markets.dayahead.gate import Gate
from ercotmis.markets.inputs.as_of import market_exists
from ercotmis.markets.inputs.entries import by_hour
from ercotmis.markets.inputs.models import Entry, EntryKind
from ercotmis.markets.inputs.real_time_cap import is_over_the_cap
from ercotmis.markets.strikes.striking import BY_RULE, prepare_strikes
from ercotmis.rules.rulebook.in_force import rules_on
from ercotmis.rules.rulebook.models import RuleChange
from pricing.offers.service_offers import ServiceOffer
from pricing.rules.design_names import CO_OPTIMIZED
from pricing.rules.market_time import HOUR, hours_of, operating_day

JOB = "real-time-cap"


def is_needed() -> bool:
    """Tell whether this site's market has, had or will have a real-time cap of its own."""
    switches = RuleChange.objects.filter(name="market_design", value=CO_OPTIMIZED)
    return switches.exists() and market_exists()


def prepare_cancelling(moment: datetime) -> Commit:
    """Strike tomorrow's offers once the DAM has had them, and today's if the cap has fallen."""
    today = operating_day(moment)
    stores = [_prepare_day(day, moment) for day in (today, today + timedelta(days=1))]
    return lambda now: [store(now) for store in stores if store]


def _prepare_day(day: date, moment: datetime) -> Callable[[datetime], None] | None:
    if not Gate(day, moment).has_real_time_cap:
        return None
    rules = rules_on(day)
    hours_left = [hour for hour in hours_of(day) if hour + HOUR > moment]
    numbers = {
        each.entry
        for standing in by_hour(EntryKind.AS_OFFER, hours_left, moment)
        for each in standing
        if isinstance(each.item.value, ServiceOffer) and is_over_the_cap(each.item.value, rules)
    }
    if not numbers:
        return None
    entries = Entry.objects.select_related("submission").in_bulk(sorted(numbers))
    reason = (
        f"It was cancelled for a price over the real-time cap of ${rules.sced_offer_cap:,.0f}."
        " Any DAM award stands. Until it is sent again at a lower price, SCED uses a proxy."
    )
    return prepare_strikes(list(entries.values()), moment, reason, struck_by=BY_RULE)
