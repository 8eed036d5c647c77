"""The hourly job that posts Peaker Net Margin and the offer caps, whenever either is owed."""

from datetime import datetime, timedelta
from decimal import Decimal

import polars as pl

from ercotmis.core.jobs.registry import Commit
from ercotmis.mis.postings.changes import posted_rows
from ercotmis.mis.postings.columns import TIME
from ercotmis.mis.postings.models import Origin
from ercotmis.mis.postings.publish import Tables, by_column, posting, table
from ercotmis.mis.postings.query import has_prices
from ercotmis.oversight.offer_caps.margin import (
    announce_low_cap,
    margin_over_threshold,
    margin_up_to,
)
from ercotmis.oversight.offer_caps.reports import MARGIN_HOUR, OFFER_CAPS, PEAKER_NET_MARGIN
from ercotmis.rules.rulebook.in_force import rules_at
from pricing import Rules
from pricing.charges.money import as_written
from pricing.rules.market_time import HOUR, at_hour, day_start, operating_day

_CAP_TYPES = ("AS", "ENERGY")


def prepare_caps(due: datetime) -> Commit:
    """Post what is owed. A day's first turn also judges the margin of the day before."""
    today = operating_day(due)
    if has_prices(today, Origin.IMPORTED):
        return posting({})
    posted_caps = posted_rows(OFFER_CAPS, day_start(today), due + HOUR)
    yesterday = today - timedelta(days=1)
    margin = margin_over_threshold(yesterday) if posted_caps.is_empty() else None
    post = posting(_changed_caps(due, posted_caps) | _owed_margin(due))

    def commit(now: datetime) -> None:
        post(now)
        if margin:
            announce_low_cap(yesterday, margin, now)

    return commit


def _changed_caps(due: datetime, posted: pl.DataFrame) -> Tables:
    caps = _caps_in(rules_at(due))
    if not posted.is_empty():
        latest = posted.sort(TIME).row(-1, named=True)
        if all(latest[name] == cap for name, cap in caps.items()):
            return {}
    rows = ({"SWCAPType": cap_type, **caps} for cap_type in _CAP_TYPES)
    return {OFFER_CAPS: table(OFFER_CAPS, due, by_column(rows))}


def _caps_in(rules: Rules) -> dict[str, Decimal]:
    cap = round(as_written(rules.offer_cap), 2)
    if rules.is_co_optimized:
        return {"DASWCAP": cap, "RTSWCAP": round(as_written(rules.real_time_offer_cap), 2)}
    return {"SWCAP": cap}


def _owed_margin(due: datetime) -> Tables:
    as_of = at_hour(operating_day(due), MARGIN_HOUR)
    if due < as_of or not posted_rows(PEAKER_NET_MARGIN, as_of).is_empty():
        return {}
    margin = margin_up_to(as_of)
    if margin is None:
        return {}
    return {PEAKER_NET_MARGIN: table(PEAKER_NET_MARGIN, as_of, {"peakerNetMargin": [margin]})}
