"""What settling a day again would change, for a correction, a dispute or a resettlement.

Nothing is posted. Changes are counted by the steps that issue a statement, so the two agree.
"""

from datetime import date, datetime
from decimal import Decimal

import polars as pl

from ercotmis.mis.postings.columns import TIME
from ercotmis.mis.postings.publish import Tables
from ercotmis.settlement.amounts.reach import hours_reached
from ercotmis.settlement.statements import restating
from ercotmis.settlement.statements.drafting import RunInputs
from ercotmis.settlement.statements.models import StatementRun, dollars_of
from ercotmis.settlement.statements.reading import lines_of_run
from pricing.statements.lines import StatementKind

# New less old, by recipient and then by each charge type of which any line changes.
AmountChanges = dict[str, dict[str, Decimal]]


def changes_between(before: pl.DataFrame, after: pl.DataFrame) -> AmountChanges:
    """Compare two settlings of the same hours. A recipient whose lines all stand is left out."""
    totals: dict[str, restating.RecipientTotals] = {}
    restating.tally(totals, restating.with_change(restating.with_vanished(after, before), before))
    return {
        recipient: {charge: dollars_of(cents) for charge, cents in sorted(own.change_cents.items())}
        for recipient, own in sorted(totals.items())
        if own.change_cents
    }


def changes_since(
    run: StatementRun, inputs: RunInputs, replaced: Tables | None = None
) -> AmountChanges:
    """Settle an issued run's day from other inputs, with some of their rows replaced if need be."""
    kind = StatementKind(run.kind)
    hours = inputs.hours_changed_since(run) | hours_reached_by(replaced or {}, run.day, kind)
    if not hours:
        return {}
    return changes_between(lines_of_run(run, hours), inputs.settled(kind, hours, replaced).lines)


def hours_reached_by(replaced: Tables, day: date, kind: StatementKind) -> set[datetime]:
    """A row can move other hours than its own, as a price does a commitment's make-whole."""
    hours = set()
    for report, rows in replaced.items():
        if rows.height:
            times = rows[TIME].sort()
            hours.update(hours_reached(report, times[0], times[-1] + report.period, day, kind))
    return hours
