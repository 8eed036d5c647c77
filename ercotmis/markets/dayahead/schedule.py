"""An Operating Day's steps, their times, and the Watches that go with them."""

from collections.abc import Callable
from datetime import UTC, date, datetime, time, timedelta
from typing import Protocol

from django.db.models import F

from ercotmis.core.rest import Refused
from ercotmis.markets.dayahead.models import Day, Step, StepKind
from ercotmis.mis.notices.issuing import end, issue
from ercotmis.mis.notices.models import Notice, NoticeKind, WatchCause
from ercotmis.mis.postings.query import require_not_imported
from ercotmis.people.participants.models import User
from ercotmis.rules.rulebook.in_force import rules_on
from pricing.rules.finality import PriceKind
from pricing.rules.market_time import CENTRAL, SCED_INTERVAL, ceil_to, in_words

# What a step's slow work returns. It is called with the time of posting, and gives the outcome.
Finish = Callable[[datetime], str]


class PriceCheck(Protocol):
    """A look at new prices, in the transaction that posts them. The caller of a step gives it."""

    def __call__(self, kind: PriceKind, day: date, sasm_id: str = "") -> None: ...


def on_eve(day: date, hour_and_minute: tuple[int, int]) -> datetime:
    """Give a Central time on the day before an Operating Day."""
    eve = day - timedelta(days=1)
    return datetime.combine(eve, time(*hour_and_minute), CENTRAL).astimezone(UTC)


def after_minutes(moment: datetime, minutes: int) -> datetime:
    """Give the first five-minute mark at least that long after a moment, since steps wait for
    one.
    """
    return ceil_to(moment + timedelta(minutes=minutes), SCED_INTERVAL)


def dam_closes_at(day: date) -> datetime:
    """Give when a day's DAM inputs close, or closed: at its first step, which may be put off."""
    first = Step.objects.filter(day=day, kind=StepKind.TEST).first()
    if not first:
        return on_eve(day, rules_on(day).dam_starts)
    return min(first.due_at, first.done_at or first.due_at)


def still_open(day: date, now: datetime) -> Day:
    """Note a change to a day's DAM inputs, or refuse it if they have closed. Call inside
    `exclusive`.

    The first such change creates the day and its first step.
    """
    starts_at = dam_closes_at(day)
    first = Step.objects.filter(day=day, kind=StepKind.TEST).first()
    if now >= starts_at or (first and first.done_at):
        raise Refused(f"The DAM for {Day(date=day)} closed at {in_words(starts_at)}")
    if not first:
        require_not_imported(day)
        Day.objects.create(date=day).steps.create(kind=StepKind.TEST, due_at=starts_at)
    return changed(day)


def changed(day: date) -> Day:
    """Count a change to a day's inputs, so that any step being solved starts again."""
    Day.objects.filter(date=day).update(revision=F("revision") + 1)
    return Day.objects.get(date=day)


def plan_sasm(day: Day, x: datetime) -> Step:
    """Plan a SASM from X, the time that its Watch names, 5.2.2.2."""
    closing_minutes, running_minutes, _ = rules_on(day.date).sasm_minutes
    closes = x + timedelta(minutes=closing_minutes)
    runs = x + timedelta(minutes=running_minutes)
    return day.steps.create(
        kind=StepKind.SASM,
        due_at=runs,
        offers_close_at=x if day.aborted_at else closes,  # 5.2.2.2(3) and (4)
        self_arranged_close_at=closes,
    )


def issue_watch(
    day: Day, cause: WatchCause, now: datetime, short: str, long: str, actor: User | None = None
) -> Notice:
    """Issue a Watch about an Operating Day's day-ahead process."""
    wording = {"short_description": short, "long_description": long, "days_affected": str(day)}
    return issue(NoticeKind.WATCH, actor, now, cause=cause, **wording)  # type: ignore[arg-type]


def replace_watch(day: Day, watch: Notice, now: datetime) -> None:
    """Make a new Watch the day's own, and end the one before."""
    end_watch(day.watch, now, f"{watch} takes its place.")
    day.watch = watch
    day.save()


def end_watch(watch: Notice | None, now: datetime, because: str) -> None:
    """End a Watch, if there is one."""
    if watch:
        end(watch, now, because)
