"""Whether a statement can be disputed at a given moment, and until when, 9.14.2."""

from dataclasses import dataclass
from datetime import date, datetime, timedelta

from django.db.models import Max

from ercotmis.mis.notices.issuing import days_in_words
from ercotmis.mis.postings.models import Posting
from ercotmis.oversight.disclosures.reports import GENERATION
from ercotmis.oversight.disputes.time_limits import TimeLimits
from ercotmis.settlement.statements.models import RunName, Statement
from ercotmis.settlement.statements.reading import runs_of
from pricing.rules.market_time import operating_day
from pricing.statements.lines import StatementKind


@dataclass(frozen=True, kw_only=True)
class DisputeWindow:
    """The time in which one statement can be disputed, as it stands at one moment."""

    why_not: str = ""  # in sentences for its recipient; empty while it can be disputed
    last_day: date | None = None  # included. None for an estimate, or one that has been replaced
    only_changes: bool = False  # since the statement before
    # Set while a dispute that rests on newly released data is in time, even if no other is.
    released_data_until: date | None = None

    @property
    def is_open(self) -> bool:
        return not self.why_not


def dispute_window(statement: Statement, now: datetime) -> DisputeWindow:
    """Say whether a statement can be disputed now, until when, or why not."""
    run = statement.run
    if not run.is_issued:
        return DisputeWindow(
            why_not="An estimate cannot be disputed. The statement can be, once it is issued."
        )
    issued = runs_of(run.day, run.kind).issued()
    latest = issued.filter(version__gt=run.version).last()
    if latest:
        return DisputeWindow(
            why_not=f"Only a day's latest statement can be disputed, and the {latest.title} of"
            f" {days_in_words(operating_day(latest.posted_at))} has replaced this one."
        )

    limits = TimeLimits(run.day)
    is_dam = run.kind == StatementKind.DAM
    is_trued_up = issued.filter(run=RunName.TRUE_UP).exists()
    if is_dam or is_trued_up:
        last_day = limits.last_day_to_file(run.posted_at)
        what_is_left = ""
    else:
        last_day = limits.last_day_before_bar()
        what_is_left = " The True-Up is near, and what it changes can be disputed once it is out."
    only_changes = (is_dam or is_trued_up) and statement.change is not None
    if run.run == RunName.TRUE_UP and _was_final_too_late(run.day, limits):
        only_changes = False
    today = operating_day(now)
    too_late = f"The last day to dispute the {run.title} for {days_in_words(run.day)} was"
    return DisputeWindow(
        why_not=f"{too_late} {days_in_words(last_day)}.{what_is_left}" if today > last_day else "",
        last_day=last_day,
        only_changes=only_changes,
        released_data_until=_released_data_until(run.day, limits, today),
    )


def _was_final_too_late(day: date, limits: TimeLimits) -> bool:
    """Tell whether the Final came so late, as after an upgrade, that the bar cut its window short.

    What it holds could then never be disputed, unless all of the True-Up can be.
    """
    final = runs_of(day, StatementKind.REAL_TIME).filter(run=RunName.FINAL).first()
    return final is None or limits.last_day_to_file(final.posted_at) > limits.last_day_before_bar()


def released_at(day: date) -> datetime | None:
    """Find when a day's offers and Base Points were last made public, if they have been."""
    disclosures = Posting.objects.filter(report=GENERATION.id, operating_day=day)
    last: datetime | None = disclosures.aggregate(last=Max("posted_at"))["last"]
    return last


def _released_data_until(day: date, limits: TimeLimits, today: date) -> date | None:
    released = released_at(day)
    if not released:
        return None
    last_day = operating_day(released) + timedelta(days=limits.rules.dispute_released_data_days)
    return last_day if today <= last_day else None
