"""The Watch for a SCED failure, 6.5.9.2(1) and (4), and the notice of the prices held after it."""

from datetime import datetime

from django.db.models import Q

from ercotmis.mis.notices.issuing import days_in_words, end, issue
from ercotmis.mis.notices.models import Notice, NoticeKind, NoticeQuerySet, WatchCause
from pricing import Rules
from pricing.rules.market_time import in_words, operating_day

PRICE_CORRECTION = "Price Correction"


def failure_watches(now: datetime) -> NoticeQuerySet:
    return Notice.objects.active(now).filter(kind=NoticeKind.WATCH, cause=WatchCause.SCED_FAILURE)


def watch_failure(timestamp: datetime, reason: str, source: datetime | None, now: datetime) -> None:
    if failure_watches(now).exists():
        return
    prices = (
        f"Until it recovers, the prices of the run of {in_words(source)} are held."
        if source
        else "No earlier run has solved, so no prices are posted until it recovers."
    )
    issue(
        NoticeKind.WATCH,
        None,
        now,
        cause=WatchCause.SCED_FAILURE,
        short_description="SCED has failed to reach a solution",
        days_affected=days_in_words(operating_day(timestamp)),
        long_description=f"The SCED run of {in_words(timestamp)} failed. {reason} {prices}",
    )


def end_watches(timestamp: datetime, now: datetime) -> None:
    """After a run that solved with no measure. One for a time before the Watch says nothing."""
    for watch in failure_watches(now).filter(Q(issued_by=None) | Q(issued_at__lte=timestamp)):
        end(watch, now, f"SCED solved without emergency measures at {in_words(timestamp)}.")


def announce_hold(timestamp: datetime, source: datetime, rules: Rules, now: datetime) -> Notice:
    return issue(
        NoticeKind.MARKET_NOTICE,
        None,
        now,
        category=PRICE_CORRECTION,
        short_description="Real-Time prices are held after a SCED failure",
        days_affected=days_in_words(operating_day(source), operating_day(timestamp)),
        long_description=(
            f"SCED solved again at {in_words(timestamp)}. Under 6.5.9.2(2), the failed runs and"
            f" those of the first {rules.hold_minutes:g} minutes after them take the LMPs, System"
            f" Lambda and price adders of the run of {in_words(source)}. Base Points stand. The"
            " prices that the held runs solved to are in NP4-197-M."
        ),
    )
