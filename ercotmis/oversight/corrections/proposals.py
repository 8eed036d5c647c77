"""Working out a correction, and previewing it before anything is posted."""

from collections.abc import Sequence
from datetime import datetime

from django.core.files.uploadedfile import UploadedFile

from ercotmis.core.locks import exclusive
from ercotmis.core.rest import Refused
from ercotmis.markets.realtime.reports.public import SCED_FAILURES
from ercotmis.mis.postings.models import Posting
from ercotmis.mis.postings.publish import last_sequence
from ercotmis.oversight.corrections import cases
from ercotmis.oversight.corrections.dayahead import DAM, SASM
from ercotmis.oversight.corrections.impact import drafted_notice, impact_of
from ercotmis.oversight.corrections.models import Case, CaseState, Method, Proposal
from ercotmis.oversight.corrections.realtime.corrector import REAL_TIME
from ercotmis.oversight.corrections.realtime.fixes import parse_fixes
from ercotmis.oversight.corrections.uploads import read_upload
from ercotmis.oversight.corrections.workings import Corrector, pack_tables, pack_workings
from ercotmis.people.participants.models import User
from pricing import InvalidInput
from pricing.rules.finality import PriceKind
from pricing.rules.market_time import HOUR

_CORRECTORS = {PriceKind.REAL_TIME: REAL_TIME, PriceKind.DAM: DAM, PriceKind.SASM: SASM}
_WORKED_OUT_AT_ONCE = HOUR  # a longer case is left to a worker
_MOST_UPLOAD_BYTES = 50_000_000


def corrector_of(case: Case) -> Corrector:
    """Give what works out corrections to a case's kind of price."""
    return _CORRECTORS[case.kind]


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
    cases.require_open(case)
    cases.require_authority(case, now)
    if method not in corrector_of(case).methods:
        raise InvalidInput(f"{case.kind.label} prices can only be corrected by upload.")
    if bool(file) != (method == Method.UPLOAD) or (fixes and method != Method.RERUN):
        raise InvalidInput("A file goes with an upload, which needs one, and fixes with a new run.")
    if file and (file.size or 0) > _MOST_UPLOAD_BYTES:
        raise InvalidInput(
            f"The file is over {_MOST_UPLOAD_BYTES // 10**6} MB. Keep only the changed rows."
        )
    lines: Sequence[str] = [fix.line for fix in parse_fixes(fixes.splitlines())]
    upload = pack_tables(read_upload(case, file.read()) if file else {})
    proposal = Proposal(case=case, author=actor, method=method, fixes=lines, upload=upload)
    if case.span_end - case.span_start <= _WORKED_OUT_AT_ONCE:
        _work_out(proposal, now)
    with exclusive():
        cases.require_open(case)
        case.ground = ground or case.ground
        case.cause = cause or case.cause
        case.save()
        _save(proposal)
        cases.log(case, actor, now, f"Proposed: {Method(method).label}", note="\n".join(lines))
    return case


def work_out_waiting(now: datetime) -> None:
    """Preview the newest proposal that was left to a worker."""
    waiting = Proposal.objects.filter(prepared_at=None, problem="", case__state=CaseState.OPEN)
    proposal = waiting.order_by("pk").last()
    if not proposal:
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
            _save(proposal)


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
    proposal = previewed(case, preview)
    proposal.short_description = short_description
    proposal.long_description = long_description
    proposal.edited_by = actor
    proposal.revision += 1
    proposal.save(update_fields=["short_description", "long_description", "edited_by", "revision"])
    cases.log(case, actor, now, "Edited the drafted notice")
    return case


def previewed(case: Case, token: str) -> Proposal:
    """The case's proposal, provided that it is the one the user was looking at."""
    proposal = case.proposal
    if not (proposal and proposal.prepared_at):
        raise Refused("This case has no preview yet.")
    if proposal.token != token:
        raise Refused("The preview or its notice has changed since you saw it. Review it again.")
    return proposal


def is_stale(proposal: Proposal) -> bool:
    """Tell whether any price that a preview read has been posted again since."""
    if not (proposal.read_from and proposal.read_to and proposal.case.state == CaseState.OPEN):
        return False
    postings = cases.prices_in(proposal.case.kind, proposal.read_from, proposal.read_to)
    if proposal.case.kind is PriceKind.REAL_TIME:
        # A run can be set as failed at the very prices that it had.
        postings |= Posting.objects.filter(
            report=SCED_FAILURES.id,
            span_start__lt=proposal.read_to,
            span_end__gt=proposal.read_from,
        )
    return postings.filter(sequence__gt=proposal.last_sequence_read).exists()


def _work_out(proposal: Proposal, now: datetime) -> None:
    proposal.last_sequence_read = last_sequence()
    workings = corrector_of(proposal.case).work_out(proposal.case, proposal)
    if not any(rows.height for rows in (*workings.changes.values(), *workings.additions.values())):
        raise InvalidInput("That would change no price and no amount.")
    proposal.read_from, proposal.read_to = workings.read_span
    proposal.workings = pack_workings(workings)
    proposal.impact = impact_of(proposal.case, workings)
    proposal.prepared_at = now


def _save(proposal: Proposal) -> None:
    if proposal.prepared_at:
        wording = drafted_notice(proposal.case, proposal.impact)
        proposal.short_description, proposal.long_description = wording
    proposal.save()
