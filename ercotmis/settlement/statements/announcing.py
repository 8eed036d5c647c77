"""Telling recipients of their statements, and the market of a resettlement."""

from collections.abc import Sequence
from datetime import datetime

from ercotmis.mis.notices.issuing import days_in_words, issue
from ercotmis.mis.notices.models import Notice, NoticeKind
from ercotmis.mis.notices.traders import email_traders
from ercotmis.settlement.inputs.registration import counter_parties_on
from ercotmis.settlement.statements.drafting import DraftRun
from ercotmis.settlement.statements.models import (
    Resettlement,
    RunName,
    StatementRun,
    dollars_of,
)
from ercotmis.settlement.statements.public_totals import OwnChange, public_totals
from pricing.statements.lines import MARKET_ACCOUNTS


def tell_recipients(run: StatementRun, now: datetime) -> None:
    """Email each recipient's traders. Email is not private, so it holds no amount."""
    for statement in run.statements.exclude(recipient__in=MARKET_ACCOUNTS):
        company = statement.recipient_id
        subject = f"{company}: {run.title} for {days_in_words(run.day)}"
        body = f"Version {run.version} has been issued. Sign in to read it, or to dispute it."
        email_traders(company, subject, body, now, page=statement.page)


def issue_market_notice(
    drafted: DraftRun, carried: Sequence[Resettlement], now: datetime
) -> Notice:
    """Announce a resettlement, 9.2.6 and 9.5.7.

    It is made only of set phrases and the market's totals. What staff or a disputing company wrote
    may name someone, so none of that is used.
    """
    run = drafted.run
    day = days_in_words(run.day)
    reasons = sorted({each.get_trigger_display() for each in carried})
    paragraphs = [
        f"The {run.title} for {day} has been issued, as version {run.version}.",
        f"Reason: {'. '.join(reasons)}.",
    ]
    if run.run != RunName.RESETTLEMENT:
        paragraphs.append(
            "It was due soon, so it carries the change in place of a separate resettlement. The"
            " totals below also hold any routine updates of meter data since the last statement."
        )
    paragraphs.append(_changes_in_words(drafted))
    return issue(
        NoticeKind.MARKET_NOTICE,
        None,
        now,
        category="Settlements",
        short_description=f"{run.get_kind_display()} resettlement of {day}",
        days_affected=day,
        long_description="\n\n".join(paragraphs),
    )


def _changes_in_words(drafted: DraftRun) -> str:
    counter_parties = counter_parties_on(drafted.run.day)
    lines = public_totals(
        OwnChange(counter_parties[recipient], charge, dollars_of(cents))
        for recipient, own in drafted.totals.items()
        for charge, cents in own.change_cents.items()
    )
    if not lines:
        return "No recipient's amount of any charge type changed."
    return "\n".join(["The change since the statement before, by charge type:", *lines])
