"""Registering the Texas market, and whatever an earlier release's demo lacks of it."""

from datetime import UTC, datetime
from decimal import Decimal

from django.db.models import Max, QuerySet

from ercotmis.core.jobs.models import Turn, TurnState
from ercotmis.demo.dayahead_book import verifiable_costs
from ercotmis.demo.designs import FIRST_DAY
from ercotmis.demo.fleet import QSES, fleet
from ercotmis.demo.loads import LOADS
from ercotmis.demo.models import DemoMarket
from ercotmis.demo.offers import is_dsr
from ercotmis.demo.texas import texas_network
from ercotmis.markets.inputs.models import LoadRegistration, NetworkModel, Registration
from ercotmis.markets.inputs.registering import load_network, register_resources
from ercotmis.people.participants.models import Participant
from ercotmis.settlement.inputs.models import ZoneSharesEntry
from ercotmis.settlement.inputs.registration import register_counter_party, register_zone_shares
from pricing import Network
from pricing.rules.market_time import SCED_INTERVAL, floor_to

_ALWAYS = datetime(1899, 12, 31, tzinfo=UTC)  # so that any day can be simulated
_GRID_NAME = "ACTIVSg2000"
_COUNTER_PARTIES = {"QHORNE": "QCALIC", "QMESQU": "QJAVEL"}
_SHARE_DECIMALS = 4


def create_texas_market() -> None:
    """Register its companies, its grid and its fleet."""
    Participant.objects.bulk_create(
        Participant(code=code, name=name) for code, name in QSES.items()
    )
    DemoMarket.objects.create(network_model=load_network(_GRID_NAME, texas_network(), _ALWAYS))
    registrations = [
        Registration(
            name=unit.name,
            qse_id=unit.qse,
            dme=unit.resource.dme,
            kind=unit.kind,
            resource_node=unit.resource_node,
            meter=unit.resource_node.removesuffix("_RN") + "_METER",
            mitigated_offer_cap=unit.resource.mitigated_offer_cap.points,
            cold_starts_in_30_minutes=unit.resource.cold_starts_in_30_minutes,
        )
        for unit in fleet()
    ]
    register_resources(registrations, _ALWAYS)
    register_missing()


def renew_grid() -> None:
    """Give an earlier release's demo the present grid, from its next run on.

    Its past keeps the grid on which it was priced. So does a demo with a visitor's own network.
    """
    market = DemoMarket.objects.get()
    old = market.network_model
    is_newest = not NetworkModel.objects.filter(effective_at__gt=old.effective_at).exists()
    if not is_newest or _has_present_limits(old.network):
        return
    taken = Turn.objects.exclude(state=TurnState.PENDING).filter(due_at__gt=old.effective_at)
    last_taken = taken.aggregate(last=Max("due_at"))["last"] or old.effective_at
    next_run = floor_to(last_taken, SCED_INTERVAL) + SCED_INTERVAL
    market.network_model = load_network(_GRID_NAME, texas_network(), next_run)
    market.save()


def _has_present_limits(network: Network) -> bool:
    present = texas_network()
    same_ratings = network.branches == present.branches
    return same_ratings and network.generic_constraints == present.generic_constraints


def register_missing() -> None:
    """The Load Resources, DSRs, cost caps and capacities that an earlier release's demo lacks.

    They were always true of the demo's fleet, so they are filled in and not dated.
    """
    own = Registration.objects.filter(name__in=[unit.name for unit in fleet()])
    uncapped = own.filter(startup_cap=None).in_bulk()
    if uncapped:
        for unit in fleet():
            each = uncapped[unit.name]
            each.startup_cap, each.min_energy_cap = verifiable_costs(unit)
        Registration.objects.bulk_update(uncapped.values(), ["startup_cap", "min_energy_cap"])
    if not LoadRegistration.objects.exists():
        Registration.objects.filter(name__in=[u.name for u in fleet() if is_dsr(u)]).update(
            is_dsr=True
        )
        loads = [
            LoadRegistration(
                name=e.name, qse_id=e.qse, load_zone=e.load_zone, controllable=bool(e.bid)
            )
            for e in LOADS
        ]
        register_resources([], _ALWAYS, loads)
    _fill_in_capacities(own)


def _fill_in_capacities(own: QuerySet[Registration]) -> None:
    generators = own.filter(capacity_mw=None).in_bulk()
    if not generators:
        return
    for unit in fleet():
        generators[unit.name].capacity_mw = unit.capacity_mw
    Registration.objects.bulk_update(generators.values(), ["capacity_mw"])
    for load in LOADS:
        LoadRegistration.objects.filter(name=load.name).update(capacity_mw=load.mw)


def register_for_settlement(now: datetime) -> None:
    """Share each zone's load equally, as the QSEs bid it, and tie two pairs of companies."""
    if ZoneSharesEntry.objects.exists():
        return
    *others, last = QSES
    shares = dict.fromkeys(others, round(Decimal(1) / len(QSES), _SHARE_DECIMALS))
    shares[last] = 1 - sum(shares.values(), Decimal(0))
    for zone in texas_network().load_zones:
        reason = "Each QSE serves an equal part."
        register_zone_shares(
            None, now, load_zone=zone, shares=shares, first_day=FIRST_DAY, reason=reason
        )
    for company, owner in _COUNTER_PARTIES.items():
        reason = "They have one owner."
        register_counter_party(
            None, now, participant=company, counter_party=owner, first_day=FIRST_DAY, reason=reason
        )
