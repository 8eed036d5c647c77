"""What a day is settled from besides postings. Each statement keeps a packed copy.

These classes are stored by field name, so a new field needs a default that settles as before.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from itertools import pairwise

from django.db.models import Q

from ercotmis.markets.dayahead.crrs import posted_crrs
from ercotmis.markets.dayahead.models import Day, StepKind
from ercotmis.markets.dayahead.reports.certified import CRR_AMOUNTS
from ercotmis.markets.inputs.entries import self_arranged_by_hour
from ercotmis.markets.inputs.models import (
    DeploymentOrder,
    LoadRegistration,
    Registration,
    RegistrationChange,
)
from ercotmis.markets.inputs.registrations import amended, models_on
from ercotmis.mis.postings.columns import TIME
from ercotmis.mis.postings.models import Posting
from ercotmis.rules.rulebook.in_force import rules_on
from ercotmis.settlement.inputs.obligation_shares import registered_load_on
from ercotmis.settlement.inputs.registration import zone_shares_on
from pricing import Category, ResourceKind, Rules
from pricing.charges.money import as_written
from pricing.rules.market_time import day_end, day_start
from pricing.rules.services import Service


@dataclass(frozen=True)
class SettledResource:
    """What settlement needs of a Generation Resource's registration."""

    name: str
    qse: str
    meter: str
    node: str
    zone: str  # of its node's bus; "" if it has none
    kind: ResourceKind
    is_rmr: bool


@dataclass(frozen=True)
class DatedFleet:
    """The Generation Resources as they were registered from a time on."""

    since: datetime
    resources: tuple[SettledResource, ...]


@dataclass(frozen=True)
class CountedArrangement:
    """The MW of a service that a QSE arranged for itself in an hour."""

    hour: datetime
    qse: str
    service: Service
    in_dam_mw: Decimal  # as the DAM counted them
    in_the_end_mw: Decimal  # as the last SASM did, or the DAM if there was none


@dataclass(frozen=True)
class UnpostedCrr:
    """An hour of a CRR that is in no posting yet, because its day had no feasibility test."""

    hour: datetime
    holder: str
    source: str
    sink: str
    mw: Decimal
    is_option: bool


@dataclass(frozen=True, kw_only=True)
class DayFacts:
    """An Operating Day's rules and registrations, and the few inputs that are never posted."""

    rules: Rules
    fleets: tuple[DatedFleet, ...]  # the first is that of the day's start
    load_resource_zones: dict[str, str]
    zone_shares: dict[str, dict[str, Decimal]]  # by zone, and then by QSE
    obligation_weights: dict[str, Decimal]  # by QSE, for an hour with no posted obligations
    self_arranged: tuple[CountedArrangement, ...]
    unposted_crrs: tuple[UnpostedCrr, ...]
    manual_rrs: tuple[tuple[datetime, datetime], ...]  # when operators had it deployed

    def fleet_before(self, moment: datetime) -> DatedFleet:
        """Give the registrations that stood just before a moment, such as an interval's end."""
        return [fleet for fleet in self.fleets if fleet.since < moment][-1]


def read_facts(day: date, last_sequence: int | None = None) -> DayFacts:
    """Read a day's facts as they now stand, to go with the postings up to a sequence number."""
    has_begun = Q(effective_at=None) | Q(effective_at__lt=day_end(day))
    loads = LoadRegistration.objects.filter(has_begun)
    return DayFacts(
        rules=rules_on(day),
        fleets=tuple(_fleets(day, has_begun)),
        load_resource_zones=dict(loads.values_list("name", "load_zone")),
        zone_shares=zone_shares_on(day),
        obligation_weights=registered_load_on(day),
        self_arranged=tuple(_self_arranged(day)),
        unposted_crrs=_unposted_crrs(day, last_sequence),
        manual_rrs=tuple(_manual_rrs(day)),
    )


def _fleets(day: date, has_begun: Q) -> Iterator[DatedFleet]:
    """One for the day's start, and another for each change to a registration or the network."""
    start = day_start(day)
    models = models_on(day)
    changes = RegistrationChange.objects.filter(effective_at__range=(start, day_end(day)))
    moments = {start, *changes.values_list("effective_at", flat=True)}
    moments.update(max(model.effective_at, start) for model in models)
    for moment in sorted(moments - {day_end(day)}):
        zones: dict[str, str] = {}
        for network in (model.network for model in models if model.effective_at <= moment):
            for node in network.resource_nodes:
                zones[node.name] = network.buses[network.bus_index[node.bus]].load_zone or ""
        registered = amended(Registration.objects.filter(has_begun), moment).values()
        resources = (
            SettledResource(
                name=each.name,
                qse=each.qse_id,
                meter=each.meter,
                node=each.resource_node,
                zone=zones.get(each.resource_node, ""),
                kind=ResourceKind(each.kind),
                is_rmr=each.is_rmr,
            )
            for each in sorted(registered, key=lambda each: each.name)
        )
        yield DatedFleet(moment, tuple(resources))


def _self_arranged(day: date) -> Iterator[CountedArrangement]:
    known = Day.objects.filter(date=day).first()
    if not known:
        return
    done = known.steps.exclude(done_at=None)
    dam = None if known.aborted_at else done.filter(kind=StepKind.DAM).last()
    sasm = done.filter(kind=StepKind.SASM).last()
    in_dam = _arranged_mw(known, dam.done_at) if dam and dam.done_at else {}
    in_the_end = _arranged_mw(known, sasm.done_at) if sasm and sasm.done_at else in_dam
    for key in sorted(in_dam.keys() | in_the_end.keys()):
        yield CountedArrangement(*key, in_dam.get(key, Decimal(0)), in_the_end.get(key, Decimal(0)))


def _arranged_mw(day: Day, as_of: datetime) -> dict[tuple[datetime, str, Service], Decimal]:
    """By hour, QSE and service."""
    hourly = self_arranged_by_hour(day.hours, as_of, since=day.aborted_at)
    return {
        (hour, qse, service): as_written(mw)
        for hour, by_qse in zip(day.hours, hourly, strict=True)
        for qse, own in by_qse.items()
        for service, mw in own.items()
        if mw
    }


def _unposted_crrs(day: date, last_sequence: int | None) -> tuple[UnpostedCrr, ...]:
    posted = Posting.objects.filter(report=CRR_AMOUNTS.id, operating_day=day)
    if last_sequence is not None:
        posted = posted.filter(sequence__lte=last_sequence)
    if posted.exists():
        return ()
    held = posted_crrs(Day(date=day))[TIME, "qseName", "source", "sink", "MW", "option"]
    return tuple(UnpostedCrr(*row) for row in held.iter_rows())


def _manual_rrs(day: date) -> Iterator[tuple[datetime, datetime]]:
    """Load Resources that an operator deployed. Those that their relays tripped do not count."""
    start = day_start(day)
    end = day_end(day)
    orders = DeploymentOrder.objects.filter(
        Q(over_at=None) | Q(over_at__gt=start),
        category=Category.LOAD_RESOURCES,
        by_relay=False,
        starts_at__lt=end,
    )
    for order in orders.order_by("pk"):
        for (since, mw), (until, _) in pairwise([*order.deployment.steps, (end, 0.0)]):
            if mw and since < until:
                yield since, until
