"""Telling recipients of their statements, and the market of a resettlement."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from datetime import datetime

from ercotmis.core.who_pays import unsigned_dollars
from ercotmis.mis.notices.issuing import days_in_words, issue
from ercotmis.mis.notices.models import Notice, NoticeKind
from ercotmis.mis.notices.traders import email_traders
from ercotmis.settlement.statements.drafting import DraftRun
from ercotmis.settlement.statements.models import (
    Resettlement,
    RunName,
    StatementRun,
    dollars_of,
)
from ercotmis.settlement.statements.restating import RecipientTotals
from pricing.statements.charge_types import CHARGE_TYPES, charge_type
from pricing.statements.lines import BALANCING_ACCOUNT, MARKET_ACCOUNTS

# A sum over fewer recipients is one company's own figure, or lets one work out the other's.
_FEWEST_BEHIND_A_SUM = 3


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
    paragraphs.append("\n".join(_changes_in_words(drafted.totals)))
    return issue(
        NoticeKind.MARKET_NOTICE,
        None,
        now,
        category="Settlements",
        short_description=f"{run.get_kind_display()} resettlement of {day}",
        days_affected=day,
        long_description="\n\n".join(paragraphs),
    )


def _changes_in_words(totals: Mapping[str, RecipientTotals]) -> Iterator[str]:
    changes: defaultdict[str, list[int]] = defaultdict(list)
    for recipient, own in totals.items():
        if recipient != BALANCING_ACCOUNT:
            for charge, cents in own.change_cents.items():
                changes[charge].append(cents)
    if not changes:
        yield "No amount changed."
        return
    yield "The change by charge type, over all participants:"
    for charge in filter(changes.__contains__, CHARGE_TYPES):
        yield f"- {charge}, {charge_type(charge).title}: {_total_in_words(changes[charge])}."
    if BALANCING_ACCOUNT in totals and totals[BALANCING_ACCOUNT].change_cents.total():
        yield "The CRR Balancing Account takes up the difference."


def _total_in_words(cents_by_recipient: Collection[int]) -> str:
    """A net total can be zero while much money moves, so give both sides where that is safe."""
    net = sum(cents_by_recipient)
    if net:
        words = f"they {'pay' if net > 0 else 'receive'} {_size_of(net)} more"
    else:
        words = "the changes offset each other, for a total of $0.00"
    charged = [cents for cents in cents_by_recipient if cents > 0]
    paid = [cents for cents in cents_by_recipient if cents < 0]
    if min(len(charged), len(paid)) < _FEWEST_BEHIND_A_SUM:
        return words
    sides = f"some pay {_size_of(sum(charged))} more, and others receive {_size_of(sum(paid))} more"
    return f"{words} ({sides})"


def _size_of(cents: int) -> str:
    return unsigned_dollars(dollars_of(cents))
