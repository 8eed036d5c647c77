"""Each QSE's part of an emergency measure: sending it, ending it and acknowledging it."""

from collections import defaultdict
from collections.abc import Mapping
from datetime import datetime

from ercotmis.core.locks import exclusive
from ercotmis.core.rest import Refused
from ercotmis.markets.inputs.as_of import owners
from ercotmis.markets.realtime.models import Instruction, InstructionQuerySet, Measure, MeasureState
from ercotmis.markets.realtime.reports.certified import INSTRUCTIONS
from ercotmis.mis.notices.traders import email_traders
from ercotmis.mis.postings.publish import by_column, draft, publish, table
from ercotmis.people.participants.audit_trail import record_certified_read, record_step
from ercotmis.people.participants.models import User
from pricing.rules.market_time import in_words

_HOW_IT_ENDED = {
    MeasureState.EXPIRED: "expired",
    MeasureState.WITHDRAWN: "was withdrawn",
    MeasureState.CANCELLED: "was cancelled with its Watch",
}


def instruct(measure: Measure, base_points_mw: Mapping[str, float]) -> Measure:
    """Send each QSE the Emergency Base Points of its own Resources."""
    by_qse: defaultdict[str, dict[str, float]] = defaultdict(dict)
    for name, qse in owners().items():
        if name in base_points_mw:
            by_qse[qse][name] = round(base_points_mw[name], 2)
    for qse, own_mw in by_qse.items():
        send(measure, qse, own_mw)
    _post(measure, measure.issued_at)
    return measure


def send(measure: Measure, qse: str, base_points_mw: Mapping[str, float]) -> None:
    """Store one QSE's instruction, and email it to that QSE's traders."""
    instruction = measure.instructions.create(qse_id=qse, base_points_mw=base_points_mw)
    lines = [
        f"{instruction.headline}.",
        f"From {in_words(measure.starts_at)}",
        f"Until {in_words(measure.ends_at)}, when it ends with no further email",
        "",
    ]
    if len(base_points_mw) > 1:
        lines += [f"{name}: {mw:,.10g} MW" for name, mw in sorted(base_points_mw.items())]
        lines.append("")
    lines.append("Please acknowledge it:")
    _email(instruction, instruction.headline, "\n".join(lines), measure.issued_at)


def cut_short(measure: Measure, now: datetime, state: MeasureState) -> None:
    """End a measure now, and tell its QSEs."""
    measure.ends_at = now
    measure.cut_short_as = state
    measure.save()
    _post(measure, now)
    for instruction in measure.instructions.all():
        body = f"{instruction.headline}.\n{ending_in_words(measure, now)} See what still stands:"
        _email(instruction, f"{state.label}: {instruction.headline}", body, now)


def ending_in_words(measure: Measure, now: datetime) -> str:
    """Tell a QSE how and when its part of a measure ended."""
    how = _HOW_IT_ENDED[measure.state(now)]
    return f"It {how} at {in_words(measure.ends_at)}, so it no longer applies and needs no answer."


def instructions_for(user: User) -> InstructionQuerySet:
    """Give the instructions that a user may see: their own QSE's, or for staff all."""
    record_certified_read(user, "instructions")
    everyone = Instruction.objects.select_related("measure__watch", "acknowledged_by")
    return everyone if user.sees_whole_market else everyone.filter(qse=user.participant_id)


@exclusive()
def acknowledge(instruction: Instruction, actor: User, now: datetime) -> Instruction:
    """Record that a QSE has seen an instruction that stands. Only the first time counts."""
    waiting = Instruction.objects.waiting(now).filter(pk=instruction.pk)
    if waiting.update(acknowledged_at=now, acknowledged_by=actor):
        record_step(actor, now, "acknowledged", instruction, instruction.headline)
    instruction = Instruction.objects.select_related("measure").get(pk=instruction.pk)
    if not instruction.acknowledged_at:
        raise Refused(ending_in_words(instruction.measure, now))
    return instruction


def instructed_mw(moment: datetime) -> dict[str, float]:
    """The Emergency Base Points in force. Of two for one Resource, the later issued counts."""
    standing = Instruction.objects.filter(measure__in=Measure.objects.in_force(moment))
    parts = standing.order_by("pk").values_list("base_points_mw", flat=True)
    return {name: mw for part in parts for name, mw in part.items()}


def _email(instruction: Instruction, subject: str, body: str, now: datetime) -> None:
    qse = instruction.qse_id
    email_traders(qse, subject, body, now, anchor=instruction.anchor, is_emergency=True)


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
