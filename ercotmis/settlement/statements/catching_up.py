"""Telling recipients of overdue statements, of which a stop or an upgrade can leave hundreds."""

from datetime import datetime, timedelta

from django.db.models import Max
from django.urls import reverse

from ercotmis.mis.notices.issuing import days_in_words
from ercotmis.mis.notices.traders import email_traders
from ercotmis.rules.holidays.calendar import Deadlines
from ercotmis.settlement.statements.dates import due_times
from ercotmis.settlement.statements.models import RunName, Statement, StatementRun
from pricing.statements.lines import MARKET_ACCOUNTS

_A_DAY = timedelta(days=1)


def is_overdue(run: StatementRun) -> bool:
    """Tell whether a scheduled statement went out over a day after it was due."""
    due_at = due_times(run.day, Deadlines()).get(RunName(run.run))
    return due_at is not None and run.posted_at > due_at + _A_DAY


def tell_of_backlog(run: StatementRun, now: datetime) -> None:
    """Email each recipient's traders of its first overdue statement, and not of those after it."""
    statements = run.statements.exclude(recipient__in=MARKET_ACCOUNTS)
    recipients = set(statements.values_list("recipient", flat=True))
    body = (
        f"The {run.title} for {days_in_words(run.day)} has been issued late. Any other overdue"
        " statements follow now, with no email of their own.\n\n"
        "Sign in to read them. Each one shows until when it can be disputed."
    )
    for company in sorted(recipients - _already_told(run)):
        subject = f"{company}: overdue statements, from {days_in_words(run.day)}"
        email_traders(company, subject, body, now, page=reverse("statements"))


def _already_told(run: StatementRun) -> set[str]:
    """Find the recipients whose last statement was overdue too, and came under a day ago."""
    recent = StatementRun.objects.issued().filter(
        id__lt=run.id, posted_at__gt=run.posted_at - _A_DAY
    )
    by_recipient = Statement.objects.filter(run__in=recent).order_by().values_list("recipient")
    last_run_ids = dict(by_recipient.annotate(Max("run")))
    overdue_ids = {
        each.id for each in recent.filter(id__in=last_run_ids.values()) if is_overdue(each)
    }
    return {recipient for recipient, run_id in last_run_ids.items() if run_id in overdue_ids}
