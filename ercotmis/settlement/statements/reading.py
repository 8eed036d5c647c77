"""Finding statements, and reading their lines."""

from datetime import date

import polars as pl
from django.db.models import Max, Q

from ercotmis.mis.postings.models import MarketReader, Reader
from ercotmis.mis.postings.query import Filters, read
from ercotmis.settlement.amounts.reports import STATEMENT_LINES
from ercotmis.settlement.statements.models import (
    Statement,
    StatementQuerySet,
    StatementRun,
    StatementRunQuerySet,
)
from pricing.rules.market_time import day_end, day_start
from pricing.statements.lines import StatementKind

# A line that a later run no longer has is posted once more, as zero and with no formula.
HAS_VANISHED = pl.col("determinants") == ""


def runs_of(day: date, kind: StatementKind | str) -> StatementRunQuerySet:
    """Give every settling of a day's statements of one kind, oldest first."""
    return StatementRun.objects.filter(day=day, kind=kind)


def latest_statements(
    reader: Reader, first_day: date, last_day: date, *, issued_only: bool = False
) -> StatementQuerySet:
    """Give the statements that stand: those of the newest run of each day and kind."""
    runs = StatementRun.objects.filter(day__range=(first_day, last_day))
    if issued_only:
        runs = runs.issued()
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
    return _lines(statement.run, Q(recipient=statement.recipient_id), reader)


def lines_of_run(run: StatementRun) -> pl.DataFrame:
    """Give every recipient's lines as of a run, for the market's own jobs."""
    return _lines(run, Q(), MarketReader.JOBS)


def _lines(run: StatementRun, recipients: Q, reader: Reader) -> pl.DataFrame:
    """An issued run posts every line. An estimate posts only changes to the runs before it."""
    so_far = runs_of(run.day, run.kind).filter(id__lte=run.id)
    whole = run if run.is_issued else so_far.issued().last()
    needed = so_far.filter(id__gte=whole.id) if whole else so_far
    statements = Statement.objects.filter(recipients, run__in=needed)
    filters = Filters(
        start=day_start(run.day),
        end=day_end(run.day),
        postings=Q(sequence__in=statements.values("posting")),
    )
    return read(STATEMENT_LINES, reader, filters).select(*STATEMENT_LINES.schema)
