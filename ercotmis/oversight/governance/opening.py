"""Opening rules: a new market's rules can be set for today, until its first price is posted.

Notice protects those who have traded on a price. Before the first there is nobody to protect,
and a market that had to open on unsuitable rules would post a day of prices that meant nothing.
"""

from datetime import date, datetime

from ercotmis.markets.inputs.as_of import market_exists
from ercotmis.mis.postings.catalogue import all_reports
from ercotmis.mis.postings.models import Posting
from pricing.rules.market_time import operating_day


def is_opening() -> bool:
    """Tell whether this site has a market of its own, and has never posted a price."""
    priced_reports = [report.id for report in all_reports() if report.price_kind]
    return market_exists() and not Posting.objects.filter(report__in=priced_reports).exists()


def is_opening_rule(since: date, now: datetime) -> bool:
    """Tell whether a change from this day would be an opening rule, and so in force at once."""
    return since == operating_day(now) and is_opening()
