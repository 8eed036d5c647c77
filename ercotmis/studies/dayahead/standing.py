"""What stands of a DAM, with only those hours replaced that a study's changes have moved.

A correction keeps a DAM's awards and may set prices by hand, so what stands is not always what its
inputs give. An hour that clears alike with and without the changes is therefore left as it stands.
"""

from collections.abc import Collection, Iterable, Iterator
from datetime import date, datetime

import polars as pl
from django.db.models import Q

from ercotmis.markets.dayahead.amounts import DAM_AMOUNTS, dam_amounts
from ercotmis.markets.dayahead.reports import certified, public
from ercotmis.markets.inputs.wording import hours_in_words
from ercotmis.mis.postings.catalogue import Report
from ercotmis.mis.postings.columns import TIME
from ercotmis.mis.postings.models import MarketReader
from ercotmis.mis.postings.publish import Tables
from ercotmis.mis.postings.query import Filters, read
from ercotmis.oversight.corrections.solving_again.solved import unlike
from ercotmis.settlement.inputs.reports import OBLIGATIONS
from pricing.rules.market_time import HOUR, day_end, day_start

PRICE_REPORTS = (public.PRICES, public.MCPCS)
_AWARD_REPORTS = (
    certified.ENERGY_AWARDS,
    certified.PTP_AWARDS,
    certified.SERVICE_AWARDS,
    certified.SERVICE_ONLY_AWARDS,
)
# These follow from the prices, or from other hours, and are filled in last.
_FILLED_IN = ("settlementPointPrice", "price", "MCPC", "revenue", "amount", "commitmentStart")


def standing_tables(day: date, last_sequence: int) -> Tables:
    """Read all that settlement takes from a day's DAM, up to one posting."""
    filters = Filters(
        start=day_start(day), end=day_end(day), postings=Q(sequence__lte=last_sequence)
    )
    return {
        report: read(report, MarketReader.JOBS, filters).select(*report.whole_schema)
        for report in (*PRICE_REPORTS, public.PLAN, OBLIGATIONS, *DAM_AMOUNTS)
    }


class MovedHours:
    """Sets the solution with a study's changes beside the one without, and beside what stands."""

    def __init__(self, standing: Tables, as_solved: Tables, before: Tables, after: Tables) -> None:
        self._standing = standing
        self._as_solved = standing | as_solved  # before any price was set by hand
        self._before = before
        self._after = after
        self._moved = {each: _hours_unlike([each], before, after) for each in PRICE_REPORTS}
        awards = _hours_unlike(_AWARD_REPORTS, before, after)
        self._moved |= dict.fromkeys(_AWARD_REPORTS, awards)
        costs = _hours_unlike([certified.MAKE_WHOLE], before, after)
        self._moved[certified.MAKE_WHOLE] = awards | costs

    def tables(self) -> Tables:
        """Give the day's tables, with every amount worked out again."""
        tables = self._standing | {report: self._replaced(report) for report in self._moved}
        for report in PRICE_REPORTS:
            tables[report] = tables[report].update(self._by_hand(report), on=report.row_key)
        tables[certified.MAKE_WHOLE] = _in_commitment_periods(tables[certified.MAKE_WHOLE])
        return tables | dam_amounts(tables)

    def remarks(self) -> Iterator[str]:
        """Say where a price does not follow the changes, or a difference is not all theirs."""
        by_hand = {hour for report in PRICE_REPORTS for hour in self._by_hand(report)[TIME]}
        if by_hand:
            yield (
                f"DAM prices that a correction set by hand stand, in the {hours_in_words(by_hand)}."
            )
        apart = {
            hour
            for report in (*PRICE_REPORTS, *_AWARD_REPORTS)
            for hour in _hours_unlike([report], self._as_solved, self._before) & self._moved[report]
        }
        if apart:
            yield (
                f"In the {hours_in_words(apart)}, the DAM's inputs do not give what stands even"
                " with no change, as when a correction fixes an input but keeps the awards. Part"
                " of the difference there is not the study's."
            )

    def _replaced(self, report: Report) -> pl.DataFrame:
        standing = self._standing[report]
        hours = self._moved[report]
        parts = standing.filter(~_is_in(hours)), self._after[report].filter(_is_in(hours))
        return pl.concat(parts).sort(report.row_key)

    def _by_hand(self, report: Report) -> pl.DataFrame:
        return unlike(report, self._standing[report], self._as_solved[report])


def _is_in(hours: Collection[datetime]) -> pl.Expr:
    return pl.col(TIME).is_in(hours) if hours else pl.lit(False)


def _hours_unlike(reports: Iterable[Report], some: Tables, others: Tables) -> set[datetime]:
    """The hours in which either has a row that the other lacks."""
    hours: set[datetime] = set()
    for report in reports:
        compared = [
            name for name in report.whole_schema if name in report.prices or name not in _FILLED_IN
        ]
        for rows, other_rows in ((some, others), (others, some)):
            hours.update(
                rows[report].join(other_rows[report], compared, "anti", nulls_equal=True)[TIME]
            )
    return hours


def _in_commitment_periods(costs: pl.DataFrame) -> pl.DataFrame:
    """Date each row of make-whole by the first of its train's unbroken hours."""
    train = "qseName", "train"
    begins_a_period = pl.col(TIME).diff().ne_missing(HOUR)
    start = pl.when(begins_a_period).then(TIME).forward_fill().over(train)
    return costs.sort(TIME).with_columns(commitmentStart=start)
