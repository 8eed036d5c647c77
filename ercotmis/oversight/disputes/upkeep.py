"""The hourly job: time limits that have run out, grants that have been paid, and daily postings."""

from datetime import datetime

from django.db.models import Max

from ercotmis.core.jobs.registry import Commit
from ercotmis.core.locks import exclusive
from ercotmis.mis.notices.issuing import days_in_words
from ercotmis.mis.postings.models import Origin, Posting
from ercotmis.oversight.corrections.models import Case, CaseState
from ercotmis.oversight.disputes import timeline
from ercotmis.oversight.disputes.choices import Awaiting, DisputeStatus
from ercotmis.oversight.disputes.extracts import post_extracts
from ercotmis.oversight.disputes.models import Dispute, GrantedDay
from ercotmis.oversight.disputes.price_questions import tell_of_ended_cases
from ercotmis.oversight.disputes.reviewing import record_denial
from ercotmis.settlement.statements.models import StatementRun
from ercotmis.settlement.statements.reading import runs_of
from pricing.rules.market_time import operating_day

JOB = "disputes"


def prepare_upkeep(due: datetime) -> Commit:
    """Nothing here is slow, so it is all done in the commit, where nobody else can act."""

    def commit(now: datetime) -> None:
        move_disputes_on(now)
        tell_of_ended_cases(now)
        post_extracts(due, now)

    return commit


@exclusive()
def move_disputes_on(now: datetime) -> None:
    """Note each statement that carries a grant, and act on each time limit that has run out."""
    unpaid = GrantedDay.objects.filter(carried_by=None).select_related("resettlement", "case")
    for granted in unpaid:
        _follow_payment(granted, now)
    for dispute in Dispute.objects.filter(reply_by__lt=operating_day(now)):
        _lapse(dispute, now)


def _lapse(dispute: Dispute, now: datetime) -> None:
    awaited = dispute.awaiting
    if awaited == Awaiting.DATA:
        record_denial(dispute, None, now, "The data that staff asked for did not come in time.")
    elif awaited == Awaiting.COMPLETION:
        timeline.end(dispute, DisputeStatus.REJECTED, now)
        timeline.record(dispute, None, now, "It was not completed in time")
    else:
        timeline.close_once_paid(dispute, now)
        is_denial = awaited == Awaiting.REPLY_TO_DENIAL
        what = "No ADR was requested in time" if is_denial else "The exceptions stand"
        timeline.record(dispute, None, now, what)


def _follow_payment(granted: GrantedDay, now: datetime) -> None:
    case = granted.case
    if granted.resettlement:
        run = granted.resettlement.carried_by
    elif case and case.state != CaseState.OPEN:
        sequence = _last_corrected(case, granted)
        if not sequence:
            _drop_uncorrected(granted, now)
            return
        issued = runs_of(granted.day, granted.grant.dispute.kind).issued()
        run = issued.filter(last_sequence__gte=sequence).first()
    else:
        return
    if run:
        _note_carried(granted, run, now)


def _last_corrected(case: Case, granted: GrantedDay) -> int | None:
    """The sequence number of the last posting with which a case corrected the granted day."""
    corrections = Posting.objects.filter(
        operating_day=granted.day,
        origin=Origin.CORRECTION,
        notice__in=case.events.exclude(notice=None).values("notice__id"),
    )
    last: int | None = corrections.aggregate(last=Max("sequence"))["last"]
    return last


def _note_carried(granted: GrantedDay, run: StatementRun, now: datetime) -> None:
    granted.carried_by = run
    granted.save()
    dispute = granted.grant.dispute
    if dispute.awaiting == Awaiting.NOTHING:
        return  # it was withdrawn, and is read-only
    if dispute.awaiting == Awaiting.STATEMENT:
        timeline.close_once_paid(dispute, now)
    timeline.record(dispute, None, now, f"The {run} carries the grant")


def _drop_uncorrected(granted: GrantedDay, now: datetime) -> None:
    """The filer was promised a change that will not come, so staff must decide again."""
    dispute = granted.grant.dispute
    granted.delete()
    if dispute.awaiting == Awaiting.NOTHING:
        return
    if not dispute.granted_days.exists():
        dispute.outcome = ""
    dispute.save()
    is_under_review = dispute.awaiting in (Awaiting.DATA, Awaiting.APPROVAL)
    if not is_under_review:
        timeline.wait_for(dispute, Awaiting.DECISION)
    what = f"The price case ended without correcting {days_in_words(granted.day)}"
    timeline.record(dispute, None, now, what, tell_staff=timeline.ANALYSTS)
