"""Putting an imported market into force, as a new version of the network model."""

from collections.abc import Iterator, Mapping
from datetime import datetime
from typing import Any

from django.core.exceptions import ValidationError
from django.forms import model_to_dict

from ercotmis.core.jobs.registry import JOBS
from ercotmis.core.locks import exclusive
from ercotmis.core.packing import pack
from ercotmis.markets.inputs.models import LoadRegistration, NetworkModel, Registration
from ercotmis.markets.inputs.registering import (
    change_registration,
    load_network,
    register_resources,
)
from ercotmis.markets.inputs.registrations import Registered, amended, taking_part
from ercotmis.markets.intake.first_rules import start_with
from ercotmis.markets.intake.network_model import OwnMarket
from ercotmis.people.participants.models import Participant
from pricing import InvalidInput
from pricing.rules.market_time import SCED_INTERVAL, SETTLEMENT_INTERVAL, floor_to, in_words

# Past postings and settlements name these, so they never change.
_FIXED = ("qse", "resource_node", "meter", "load_zone", "controllable")
_DATES = ("registered_at", "effective_at")


@exclusive()
def put_in_force(
    market: OwnMarket,
    name: str,
    now: datetime,
    effective_at: datetime | None,
    *,
    retire: bool,
    first_rules: Mapping[str, Any] | None = None,
) -> list[str]:
    """Store a market's network and Resources, all or nothing. Return what was done, a line each."""
    if any(job.simulates_inputs and job.enabled() for job in JOBS.values()):
        raise InvalidInput("This site runs the demo. Give your market another ERCOTMIS_HOME.")
    rules_set = start_with(first_rules or {}, now, market.size_mw)
    latest = NetworkModel.objects.order_by("effective_at").last()
    names = sorted([r.name for r in market.resources] + [r.name for r in market.loads])
    # Packed again, since an earlier release stored fewer fields.
    if latest and (pack(latest.network), latest.resources) == (pack(market.network), names):
        model = latest
        lines = [f"The network is the same as {latest}, which stays in force."]
        changes_at = _changes_at(latest, effective_at, now)
    else:
        lines = list(_retirements(latest, names, retire=retire)) if latest else []
        model = load_network(name, market.network, _effective_at(latest, effective_at, now), names)
        lines.append(f"{name} is in force from {in_words(model.effective_at)}.")
        changes_at = max(model.effective_at, now)

    lines += rules_set
    lines += [f"Registered the QSE {code}." for code in _add_companies(market)]
    lines += _bring_up_to_date(Registration, market.resources, changes_at, now)
    lines += _bring_up_to_date(LoadRegistration, market.loads, changes_at, now)
    resources = _unregistered(Registration, market.resources, now)
    loads = _unregistered(LoadRegistration, market.loads, now)
    register_resources(resources, model.effective_at, loads)
    return [*lines, f"Registered {len(resources):,} Generation and {len(loads):,} Load Resources."]


def _effective_at(latest: NetworkModel | None, asked: datetime | None, now: datetime) -> datetime:
    """Never inside a Settlement Interval, and never under runs that have already been priced."""
    earliest = floor_to(now, SETTLEMENT_INTERVAL)
    if latest:
        # Telemetry that has already arrived was checked against the version before.
        earliest = floor_to(max(now + SCED_INTERVAL, latest.effective_at), SETTLEMENT_INTERVAL)
        earliest += SETTLEMENT_INTERVAL
    if asked and (asked < earliest or asked != floor_to(asked, SETTLEMENT_INTERVAL)):
        raise InvalidInput(f"--effective must be a quarter-hour, from {in_words(earliest)} on")
    return asked or earliest


def _changes_at(latest: NetworkModel, asked: datetime | None, now: datetime) -> datetime:
    """When new facts take effect on a network that stays: at once, unless a later time is asked."""
    return max(asked or now, now, latest.effective_at)


def _retirements(latest: NetworkModel, names: list[str], *, retire: bool) -> Iterator[str]:
    generators, loads = taking_part(latest, latest.effective_at)
    leaving = sorted({*generators, *loads} - set(names))
    if leaving:
        listed = ", ".join(leaving[:10])
        if len(leaving) > 10:
            listed += f" and {len(leaving) - 10} more"
        if not retire:
            raise InvalidInput(
                f"This import leaves out {listed}. Add --retire if they are to stop taking part."
            )
        yield f"Retired: {listed}."


def _add_companies(market: OwnMarket) -> Iterator[str]:
    for code, name in market.companies.items():
        if not Participant.objects.filter(code=code).exists():
            company = Participant(code=code, name=name)
            try:
                company.full_clean()
            except ValidationError as error:
                raise InvalidInput(f"QSE {code}: {' '.join(error.messages)}") from None
            company.save()
            yield code


def _unregistered(
    kind: type[Registered], imported: list[Registered], now: datetime
) -> list[Registered]:
    known = set(kind.objects.values_list("name", flat=True))
    new = [each for each in imported if each.name not in known]
    for each in new:
        each.registered_at = now
    return new


def _bring_up_to_date(
    kind: type[Registered], imported: list[Registered], effective_at: datetime, now: datetime
) -> Iterator[str]:
    """Record what the import changes in the Resources that are already registered."""
    in_force = amended(kind.objects.all(), effective_at)
    for each in imported:
        if each.name not in in_force:
            continue
        changes = _changed_facts(in_force[each.name], each)
        if changes:
            change_registration(each.name, effective_at, now, **changes)
            yield f"Updated {each.name} from {in_words(effective_at)}: {', '.join(changes)}."


def _changed_facts(known: Registered, imported: Registered) -> dict[str, Any]:
    was = model_to_dict(known, exclude=_DATES)
    will_be = model_to_dict(imported, exclude=_DATES)
    changes = {field: will_be[field] for field in was if was[field] != will_be[field]}
    for field in _FIXED:
        if field in changes:
            raise InvalidInput(
                f"{known.name} is registered with the {field} {was[field]}, which cannot become"
                f" {will_be[field]}. Register it under a new name."
            )
    return changes
