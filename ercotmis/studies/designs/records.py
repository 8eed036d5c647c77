"""What restating a run needs besides its stored inputs, read once for all the runs of an hour."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Mapping
from datetime import date, datetime
from functools import cached_property

from ercotmis.markets.dayahead.procurement import day_of
from ercotmis.markets.dayahead.reports.certified import SERVICE_AWARDS
from ercotmis.markets.inputs.capacity import Registered
from ercotmis.markets.inputs.entries import self_arranged_by_hour
from ercotmis.markets.inputs.models import LoadRegistration, Registration, RegistrationChange
from ercotmis.markets.inputs.real_time_cap import service_offers_at
from ercotmis.markets.inputs.registrations import amended
from ercotmis.markets.realtime.demand_curves import Plans, plans_for_curves
from ercotmis.mis.postings.changes import posted_rows
from pricing import Rules, Service, ServiceOffer
from pricing.rules.market_time import HOUR, floor_to, operating_day

ServiceMw = Mapping[Service, float]
_Blocks = dict[str, tuple[ServiceOffer, ...]]


class MarketRecords:
    """Registrations, Plans, service offers and DAM awards, as they stood on the day."""

    def __init__(self) -> None:
        self._registered: dict[int, dict[str, Registered]] = {}
        self._plans: dict[date, Plans] = {}
        self._blocks: dict[tuple[datetime, float, int], _Blocks] = {}
        self._awards: dict[datetime, dict[str, dict[Service, float]]] = {}
        self._arranged: dict[datetime, dict[str, dict[Service, float]]] = {}

    def registered_at(self, moment: datetime) -> Mapping[str, Registered]:
        """Give every Resource by name, with the facts that it had at a moment."""
        changes_so_far = bisect_right(self._registrations_changed_at, moment)
        if changes_so_far not in self._registered:
            self._registered[changes_so_far] = {
                **amended(Registration.objects.all(), moment),
                **amended(LoadRegistration.objects.all(), moment),
            }
        return self._registered[changes_so_far]

    def plan_mw(self, moment: datetime) -> ServiceMw:
        """Give the Plan that a co-optimized SCED would cut an hour's demand curves from."""
        day = operating_day(moment)
        if day not in self._plans:
            self._plans[day] = plans_for_curves(day)
        return self._plans[day][floor_to(moment, HOUR)]

    def dam_service_offers(self, moment: datetime, rules: Rules) -> _Blocks:
        """Give an ORDC hour's blocks, which closed before it began, as SCED would take them."""
        hour = floor_to(moment, HOUR)
        key = hour, rules.sced_offer_cap, rules.most_service_offer_blocks
        if key not in self._blocks:
            self._blocks[key] = service_offers_at(hour, rules)
        return self._blocks[key]

    def dam_awards_mw(self, moment: datetime) -> Mapping[str, ServiceMw]:
        """Give the services that each Resource sold in the DAM for an hour."""
        hour = floor_to(moment, HOUR)
        if hour not in self._awards:
            rows = posted_rows(SERVICE_AWARDS, hour)["resourceName", "ancillaryType", "MW"]
            by_name: defaultdict[str, dict[Service, float]] = defaultdict(dict)
            for name, code, mw in rows.iter_rows():
                by_name[name][Service(code)] = float(mw)
            self._awards[hour] = dict(by_name)
        return self._awards[hour]

    def self_arranged_mw(self, moment: datetime) -> Mapping[str, ServiceMw]:
        """Give the services that each QSE arranged for itself in an hour."""
        hour = floor_to(moment, HOUR)
        if hour not in self._arranged:
            since = day_of(hour).aborted_at
            [self._arranged[hour]] = self_arranged_by_hour([hour], hour, since=since)
        return self._arranged[hour]

    @cached_property
    def _registrations_changed_at(self) -> list[datetime]:
        return sorted(RegistrationChange.objects.values_list("effective_at", flat=True))
