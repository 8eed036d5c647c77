"""SCED runs between the five-minute marks: on a major change, or at an operator's request."""

from datetime import datetime
from typing import NamedTuple

from ercotmis.core.jobs.planning import plan_extra
from ercotmis.core.locks import exclusive
from ercotmis.core.rest import Refused
from ercotmis.markets.inputs.as_of import snapshot_at
from ercotmis.markets.inputs.models import NetworkModel
from ercotmis.markets.inputs.snapshot import Snapshot
from ercotmis.markets.inputs.telemetry import major_changes, store_telemetry
from ercotmis.markets.realtime.job_names import SCED_JOB
from ercotmis.people.participants.audit_trail import record_step
from ercotmis.people.participants.models import User
from ercotmis.rules.rulebook.in_force import rules_at
from pricing import InvalidInput
from pricing.rules.market_time import SCED_INTERVAL, floor_to


class Received(NamedTuple):
    """What a batch of telemetry changed, and the extra run that it started, if any."""

    taken_at: datetime
    major_changes: list[str]
    extra_run: datetime | None


@exclusive()
def request_run(actor: User, now: datetime, *, reason: str) -> dict[str, datetime]:
    """Plan an extra run for an operator, unless it would be sure to fail."""
    if not _usable_snapshot(now):
        raise Refused("There is no recent telemetry, so the run would fail.")
    if _network_is_changing(now):
        raise Refused(
            "The next run is the first on a new network model, and telemetry is for that."
        )
    record_step(actor, now, "requested a SCED run", reason)
    return {"timestamp": plan_extra(SCED_JOB, now, f"{actor}: {reason}")}


@exclusive()
def receive_telemetry(snapshot: Snapshot, taken_at: datetime, now: datetime) -> Received:
    """Store a batch, and start an extra run if it shows a major change.

    The snapshot has been through `telemetry.checked`, outside the lock.
    """
    before = _usable_snapshot(now)
    store_telemetry(snapshot, taken_at)
    after = _usable_snapshot(now)  # this batch, unless a later reading has overtaken it
    changes = list(major_changes(before, after, rules_at(now))) if before and after else []
    if not changes or _network_is_changing(now):
        return Received(taken_at, changes, None)
    return Received(taken_at, changes, plan_extra(SCED_JOB, now, "; ".join(changes)))


def _network_is_changing(now: datetime) -> bool:
    next_mark = floor_to(now, SCED_INTERVAL) + SCED_INTERVAL
    return NetworkModel.objects.filter(effective_at__gt=now, effective_at__lte=next_mark).exists()


def _usable_snapshot(now: datetime) -> Snapshot | None:
    try:
        return snapshot_at(now)
    except InvalidInput:
        return None
