"""What the day-ahead process has given the demo's units to do."""

from collections import defaultdict
from datetime import datetime

from ercotmis.demo.unit_telemetry import Awarded
from ercotmis.markets.dayahead.procurement import awards_in
from ercotmis.markets.dayahead.reports.certified import ENERGY_AWARDS, THREE_PART
from ercotmis.mis.postings.changes import posted_rows
from pricing.offers.resources import TELEMETERED_SERVICES
from pricing.rules.market_time import HOUR, floor_to
from pricing.rules.services import Service


def awarded_at(moment: datetime) -> Awarded:
    """Units start half an hour ahead of their awards."""
    hour = floor_to(moment, HOUR)
    sold = posted_rows(ENERGY_AWARDS, hour, moment + HOUR / 2).filter(kind=THREE_PART)
    awards = list(awards_in([hour]))
    services_mw: defaultdict[str, defaultdict[str, float]] = defaultdict(lambda: defaultdict(float))
    for each in awards:
        service = Service(each.service)
        if service in TELEMETERED_SERVICES:
            services_mw[each.resource][service.mw_field] += each.mw
    off_line = frozenset(each.resource for each in awards if each.off_line)
    on_line = frozenset([*sold["name"], *(award.resource for award in awards)]) - off_line
    return Awarded(on_line=on_line, off_line=off_line, services_mw=services_mw)
