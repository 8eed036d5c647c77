"""Staff overrides: of the Constraint Competitiveness Test, and of a Load Resource's parameters."""

from collections.abc import Collection
from datetime import datetime
from typing import Any, TypeVar

from ercotmis.core.locks import exclusive
from ercotmis.core.names import did_you_mean, known_as
from ercotmis.core.rest import BadField, Refused
from ercotmis.markets.inputs.as_of import network_model_at, overridden
from ercotmis.markets.inputs.capacity import Capacities, Capacity
from ercotmis.markets.inputs.design_fields import of_the_other_design
from ercotmis.markets.inputs.models import (
    BASE_CASE,
    CompetitivenessOverride,
    LoadOverride,
    LoadRegistration,
)
from ercotmis.markets.inputs.precision import precise_mw, precise_ramp
from ercotmis.markets.inputs.registrations import amended
from ercotmis.markets.inputs.statuses import is_of_another_design
from ercotmis.people.participants.audit_trail import record_step
from ercotmis.people.participants.models import User
from ercotmis.rules.rulebook.in_force import design_name_on
from pricing import InvalidInput, LoadStatus, LoadTelemetry
from pricing.rules.market_time import in_words, operating_day

_Override = TypeVar("_Override", CompetitivenessOverride, LoadOverride)


@exclusive()
def set_override(
    actor: User,
    now: datetime,
    *,
    constraint_name: str,
    competitive: bool,
    reason: str,
    contingency_name: str = "",
) -> CompetitivenessOverride:
    """Designate a constraint from the next run on, ending any earlier override of it."""
    names = _constraint_named(constraint_name, contingency_name, now)
    CompetitivenessOverride.objects.filter(ends_at=None, **names).update(ends_at=now)
    override = CompetitivenessOverride.objects.create(
        competitive=competitive, reason=reason, set_by=actor, starts_at=now, **names
    )
    action = "designated competitive" if competitive else "designated non-competitive"
    record_step(actor, now, action, override, reason)
    return override


def before_designating(
    actor: User,
    now: datetime,
    *,
    constraint_name: str,
    competitive: bool,
    reason: str,
    contingency_name: str = "",
) -> str | None:
    """Ask before a designation ends an earlier one."""
    names = _constraint_named(constraint_name, contingency_name, now)
    earlier = CompetitivenessOverride.objects.filter(ends_at=None, **names).first()
    if not earlier:
        return None
    designation = "competitive" if earlier.competitive else "non-competitive"
    return f"This ends {earlier.set_by}'s designation of {earlier} as {designation}."


def before_ending(override: _Override, actor: User, now: datetime) -> None:
    """Nothing is asked, but a page must not claim to have ended what had already ended."""
    if override.ends_at:
        raise Refused(f"It had already ended, at {in_words(override.ends_at)}.")


@exclusive()
def end_override(override: _Override, actor: User, now: datetime) -> _Override:
    """End an override now. Ending it a second time changes and records nothing."""
    if type(override).objects.filter(pk=override.pk, ends_at=None).update(ends_at=now):
        record_step(actor, now, "ended override", override)
    override.refresh_from_db()
    return override


def override_load(
    actor: User, now: datetime, *, resource: str, reason: str, **parameters: Any
) -> LoadOverride:
    """Replace some of a Controllable Load Resource's telemetry, and any earlier override of it."""
    resource, given = _checked_load_override(resource, parameters, now)
    with exclusive():
        LoadOverride.objects.filter(resource=resource, ends_at=None).update(ends_at=now)
        override = LoadOverride.objects.create(
            resource_id=resource, parameters=given, reason=reason, set_by=actor, starts_at=now
        )
        record_step(
            actor, now, "overrode a Load Resource", override, f"{override.in_words}. {reason}"
        )
    return override


def before_overriding_load(
    actor: User, now: datetime, *, resource: str, reason: str, **parameters: Any
) -> str | None:
    """Ask before an override ends an earlier one, none of whose values carry over."""
    resource, _ = _checked_load_override(resource, parameters, now)
    earlier = LoadOverride.objects.filter(resource=resource, ends_at=None).first()
    if not earlier:
        return None
    return (
        f"This ends {earlier.set_by}'s override of {resource} ({earlier.in_words}). Whatever you"
        " left empty will come from its telemetry again."
    )


def _constraint_named(constraint: str, contingency: str, now: datetime) -> dict[str, str]:
    network = network_model_at(now).network
    elements = network.elements_named()
    contingencies = ["", BASE_CASE, *network.branch_index]
    return {
        "constraint_name": _one_of(
            elements, constraint, "constraint_name", "is not a branch or generic constraint"
        ),
        "contingency_name": _one_of(
            contingencies, contingency, "contingency_name", f"is neither a branch nor {BASE_CASE}"
        ),
    }


def _one_of(names: Collection[str], typed: str, field: str, problem: str) -> str:
    name = known_as(typed, names)
    if name is None:
        raise BadField(field, f"{typed} {problem}.{did_you_mean(typed, names)}")
    return name


def _checked_load_override(
    typed: str, parameters: dict[str, Any], now: datetime
) -> tuple[str, dict[str, Any]]:
    """Give the Resource's registered name, and the parameters that were filled in."""
    loads = amended(LoadRegistration.objects.filter(controllable=True), now)
    resource = _one_of(loads, typed, "resource", "is not a Controllable Load Resource")
    capacity = Capacities(now).of(loads[resource])
    given = {
        name: _checked_parameter(name, value, capacity)
        for name, value in parameters.items()
        if value not in ("", None)
    }
    if not given:
        raise InvalidInput("Give at least one parameter to override.")
    today = operating_day(now)
    design = design_name_on(today)
    if is_of_another_design(given.get("status", ""), design):
        what = f"The status {given['status']}"
        raise BadField("status", f"{of_the_other_design(what, design, today)}.")
    if "lpc_mw" in given and "mpc_mw" in given and given["lpc_mw"] > given["mpc_mw"]:
        raise BadField("lpc_mw", "The LPC cannot be above the MPC.")
    # This refuses any other values that no telemetry could hold.
    overridden(LoadTelemetry(status=LoadStatus.ONCLR, consumption_mw=0, mpc_mw=0, lpc_mw=0), given)
    return resource, given


def _checked_parameter(name: str, value: Any, capacity: Capacity) -> Any:
    if name == "status":
        return value
    if name.startswith("ramp_"):
        return precise_ramp(value)
    mw = precise_mw(value)
    if mw > capacity.most_mw:
        raise BadField(name, f"{mw:,.10g} MW is too much for this Resource; {capacity}.")
    return mw
