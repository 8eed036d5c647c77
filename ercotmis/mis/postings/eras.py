"""The layouts that a report has after its first, as the design and ERCOT's files change."""

from dataclasses import dataclass
from datetime import date

from ercotmis.mis.postings.columns import Column
from pricing.rules.design_names import CO_OPTIMIZED


@dataclass(frozen=True, kw_only=True, eq=False)
class Era:
    """One layout of a report. A column that layouts share has one stored name in them all."""

    columns: tuple[Column, ...]  # all of them, in the order of the CSV
    design: str = CO_OPTIMIZED
    since: date = date.min  # the first Operating Day on which this market writes it
    title: str = ""  # if it is not the report's
    about: str = ""
    charted: tuple[str, ...] = ()  # if they are not the report's
    prices: tuple[str, ...] = ()  # likewise
    unlisted: tuple[Column, ...] = ()  # jobs post these too, but ERCOT's file has no place for them
    # Any of these columns shows that a posting has this layout. By default, all that it adds.
    marks: tuple[str, ...] = ()

    @property
    def stored(self) -> list[Column]:
        """The columns that a job gives."""
        return [column for column in (*self.columns, *self.unlisted) if column.derived is None]
