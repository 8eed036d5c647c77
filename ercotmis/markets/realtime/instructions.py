"""Each QSE's part of an emergency measure: sending it, ending it and acknowledging it."""

from collections import defaultdict
from collections.abc import Mapping
from datetime import datetime

from django.db.models import QuerySet

from ercotmis.core.locks import exclusive
from ercotmis.markets.inputs.as_of import owners
from ercotmis.markets.realtime.models import Instruction, Measure
from ercotmis.markets.realtime.reports.certified import INSTRUCTIONS
from ercotmis.mis.postings.publish import by_column, draft, publish, table
from ercotmis.people.participants.audit_trail import record_certified_read, record_step
from ercotmis.people.participants.models import User


def instruct(measure: Measure, base_points_mw: Mapping[str, float]) -> Measure:
    """Send each QSE the Emergency Base Points of its own Resources."""
    by_qse: defaultdict[str, dict[str, float]] = defaultdict(dict)
    for name, qse in owners().items():
        if name in base_points_mw:
            by_qse[qse][name] = round(base_points_mw[name], 2)
    for qse, own_mw in by_qse.items():
        measure.instructions.create(qse_id=qse, base_points_mw=own_mw)
    _post(measure, measure.issued_at)
    return measure


def cut_short(measure: Measure, now: datetime) -> None:
    """End a measure now, and tell its QSEs."""
    measure.ends_at = now
    measure.save()
    _post(measure, now)


def instructions_for(user: User) -> QuerySet[Instruction]:
    """Give the instructions that a user may see: their own QSE's, or for staff all."""
    record_certified_read(user, "instructions")
    everyone = Instruction.objects.select_related("measure__watch", "acknowledged_by")
    return everyone if user.sees_whole_market else everyone.filter(qse=user.participant_id)


@exclusive()
def acknowledge(instruction: Instruction, actor: User, now: datetime) -> Instruction:
    """Record that a QSE has seen an instruction. Only the first time counts."""
    waiting = Instruction.objects.filter(pk=instruction.pk, acknowledged_at=None)
    if waiting.update(acknowledged_at=now, acknowledged_by=actor):
        record_step(actor, now, "acknowledged", instruction)
    instruction.refresh_from_db()
    return instruction


def instructed_mw(moment: datetime) -> dict[str, float]:
    """The Emergency Base Points in force. Of two for one Resource, the later issued counts."""
    standing = Instruction.objects.filter(measure__in=Measure.objects.in_force(moment))
    parts = standing.order_by("pk").values_list("base_points_mw", flat=True)
    return {name: mw for part in parts for name, mw in part.items()}


def _post(measure: Measure, now: datetime) -> None:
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
    publish(draft(INSTRUCTIONS, table(INSTRUCTIONS, measure.starts_at, by_column(rows))), now)
