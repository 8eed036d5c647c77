"""What an operator may do during a Watch for a SCED failure, 6.5.9.2(3)."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from typing import Any

from ercotmis.core.locks import exclusive
from ercotmis.core.names import did_you_mean, known_as
from ercotmis.core.rest import BadField, Refused, RefusedField
from ercotmis.markets.inputs.as_of import network_model_at
from ercotmis.markets.realtime.cooptimized.posted import awards_of_run
from ercotmis.markets.realtime.instructions import cut_short, instruct, instructed_mw, send
from ercotmis.markets.realtime.models import (
    Measure,
    MeasureKind,
    MeasureState,
    ScedRun,
    ScedRunQuerySet,
)
from ercotmis.markets.realtime.on_line import OnLineFleet, dispatchable, fleet_at
from ercotmis.markets.realtime.reports import certified, public
from ercotmis.markets.realtime.watch import failure_watches
from ercotmis.mis.notices.models import Notice
from ercotmis.mis.postings.changes import posted_tables
from ercotmis.people.participants.audit_trail import record_step
from ercotmis.people.participants.models import User
from pricing import InvalidInput, ScedInputs
from pricing.offers.resources import TELEMETERED_SERVICES
from pricing.realtime import emergency
from pricing.realtime.held_prices import RunOutcome
from pricing.rules.market_time import HOUR, in_words

_FURTHEST_START = 24 * HOUR
_TYPING_TIME = timedelta(minutes=1)
_NO_SERVICES = {service.mw_field: 0.0 for service in TELEMETERED_SERVICES}


@dataclass(frozen=True)
class DraftBasePoint:
    """One Resource's Emergency Base Point, within its reach but not yet issued."""

    fleet: OnLineFleet
    target: emergency.Running
    mw: float
    starts_at: datetime

    def require_last_resort(self) -> None:
        """Refuse to take a protected Resource below its LSL while another could come down."""
        standing_mw = {
            name: -mw if self.fleet.is_load(name) else mw
            for name, mw in instructed_mw(self.starts_at).items()
        }
        others = [each for each in self.fleet.by_name.values() if each is not self.target]
        try:
            emergency.require_last_resort(self.target, self.mw, others, standing_mw)
        except InvalidInput as error:
            raise BadField("mw", str(error)) from None


# Each measure reads what it needs first, and takes the site's lock only to issue itself.


def relax_constraints(
    actor: User, now: datetime, *, minutes: int, constraint: str = "", reason: str = ""
) -> Measure:
    """Leave one element out of SCED, or all that were binding in the last solved run."""
    names = constraints_to_relax(constraint, now)
    return _issue(MeasureKind.RELAX_CONSTRAINTS, actor, now, minutes, reason, names=names)


def constraints_to_relax(typed: str, now: datetime) -> list[str]:
    """Name the element that was typed or, if none was, all that were last binding."""
    require_watch(now)
    if typed:
        elements = network_model_at(now).network.elements_named()
        name = known_as(typed, elements)
        if not name:
            hint = did_you_mean(typed, elements)
            raise BadField("constraint", f"{typed} is not a branch or generic constraint.{hint}")
        return [name]
    (rows,) = posted_tables([public.SHADOW_PRICES], *_last_solved(now)).values()
    if rows.is_empty():
        raise Refused("No constraint was binding in the last solved run. Name one.")
    return sorted(set(rows["constraintName"]))


def relax_limits(
    actor: User, now: datetime, *, resource: str, minutes: int, reason: str = ""
) -> Measure:
    """Free all of a Resource's range for energy, by taking its Ancillary Services to zero."""
    require_watch(now)
    registration = dispatchable(resource, now)
    fleet = fleet_at(now)
    if emergency.capacity_mw(fleet.generators, fleet.loads) < fleet.load_mw:
        raise Refused("On-Line capacity is less than the load, so schedules may not be reduced.")
    names = [registration.name]
    with exclusive():
        measure = _issue(MeasureKind.RELAX_LIMITS, actor, now, minutes, reason, names=names)
        send(measure, registration.qse_id, {})
    return measure


def issue_base_points(
    actor: User, now: datetime, *, minutes: int, total_mw: float | None = None, reason: str = ""
) -> Measure:
    """Instruct every On-Line Resource at once, to a total that is by default the last load."""
    require_watch(now)
    fleet = fleet_at(now)
    total_mw = fleet.load_mw if total_mw is None else total_mw
    base_points_mw = base_points_for(fleet, total_mw)
    with exclusive():
        kind = MeasureKind.EMERGENCY_BASE_POINTS
        return instruct(_issue(kind, actor, now, minutes, reason, mw=total_mw), base_points_mw)


def base_points_for(fleet: OnLineFleet, total_mw: float) -> dict[str, float]:
    """Share a total among the On-Line Resources, or refuse one that they cannot reach."""
    try:
        return emergency.with_controllable_loads(fleet.generators, fleet.loads, total_mw)
    except InvalidInput as error:
        raise BadField("total_mw", f"{error}.") from None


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
    draft = draft_base_point(resource, mw, starts_at or now, now)
    name = draft.target.name
    with exclusive():
        draft.require_last_resort()
        kind = MeasureKind.MANUAL_BASE_POINT
        measure = _issue(
            kind, actor, now, minutes, reason, names=[name], mw=mw, starts_at=draft.starts_at
        )
        return instruct(measure, {name: mw})


def draft_base_point(typed: str, mw: float, starts_at: datetime, now: datetime) -> DraftBasePoint:
    """Check one Resource's Emergency Base Point against its telemetry."""
    require_watch(now)
    name = dispatchable(typed, now).name
    if not now - _TYPING_TIME <= starts_at <= now + _FURTHEST_START:
        raise BadField("starts_at", "An instruction must start now, or within the next 24 hours.")
    fleet = fleet_at(now)
    target = fleet.by_name.get(name)
    if not target:
        raise RefusedField("resource", f"{name} is not On-Line.")
    _require_within_reach(target, mw, is_load=fleet.is_load(name))
    return DraftBasePoint(fleet, target, mw, max(starts_at, now))


def hold_previous(actor: User, now: datetime, *, minutes: int, reason: str = "") -> Measure:
    """Tell every Resource to stay at its last Base Point, or at a later instruction."""
    require_watch(now)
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
    require_standing(measure, now)
    cut_short(measure, now, MeasureState.WITHDRAWN)
    record_step(actor, now, "withdrew a measure", measure, ", ".join(measure.names))
    return measure


def require_standing(measure: Measure, now: datetime) -> None:
    """Refuse a step on a measure that has ended."""
    if measure.ends_at <= now:
        raise Refused(f"This measure has already ended, at {in_words(measure.ends_at)}.")


def with_measures(inputs: ScedInputs, measures: Sequence[Measure]) -> ScedInputs:
    """Apply relaxed limits and constraints to a run's inputs.

    Emergency Base Points change no input: they replace SCED's own afterwards.
    """

    def named(kind: MeasureKind) -> frozenset[str]:
        return frozenset(name for each in measures if each.kind == kind for name in each.names)

    names = named(MeasureKind.RELAX_LIMITS)

    def freed(states: Sequence[Any]) -> tuple[Any, ...]:
        return tuple(_freed(state) if state.resource.name in names else state for state in states)

    return replace(
        inputs,
        resources=freed(inputs.resources),
        load_resources=freed(inputs.load_resources),
        standing_awards=tuple(each for each in inputs.standing_awards if each[0] not in names),
        relaxed_constraints=named(MeasureKind.RELAX_CONSTRAINTS),
    )


def _freed(state: Any) -> Any:
    """A generator or load that carries no Ancillary Service, and can be awarded none."""
    return replace(
        state,
        resource=replace(state.resource, qualified_mw=()),
        telemetry=replace(state.telemetry, **_NO_SERVICES),
    )


def require_watch(now: datetime) -> Notice:
    """Give the Watch for a SCED failure, without which no measure is allowed."""
    watch = failure_watches(now).first()
    if not watch:
        raise Refused("These measures may be used only during a Watch for a SCED failure.")
    return watch


def carries_services(name: str, now: datetime) -> bool:
    """Tell whether a Resource telemeters a responsibility, or holds an award of the last run."""
    snapshot = fleet_at(now).snapshot
    reading = snapshot.resources.get(name) or snapshot.load_resources.get(name)
    if reading and any(getattr(reading, field) for field in _NO_SERVICES):
        return True
    last = _solved_runs(now).last()
    return bool(last and any(holder == name for holder, _, _ in awards_of_run(last.timestamp)))


def _solved_runs(now: datetime) -> ScedRunQuerySet:
    return ScedRun.objects.current().filter(timestamp__lte=now).exclude(outcome=RunOutcome.FAILED)


def _last_solved(now: datetime) -> tuple[datetime, datetime]:
    last = _solved_runs(now).last()
    if not last:
        raise Refused("No SCED run has solved yet.")
    return last.timestamp, last.timestamp + timedelta.resolution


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
        raise BadField("mw", f"{target.name} can {verb} from {least_mw:,g} to {most_mw:,g} MW.")


@exclusive()
def _issue(
    kind: MeasureKind,
    actor: User,
    now: datetime,
    minutes: int,
    reason: str,
    *,
    names: Sequence[str] = (),
    mw: float | None = None,
    starts_at: datetime | None = None,
) -> Measure:
    starts_at = starts_at or now
    measure = require_watch(now).measures.create(
        kind=kind,
        reason=reason,
        names=list(names),
        issued_at=now,
        issued_by=actor,
        starts_at=starts_at,
        ends_at=starts_at + timedelta(minutes=minutes),
    )
    terms = [*names] if mw is None else [*names, f"{mw:,.2f} MW"]
    terms.append(f"until {in_words(measure.ends_at)}")
    record_step(actor, now, "issued a measure", measure, f"{', '.join(terms)}. {reason}".strip())
    return measure
