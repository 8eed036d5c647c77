"""Finding statements, and reading their lines."""

from collections.abc import Collection
from datetime import date, datetime

import polars as pl
from django.db.models import Max, Q

from ercotmis.mis.postings.columns import TIME
from ercotmis.mis.postings.models import MarketReader, Reader
from ercotmis.mis.postings.query import Filters, read
from ercotmis.settlement.amounts.reports import STATEMENT_LINES
from ercotmis.settlement.statements.models import (
    RunName,
    Statement,
    StatementQuerySet,
    StatementRun,
    StatementRunQuerySet,
)
from pricing.rules.market_time import HOUR, hours_of
from pricing.statements.lines import StatementKind

# A line that a later run no longer has is posted once more, as zero and with no formula.
HAS_VANISHED = pl.col("determinants") == ""
HOUR_OF_LINE = pl.col(TIME).dt.truncate("1h")


def runs_of(day: date, kind: StatementKind | str) -> StatementRunQuerySet:
    """Give every settling of a day's statements of one kind, oldest first."""
    return StatementRun.objects.filter(day=day, kind=kind)


def latest_statements(
    reader: Reader,
    first_day: date,
    last_day: date,
    *,
    issued_only: bool = False,
    as_of: datetime | None = None,
) -> StatementQuerySet:
    """Give the statements that stand: those of the newest run of each day and kind."""
    runs = StatementRun.objects.filter(day__range=(first_day, last_day))
    if issued_only:
        runs = runs.issued()
    if as_of:
        runs = runs.filter(posted_at__lte=as_of)
    newest = runs.order_by().values("day", "kind").annotate(newest=Max("id")).values("newest")
    return Statement.objects.visible_to(reader).filter(run__in=newest).select_related("run")


def latest_statement(
    reader: Reader, recipient: str, day: date, kind: StatementKind, *, issued_only: bool = False
) -> Statement | None:
    """Give one recipient's statement that stands for a day, if it has one."""
    standing = latest_statements(reader, day, day, issued_only=issued_only)
    return standing.filter(recipient=recipient, run__kind=kind).first()


def previous_statement(statement: Statement) -> Statement | None:
    """Give the recipient's issued statement from which this one's changes are counted."""
    run = statement.run
    earlier = runs_of(run.day, run.kind).issued().filter(id__lt=run.id).last()
    return earlier.statements.filter(recipient=statement.recipient_id).first() if earlier else None


def lines_of(statement: Statement, reader: Reader) -> pl.DataFrame:
    """Give all of a statement's lines as they stood when it was posted, whatever came later."""
    own = Q(recipient=statement.recipient_id)
    return _lines(statement.run, own, reader, hours_of(statement.run.day))


def lines_of_run(run: StatementRun, hours: Collection[datetime] = ()) -> pl.DataFrame:
    """Give the market's own jobs every recipient's lines as of a run, in some hours or in all."""
    return _lines(run, Q(), MarketReader.JOBS, hours or hours_of(run.day))


def statements_behind(run: StatementRun) -> StatementQuerySet:
    """Give the statements whose postings hold a run's lines.

    An issued run posts every line. An estimate posts only changes to the runs before it.
    """
    so_far = runs_of(run.day, run.kind).filter(id__lte=run.id)
    whole = run if run.is_issued else so_far.issued().last()
    needed = so_far.filter(id__gte=whole.id) if whole else so_far
    return Statement.objects.filter(run__in=needed)


def with_changes_of(run: StatementRun, lines: pl.DataFrame) -> pl.DataFrame:
    """Where an estimate leaves an issued line standing, show that line as unchanged."""
    if run.is_issued:
        return lines
    is_estimate = pl.col("run") == RunName.ESTIMATE.value
    change = pl.when(is_estimate).then("change").otherwise(0)
    return lines.with_columns(change=change.cast(lines.schema["change"]))


def _lines(
    run: StatementRun, recipients: Q, reader: Reader, hours: Collection[datetime]
) -> pl.DataFrame:
    postings = statements_behind(run).filter(recipients).values("posting")
    filters = Filters(start=min(hours), end=max(hours) + HOUR, postings=Q(sequence__in=postings))
    lines = read(STATEMENT_LINES, reader, filters).select(*STATEMENT_LINES.schema)
    return with_changes_of(run, lines.filter(HOUR_OF_LINE.is_in(list(hours))))
