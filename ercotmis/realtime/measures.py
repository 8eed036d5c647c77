"""What an operator may do during a Watch for a SCED failure, 6.5.9.2(3)."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from typing import Any

from django.db.models import QuerySet
from django.dispatch import receiver

from ercotmis.locks import exclusive
from ercotmis.market.inputs import network_model_at, snapshot_at
from ercotmis.market.models import LoadRegistration, Registration
from ercotmis.market.snapshot import Snapshot
from ercotmis.notices.issuing import notice_ended
from ercotmis.notices.models import Notice
from ercotmis.participants.audit import record, record_certified_read
from ercotmis.participants.models import User
from ercotmis.postings.changes import posted_tables
from ercotmis.postings.publish import by_column, draft, publish, table
from ercotmis.realtime.models import Instruction, Measure, MeasureKind, ScedRun
from ercotmis.realtime.reports import certified, public
from ercotmis.realtime.watch import failure_watches
from ercotmis.rest import Refused
from pricing import InvalidInput, ResourceKind, ScedInputs
from pricing.market_time import HOUR
from pricing.realtime import emergency
from pricing.realtime.held_prices import Outcome

_OLDEST_TELEMETRY = 24 * HOUR  # stale telemetry may be the very failure, and is all there is
_NO_SERVICES = dict.fromkeys(("reg_up_mw", "reg_down_mw", "rrs_mw", "non_spin_mw"), 0.0)


@exclusive()
def relax_constraints(actor: User, now: datetime, *, minutes: int, constraint: str = "") -> Measure:
    """One element, or all that were binding in the last solved run."""
    watch = _watch(now)
    if constraint and constraint not in network_model_at(now).network.elements_named():
        raise InvalidInput(f"{constraint} is not a branch or generic constraint.")
    names = [constraint]
    if not constraint:
        (rows,) = posted_tables([public.SHADOW_PRICES], *_last_solved(now)).values()
        if not (names := sorted(set(rows["constraintName"]))):
            raise Refused("No constraint was binding in the last solved run. Name one.")
    return _issue(MeasureKind.RELAX_CONSTRAINTS, watch, actor, now, minutes, names=names)


@exclusive()
def relax_limits(actor: User, now: datetime, *, resource: str, minutes: int) -> Measure:
    """Free a Resource's HASL and LASL by taking its Ancillary Service Schedules to zero."""
    watch, load = _watch(now), LoadRegistration.objects.filter(name=resource, controllable=True)
    registration = load.first() or _registered(resource)
    snapshot = snapshot_at(now, _OLDEST_TELEMETRY)
    if sum(each.hsl_mw for each in _running(snapshot)) < sum(snapshot.load_mw.values()):
        raise Refused("On-Line capacity is less than the load, so schedules may not be reduced.")
    measure = _issue(MeasureKind.RELAX_LIMITS, watch, actor, now, minutes, names=[resource])
    measure.instructions.create(qse=registration.qse)
    return measure


@exclusive()
def issue_base_points(
    actor: User, now: datetime, *, minutes: int, total_mw: float | None = None
) -> Measure:
    """Every On-Line Resource at once, to a total that is by default the last telemetered load."""
    watch, snapshot = _watch(now), snapshot_at(now, _OLDEST_TELEMETRY)
    total_mw = sum(snapshot.load_mw.values()) if total_mw is None else total_mw
    base_points_mw = emergency.emergency_base_points(_running(snapshot), total_mw)
    measure = _issue(MeasureKind.EMERGENCY_BASE_POINTS, watch, actor, now, minutes)
    return _instruct(measure, base_points_mw)


@exclusive()
def issue_base_point(
    actor: User,
    now: datetime,
    *,
    resource: str,
    mw: float,
    minutes: int,
    starts_at: datetime | None = None,
) -> Measure:
    watch, starts_at = _watch(now), starts_at or now
    _registered(resource)
    if not now - timedelta(minutes=1) <= starts_at <= now + _OLDEST_TELEMETRY:
        raise InvalidInput("An instruction must start now, or within the next 24 hours.")
    others = {each.name: each for each in _running(snapshot_at(now, _OLDEST_TELEMETRY))}
    if not (target := others.pop(resource, None)):
        raise Refused(f"{resource} is not On-Line.")
    if not min(target.lsl_mw, 0) <= mw <= target.hsl_mw:
        raise InvalidInput(
            f"{resource} can run from {min(target.lsl_mw, 0):g} to {target.hsl_mw:g} MW."
        )
    starts_at = max(starts_at, now)
    emergency.require_last_resort(target, mw, list(others.values()), instructed_mw(starts_at))
    kind = MeasureKind.MANUAL_BASE_POINT
    measure = _issue(kind, watch, actor, now, minutes, names=[resource], starts_at=starts_at)
    return _instruct(measure, {resource: mw})


@exclusive()
def hold_previous(actor: User, now: datetime, *, minutes: int) -> Measure:
    watch = _watch(now)
    (rows,) = posted_tables([certified.BASE_POINTS], *_last_solved(now)).values()
    previous_mw = {name: float(mw) for name, mw in rows["resourceName", "basePoint"].iter_rows()}
    previous_mw |= instructed_mw(now)
    return _instruct(_issue(MeasureKind.HOLD, watch, actor, now, minutes), previous_mw)


@exclusive()
def with_reason(
    issue: Callable[..., Measure], actor: User, now: datetime, *, reason: str = "", **terms: object
) -> Measure:
    measure = issue(actor, now, **terms)
    measure.reason = reason
    measure.save()
    return measure


@exclusive()
def withdraw(measure: Measure, actor: User, now: datetime) -> Measure:
    measure.refresh_from_db()
    if measure.ends_at <= now:
        raise Refused("This measure has already ended.")
    _cut_short(measure, now)
    record(actor, now, "withdrew a measure", measure)
    return measure


@receiver(notice_ended)
def _end_with_their_watch(notice: Notice, now: datetime, **kwargs: object) -> None:
    for measure in notice.measures.filter(ends_at__gt=now):
        _cut_short(measure, now)


def instructions_for(user: User) -> QuerySet[Instruction]:
    record_certified_read(user, "instructions")
    everyone = Instruction.objects.select_related("measure__watch", "acknowledged_by")
    return everyone if user.sees_whole_market else everyone.filter(qse=user.participant_id)


@exclusive()
def acknowledge(instruction: Instruction, actor: User, now: datetime) -> Instruction:
    waiting = Instruction.objects.filter(pk=instruction.pk, acknowledged_at=None)
    if waiting.update(acknowledged_at=now, acknowledged_by=actor):
        record(actor, now, "acknowledged", instruction)
    instruction.refresh_from_db()
    return instruction


def instructed_mw(moment: datetime) -> dict[str, float]:
    """The Emergency Base Points in force. Of two for one Resource, the later issued counts."""
    standing = Instruction.objects.filter(measure__in=Measure.objects.in_force(moment))
    parts = standing.order_by("pk").values_list("base_points_mw", flat=True)
    return {name: mw for part in parts for name, mw in part.items()}


def with_measures(inputs: ScedInputs, measures: Sequence[Measure]) -> ScedInputs:
    """Emergency Base Points replace SCED's own afterwards; only relaxations change its inputs."""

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
    if not (watch := failure_watches(now).first()):
        raise Refused("These measures may be used only during a Watch for a SCED failure.")
    return watch


def _last_solved(now: datetime) -> tuple[datetime, datetime]:
    runs = ScedRun.objects.current().filter(timestamp__lte=now).exclude(outcome=Outcome.FAILED)
    if not (last := runs.last()):
        raise Refused("No SCED run has solved yet.")
    return last.timestamp, last.timestamp + timedelta.resolution


def _registered(resource: str) -> Registration:
    if not (registration := Registration.objects.filter(name=resource).first()):
        raise InvalidInput(f"{resource} is not a registered Resource.")
    return registration


def _running(snapshot: Snapshot) -> list[emergency.Running]:
    last_to_go = (ResourceKind.HYDRO, ResourceKind.NUCLEAR)
    return [
        emergency.Running(r.name, t.output_mw, t.lsl_mw, t.hsl_mw, r.is_qf or r.kind in last_to_go)
        for r in Registration.objects.all()
        if (t := snapshot.resources.get(r.name)) and t.status.is_dispatched
    ]


def _issue(
    kind: MeasureKind,
    watch: Notice,
    actor: User,
    now: datetime,
    minutes: int,
    *,
    names: Sequence[str] = (),
    starts_at: datetime | None = None,
) -> Measure:
    starts_at = starts_at or now
    measure = watch.measures.create(
        kind=kind,
        names=list(names),
        issued_at=now,
        issued_by=actor,
        starts_at=starts_at,
        ends_at=starts_at + timedelta(minutes=minutes),
    )
    record(actor, now, "issued a measure", measure, ", ".join(names))
    return measure


def _instruct(measure: Measure, base_points_mw: Mapping[str, float]) -> Measure:
    by_qse: defaultdict[str, dict[str, float]] = defaultdict(dict)
    for name, qse in Registration.objects.values_list("name", "qse"):
        if name in base_points_mw:
            by_qse[qse][name] = round(base_points_mw[name], 2)
    for qse, own_mw in by_qse.items():
        measure.instructions.create(qse_id=qse, base_points_mw=own_mw)
    _post_instructions(measure, measure.issued_at)
    return measure


def _cut_short(measure: Measure, now: datetime) -> None:
    measure.ends_at = now
    measure.save()
    _post_instructions(measure, now)


def _post_instructions(measure: Measure, now: datetime) -> None:
    rows = (
        {
            "qseName": instruction.qse_id,
            "resourceName": name,
            "instructionID": instruction.pk,
            "basePoint": mw,
            "endTime": measure.ends_at,
        }
        for instruction in measure.instructions.all()
        for name, mw in instruction.base_points_mw.items()
    )
    report = certified.INSTRUCTIONS
    publish(draft(report, table(report, measure.starts_at, by_column(rows))), now)
