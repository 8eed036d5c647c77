"""Every step on a dispute or a price question, and when a page offers it."""

from collections.abc import Callable
from datetime import datetime
from functools import partial
from typing import Any
from uuid import UUID

from ercotmis.core.actions import Action, Shortfall
from ercotmis.core.rest import BadField
from ercotmis.oversight.disputes import (
    asking_first,
    fields,
    filing,
    following,
    granting,
    price_grants,
    price_questions,
    reviewing,
)
from ercotmis.oversight.disputes.choices import Awaiting, DisputeStatus
from ercotmis.oversight.disputes.effects import is_out_of_date
from ercotmis.oversight.disputes.models import Dispute, PriceQuestion
from ercotmis.oversight.disputes.serializers import DisputeSerializer, PriceQuestionSerializer
from ercotmis.oversight.disputes.shown import find_dispute, find_question
from ercotmis.oversight.disputes.standing import has_lapsed, may_ask_for_data, what_is_next
from ercotmis.oversight.disputes.timeline import ANALYSTS
from ercotmis.people.participants.models import STAFF_ROLES, Role, User
from ercotmis.settlement.statements.models import Statement
from pricing.statements.lines import StatementKind

_TRADERS = (Role.TRADER,)
_AWAITS_APPROVAL = "Nothing has changed yet. A second person must approve what is shown below."


def _by_statement_id(step: Callable[..., Any]) -> Callable[..., Any]:
    """Let a step that takes a statement be called with the id that a form sends."""

    def call(actor: User, now: datetime, *, statement: UUID, **details: Any) -> Any:
        found = Statement.objects.visible_to(actor).filter(pk=statement).first()
        if not found:
            raise BadField("statement", "Your company has no such statement.")
        return step(actor, now, statement=found, **details)

    return call


def _filed(dispute: Dispute) -> str:
    if dispute.status == DisputeStatus.REJECTED:
        return Shortfall(f"{dispute} was late, so it is Rejected. All that you sent is kept here.")
    return f"{dispute} is filed. {what_is_next(dispute)}"


def _evidence_added(dispute: Dispute) -> str:
    if dispute.awaiting == Awaiting.DATA:
        return Shortfall(f"It is added, but staff's request is open until you “{SEND_DATA.title}”.")
    return "It is added, and staff have been told."


def _answered(asked: PriceQuestion) -> str:
    return f"It is answered, and linked to {asked.case}." if asked.case else "It is answered."


FILE = Action(
    name="file-dispute",
    title="File the dispute",
    roles=_TRADERS,
    fields=fields.DisputeFields,
    perform=_by_statement_id(filing.file_dispute),
    confirm=_by_statement_id(asking_first.before_filing),
    shown_as=DisputeSerializer,
    about="A dispute that is late is kept, with the status Rejected.",
    done=_filed,
)

_step = partial(Action, subject=find_dispute, shown_as=DisputeSerializer)
_filers_step = partial(
    _step, roles=_TRADERS, fields=fields.EvidenceFields, done="Staff have been told."
)
_analysts_step = partial(_step, roles=ANALYSTS, done="The filer has been told.")

SEND_DATA = _filers_step(
    name="send-data",
    title="Send the data",
    perform=following.send_data,
    about="This answers staff's request, so send all that they asked for.",
)
COMPLETE = _filers_step(name="complete-dispute", title="Complete it", perform=following.complete)
REJECT_EXCEPTIONS = _filers_step(
    name="reject-exceptions",
    title="Reject the exceptions",
    perform=following.reject_exceptions,
    about="Staff look again. The part that they granted is still paid.",
)
REQUEST_ADR = _filers_step(
    name="request-adr",
    title="Ask for ADR",
    perform=following.request_adr,
    about="Alternative Dispute Resolution takes place outside this site. Staff record its result.",
)
ADD_EVIDENCE = _filers_step(
    name="add-evidence", title="Add evidence", perform=following.add_evidence, done=_evidence_added
)
WITHDRAW = _filers_step(
    name="withdraw-dispute",
    title="Withdraw",
    fields=fields.WithdrawDisputeFields,
    perform=following.withdraw,
    confirm=asking_first.before_withdrawing,
    done="The dispute is withdrawn.",
)
START = _analysts_step(name="start-dispute", title="Start work", perform=reviewing.start_work)
REQUEST_DATA = _analysts_step(
    name="request-data",
    title="Ask for data",
    fields=fields.DataRequestFields,
    perform=reviewing.request_data,
    about="If the filer does not answer in time, the dispute is denied.",
)
GRANT_READINGS = _analysts_step(
    name="grant-readings",
    title="Grant, correcting meter data or load",
    fields=fields.ReadingsGrantFields,
    perform=granting.grant_with_readings,
    about="The file's rows for the disputed days are taken. You then see what they would change.",
    done=_AWAITS_APPROVAL,
)
GRANT_CORRECTION = _analysts_step(
    name="grant-correction",
    title="Grant, for an input already corrected",
    fields=fields.CorrectionGrantFields,
    perform=granting.grant_for_correction,
    about="Correct the input where it is kept, first. You then see what it would change.",
    done=_AWAITS_APPROVAL,
)
GRANT_CASE = _analysts_step(
    name="grant-price-case",
    title="Grant, through a price case",
    fields=fields.CaseGrantFields,
    perform=price_grants.grant_through_case,
    confirm=asking_first.before_granting_through_case,
    about="A new case is private, and is taken further on its own page.",
)
DENY = _analysts_step(
    name="deny-dispute",
    title="Deny",
    fields=fields.DisputeReasonsFields,
    perform=reviewing.deny,
    confirm=asking_first.before_denying,
)
REJECT = _analysts_step(
    name="reject-dispute",
    title="Reject as incomplete",
    fields=fields.DisputeReasonsFields,
    perform=reviewing.reject_as_incomplete,
    confirm=asking_first.before_rejecting,
)
APPROVE = _step(
    name="approve-grant",
    title="Approve the grant",
    roles=STAFF_ROLES,
    fields=fields.GrantPreviewFields,
    perform=granting.approve_grant,
    confirm=asking_first.before_approving,
    done="The grant is approved, and the filer has been told.",
)
PREVIEW_AGAIN = _step(
    name="preview-grant",
    title="Work it out again",
    roles=STAFF_ROLES,
    perform=granting.preview_again,
    done=_AWAITS_APPROVAL,
)
SEND_BACK = _step(
    name="send-grant-back",
    title="Send the grant back",
    roles=STAFF_ROLES,
    fields=fields.SendBackFields,
    perform=granting.send_back,
    done="The grant is dropped, and the dispute awaits a decision again.",
)
STEPS = [
    *(SEND_DATA, COMPLETE, REJECT_EXCEPTIONS, REQUEST_ADR, ADD_EVIDENCE, WITHDRAW),
    *(START, REQUEST_DATA, GRANT_READINGS, GRANT_CORRECTION, GRANT_CASE, DENY, REJECT),
    *(APPROVE, PREVIEW_AGAIN, SEND_BACK),
]

ASK = Action(
    name="question-price",
    title="Send the question",
    roles=tuple(Role),
    fields=fields.PriceQuestionFields,
    perform=price_questions.ask_question,
    shown_as=PriceQuestionSerializer,
    done="Your question is in the price analysts' queue.",
)
ANSWER = Action(
    name="answer-question",
    title="Send the answer",
    roles=ANALYSTS,
    subject=find_question,
    fields=fields.PriceAnswerFields,
    perform=price_questions.answer_question,
    shown_as=PriceQuestionSerializer,
    about="If the price may be wrong, link an open case or give a new one's ground and cause.",
    done=_answered,
)


def steps_open(dispute: Dispute, user: User, now: datetime) -> list[Action]:
    """List the steps that a page should offer someone now. Each step also checks for itself."""
    awaiting = dispute.awaiting
    if awaiting == Awaiting.NOTHING or has_lapsed(dispute, now):
        return []
    is_undecided = awaiting == Awaiting.DECISION
    grant = dispute.pending_grant
    ready = grant if grant and grant.is_worked_out else None
    is_stale = bool(ready and is_out_of_date(ready))
    is_open = {
        SEND_DATA: awaiting == Awaiting.DATA,
        COMPLETE: awaiting == Awaiting.COMPLETION,
        REJECT_EXCEPTIONS: awaiting == Awaiting.REPLY_TO_EXCEPTIONS,
        REQUEST_ADR: awaiting == Awaiting.REPLY_TO_DENIAL,
        ADD_EVIDENCE: awaiting in following.TAKES_EVIDENCE,
        WITHDRAW: True,
        START: dispute.status == DisputeStatus.NOT_STARTED,
        REQUEST_DATA: is_undecided and may_ask_for_data(dispute, now),
        GRANT_READINGS: is_undecided and dispute.kind == StatementKind.REAL_TIME,
        GRANT_CORRECTION: is_undecided,
        GRANT_CASE: is_undecided,
        DENY: is_undecided,
        REJECT: is_undecided and not dispute.outcome,
        APPROVE: bool(ready and granting.may_approve(ready, user)) and not is_stale,
        PREVIEW_AGAIN: is_stale,
        SEND_BACK: bool(grant),
    }
    return [step for step in STEPS if is_open[step] and user.role in step.roles]
