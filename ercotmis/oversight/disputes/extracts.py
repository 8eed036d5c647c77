"""Posting each Business Day's summary of disputes, and each filer's statuses."""

from collections import Counter
from datetime import date, datetime, timedelta
from itertools import product
from typing import Any

from django.db.models import Q

from ercotmis.mis.postings.columns import OWNER, TIME
from ercotmis.mis.postings.models import Posting
from ercotmis.mis.postings.publish import draft_all, publish, records_table
from ercotmis.oversight.disputes.choices import DisputeOutcome, DisputeStatus
from ercotmis.oversight.disputes.models import Dispute
from ercotmis.oversight.disputes.reports import DISPUTE_STATUSES, DISPUTE_SUMMARY, POSTING_HOUR
from ercotmis.rules.holidays.calendar import business_days_from
from pricing.rules.market_time import at_hour, day_start, operating_day
from pricing.statements.lines import StatementKind

_LISTED_AFTER_ENDING = timedelta(days=120)
_OUTCOME_COLUMNS = {
    "denied": DisputeOutcome.DENIED,
    "granted": DisputeOutcome.GRANTED,
    "grantedWithExceptions": DisputeOutcome.WITH_EXCEPTIONS,
}


def post_extracts(due: datetime, now: datetime) -> None:
    """Post the day's two reports at the first turn from their hour on, if it is a Business Day."""
    day = operating_day(due)
    if due < at_hour(day, POSTING_HOUR) or not _is_business_day(day):
        return
    if Posting.objects.filter(report=DISPUTE_SUMMARY.id, operating_day=day).exists():
        return
    filed = Dispute.objects.filter(filed_at__lte=now)
    listed = filed.filter(Q(ended_at=None) | Q(ended_at__gte=now - _LISTED_AFTER_ENDING))
    counts = Counter(filed.values_list("status", "kind", "outcome"))
    rows = {
        DISPUTE_SUMMARY: [
            _summary_row(counts, status, kind)
            for status, kind in product(DisputeStatus, StatementKind)
        ],
        DISPUTE_STATUSES: [_status_row(dispute) for dispute in listed],
    }
    dated = {TIME: day_start(day)}
    tables = {
        report: records_table(report, [row | dated for row in rows[report]]) for report in rows
    }
    publish(draft_all(tables), now)


def _is_business_day(day: date) -> bool:
    return business_days_from(day - timedelta(days=1), 1) == day


def _summary_row(
    counts: Counter[tuple[str, str, str]], status: DisputeStatus, kind: StatementKind
) -> dict[str, Any]:
    decided = {name: counts[status, kind, outcome] for name, outcome in _OUTCOME_COLUMNS.items()}
    undecided = counts[status, kind, ""]
    total = undecided + sum(decided.values())
    return {"status": status.label, "statement": kind.value, "disputes": total, **decided}


def _status_row(dispute: Dispute) -> dict[str, Any]:
    return {
        OWNER.name: dispute.company_id,
        "disputeID": dispute.id,
        "filedTime": dispute.filed_at,
        "statement": dispute.kind,
        "chargeType": dispute.charge,
        "periodStart": dispute.span_start,
        "periodEnd": dispute.span_end,
        "amount": dispute.amount_in_dispute,
        "status": dispute.get_status_display(),
        "outcome": dispute.get_outcome_display(),
    }
