"""What an operator may do during a Watch for a SCED failure, 6.5.9.2(3)."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from typing import Any

from ercotmis.core.locks import exclusive
from ercotmis.core.rest import Refused
from ercotmis.markets.inputs.as_of import lasting, network_model_at, overridden, snapshot_at
from ercotmis.markets.inputs.models import LoadOverride, LoadRegistration, Registration
from ercotmis.markets.inputs.registrations import generators_at, loads_at
from ercotmis.markets.realtime.instructions import cut_short, instruct, instructed_mw
from ercotmis.markets.realtime.models import Measure, MeasureKind, ScedRun
from ercotmis.markets.realtime.reports import certified, public
from ercotmis.markets.realtime.watch import failure_watches
from ercotmis.mis.notices.models import Notice
from ercotmis.mis.postings.changes import posted_tables
from ercotmis.people.participants.audit_trail import record_step
from ercotmis.people.participants.models import User
from pricing import InvalidInput, LoadStatus, ResourceKind, ScedInputs
from pricing.offers.resources import TELEMETERED_SERVICES
from pricing.realtime import emergency
from pricing.realtime.held_prices import RunOutcome
from pricing.rules.market_time import HOUR

_OLDEST_TELEMETRY = 24 * HOUR  # stale telemetry may be the very failure, and is all there is
_LAST_TO_GO_BELOW_LSL = (ResourceKind.HYDRO, ResourceKind.NUCLEAR)  # with Qualifying Facilities
_NO_SERVICES = {service.mw_field: 0.0 for service in TELEMETERED_SERVICES}


@dataclass(frozen=True)
class _Fleet:
    """The On-Line Resources and the load, by the latest telemetry."""

    generators: list[emergency.Running]
    loads: list[emergency.Running]  # the controllable ones
    load_mw: float


# Each measure reads what it needs first, and takes the site's lock only to issue itself.


def relax_constraints(
    actor: User, now: datetime, *, minutes: int, constraint: str = "", reason: str = ""
) -> Measure:
    """Leave one element out of SCED, or all that were binding in the last solved run."""
    _watch(now)
    if constraint and constraint not in network_model_at(now).network.elements_named():
        raise InvalidInput(f"{constraint} is not a branch or generic constraint.")
    names = [constraint]
    if not constraint:
        (rows,) = posted_tables([public.SHADOW_PRICES], *_last_solved(now)).values()
        names = sorted(set(rows["constraintName"]))
        if not names:
            raise Refused("No constraint was binding in the last solved run. Name one.")
    return _issue(MeasureKind.RELAX_CONSTRAINTS, actor, now, minutes, reason, names=names)


def relax_limits(
    actor: User, now: datetime, *, resource: str, minutes: int, reason: str = ""
) -> Measure:
    """Free a Resource's HASL and LASL by taking its Ancillary Service Schedules to zero."""
    _watch(now)
    registration = _dispatchable(resource, now)
    fleet = _fleet(now)
    if emergency.capacity_mw(fleet.generators, fleet.loads) < fleet.load_mw:
        raise Refused("On-Line capacity is less than the load, so schedules may not be reduced.")
    with exclusive():
        measure = _issue(MeasureKind.RELAX_LIMITS, actor, now, minutes, reason, names=[resource])
        measure.instructions.create(qse_id=registration.qse_id)
    return measure


def issue_base_points(
    actor: User, now: datetime, *, minutes: int, total_mw: float | None = None, reason: str = ""
) -> Measure:
    """Instruct every On-Line Resource at once, to a total that is by default the last load."""
    _watch(now)
    fleet = _fleet(now)
    total_mw = fleet.load_mw if total_mw is None else total_mw
    base_points_mw = emergency.with_controllable_loads(fleet.generators, fleet.loads, total_mw)
    with exclusive():
        measure = _issue(MeasureKind.EMERGENCY_BASE_POINTS, actor, now, minutes, reason)
        return instruct(measure, base_points_mw)


def issue_base_point(
    actor: User,
    now: datetime,
    *,
    resource: str,
    mw: float,
    minutes: int,
    starts_at: datetime | None = None,
    reason: str = "",
) -> Measure:
    """Instruct one Resource. For a Controllable Load Resource, `mw` is its consumption."""
    _watch(now)
    _dispatchable(resource, now)
    starts_at = starts_at or now
    if not now - timedelta(minutes=1) <= starts_at <= now + _OLDEST_TELEMETRY:
        raise InvalidInput("An instruction must start now, or within the next 24 hours.")
    starts_at = max(starts_at, now)
    fleet = _fleet(now)
    loads = {each.name for each in fleet.loads}
    others = {each.name: each for each in (*fleet.generators, *fleet.loads)}
    target = others.pop(resource, None)
    if not target:
        raise Refused(f"{resource} is not On-Line.")
    _require_within_reach(target, mw, is_load=resource in loads)
    with exclusive():
        standing_mw = {
            name: -each_mw if name in loads else each_mw
            for name, each_mw in instructed_mw(starts_at).items()
        }
        emergency.require_last_resort(target, mw, list(others.values()), standing_mw)
        kind = MeasureKind.MANUAL_BASE_POINT
        measure = _issue(kind, actor, now, minutes, reason, names=[resource], starts_at=starts_at)
        return instruct(measure, {resource: mw})


def hold_previous(actor: User, now: datetime, *, minutes: int, reason: str = "") -> Measure:
    """Tell every Resource to stay at its last Base Point, or at a later instruction."""
    _watch(now)
    sent = posted_tables([certified.BASE_POINTS, certified.LOAD_BASE_POINTS], *_last_solved(now))
    previous_mw = {
        name: float(mw)
        for rows in sent.values()
        for name, mw in rows["resourceName", "basePoint"].iter_rows()
    }
    with exclusive():
        previous_mw |= instructed_mw(now)
        return instruct(_issue(MeasureKind.HOLD, actor, now, minutes, reason), previous_mw)


@exclusive()
def withdraw(measure: Measure, actor: User, now: datetime) -> Measure:
    """End a measure before its time."""
    measure.refresh_from_db()
    if measure.ends_at <= now:
        raise Refused("This measure has already ended.")
    cut_short(measure, now)
    record_step(actor, now, "withdrew a measure", measure)
    return measure


def with_measures(inputs: ScedInputs, measures: Sequence[Measure]) -> ScedInputs:
    """Apply relaxed limits and constraints to a run's inputs.

    Emergency Base Points change no input: they replace SCED's own afterwards.
    """

    def named(kind: MeasureKind) -> frozenset[str]:
        return frozenset(name for each in measures if each.kind == kind for name in each.names)

    def freed(states: Sequence[Any]) -> tuple[Any, ...]:
        names = named(MeasureKind.RELAX_LIMITS)
        return tuple(
            replace(state, telemetry=replace(state.telemetry, **_NO_SERVICES))
            if state.resource.name in names
            else state
            for state in states
        )

    return replace(
        inputs,
        resources=freed(inputs.resources),
        load_resources=freed(inputs.load_resources),
        relaxed_constraints=named(MeasureKind.RELAX_CONSTRAINTS),
    )


def _watch(now: datetime) -> Notice:
    watch = failure_watches(now).first()
    if not watch:
        raise Refused("These measures may be used only during a Watch for a SCED failure.")
    return watch


def _last_solved(now: datetime) -> tuple[datetime, datetime]:
    runs = ScedRun.objects.current().filter(timestamp__lte=now).exclude(outcome=RunOutcome.FAILED)
    last = runs.last()
    if not last:
        raise Refused("No SCED run has solved yet.")
    return last.timestamp, last.timestamp + timedelta.resolution


def _dispatchable(resource: str, now: datetime) -> Registration | LoadRegistration:
    registration = generators_at(now).get(resource) or loads_at(now).get(resource)
    if not registration:
        raise InvalidInput(f"{resource} is not a registered Resource.")
    if isinstance(registration, LoadRegistration) and not registration.controllable:
        raise InvalidInput(f"{resource} is not controllable. Deploy it as a Load Resource.")
    return registration


def _require_within_reach(target: emergency.Running, mw: float, *, is_load: bool) -> None:
    if is_load:
        verb = "consume"
        least_mw = abs(target.hsl_mw)
        most_mw = abs(target.lsl_mw)
    else:
        verb = "run"
        least_mw = min(target.lsl_mw, 0)
        most_mw = target.hsl_mw
    if not least_mw <= mw <= most_mw:
        raise InvalidInput(f"{target.name} can {verb} from {least_mw:g} to {most_mw:g} MW.")


def _fleet(now: datetime) -> _Fleet:
    snapshot = snapshot_at(now, _OLDEST_TELEMETRY)
    generators = []
    for name, registration in generators_at(now).items():
        reading = snapshot.resources.get(name)
        if reading and reading.status.is_dispatched:
            protected = registration.is_qf or registration.kind in _LAST_TO_GO_BELOW_LSL
            limits_mw = reading.lsl_mw, reading.hsl_mw
            generators.append(emergency.Running(name, reading.output_mw, *limits_mw, protected))

    overrides = LoadOverride.objects.filter(lasting(now)).values_list("resource", "parameters")
    parameters = dict(overrides)
    loads = []
    for name, load in loads_at(now).items():
        if load.controllable and name in snapshot.load_resources:
            telemetry = overridden(snapshot.load_resources[name], parameters.get(name, {}))
            if telemetry.status in (LoadStatus.ONCLR, LoadStatus.ONRGL):
                loads.append(emergency.running_load(name, telemetry))
    return _Fleet(generators, loads, sum(snapshot.load_mw.values()))


@exclusive()
def _issue(
    kind: MeasureKind,
    actor: User,
    now: datetime,
    minutes: int,
    reason: str,
    *,
    names: Sequence[str] = (),
    starts_at: datetime | None = None,
) -> Measure:
    starts_at = starts_at or now
    measure = _watch(now).measures.create(
        kind=kind,
        reason=reason,
        names=list(names),
        issued_at=now,
        issued_by=actor,
        starts_at=starts_at,
        ends_at=starts_at + timedelta(minutes=minutes),
    )
    record_step(actor, now, "issued a measure", measure, ", ".join(names))
    return measure
