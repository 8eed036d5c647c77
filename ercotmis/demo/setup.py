"""Creating the demo market and its accounts."""

import json
import secrets
from collections.abc import Sequence
from datetime import UTC, date, datetime
from pathlib import Path
from typing import Any

from django.conf import settings
from django.contrib.auth.hashers import PBKDF2PasswordHasher
from django.db import transaction
from django.db.models import Max, QuerySet

from ercotmis.core.home import write_private
from ercotmis.core.jobs.models import Turn, TurnState
from ercotmis.demo.dayahead_book import verifiable_costs
from ercotmis.demo.designs import require_design, start_with
from ercotmis.demo.fleet import QSES, fleet
from ercotmis.demo.loads import LOADS
from ercotmis.demo.models import DemoMarket
from ercotmis.demo.offers import is_dsr
from ercotmis.demo.settlement_feed import register_for_settlement
from ercotmis.demo.texas import texas_network
from ercotmis.markets.inputs.as_of import market_exists
from ercotmis.markets.inputs.models import LoadRegistration, NetworkModel, Registration
from ercotmis.markets.inputs.registering import load_network, register_resources
from ercotmis.people.participants.models import MARKET_ROLES, STAFF_ROLES, Participant, Role, User
from ercotmis.people.participants.tokens import issue_token
from pricing import InvalidInput, Network
from pricing.rules.market_time import SCED_INTERVAL, floor_to, operating_day

_ALWAYS = datetime(1899, 12, 31, tzinfo=UTC)  # so that any day can be simulated
_GRID_NAME = "ACTIVSg2000"
_FULLY_STAFFED_QSES = 2
# The passwords are random and need no stretching. Django re-hashes each at its first log-in.
_HASH_ITERATIONS = 1000


def accounts_path() -> Path:
    """The file that holds the demo's passwords and API tokens."""
    return Path(settings.HOME, "demo-accounts.json")


@transaction.atomic
def ensure_demo(
    now: datetime, design: str | None = None, days: Sequence[date] = ()
) -> list[dict[str, Any]]:
    """Create whatever is missing, and return the accounts.

    A new demo takes the design. An existing one must have it on these days, or else today.
    """
    is_new = not DemoMarket.objects.exists()
    if not is_new:
        if design:
            require_design(design, days or [operating_day(now)])
        _renew_grid()
        register_for_settlement(now)
        if accounts_path().exists():
            return list(json.loads(accounts_path().read_text()))
    elif market_exists() or User.objects.exists():
        raise InvalidInput(
            "This site has a market or users of its own. Give the demo another ERCOTMIS_HOME."
        )
    else:
        _create_market()
        register_for_settlement(now)
    accounts = [_account(role, None, now) for role in MARKET_ROLES]
    for number, qse in enumerate(QSES):
        others = (Role.VIEWER, Role.SECURITY_ADMIN) if number < _FULLY_STAFFED_QSES else ()
        accounts += [_account(role, qse, now) for role in (Role.TRADER, *others)]
    if is_new and design:
        start_with(design, User.objects.get(username=Role.OPERATOR.value))
    write_private(accounts_path(), json.dumps(accounts, indent=2).encode())
    return accounts


def _create_market() -> None:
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


def _renew_grid() -> None:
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


def _account(role: Role, qse: str | None, now: datetime) -> dict[str, Any]:
    username = f"{qse.lower()}_{role}" if qse else role.value
    password = secrets.token_hex(12)
    hasher = PBKDF2PasswordHasher()
    user, _ = User.objects.update_or_create(
        username=username,
        defaults={
            "role": role,
            "participant_id": qse,
            "email": f"{username}@example.com" if role in STAFF_ROLES else "",
            "password": hasher.encode(password, hasher.salt(), _HASH_ITERATIONS),
        },
    )
    _, token = issue_token(user, "Demo", now)
    return {
        "username": username,
        "password": password,
        "token": token,
        "role": role.value,
        "participant": qse,
    }
