"""What a company says of its Ancillary Services on one day, laid out by time."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal

from ercotmis.settlement.shadow.holdings import standing_rows
from ercotmis.settlement.shadow.prices import RUN_LOOK_BACK
from ercotmis.settlement.shadow.reports import AS_ONLY, SELF_ARRANGED
from pricing.rules.market_time import day_start
from pricing.rules.services import Service
from pricing.statements.hours import AwardedService, ServiceDuty

AwardsByResource = dict[str, Decimal]


@dataclass(frozen=True)
class ServiceHoldings:
    """One company's day. A Resource that it does not name takes the company's own code."""

    qse: str
    sold: dict[tuple[datetime, Service], list[AwardedService]]  # by hour; they have no price yet
    self_arranged: dict[tuple[datetime, Service], list[ServiceDuty]]
    by_interval: dict[tuple[datetime, Service], AwardsByResource]
    by_run: dict[tuple[datetime, Service], AwardsByResource]  # from just before the day
    services: frozenset[Service]  # those that it has any quantity of on the day itself


def service_holdings_on(qse: str, day: date) -> ServiceHoldings:
    """Read the quantities that stand. The caller answers for who is shown them."""
    sold = defaultdict(list)
    self_arranged = defaultdict(list)
    for hour, code, position, name, mw in standing_rows("dam-services", qse, day):
        service = Service(code)
        if position == SELF_ARRANGED:
            self_arranged[hour, service].append(ServiceDuty(qse, service, Decimal(0), mw))
        else:
            resource = "" if position == AS_ONLY else name or qse
            sold[hour, service].append(AwardedService(qse, resource, service, mw, mcpc=None))

    by_interval: defaultdict[tuple[datetime, Service], AwardsByResource] = defaultdict(dict)
    by_run: defaultdict[tuple[datetime, Service], AwardsByResource] = defaultdict(dict)
    for awards, rows in (
        (by_interval, standing_rows("rt-services", qse, day)),
        (by_run, standing_rows("sced-services", qse, day, look_back=RUN_LOOK_BACK)),
    ):
        for time, code, name, mw in rows:
            awards[time, Service(code)][name or qse] = mw

    keys = (*sold, *self_arranged, *by_interval, *by_run)
    services = frozenset(service for time, service in keys if time >= day_start(day))
    return ServiceHoldings(
        qse, dict(sold), dict(self_arranged), dict(by_interval), dict(by_run), services
    )
