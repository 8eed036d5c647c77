"""Checks on rows that have been read, which blame each fault on its row in the file."""

from collections.abc import Callable
from typing import Any

import polars as pl

from ercotmis.markets.inputs.problems import (
    BadEntries,
    EntryProblem,
    Place,
    placed,
    refuse_all,
)
from ercotmis.settlement.inputs.files.layouts import ROW, SHEET

_MOST_ROWS_BLAMED = 100_000

Check = tuple[pl.Expr, Callable[[dict[str, Any]], str]]  # which rows are at fault, and why


def refuse_rows(rows: pl.DataFrame, *checks: Check, error: type[BadEntries] = BadEntries) -> None:
    """Refuse everything if a check finds a row at fault. Each is blamed for its first fault."""
    found = []
    unblamed = rows
    for is_at_fault, reason_for in checks:
        is_at_fault = is_at_fault.fill_null(False)
        for row in unblamed.filter(is_at_fault).head(_MOST_ROWS_BLAMED).iter_rows(named=True):
            place = Place("Row", row[ROW], row[SHEET]) if row.get(ROW) else None
            found.append((place, EntryProblem(reason_for(row))))
        unblamed = unblamed.filter(~is_at_fault)
    refuse_all(placed(found), error)
