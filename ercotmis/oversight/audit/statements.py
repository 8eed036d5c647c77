"""Settling a day again from the inputs that each of its statements recorded."""

import hashlib
from collections.abc import Iterator
from datetime import datetime
from typing import Any

import polars as pl

from ercotmis.mis.postings.columns import OWNER, TIME
from ercotmis.mis.postings.models import Posting
from ercotmis.mis.postings.payloads import CorruptPosting
from ercotmis.mis.postings.query import OLDEST_FIRST
from ercotmis.oversight.audit.evidence import Evidence
from ercotmis.settlement.amounts.reports import STATEMENT_LINES
from ercotmis.settlement.statements import restating
from ercotmis.settlement.statements.drafting import RunInputs
from ercotmis.settlement.statements.models import StatementRun, dollars_of
from ercotmis.settlement.statements.reading import runs_of, statements_behind, with_changes_of
from ercotmis.settlement.statements.restating import LINE_KEY, RecipientTotals
from pricing.rules.market_time import CENTRAL, hours_of
from pricing.statements.errors import OutOfBalance
from pricing.statements.lines import StatementKind

_AGAIN = " again"  # the suffix of a column that holds the recomputed value
_COMPARED = [name for name in (*restating.SETTLED_COLUMNS, "change") if name not in LINE_KEY]


def check_statements(evidence: Evidence) -> None:
    """Check each statement that was issued for the day, and the estimate if one stands."""
    reported = evidence.rows(STATEMENT_LINES)
    for kind in StatementKind:
        runs = list(runs_of(evidence.day, kind))
        issued_lines = None
        posted = restating.NO_LINES
        for run in runs:
            if run.is_issued or run is runs[-1]:
                posted = _posted_lines(evidence, run)
                _record(evidence, run, _mismatches(evidence, run, posted, issued_lines))
                issued_lines = posted
        _check_report(evidence, reported.filter(statement=kind.value), posted)


def _posted_lines(evidence: Evidence, run: StatementRun) -> pl.DataFrame:
    postings = Posting.objects.filter(sequence__in=statements_behind(run).values("posting"))
    return with_changes_of(run, evidence.current(STATEMENT_LINES, postings.order_by(*OLDEST_FIRST)))


def _record(evidence: Evidence, run: StatementRun, mismatches: Iterator[str]) -> None:
    name = f"{run.title}, version {run.version}" if run.is_issued else run.title
    try:
        evidence.findings.mismatches.extend(f"{name}: {each}" for each in mismatches)
    except (CorruptPosting, OutOfBalance) as error:
        evidence.findings.mismatches.append(f"{name} cannot be worked out again: {error}")


def _mismatches(
    evidence: Evidence, run: StatementRun, posted: pl.DataFrame, issued_before: pl.DataFrame | None
) -> Iterator[str]:
    try:
        restating.require_balanced_hours(posted)
    except OutOfBalance as error:
        yield str(error)
    yield from _wrong_totals(run, posted)

    if hashlib.sha256(run.facts.document).hexdigest() != run.facts.sha256:
        yield "its recorded facts fail their checksum"
        return
    hours = [hour for hour in hours_of(run.day) if hour < run.settled_until]
    settled = RunInputs.recorded(run).settled(StatementKind(run.kind), hours)
    again = restating.with_change(restating.with_vanished(settled.lines, posted), issued_before)
    yield from _wrong_lines(posted, again)

    left_out = {datetime.fromisoformat(gap["hour"]) for gap in run.gaps}
    if left_out != {gap.hour for gap in settled.gaps}:
        yield "it lists other gaps than its inputs give"
    what = "lines of issued statements" if run.is_issued else "lines of estimates"
    evidence.findings.checked[f"{what}, from their recorded inputs"] += settled.lines.height


def _wrong_lines(posted: pl.DataFrame, again: pl.DataFrame) -> Iterator[str]:
    """`again` has a zero for each posted line that the inputs do not give, so it has every key."""
    recomputed = again.rename({name: name + _AGAIN for name in _COMPARED})
    both = recomputed.join(posted, on=LINE_KEY, how="left", nulls_equal=True)
    differs = pl.any_horizontal(
        pl.col(name).ne_missing(pl.col(name + _AGAIN)) for name in _COMPARED
    )
    for line in both.filter(differs).sort(LINE_KEY).iter_rows(named=True):
        if line["amount"] is None:
            yield f"{_named(line)} is missing, but its inputs give {line['amount' + _AGAIN]}"
            continue
        wrong = next(name for name in ("amount", *_COMPARED) if line[name] != line[name + _AGAIN])
        yield (
            f"the {STATEMENT_LINES.column(wrong).csv_name} of {_named(line)} is {line[wrong]},"
            f" but its inputs give {line[wrong + _AGAIN]}"
        )


def _wrong_totals(run: StatementRun, posted: pl.DataFrame) -> Iterator[str]:
    """Pages show a statement's stored totals without reading its lines."""
    summed: dict[str, RecipientTotals] = {}
    restating.tally(summed, posted)
    for statement in run.statements.all():
        own = summed.get(statement.recipient_id, RecipientTotals())
        whose = f"the statement of {statement.recipient_id}"
        has_right_change = (statement.change_cents or 0) == own.change_cents.total()
        if statement.total_cents != own.cents.total():
            in_lines = dollars_of(own.cents.total())
            yield f"{whose} totals {statement.total}, but its lines sum to {in_lines}"
        elif RecipientTotals.of(statement) != own or not has_right_change:
            yield f"the summary of {whose} does not agree with its lines"


def _check_report(evidence: Evidence, reported: pl.DataFrame, standing: pl.DataFrame) -> None:
    """The report's newest version of each line must be that of the day's last run."""
    for line in restating.differing(reported, standing).iter_rows(named=True):
        evidence.findings.mismatches.append(
            f"{STATEMENT_LINES.id} has {line['amount']} for {_named(line)}, which is on no"
            " statement that stands"
        )


def _named(line: dict[str, Any]) -> str:
    words = " ".join(filter(None, [line[OWNER.name], line["chargeType"], line["location"]]))
    return f"{words} at {line[TIME].astimezone(CENTRAL):%Y-%m-%d %H:%M %Z}"
