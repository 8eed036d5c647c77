"""What solving a market again gives, and which of it a correction posts."""

from collections.abc import Collection
from dataclasses import dataclass, field
from datetime import date, datetime

import polars as pl

from ercotmis.markets.dayahead.models import PricedHour
from ercotmis.markets.inputs.wording import hours_in_words
from ercotmis.mis.postings.catalogue import Report
from ercotmis.mis.postings.columns import HELD, TIME
from ercotmis.mis.postings.publish import Tables


@dataclass
class SolvedAgain:
    """A correction's prices, built up from the posted ones."""

    tables: Tables
    remarks: list[str] = field(default_factory=list)
    revised: dict[date, list[PricedHour]] = field(default_factory=dict)  # of each DAM
    overridden_hours: set[datetime] = field(default_factory=set)

    def replace(self, report: Report, rows: pl.DataFrame, as_solved: Tables) -> None:
        """Put solved rows in the place of those with their keys, and add the rest."""
        posted = self.tables[report]
        by_hand = unlike(report, posted, as_solved[report]).join(rows, report.row_key, "semi")
        self.overridden_hours.update(unlike(report, by_hand, rows)[TIME])
        kept = posted.join(rows, report.row_key, "anti")
        rows = rows.with_columns(pl.lit(False).alias(HELD))
        self.tables[report] = pl.concat([kept, rows], how="diagonal")

    def remark(self, hours: Collection[datetime], sentence: str) -> None:
        """Say something of some hours, which `{}` stands for, if there are any."""
        if hours:
            self.remarks.append(sentence.format(hours_in_words(hours)))

    @property
    def all_remarks(self) -> tuple[str, ...]:
        if not self.overridden_hours:
            return tuple(self.remarks)
        hours = hours_in_words(self.overridden_hours)
        return (f"This replaces prices that an upload had set, in the {hours}.", *self.remarks)


def unlike(report: Report, rows: pl.DataFrame, others: pl.DataFrame) -> pl.DataFrame:
    """Give the rows that the others do not have, with the very same values."""
    return rows.join(others, list(report.schema), "anti", nulls_equal=True)
