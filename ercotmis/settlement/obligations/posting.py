"""The job that tells each QSE its share of tomorrow's Ancillary Service Plan, 4.2.1.2."""

from datetime import date, datetime, timedelta
from decimal import Decimal

import polars as pl
from django.db.models import QuerySet

from ercotmis.core.jobs.registry import Commit
from ercotmis.markets.dayahead.reports.public import PLAN
from ercotmis.markets.dayahead.schedule import dam_closes_at
from ercotmis.mis.postings.catalogue import Report
from ercotmis.mis.postings.changes import posted_rows
from ercotmis.mis.postings.columns import TIME
from ercotmis.mis.postings.models import Posting
from ercotmis.mis.postings.publish import draft, publish
from ercotmis.rules.rulebook.in_force import rules_on
from ercotmis.settlement.amounts.day import hourly_load
from ercotmis.settlement.inputs.models import ZoneSharesEntry
from ercotmis.settlement.inputs.obligation_shares import (
    fallback_obligations,
    obligations_due_at,
    registered_load_on,
    shared_plan,
)
from ercotmis.settlement.inputs.reports import OBLIGATIONS
from ercotmis.settlement.statements.drafting import RunInputs
from ercotmis.settlement.statements.models import RunName, StatementRun
from pricing.rules.market_time import (
    CENTRAL,
    HOUR,
    day_end,
    day_start,
    hour_ending,
    hours_of,
    operating_day,
)
from pricing.statements.lines import StatementKind

OBLIGATIONS_JOB = "as-obligations"
_HEAD_START = HOUR  # so that a few missed turns do not make them late


def prepare_obligations(due: datetime) -> Commit:
    """Post tomorrow's obligations, if they are owed."""
    day = operating_day(due) + timedelta(days=1)
    plan_sequence = _last_sequence_of(PLAN, day)
    if not plan_sequence or not _are_owed(day, due):
        return lambda now: None
    drafts = draft(OBLIGATIONS, obligations_for(day))

    def commit(now: datetime) -> None:
        if _last_sequence_of(PLAN, day) == plan_sequence:  # or else the next turn shares the new
            publish(drafts, now)

    return commit


def obligations_for(day: date) -> pl.DataFrame:
    """Share each hour of a day's Plan by the load of that hour on an earlier, like day.

    An hour that has no such load is shared by the registered shares of the zones.
    """
    plan = posted_rows(PLAN, day_start(day), day_end(day))
    initial = _latest_initial_like(day)
    like_load = _load_by_like_hour(initial, day) if initial else {}
    registered_load = registered_load_on(day)
    parts = []
    for hour in hours_of(day):
        of_hour = plan.filter(pl.col(TIME) == hour)
        if initial and hour in like_load:
            parts.append(shared_plan(of_hour, like_load[hour], basis=str(initial.day)))
        else:
            parts.append(fallback_obligations(of_hour, registered_load))
    shared = pl.concat(parts)
    return pl.concat([shared, _released(day, shared)])


def _are_owed(day: date, now: datetime) -> bool:
    """They are posted again for a new Plan, and for new zone shares until the DAM closes.

    A demo's DAM can be run early, and then they are owed at once.
    """
    if now < min(obligations_due_at(day) - _HEAD_START, dam_closes_at(day)):
        return False
    posted = _postings_of(OBLIGATIONS, day).last()
    if not posted or _has_new_plan(day, since=posted):
        return True
    new_shares = ZoneSharesEntry.objects.filter(
        first_day__lte=day, recorded_at__gt=posted.posted_at, recorded_at__lte=now
    )
    return new_shares.filter(recorded_at__lt=dam_closes_at(day)).exists()


def _has_new_plan(day: date, since: Posting) -> bool:
    """Under co-optimization, a Plan that changes after the DAM closes moves only SCED's curves."""
    plans = _postings_of(PLAN, day).filter(sequence__gt=since.sequence)
    if rules_on(day).is_co_optimized:
        plans = plans.filter(posted_at__lt=dam_closes_at(day))
    return plans.exists()


def _postings_of(report: Report, day: date) -> QuerySet[Posting]:
    postings = Posting.objects.filter(report=report.id, operating_day=day)
    return postings.defer("payload").order_by("sequence")


def _last_sequence_of(report: Report, day: date) -> int:
    last = _postings_of(report, day).last()
    return last.sequence if last else 0


def _latest_initial_like(day: date) -> StatementRun | None:
    """Find the Initial statement of the latest earlier day that is the same day of the week."""
    initials = StatementRun.objects.filter(run=RunName.INITIAL, day__lt=day)
    return initials.filter(day__iso_week_day=day.isoweekday()).order_by("day").last()


def _load_by_like_hour(initial: StatementRun, day: date) -> dict[datetime, dict[str, Decimal]]:
    """For each hour of a day, give each QSE's load in that hour of an Initial statement."""
    sources = RunInputs.recorded(initial).sources(StatementKind.REAL_TIME, hours_of(initial.day))
    settled_mwh = hourly_load(sources)
    like_hours = {hour: like_hour(hour, initial.day) for hour in hours_of(day)}
    return {hour: settled_mwh[like] for hour, like in like_hours.items() if like in settled_mwh}


def like_hour(hour: datetime, other_day: date) -> datetime:
    """Find the hour of another day that has the same hour ending.

    The hour that repeats in autumn, and the one that spring skips, take the hour before if the
    other day has none to match.
    """

    def place(start: datetime) -> tuple[int, int]:
        return hour_ending(start), start.astimezone(CENTRAL).fold

    return [start for start in hours_of(other_day) if place(start) <= place(hour)][-1]


def _released(day: date, shared: pl.DataFrame) -> pl.DataFrame:
    """Zero each obligation that was posted for a QSE which now has none."""
    posted = posted_rows(OBLIGATIONS, day_start(day), day_end(day)).select(*OBLIGATIONS.schema)
    ended = posted.join(shared, on=OBLIGATIONS.row_key, how="anti")
    return ended.with_columns(obligation=pl.lit(0, OBLIGATIONS.schema["obligation"]))
