"""Every Resource over some hours: what it plans, offers, holds and may provide."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import date, datetime
from functools import cache, cached_property
from math import inf
from typing import Any

from ercotmis.markets.dayahead.models import Award, AwardSource
from ercotmis.markets.dayahead.outages import dead_nodes, last_snapshot, open_branches
from ercotmis.markets.dayahead.procurement import awards_in
from ercotmis.markets.dayahead.reports.certified import ENERGY_AWARDS, THREE_PART
from ercotmis.markets.inputs.as_of import network_model_at, orders_at
from ercotmis.markets.inputs.capacity import Registered
from ercotmis.markets.inputs.entries import Plan, Standing, by_hour, by_service
from ercotmis.markets.inputs.models import EntryKind, NetworkModel, Registration
from ercotmis.markets.inputs.pending import with_pending
from ercotmis.markets.inputs.qualification import is_storage, qualified, qualified_mw
from ercotmis.markets.inputs.registrations import taking_part
from ercotmis.markets.inputs.service_days import services_of
from ercotmis.markets.inputs.snapshot import Snapshot
from ercotmis.mis.postings.changes import posted_rows
from ercotmis.mis.postings.columns import TIME
from ercotmis.rules.rulebook.in_force import design_name_on, rules_at
from pricing import Category, LoadStatus, ResourceKind, Status
from pricing.dayahead.offers import (
    Configuration,
    DayResource,
    Parameters,
    ResourceHour,
    ServiceOffer,
)
from pricing.dayahead.services import Lot, ServiceAward
from pricing.realtime.deployments import committed
from pricing.rounding import MW_DECIMALS, rounded, rounded_to_total
from pricing.rules.design_names import CO_OPTIMIZED
from pricing.rules.market_time import HOUR, marks, operating_day
from pricing.rules.services import DOWN_SERVICES, UP_SERVICES, Service

UNAVAILABLE = (Status.OUT, Status.EMR, Status.EMRSWGR, LoadStatus.OUTL)
OFF_LINE = (Status.OFF, Status.OFFNS, *UNAVAILABLE)
_LEAST_MW = 0.01
_AS_LONG_AS_IS_KNOWN = 999  # hours: longer than any minimum run or down time


def rounded_lots(cleared: Iterable[ServiceAward]) -> Iterator[tuple[Lot, float]]:
    """Give each award's MW, rounded so that each hour's total of a service is not."""
    groups = defaultdict(list)
    for each in cleared:
        groups[each.lot.hour, each.lot.service].append(each)
    for group in groups.values():
        amounts_mw = rounded_to_total([each.mw for each in group])
        yield from ((each.lot, mw) for each, mw in zip(group, amounts_mw, strict=True) if mw)


def offer_of_services(offer: object, services: Collection[Service]) -> ServiceOffer | None:
    """Keep an offer's prices for some services. One sent before a switch may have others."""
    if not isinstance(offer, ServiceOffer):
        return None
    prices = tuple((service, price) for service, price in offer.prices if service in services)
    if prices == offer.prices:
        return offer
    return replace(offer, prices=prices) if prices else None


class Fleet:
    """The Resources over some hours, as known at one moment. Hours are given by their position.

    Pending entries count as if they had been stored, and awards being declined as if they were.
    """

    def __init__(
        self,
        hours: Sequence[datetime],
        as_of: datetime,
        model: NetworkModel | None = None,
        pending: Sequence[Standing] = (),
        declining: Collection[int] = (),
    ) -> None:
        self._pending = pending
        self._declining = declining
        self.hours = hours
        self.as_of = as_of
        self.rules = rules_at(hours[-1])
        self.model = model or network_model_at(hours[0])
        self._last_model = model or network_model_at(hours[-1])
        self.generators, self.loads = taking_part(self.model, max(hours[0], as_of))
        self.registered: dict[str, Registered] = {**self.generators, **self.loads}

    @cached_property
    def services(self) -> tuple[Service, ...]:
        """The Ancillary Services that exist in any of its hours, in their order of priority."""
        return services_of(*{operating_day(hour) for hour in self.hours})

    @cached_property
    def qse_of(self) -> dict[str, str]:
        return {name: each.qse_id for name, each in self.registered.items()}

    def is_co_optimized(self, hour: int) -> bool:
        """Tell an hour's design. The hours can lie on both sides of a change."""
        return operating_day(self.hours[hour]) in self._co_optimized_days

    def is_esr(self, name: str, hour: int) -> bool:
        """Tell whether a Resource is storage as co-optimization has it: never committed."""
        return is_storage(self.registered[name]) and self.is_co_optimized(hour)

    @cached_property
    def _co_optimized_days(self) -> set[date]:
        days = {operating_day(hour) for hour in self.hours}
        return {day for day in days if design_name_on(day) == CO_OPTIMIZED}

    @cached_property
    def _response_minutes(self) -> dict[Service, float]:
        return {service: self.rules.response_minutes(service) for service in Service}

    @cached_property
    def snapshot(self) -> Snapshot | None:
        """The last telemetry, if any is under a day old."""
        return last_snapshot(self.as_of)

    @cached_property
    def open_branches(self) -> list[frozenset[str]]:
        return list(open_branches(self.hours, self.model.network, self.snapshot, self.as_of))

    @cached_property
    def cops(self) -> list[dict[str, Plan]]:
        """Each hour's COPs, by Resource. One that is retired within these hours is out from
        then on.
        """
        hourly = self._by_name(EntryKind.COP)
        last = self._last_model
        retired = self.registered.keys() - set(last.resources or self.registered)
        out = dict.fromkeys(retired, Plan(status=Status.OUT, hsl_mw=0.0, lsl_mw=0.0))
        return [
            plans | out if hour >= last.effective_at else plans
            for hour, plans in zip(self.hours, hourly, strict=True)
        ]

    @cached_property
    def three_part_offers(self) -> list[dict[str, Any]]:
        return self._by_name(EntryKind.THREE_PART_OFFER)

    def parameters(self, name: str) -> Parameters:
        return self._parameters.get(name, Parameters())

    def plan(self, name: str, hour: int) -> Plan | None:
        """With no COP, a Resource is taken to stay as it was last telemetered."""
        return self.cops[hour].get(name) or self._telemetered.get(name)

    def is_on_line(self, name: str, hour: int) -> bool:
        """As planned, or as the DAM or a RUC has since committed it."""
        plan = self.plan(name, hour)
        if not plan or plan.status in UNAVAILABLE:
            return False
        if (name, self.hours[hour]) in self._committed:
            return True
        rivals = self._trains.get(name, ())
        is_displaced = any((each, self.hours[hour]) in self._committed for each in rivals)
        return plan.status not in OFF_LINE and not is_displaced

    def is_cut_off(self, name: str, hour: int) -> bool:
        return self.point_of(name) in self._dead[hour]

    def held_mw(self, name: str, hour: int) -> dict[Service, float]:
        """The services that a Resource carries. Its COP may not show an award yet, so the
        larger counts. Under co-optimization it carries none, since each SCED run awards afresh.
        """
        if self.is_co_optimized(hour):
            return dict.fromkeys(Service, 0.0)
        plan = self.cops[hour].get(name)
        awarded = dict.fromkeys(Service, 0.0)
        for award in self._awards[name, self.hours[hour]]:
            awarded[Service(award.service)] += award.mw
        planned = by_service(plan) if plan else awarded
        return {service: max(awarded[service], planned[service]) for service in Service}

    def whole(self, name: str, hour: int) -> ResourceHour | None:
        """All of its capacity and offers, as the DAM sees them."""
        plan = self.cops[hour].get(name)
        if not plan or plan.status in UNAVAILABLE or self.is_cut_off(name, hour):
            return None
        return self.offered(name, hour, plan, on_line=self.is_on_line(name, hour))

    def in_the_dam(self, name: str, hour: int) -> ResourceHour | None:
        """As `whole`, but storage clears whatever its planned status, 4.4.9.7."""
        plan = self.cops[hour].get(name)
        if plan and self.is_esr(name, hour) and not self.is_cut_off(name, hour):
            return self.offered(name, hour, plan, on_line=True)
        return self.whole(name, hour)

    def offered(self, name: str, hour: int, plan: Plan, *, on_line: bool) -> ResourceHour:
        """Its capacity under a plan, and its offers, whether or not it is available."""
        return ResourceHour(
            lsl_mw=plan.lsl_mw,
            hsl_mw=plan.hsl_mw,
            on_line=on_line,
            offer=self.three_part_offers[hour].get(name),
            service_offers=self._service_offers[name, hour],
            most_mw=self.most_mw(name, plan),
        )

    def spare(self, name: str, hour: int) -> ResourceHour | None:
        """Its capacity and offers that are not yet spoken for."""
        whole = self.whole(name, hour)
        if not whole:
            return None
        held_mw = self.held_mw(name, hour)
        lsl_mw = whole.lsl_mw + sum(held_mw[service] for service in DOWN_SERVICES)
        hsl_mw = whole.hsl_mw - sum(held_mw[service] for service in UP_SERVICES)
        return replace(
            whole,
            lsl_mw=min(lsl_mw, hsl_mw),
            hsl_mw=hsl_mw,
            offer=None,
            service_offers=dict(self._unsold(name, hour, whole)),
            most_mw={s: max(whole.most_of(s) - held_mw[s], 0.0) for s in Service},
        )

    def resources(
        self, hours_of: dict[str, Sequence[ResourceHour | None]]
    ) -> tuple[DayResource, ...]:
        """Describe these Resources to the engine, with each one's state as the first hour
        begins.
        """
        lengths = (max(p.min_run_hours, p.min_down_hours) for p in self._parameters.values())
        first = self.hours[0] - max([*lengths, 1]) * HOUR
        before = Fleet(marks(first, self.hours[0], HOUR), self.as_of, self.model)
        return tuple(
            DayResource(
                name=name,
                point=self.point_of(name),
                hours=tuple(hours),
                parameters=self.parameters(name),
                hours_on_line=before._hours_on_line(name),
                configuration=self.configuration(name),
                is_storage=all(self.is_esr(name, hour) for hour in (0, -1)),
            )
            for name, hours in hours_of.items()
            if any(hours)
        )

    def point_of(self, name: str) -> str:
        """The Settlement Point of a Resource: its node, or a load's zone."""
        each = self.registered[name]
        return each.resource_node if isinstance(each, Registration) else each.load_zone

    def configuration(self, name: str) -> Configuration | None:
        """A Resource's place in a Combined Cycle Train, if it has one."""
        fields = self.generators[name].configuration if name in self.generators else None
        if not fields:
            return None
        return Configuration(**fields | {"transitions_to": tuple(fields["transitions_to"])})

    def cost_caps(self, name: str) -> tuple[float, float]:
        """For a start, and for each MWh at LSL: its verifiable costs, or else the flat ones."""
        startup = self.generators[name].startup_cap
        energy = self.generators[name].min_energy_cap
        return (
            self.rules.generic_startup_cost if startup is None else startup,
            self.rules.generic_min_energy_price if energy is None else energy,
        )

    def awards(self, cleared: Iterable[ServiceAward], source: AwardSource) -> list[Award]:
        """One for each Resource, service and hour, with Off-Line Non-Spin apart."""
        offers_mw: defaultdict[tuple[int, Service, str, bool], dict[str, float]] = defaultdict(dict)
        for lot, mw in rounded_lots(cleared):
            offer = self._service_offers[lot.resource, lot.hour].get(lot.offer)
            off_line = bool(lot.offer and offer and offer.off_line)
            offers_mw[lot.hour, lot.service, lot.resource, off_line][lot.offer] = mw
        return [
            Award(
                hour=self.hours[hour],
                qse_id=self.registered[name].qse_id,
                resource=name,
                service=service.value,
                mw=rounded(sum(by_id.values()), MW_DECIMALS),
                source=source,
                offer=next(iter(by_id)) if len(by_id) == 1 else "",
                offers_mw=by_id if len(by_id) > 1 else None,
                off_line=off_line,
            )
            for (hour, service, name, off_line), by_id in offers_mw.items()
        ]

    def _standing(self, kind: EntryKind) -> list[list[Standing]]:
        stored = by_hour(kind, self.hours, self.as_of)
        return with_pending(stored, kind, self.hours, self._pending) if self._pending else stored

    def _by_name(self, kind: EntryKind) -> list[dict[str, Any]]:
        hourly = self._standing(kind)
        return [{each.item.resource: each.item.value for each in hour} for hour in hourly]

    @cached_property
    def _parameters(self) -> dict[str, Parameters]:
        """Those of the first hour that has any."""
        hourly = reversed(self._by_name(EntryKind.RESOURCE_PARAMETERS))
        return {name: each for hour in hourly for name, each in hour.items()}

    @cached_property
    def _service_offers(self) -> defaultdict[tuple[str, int], dict[str, ServiceOffer]]:
        offers: defaultdict[tuple[str, int], dict[str, ServiceOffer]] = defaultdict(dict)
        services_on = cache(services_of)
        for hour, standing in enumerate(self._standing(EntryKind.AS_OFFER)):
            services = services_on(operating_day(self.hours[hour]))
            for each in standing:
                if offer := offer_of_services(each.item.value, services):
                    offers[each.item.resource, hour][each.item.label] = offer
        return offers

    @cached_property
    def _awards(self) -> defaultdict[tuple[str, datetime], list[Award]]:
        awards = defaultdict(list)
        for award in awards_in(self.hours, self._declining):
            awards[award.resource, award.hour].append(award)
        return awards

    @cached_property
    def _committed(self) -> set[tuple[str, datetime]]:
        """Each Resource and hour with a DAM energy award, an On-Line service award or a RUC
        order.
        """
        first = self.hours[0]
        end = self.hours[-1] + HOUR
        sold = posted_rows(ENERGY_AWARDS, first, end).filter(kind=THREE_PART)
        orders = [order.deployment for order in orders_at(first, ahead=end - first)]
        return {
            *sold["name", TIME].iter_rows(),
            *(key for key, own in self._awards.items() if any(not a.off_line for a in own)),
            *((name, h) for h in self.hours for name in committed(orders, Category.RUC, h)),
        }

    @cached_property
    def _telemetered(self) -> dict[str, Plan]:
        readings = self.snapshot.resources.items() if self.snapshot else ()
        return {n: Plan(status=t.status, hsl_mw=t.hsl_mw, lsl_mw=t.lsl_mw) for n, t in readings}

    @cached_property
    def _dead(self) -> list[set[str]]:
        dead = {each: dead_nodes(self.model.network, each) for each in set(self.open_branches)}
        return [dead[each] for each in self.open_branches]

    @cached_property
    def _trains(self) -> dict[str, list[str]]:
        """Each configuration's train's members."""
        train_of = {
            n: g.configuration["train"] for n, g in self.generators.items() if g.configuration
        }
        return {
            name: [n for n in train_of if train_of[n] == train] for name, train in train_of.items()
        }

    def _hours_on_line(self, name: str) -> int:
        """How long a Resource has been On-Line as the last hour begins: negative if Off-Line.

        The present is as telemetered, whatever was planned.
        """
        states = [self.is_on_line(name, hour) for hour in range(max(len(self.hours) - 1, 1))]
        now = self._telemetered.get(name)
        if now and self.hours[-1] - HOUR <= self.as_of:
            states[-1] = now.status not in OFF_LINE
        is_on_line = states[-1]
        hours_back = (count for count, state in enumerate(reversed(states)) if state != is_on_line)
        hours = next(hours_back, _AS_LONG_AS_IS_KNOWN)
        return hours if is_on_line else -hours

    def most_mw(
        self, name: str, plan: Plan, parameters: Parameters | None = None
    ) -> dict[Service, float]:
        """3.18: what it can ramp to in each service's time, and a share of HSL for RRS."""
        registered = self.registered[name]
        ramp = (parameters or self.parameters(name)).ramp_mw_per_minute
        most_mw = {s: inf if ramp is None else ramp * n for s, n in self._response_minutes.items()}
        if isinstance(registered, Registration) and registered.kind != ResourceKind.HYDRO:
            share_mw = self.rules.rrs_share_of_hsl * max(plan.hsl_mw, 0.0)
            most_mw[Service.RRS] = min(most_mw[Service.RRS], share_mw)
        if self.rules.is_co_optimized:
            most_mw |= {each: min(most_mw[each], mw) for each, mw in qualified_mw(registered)}
        allowed = set(qualified(registered))
        if plan.status == Status.OFFQS:
            allowed = {service for service in allowed if service.terms.from_quick_starts}
        return {service: mw if service in allowed else 0.0 for service, mw in most_mw.items()}

    def _unsold(
        self, name: str, hour: int, whole: ResourceHour
    ) -> Iterator[tuple[str, ServiceOffer]]:
        sold_mw: defaultdict[str, float] = defaultdict(float)
        for award in self._awards[name, self.hours[hour]]:
            for id, mw in award.mw_by_offer.items():
                sold_mw[id] += mw
        for id, offer in whole.service_offers.items():
            mw = offer.mw - sold_mw[id]
            if mw >= _LEAST_MW:
                yield id, replace(offer, mw=mw)
