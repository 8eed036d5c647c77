"""The two ways that a correction is published: a second approval, or the Board's decision."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime

from django.conf import settings

from ercotmis.core.locks import exclusive
from ercotmis.core.rest import BadField, Refused
from ercotmis.mis.postings.changes import correction_files
from ercotmis.mis.postings.models import Origin, Posting
from ercotmis.mis.postings.publish import draft_all, publish
from ercotmis.oversight.corrections import cases, flags
from ercotmis.oversight.corrections.correctors import corrector_of, why_stale
from ercotmis.oversight.corrections.dollars import updating
from ercotmis.oversight.corrections.dollars.resettling import order_resettlements
from ercotmis.oversight.corrections.models import (
    Authority,
    Case,
    CaseState,
    CorrectionCause,
    Finding,
    Proposal,
)
from ercotmis.oversight.corrections.proposals import previewed
from ercotmis.oversight.corrections.workings import unpack_workings
from ercotmis.people.participants.models import User
from pricing.rules.finality import PriceKind

BEYOND_BOARD = "The Board can change DAM prices only for a software or data error, 4.5.3(4)."


@dataclass(frozen=True)
class _Ready:
    """A preview, made ready to post. That is slow, so it comes before the site's lock."""

    proposal: Proposal
    drafts: list[Posting]
    changed_times: flags.ChangedTimes
    store_records: Callable[[], None] | None


def approve(case: Case, actor: User, now: datetime, *, preview: str) -> Case:
    """Publish a previewed correction, on the word of a second staff member."""
    proposal = approvable(case, actor, now, preview)
    if proposal.has_older_estimate:  # a token that an earlier release gave out is still good
        updating.replace_older_estimate(proposal, now)
    else:
        updating.require_dollars_as_seen(proposal, now)
    ready = _made_ready(proposal, now)
    with exclusive():
        approvable(case, actor, now, preview)  # again, now that nothing can change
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
    proposal = decidable(case, finding, decision, preview)
    ready = None
    if proposal:
        updating.require_dollars_as_seen(proposal, now)
        ready = _made_ready(proposal, now)
    with exclusive():
        decidable(case, finding, decision, preview)  # again, now that nothing can change
        case.finding = finding
        in_words = Finding(finding).label
        cases.log(case, actor, now, f"Board finding: {in_words}", public=True, note=note)
        if ready:
            return _publish(case, ready, actor, now)
        reason = f"The Board decided to leave them, with the finding: {in_words}."
        return cases.end_unchanged(case, actor, now, reason)


def approvable(case: Case, actor: User, now: datetime, preview: str) -> Proposal:
    """The preview that this person may publish now, or else a refusal that says why not."""
    cases.require_open(case)
    if case.path == Authority.BOARD:
        raise Refused("These prices are before the Board, and only its decision can change them.")
    cases.require_authority(case, now)
    proposal = previewed(case, preview)
    if actor.pk in barred_from_approving(proposal):
        raise Refused("A second staff member must approve: you proposed this, or last edited it.")
    _require_fresh(proposal)
    return proposal


def barred_from_approving(proposal: Proposal) -> set[int]:
    """The ids of those who had a hand in a preview, so that nobody moves a price alone."""
    if not settings.SECOND_APPROVER:
        return set()
    return {each for each in (proposal.author_id, proposal.edited_by_id) if each}


def decidable(case: Case, finding: str, decision: str, preview: str) -> Proposal | None:
    """Refuse a decision that the Board cannot make. Give the preview that it publishes, if any."""
    cases.require_open(case)
    if case.path != Authority.BOARD:
        raise Refused("The Board can review only a case of which the market had timely notice.")
    if decision != "correct":
        latest = case.proposal
        if preview and latest and latest.prepared_at:
            previewed(case, preview)  # leaving prices is also a judgement of the figures shown
        return None
    if finding != Finding.SIGNIFICANT:
        raise BadField("finding", "Only a finding of significantly affected can change prices.")
    if is_beyond_board(case):
        raise Refused(BEYOND_BOARD)
    proposal = previewed(case, preview)
    _require_fresh(proposal)
    return proposal


def is_beyond_board(case: Case) -> bool:
    """Whether a case's cause is one for which the Board cannot change its prices."""
    return case.kind is PriceKind.DAM and case.cause == CorrectionCause.INCONSISTENCY


def _require_fresh(proposal: Proposal) -> None:
    reason = why_stale(proposal)
    if reason:
        raise Refused(f"{reason} A price analyst must preview it again.")


def _made_ready(proposal: Proposal, now: datetime) -> _Ready:
    changes, additions, records = unpack_workings(proposal)
    drafts = draft_all(changes | additions | correction_files(changes, now), Origin.CORRECTION)
    prepare = corrector_of(proposal.case).prepare
    changed_times = flags.changed_times(changes | additions)
    return _Ready(proposal, drafts, changed_times, prepare(records) if prepare else None)


def _publish(case: Case, ready: _Ready, actor: User, now: datetime) -> Case:
    """In the caller's transaction: the prices, the files, the notice and any resettlement."""
    proposal = ready.proposal
    notice = cases.announce(case, actor, now, *cases.notice_of_correction(proposal, now))
    for each in ready.drafts:
        each.notice = notice.id
    publish(ready.drafts, now)
    if ready.store_records:
        ready.store_records()
    order_resettlements(proposal, notice, actor, now)
    flags.end_with_correction(proposal, ready.changed_times)
    cases.finish(case, now, CaseState.CORRECTED)
    cases.log(case, actor, now, "Corrected prices posted", notice=notice, note=str(proposal))
    return case
