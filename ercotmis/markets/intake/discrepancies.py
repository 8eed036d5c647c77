"""Comparing what QSEs planned with what they telemeter, after each run, 6.3.2(2)."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import Any

from ercotmis.core.jobs.models import Turn, TurnState
from ercotmis.core.jobs.registry import Commit
from ercotmis.markets.inputs.as_of import owners, snapshot_at
from ercotmis.markets.inputs.entries import offers_at, plans_for
from ercotmis.markets.inputs.registrations import generators_at
from ercotmis.markets.inputs.snapshot import Snapshot
from ercotmis.markets.inputs.statuses import TELEMETRY_ONLY
from ercotmis.markets.inputs.wording import label_of
from ercotmis.markets.intake.reports import DISCREPANCIES
from ercotmis.mis.postings.publish import by_column, posting, table
from ercotmis.mis.postings.query import Filters, read
from ercotmis.people.participants.models import User
from pricing import InvalidInput, Status

JOB = "plan-check"


def prepare_check(timestamp: datetime) -> Commit:
    """Post, to each QSE, where a run's telemetry differs from what it submitted."""
    try:
        snapshot = snapshot_at(timestamp)
    except InvalidInput:  # the SCED failure says so
        return posting({})
    qse_of = owners()
    names = ("resourceName", "subject", "submitted", "telemetered")
    rows = (
        {"qseName": qse_of[found[0]], **dict(zip(names, found, strict=True))}
        for found in _differences(snapshot, timestamp)
    )
    return posting({DISCREPANCIES: table(DISCREPANCIES, timestamp, by_column(rows))})


def latest_discrepancies(user: User, now: datetime) -> list[dict[str, Any]]:
    """Give what the last check found, as far as the user may see it."""
    checks = Turn.objects.filter(job=JOB, state=TurnState.DONE, due_at__lte=now)
    last = checks.last()
    if not last:
        return []
    span = Filters(start=last.due_at, end=last.due_at + timedelta.resolution)
    return read(DISCREPANCIES, user, span).to_dicts()


def _differences(snapshot: Snapshot, moment: datetime) -> Iterator[tuple[str, str, str, str]]:
    for each in snapshot.replacements:
        subject = f"Implausible {label_of(each.field)}"
        yield each.resource, subject, f"{each.sent:.10g}", f"{each.used:.10g}"

    for name, plan in plans_for(moment, as_of=moment).items():
        reading = snapshot.resources.get(name) or snapshot.load_resources.get(name)
        if reading:
            # No plan can hold these statuses, and SCED starts a quick-start unit by itself.
            started = plan.status == Status.OFFQS and reading.status == Status.ON
            if not (reading.status in (plan.status, *TELEMETRY_ONLY) or started):
                yield name, "Resource Status", plan.status, reading.status.value

    offers = offers_at(moment)
    for name in (name for name, each in generators_at(moment).items() if each.is_dsr):
        telemetry = snapshot.resources.get(name)
        offer = offers.get(name)
        mw = offer.output_schedule_mw if offer else None
        if mw is None or not (telemetry and telemetry.status.is_dispatched):
            continue
        if not telemetry.lsl_mw <= mw <= telemetry.hsl_mw:
            limits = f"LSL {telemetry.lsl_mw:g}, HSL {telemetry.hsl_mw:g} MW"
            yield name, "Output Schedule", f"{mw:g} MW", limits
