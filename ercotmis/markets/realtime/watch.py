"""The Watch for a SCED failure, 6.5.9.2(1) and (4), and the notice of the prices held after it."""

from datetime import datetime

from django.db.models import Q

from ercotmis.core.locks import exclusive
from ercotmis.markets.realtime.instructions import cut_short
from ercotmis.markets.realtime.models import MeasureState
from ercotmis.mis.notices.issuing import days_in_words, end, issue
from ercotmis.mis.notices.models import Notice, NoticeKind, NoticeQuerySet, WatchCause
from ercotmis.mis.notices.operating import cancel
from ercotmis.people.participants.models import User
from ercotmis.rules.rulebook.in_force import rules_at
from pricing import Rules
from pricing.rules.market_time import in_words, operating_day

PRICE_CORRECTION = "Price Correction"


def failure_watches(now: datetime) -> NoticeQuerySet:
    """Give the active Watches for a SCED failure."""
    return Notice.objects.active(now).filter(kind=NoticeKind.WATCH, cause=WatchCause.SCED_FAILURE)


def watch_failure(timestamp: datetime, reason: str, source: datetime | None, now: datetime) -> None:
    """Issue the Watch for a failed run, unless one is active. `source` is the run being held."""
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
    """End the Watch after a run that solved with no measure.

    A run for a time before an operator's own Watch says nothing about it.
    """
    for watch in failure_watches(now).filter(Q(issued_by=None) | Q(issued_at__lte=timestamp)):
        if end(watch, now, f"SCED solved without emergency measures at {in_words(timestamp)}."):
            _end_measures(watch, now)


@exclusive()
def cancel_notice(notice: Notice, actor: User, now: datetime, *, reason: str) -> Notice:
    """Cancel any notice, and with it the measures that it allowed."""
    cancel(notice, actor, now, reason=reason)
    _end_measures(notice, now)
    return notice


def _end_measures(watch: Notice, now: datetime) -> None:
    for measure in watch.measures.filter(ends_at__gt=now):
        cut_short(measure, now, MeasureState.CANCELLED)


def announce_hold(timestamp: datetime, source: datetime, rules: Rules, now: datetime) -> Notice:
    """Tell the market, once SCED solves again, that prices stay held for a while, 6.5.9.2(2)."""
    prices = "LMPs, System Lambda"
    sent = "Base Points"
    if rules.is_co_optimized:
        sent += " and Ancillary Service awards"
        if rules_at(source).is_co_optimized:
            prices += ", MCPCs"
    return issue(
        NoticeKind.MARKET_NOTICE,
        None,
        now,
        category=PRICE_CORRECTION,
        short_description="Real-Time prices are held after a SCED failure",
        days_affected=days_in_words(operating_day(source), operating_day(timestamp)),
        long_description=(
            f"SCED solved again at {in_words(timestamp)}. Under 6.5.9.2(2), the failed runs and"
            f" those of the first {rules.hold_minutes:g} minutes after them take the {prices} and"
            f" price adders of the run of {in_words(source)}. {sent} stand. The prices that the"
            " held runs solved to are in NP4-197-M."
        ),
    )
