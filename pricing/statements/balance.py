"""The check that the market pays out exactly what it takes in."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import datetime
from decimal import Decimal

from pricing.rules.market_time import HOUR, floor_to, in_words
from pricing.statements.errors import OutOfBalance
from pricing.statements.lines import Line, StatementKind


def require_balance(lines: Iterable[Line]) -> None:
    """Refuse lines unless each hour of each statement sums to zero, with the market's accounts."""
    by_start: defaultdict[tuple[datetime, StatementKind], Decimal] = defaultdict(Decimal)
    for line in lines:
        by_start[line.start, line.statement] += line.amount

    by_hour: defaultdict[tuple[datetime, StatementKind], Decimal] = defaultdict(Decimal)
    for (start, statement), dollars in by_start.items():
        by_hour[floor_to(start, HOUR), statement] += dollars

    for (hour, statement), dollars in sorted(by_hour.items()):
        if dollars:
            raise OutOfBalance(
                f"The {statement.label} lines of the hour from {in_words(hour)} sum to"
                f" {dollars:,} dollars, and not to zero"
            )
