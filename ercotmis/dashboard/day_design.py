"""What a page needs to know of its day's design, and of the offer caps that were in force."""

from datetime import date, datetime
from typing import Any

from ercotmis.dashboard.moments import View
from ercotmis.mis.postings.columns import TIME
from ercotmis.mis.postings.designs import design_on
from ercotmis.mis.postings.models import Origin
from ercotmis.mis.postings.query import has_prices
from ercotmis.oversight.offer_caps.reports import PEAKER_NET_MARGIN
from ercotmis.rules.rulebook.in_force import rulebook
from ercotmis.rules.rulebook.models import EmergencyCap
from pricing.rules.design_names import CO_OPTIMIZED
from pricing.rules.market_time import day_end, operating_day


def is_co_optimized(day: date) -> bool:
    """Tell whether a day's pages show co-optimization, and not the ORDC."""
    return design_on(day) == CO_OPTIMIZED


def lower_cap(view: View, moment: datetime) -> dict[str, Any] | None:
    """Name the low or emergency offer cap, if one is in force. Neither binds ERCOT's own prices."""
    day = operating_day(moment)
    rules = rulebook(as_of=view.as_of).on(day)
    if rules.is_co_optimized and EmergencyCap.objects.in_force(moment).exists():
        cap = {"name": "emergency", "price": min(rules.emergency_offer_cap, rules.offer_cap)}
    elif rules.low_offer_cap_in_force:
        cap = {"name": "low", "price": rules.low_offer_cap}
    else:
        return None
    return None if has_prices(day, Origin.IMPORTED) else cap


def peaker_margin(view: View, day: date) -> dict[str, Any] | None:
    """Give the last Peaker Net Margin posted in a day's year and by its end, with its threshold."""
    last = view.latest(PEAKER_NET_MARGIN, day_end(day))
    if not last or last.operating_day.year != day.year:
        return None
    posted = view.day(PEAKER_NET_MARGIN, last.operating_day).row(-1, named=True)
    rules = rulebook(as_of=view.as_of).on(last.operating_day)
    margin = float(posted["peakerNetMargin"])
    return {
        "time": posted[TIME],
        "day": last.operating_day,
        "dollars": posted["peakerNetMargin"],
        "threshold": rules.peaker_margin_threshold,
        "percent": 100 * margin / rules.peaker_margin_threshold,
        "is_over": margin > rules.peaker_margin_threshold,
        "low_cap": rules.low_offer_cap,
    }
