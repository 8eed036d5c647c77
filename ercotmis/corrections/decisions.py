"""The two ways that a correction is published: a second approval, or the Board's decision."""

from datetime import datetime

from django.conf import settings

from ercotmis.corrections import cases
from ercotmis.corrections.models import Case, Cause, Finding, Path, Proposal, State
from ercotmis.corrections.proposals import corrector_of, is_stale, previewed
from ercotmis.corrections.workings import unpack_workings
from ercotmis.locks import exclusive
from ercotmis.participants.models import User
from ercotmis.postings.changes import correction_files
from ercotmis.postings.models import Origin
from ercotmis.postings.publish import draft_all, publish
from ercotmis.rest import Refused
from pricing import InvalidInput
from pricing.finality import PriceKind


@exclusive()
def approve(case: Case, actor: User, now: datetime, *, preview: str) -> Case:
    cases.require_open(case)
    if case.path == Path.BOARD:
        raise Refused("These prices are before the Board, and only its decision can change them.")
    cases.require_authority(case, now)
    proposal = previewed(case, preview)
    if settings.SECOND_APPROVER and actor.pk in (proposal.author_id, proposal.edited_by_id):
        raise Refused("A second staff member must approve: you proposed this, or last edited it.")
    return _publish(case, proposal, actor, now)


@exclusive()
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
    """6.3(6)(b): the Board may change prices only if it finds them significantly affected."""
    cases.require_open(case)
    if case.path != Path.BOARD:
        raise Refused("The Board can review only a case of which the market had timely notice.")
    if decision == "correct" and finding != Finding.SIGNIFICANT:
        raise InvalidInput("Only a finding of significantly affected can change prices.")
    if decision == "correct" and case.kind is PriceKind.DAM and case.cause == Cause.INCONSISTENCY:
        raise Refused(
            "The Board can change DAM prices only for a software or data error, 4.5.3(4)."
        )
    case.finding = finding
    cases.log(case, actor, now, f"Board finding: {Finding(finding).label}", public=True, note=note)
    if decision == "correct":
        return _publish(case, previewed(case, preview), actor, now)
    reason = f"The Board decided to leave them, with the finding: {Finding(finding).label}."
    return cases.end_unchanged(case, actor, now, reason)


def _publish(case: Case, proposal: Proposal, actor: User, now: datetime) -> Case:
    """In the caller's transaction: the prices, the files, the notice and the audit entry."""
    if is_stale(proposal):
        raise Refused("Prices have changed since this preview was made. Propose it again.")
    changes, additions, records = unpack_workings(proposal)
    notice = cases.announce(case, actor, now, proposal.short_description, proposal.long_description)
    tables = changes | additions | correction_files(changes, now)
    publish(draft_all(tables, Origin.CORRECTION, notice.id), now)
    corrector_of(case).commit(records)
    cases.finish(case, now, State.CORRECTED)
    cases.log(case, actor, now, "Corrected prices posted", notice=notice, note=str(proposal))
    return case
