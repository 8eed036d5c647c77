"""The two ways that a correction is published: a second approval, or the Board's decision."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime

from django.conf import settings

from ercotmis.core.locks import exclusive
from ercotmis.core.rest import Refused
from ercotmis.mis.postings.changes import correction_files
from ercotmis.mis.postings.models import Origin, Posting
from ercotmis.mis.postings.publish import draft_all, publish
from ercotmis.oversight.corrections import cases
from ercotmis.oversight.corrections.models import (
    Authority,
    Case,
    CaseState,
    CorrectionCause,
    Finding,
    Proposal,
)
from ercotmis.oversight.corrections.proposals import corrector_of, is_stale, previewed
from ercotmis.oversight.corrections.workings import unpack_workings
from ercotmis.people.participants.models import User
from pricing import InvalidInput
from pricing.rules.finality import PriceKind


@dataclass(frozen=True)
class _Ready:
    """A preview, made ready to post. That is slow, so it comes before the site's lock."""

    proposal: Proposal
    drafts: list[Posting]
    store_records: Callable[[], None] | None


def approve(case: Case, actor: User, now: datetime, *, preview: str) -> Case:
    """Publish a previewed correction, on the word of a second staff member."""
    ready = _made_ready(_approvable(case, actor, now, preview), now)
    with exclusive():
        _approvable(case, actor, now, preview)  # again, now that nothing can change
        return _publish(case, ready, actor, now)


def decide(
    case: Case,
    actor: User,
    now: datetime,
    *,
    finding: str,
    decision: str,
    preview: str = "",
    note: str = "",
) -> Case:
    """Record the Board's decision, and publish the correction if it orders one.

    It may change prices only if it finds them significantly affected, 6.3(6)(b).
    """
    _require_decidable(case, finding, decision)
    ready = _made_ready(previewed(case, preview), now) if decision == "correct" else None
    with exclusive():
        _require_decidable(case, finding, decision)  # again, now that nothing can change
        case.finding = finding
        in_words = Finding(finding).label
        cases.log(case, actor, now, f"Board finding: {in_words}", public=True, note=note)
        if ready:
            previewed(case, preview)
            return _publish(case, ready, actor, now)
        reason = f"The Board decided to leave them, with the finding: {in_words}."
        return cases.end_unchanged(case, actor, now, reason)


def _approvable(case: Case, actor: User, now: datetime, preview: str) -> Proposal:
    cases.require_open(case)
    if case.path == Authority.BOARD:
        raise Refused("These prices are before the Board, and only its decision can change them.")
    cases.require_authority(case, now)
    proposal = previewed(case, preview)
    if settings.SECOND_APPROVER and actor.pk in (proposal.author_id, proposal.edited_by_id):
        raise Refused("A second staff member must approve: you proposed this, or last edited it.")
    return proposal


def _require_decidable(case: Case, finding: str, decision: str) -> None:
    cases.require_open(case)
    if case.path != Authority.BOARD:
        raise Refused("The Board can review only a case of which the market had timely notice.")
    if decision == "correct" and finding != Finding.SIGNIFICANT:
        raise InvalidInput("Only a finding of significantly affected can change prices.")
    is_beyond_board = case.kind is PriceKind.DAM and case.cause == CorrectionCause.INCONSISTENCY
    if decision == "correct" and is_beyond_board:
        raise Refused(
            "The Board can change DAM prices only for a software or data error, 4.5.3(4)."
        )


def _made_ready(proposal: Proposal, now: datetime) -> _Ready:
    changes, additions, records = unpack_workings(proposal)
    drafts = draft_all(changes | additions | correction_files(changes, now), Origin.CORRECTION)
    prepare = corrector_of(proposal.case).prepare
    return _Ready(proposal, drafts, prepare(records) if prepare else None)


def _publish(case: Case, ready: _Ready, actor: User, now: datetime) -> Case:
    """In the caller's transaction: the prices, the files, the notice and the audit entry."""
    proposal = ready.proposal
    if is_stale(proposal):
        raise Refused("Prices have changed since this preview was made. Propose it again.")
    notice = cases.announce(case, actor, now, proposal.short_description, proposal.long_description)
    for each in ready.drafts:
        each.notice = notice.id
    publish(ready.drafts, now)
    if ready.store_records:
        ready.store_records()
    cases.finish(case, now, CaseState.CORRECTED)
    cases.log(case, actor, now, "Corrected prices posted", notice=notice, note=str(proposal))
    return case
