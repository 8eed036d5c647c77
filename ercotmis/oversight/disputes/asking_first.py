"""What a page says will follow before a step that cannot be taken back.

Each first refuses what the step itself would, so that nobody says yes only to be refused.
"""

from collections.abc import Sequence
from datetime import date, datetime
from typing import Any
from uuid import UUID

from ercotmis.core.who_pays import who_pays, who_pays_more
from ercotmis.mis.notices.issuing import days_in_words
from ercotmis.oversight.disputes import effects, granting, reviewing
from ercotmis.oversight.disputes.attachments import CheckedFile
from ercotmis.oversight.disputes.choices import DisputeStatus
from ercotmis.oversight.disputes.filing import draft_dispute
from ercotmis.oversight.disputes.models import Dispute
from ercotmis.oversight.disputes.standing import require_awaiting
from ercotmis.people.participants.models import User
from ercotmis.settlement.statements.dates import carrier_of_change
from pricing.rules.market_time import in_words
from pricing.statements.lines import StatementKind


def before_filing(
    actor: User, now: datetime, *, files: Sequence[CheckedFile] = (), **details: Any
) -> str:
    """Read the claim back in words, since a wrong sign or period is easy to miss in a form."""
    draft = draft_dispute(actor, now, **details)
    dispute = draft.dispute
    if draft.why_late:
        return (
            f"This dispute is late. {draft.why_late}\n\nIf you go ahead it is kept on record,"
            " with its reasons and files, as Rejected. Staff will not work on it."
        )
    paragraphs = [
        f"{dispute.charge} at {dispute.location or 'every location'}, from"
        f" {in_words(dispute.span_start)} to {in_words(dispute.span_end)}.",
        f"As stated: {who_pays(dispute.stated)}.\n"
        f"As you claim: {who_pays(dispute.claimed)}.\n"
        f"If it is granted in full, {who_pays_more(dispute.amount_in_dispute)}.",
    ]
    if not draft.line_count:
        paragraphs.append("No such line begins in that period, so you claim that one is missing.")
    if dispute.claimed > dispute.stated:
        paragraphs.append("This claim would cost you money. Check who should pay.")
    paragraphs.append(f"Attached: {', '.join(file.name for file in files) or 'nothing'}.")
    return "\n\n".join(paragraphs)


def before_withdrawing(dispute: Dispute, actor: User, now: datetime, *, note: str = "") -> str:
    """Say that it cannot be reopened, and that a corrected input is not put back."""
    require_awaiting(dispute, now)
    follows = f"{dispute} will end, and cannot be opened again."
    if dispute.granted_days.exists():
        follows += " What has been granted is still settled."
    return follows


def before_rejecting(dispute: Dispute, actor: User, now: datetime, *, reasons: str) -> str:
    """Say whether the filer will have time to complete it."""
    last_day = reviewing.last_day_to_complete(dispute, now)
    if last_day:
        return f"The filer will be told, and can complete it until {days_in_words(last_day)}."
    return "The time to file has passed, so the filer cannot complete it, and it ends for good."


def before_denying(dispute: Dispute, actor: User, now: datetime, *, reasons: str) -> str:
    """Say what is left to the filer."""
    reviewing.require_undecided(dispute, now)
    if dispute.status == DisputeStatus.ADR:
        return "This records that ADR has ended with the denial upheld. Nothing more is granted."
    return "The filer will be told at once, with your reasons, and can then only ask for ADR."


def before_granting_through_case(dispute: Dispute, actor: User, now: datetime, **grant: Any) -> str:
    """Say that the filer is told now, though the case may yet leave the prices as they are."""
    reviewing.require_undecided(dispute, now)
    return (
        "The filer will be told of the grant at once. No price or amount changes until the case is"
        " approved. If it ends with the prices unchanged, the dispute comes back to be decided."
    )


def before_approving(dispute: Dispute, actor: User, now: datetime, *, preview: UUID) -> str:
    """Say what the filer gets, and on which statements."""
    grant = granting.approvable(dispute, actor, now, preview)
    change = effects.effect_of(grant).change
    sentences = [f"For the filer: {who_pays_more(change, dispute.company_id)}."]
    for effect in filter(effects.changes_any_amount, grant.effect):
        day = date.fromisoformat(effect["day"])
        carrier = carrier_of_change(day, StatementKind(dispute.kind), now)
        sentences.append(f"{days_in_words(day)} is settled again for everyone, in {carrier}.")
    return " ".join([*sentences, "The filer will be told at once."])
