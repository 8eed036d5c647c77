"""Working out a correction, and previewing it before anything is posted."""

from datetime import datetime

from django.core.files.uploadedfile import UploadedFile

from ercotmis.core.locks import exclusive
from ercotmis.core.rest import BadField, Refused
from ercotmis.mis.postings.publish import last_sequence
from ercotmis.oversight.corrections import cases, drafts
from ercotmis.oversight.corrections.correctors import checked_fixes, corrector_of, why_stale
from ercotmis.oversight.corrections.dollars.updating import is_behind
from ercotmis.oversight.corrections.impact import size_up
from ercotmis.oversight.corrections.models import Case, CaseState, Method, Proposal
from ercotmis.oversight.corrections.realtime.fix_lines import with_labels
from ercotmis.oversight.corrections.uploads import read_upload, reversals
from ercotmis.oversight.corrections.workings import pack_tables, pack_workings, unpack_tables
from ercotmis.people.participants.models import User
from pricing import InvalidInput
from pricing.rules.finality import PriceKind
from pricing.rules.market_time import HOUR

_WORKED_OUT_AT_ONCE = HOUR  # a longer case is left to a worker
_MOST_UPLOAD_BYTES = 50_000_000
_FIELD_OF = {Method.RERUN: "fixes", Method.SET_FAILED: "method", Method.UPLOAD: "file"}


def propose(
    case: Case,
    actor: User,
    now: datetime,
    *,
    method: str,
    fixes: str = "",
    file: "UploadedFile[bytes] | None" = None,
    ground: str = "",
    cause: str = "",
) -> Case:
    """Store a way to correct a case. A short case is previewed at once, and a long one by a
    worker.
    """
    _require_usable(case, now, Method(method))
    if bool(file) != (method == Method.UPLOAD):
        raise BadField("file", "A file goes only with an upload, which needs one.")
    if fixes and method != Method.RERUN:
        raise BadField("fixes", "Fixes go only with running again.")
    if file and (file.size or 0) > _MOST_UPLOAD_BYTES:
        most = _MOST_UPLOAD_BYTES // 10**6
        raise BadField("file", f"The file is over {most} MB. Keep only the changed rows.")
    proposal = Proposal(case=case, author=actor, method=method)
    try:
        typed = fixes.splitlines()  # with any empty ones, so that errors count as typed
        lines = checked_fixes(case, typed) if method == Method.RERUN else []
        # A SCED run's fixes are checked against its inputs only as it is worked out.
        proposal.fixes = typed if case.kind is PriceKind.REAL_TIME else lines
        proposal.upload = pack_tables(read_upload(case, file.read()) if file else {})
        _work_out_if_short(proposal, now)
    except InvalidInput as error:
        raise BadField(_FIELD_OF[Method(method)], str(error)) from None
    proposal.fixes = lines
    with exclusive():
        cases.require_open(case)
        case.ground = ground or case.ground
        case.cause = cause or case.cause
        case.save()
        _replace_last(proposal)
        note = with_labels("\n".join(lines))
        cases.log(case, actor, now, f"Proposed: {Method(method).label}", note=note)
    return case


def preview_again(case: Case, actor: User, now: datetime) -> Case:
    """Work out a stale preview afresh, from the same fixes or the same uploaded prices.

    They are still their author's, who must not become free to approve them.
    """
    cases.require_open(case)
    last = case.proposal
    if not (last and (why_stale(last) or is_behind(last, now))):
        raise Refused("This case has no preview that is out of date.")
    _require_usable(case, now, Method(last.method))
    proposal = Proposal(
        case=case, author=last.author, method=last.method, fixes=last.fixes, upload=last.upload
    )
    _work_out_if_short(proposal, now)
    with exclusive():
        cases.require_open(case)
        if case.proposal != last:
            raise Refused("Someone else has just made a new preview. Review that one.")
        _replace_last(proposal)
        cases.log(case, actor, now, f"Previewed again: {Method(last.method).label}")
    return case


def work_out_waiting(now: datetime) -> None:
    """Preview the newest proposal that was left to a worker."""
    waiting = Proposal.objects.filter(prepared_at=None, problem="", case__state=CaseState.OPEN)
    proposal = waiting.order_by("pk").last()
    if not proposal:
        return
    if proposal != proposal.case.proposal:
        waiting.filter(pk=proposal.pk).update(problem="A later proposal took its place.")
        return
    try:
        _work_out(proposal, now)
    except InvalidInput as error:
        proposal.problem = str(error)
    except Exception:
        waiting.filter(pk=proposal.pk).update(
            problem="It failed unexpectedly: see the worker's log."
        )
        raise
    with exclusive():
        if waiting.filter(pk=proposal.pk).exists():
            proposal.case.refresh_from_db()
            drafts.draft_unless_edited(proposal)
            proposal.save()


@exclusive()
def edit_notice(
    case: Case,
    actor: User,
    now: datetime,
    *,
    preview: str,
    short_description: str,
    long_description: str,
) -> Case:
    """Reword a preview's notice. That changes its token, so it must be reviewed again."""
    cases.require_open(case)
    drafts.reword(previewed(case, preview), actor, short_description, long_description)
    cases.log(case, actor, now, "Edited the drafted notice")
    return case


@exclusive()
def discard_edits(case: Case, actor: User, now: datetime, *, preview: str) -> Case:
    """Go back to the notice as the site drafts it. The timeline keeps the wording that goes."""
    proposal = with_edits(case, preview)
    wording = f"{proposal.short_description}\n\n{proposal.long_description}"
    drafts.restore(proposal)
    cases.log(case, actor, now, "Discarded the edits to the notice", note=wording)
    return case


def with_edits(case: Case, token: str) -> Proposal:
    """The preview that the user was looking at, provided that its notice has been edited."""
    cases.require_open(case)
    proposal = previewed(case, token)
    if not proposal.edited_by_id:
        raise Refused("The notice has not been edited.")
    return proposal


def previewed(case: Case, token: str) -> Proposal:
    """The case's proposal, provided that it is the one the user was looking at."""
    proposal = case.proposal
    if not proposal:
        raise Refused("This case has no preview yet.")
    if not proposal.prepared_at:
        raise Refused("The latest proposal has no preview yet.")
    if proposal.token != token:
        raise Refused("The preview or its notice has changed since you saw it. Review it again.")
    return proposal


def _require_usable(case: Case, now: datetime, method: Method) -> None:
    cases.require_open(case)
    cases.require_authority(case, now)
    reason = corrector_of(case).ruled_out(case).get(method)
    if reason:
        raise BadField("method", reason)


def _work_out_if_short(proposal: Proposal, now: datetime) -> None:
    case = proposal.case
    solves_a_whole_day = case.kind is PriceKind.DAM and proposal.method == Method.RERUN
    if case.span_end - case.span_start <= _WORKED_OUT_AT_ONCE and not solves_a_whole_day:
        _work_out(proposal, now)


def _work_out(proposal: Proposal, now: datetime) -> None:
    case = proposal.case
    corrector = corrector_of(case)
    # These come first, so that whatever changes during the work makes the preview stale.
    proposal.last_sequence_read = last_sequence()
    proposal.basis_digest = corrector.basis(case, proposal).digest
    workings = corrector.work_out(case, proposal)
    if not any(rows.height for rows in (*workings.changes.values(), *workings.additions.values())):
        raise InvalidInput("That would change no price and no amount.")
    proposal.read_from, proposal.read_to = workings.read_span
    proposal.workings = pack_workings(workings)
    size_up(proposal, workings, now)
    proposal.impact["remarks"] += reversals(unpack_tables(proposal.upload))
    proposal.prepared_at = now


def _replace_last(proposal: Proposal) -> None:
    drafts.keep_edits(proposal.case.proposal, proposal)
    drafts.draft_unless_edited(proposal)
    proposal.save()
