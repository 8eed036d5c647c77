"""What a dispute is about: each day's latest statement, and what the lines in question come to."""

from dataclasses import dataclass
from datetime import date, datetime, timedelta
from decimal import Decimal

import polars as pl

from ercotmis.core.names import did_you_mean, known_as
from ercotmis.core.rest import BadField, RefusedField
from ercotmis.mis.notices.issuing import days_in_words
from ercotmis.mis.postings.columns import TIME
from ercotmis.mis.postings.models import MarketReader
from ercotmis.mis.postings.query import utc
from ercotmis.oversight.disputes.choices import DisputeType
from ercotmis.oversight.disputes.windows import DisputeWindow, dispute_window, released_at
from ercotmis.settlement.statements.models import Statement
from ercotmis.settlement.statements.reading import latest_statement, lines_of
from pricing.rules.market_time import operating_day
from pricing.statements.lines import StatementKind


@dataclass(frozen=True)
class DisputedDay:
    """One day of a dispute, as it stands under the rules for its type."""

    statement: Statement
    last_day: date | None  # on which it can be filed; None if that is past
    why_late: str
    only_changes: bool


def latest_issued(company: str, kind: str, day: date) -> Statement | None:
    """Find the only statement of a day that a company can dispute."""
    return latest_statement(MarketReader.JOBS, company, day, StatementKind(kind), issued_only=True)


def disputed_days(
    company: str, kind: str, days: list[date], dispute_type: str, now: datetime
) -> list[DisputedDay]:
    """Find each day's statement and its deadline, refusing a day that has no statement."""
    found = []
    for day in days:
        statement = latest_issued(company, kind, day)
        if not statement:
            raise BadField("span_end", f"No statement has been issued for {days_in_words(day)}.")
        window = dispute_window(statement, now)
        if dispute_type == DisputeType.RELEASED_DATA:
            found.append(_on_released_data(statement, window))
        else:
            last_day = window.last_day if window.is_open else None
            found.append(DisputedDay(statement, last_day, window.why_not, window.only_changes))
    return found


def _on_released_data(statement: Statement, window: DisputeWindow) -> DisputedDay:
    """Nobody could have known what such data shows, so the whole statement is open to dispute."""
    day = days_in_words(statement.run.day)
    released = released_at(statement.run.day)
    if not released:
        raise RefusedField("dispute_type", f"The data of {day} has not been released yet.")
    why_late = (
        f"The data of {day} was released on {days_in_words(operating_day(released))}, and the time"
        " for a dispute that rests on it has passed."
    )
    last_day = window.released_data_until
    return DisputedDay(statement, last_day, "" if last_day else why_late, only_changes=False)


def location_named(typed: str, statements: list[Statement], charge: str) -> str:
    """Find a location of any of the statements' lines, in whatever letter case it was typed."""
    if not typed:
        return ""
    lines = pl.concat(map(_lines, statements))
    _refuse_a_resource_for_its_node(typed, lines.filter(chargeType=charge))
    known = set(lines["location"])
    location = known_as(typed, known)
    if not location:
        raise BadField(
            "location",
            f"No line is at {typed!r}.{did_you_mean(typed, known)} If a line is missing, leave"
            " this empty and name the place in your reasons.",
        )
    return location


def _refuse_a_resource_for_its_node(typed: str, of_charge: pl.DataFrame) -> None:
    """A Resource's energy is settled at its node, so a claim at its name would cover no line."""
    units = pl.col("resourceName").str.to_lowercase().str.split(" + ")
    theirs = of_charge.filter(units.list.contains(typed.lower()))
    if theirs.height and not known_as(typed, set(of_charge["location"])):
        node = theirs["location"][0]
        raise BadField("location", f"That Resource's lines are at {node}. Give that location.")


def lines_in_question(
    statement: Statement, charge: str, location: str, start: datetime, end: datetime
) -> pl.DataFrame:
    """Read a statement's lines of one charge type that begin in a period, at one place or all."""
    in_period = pl.col(TIME).is_between(utc(start), utc(end - timedelta.resolution))
    lines = _lines(statement).filter(in_period, chargeType=charge)
    return lines.filter(location=location) if location else lines


def total_of(lines: pl.DataFrame, column: str = "amount") -> Decimal:
    """Add up the dollars of some lines."""
    return sum(lines[column].drop_nulls(), Decimal())


def _lines(statement: Statement) -> pl.DataFrame:
    return lines_of(statement, MarketReader.JOBS)
