"""Staff overrides: of the Constraint Competitiveness Test, and of a Load Resource's parameters."""

from datetime import datetime
from typing import Any, TypeVar

from ercotmis.core.locks import exclusive
from ercotmis.markets.inputs.as_of import network_model_at, overridden
from ercotmis.markets.inputs.capacity import Capacities, Capacity
from ercotmis.markets.inputs.models import (
    BASE_CASE,
    CompetitivenessOverride,
    LoadOverride,
    LoadRegistration,
)
from ercotmis.markets.inputs.precision import precise_mw, precise_ramp
from ercotmis.markets.inputs.registrations import amended
from ercotmis.people.participants.audit_trail import record_step
from ercotmis.people.participants.models import User
from pricing import InvalidInput, LoadStatus, LoadTelemetry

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
    network = network_model_at(now).network
    if constraint_name not in network.elements_named():
        raise InvalidInput(f"{constraint_name} is not a branch or generic constraint")
    if contingency_name not in ("", BASE_CASE, *network.branch_index):
        raise InvalidInput(f"{contingency_name} is neither a branch nor {BASE_CASE}")
    names = {"constraint_name": constraint_name, "contingency_name": contingency_name}
    CompetitivenessOverride.objects.filter(ends_at=None, **names).update(ends_at=now)
    override = CompetitivenessOverride.objects.create(
        competitive=competitive, reason=reason, set_by=actor, starts_at=now, **names
    )
    action = "designated competitive" if competitive else "designated non-competitive"
    record_step(actor, now, action, override, reason)
    return override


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
    found = amended(LoadRegistration.objects.filter(name=resource, controllable=True), now)
    if not found:
        raise InvalidInput(f"{resource} is not a Controllable Load Resource.")
    capacity = Capacities(now).of(found[resource])
    given = {
        name: _checked_parameter(name, value, capacity)
        for name, value in parameters.items()
        if value not in ("", None)
    }
    if not given:
        raise InvalidInput("Give at least one parameter to override.")
    # This refuses values that contradict one another.
    overridden(LoadTelemetry(status=LoadStatus.ONCLR, consumption_mw=0, mpc_mw=0, lpc_mw=0), given)
    with exclusive():
        LoadOverride.objects.filter(resource=resource, ends_at=None).update(ends_at=now)
        override = LoadOverride.objects.create(
            resource_id=resource, parameters=given, reason=reason, set_by=actor, starts_at=now
        )
        record_step(
            actor, now, "overrode a Load Resource", override, f"{override.in_words}. {reason}"
        )
    return override


def _checked_parameter(name: str, value: Any, capacity: Capacity) -> Any:
    if name == "status":
        return value
    if name.startswith("ramp_"):
        return precise_ramp(value)
    mw = precise_mw(value)
    if mw > capacity.most_mw:
        raise InvalidInput(f"{name}: {mw:,.10g} MW is too much for this Resource; {capacity}.")
    return mw
