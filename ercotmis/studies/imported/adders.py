"""A study of an imported day: other ORDC rules, on the reserves and lambdas that ERCOT posted."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date, datetime
from decimal import Decimal
from functools import cached_property

import polars as pl
from django.db.models import Q
from django.template.defaultfilters import pluralize

from ercotmis.markets.inputs.wording import hours_in_words
from ercotmis.markets.realtime.reports.public import (
    ADDERS_AND_RESERVES,
    POINT_LMPS,
    RESERVE_PRICES,
    SETTLEMENT_POINT_PRICES,
)
from ercotmis.mis.notices.issuing import days_in_words
from ercotmis.mis.postings.catalogue import Report
from ercotmis.mis.postings.columns import TIME
from ercotmis.mis.postings.designs import has_imported_prices
from ercotmis.mis.postings.models import MarketReader
from ercotmis.mis.postings.query import Filters, read
from ercotmis.studies.changes.rules import StudiedRules
from ercotmis.studies.findings import SERVICE_PRICE_SCHEMA, StudyFindings
from ercotmis.studies.imported.checking import check_imported as check_imported
from ercotmis.studies.imported.intervals import (
    LONGEST_HOLD,
    MovedInterval,
    interval_at,
    moved_prices,
)
from ercotmis.studies.imported.runs import ImportedRun, studied_runs
from ercotmis.studies.question import StudyQuestion
from pricing import ERCOT_RULEBOOK
from pricing.charges.money import ZERO, as_written
from pricing.rules.market_time import HOUR, SETTLEMENT_INTERVAL, floor_to, operating_day

_CANNOT_KNOW = (
    "What SCED would have done. Dispatch is not solved again: LMPs, System Lambda and reserves are"
    " as ERCOT posted them, and only the adders change.",
    "How traders and operators would have responded, such as by bringing more units On-Line.",
    "Who would have gained or lost. ERCOT's public files have no company's quantities, so there are"
    " no amounts.",
)


def is_imported(day: date) -> bool:
    """Tell whether a day holds ERCOT's own prices."""
    return has_imported_prices(day)


def study_imported(question: StudyQuestion, day: date, last_sequence: int) -> StudyFindings:
    """Study those of a question's intervals that lie in one imported day."""
    starts = [start for start in question.intervals if operating_day(start) == day]
    findings = (
        _ImportedDay(question, starts, last_sequence).findings() if starts else StudyFindings()
    )
    return replace(findings, cannot_know=_CANNOT_KNOW)


class _ImportedDay:
    def __init__(
        self, question: StudyQuestion, starts: Sequence[datetime], last_sequence: int
    ) -> None:
        self._starts = starts
        self._end = starts[-1] + SETTLEMENT_INTERVAL
        self._day = operating_day(starts[0])
        self._last_sequence = last_sequence
        self._values = StudiedRules(question).values
        self._rules = ERCOT_RULEBOOK.on(self._day)

    def findings(self) -> StudyFindings:
        posted = self._read(SETTLEMENT_POINT_PRICES, self._starts[0], self._end)
        # With no change, a price needs no run to stay what it is.
        moves = {} if self._values else dict.fromkeys(self._starts, ZERO)
        moves |= {start: each.energy_move for start, each in self._intervals.items()}
        prices = moved_prices(posted, moves, self._rules.settlement_price_floor)
        prices, unknown_count = self._off_the_floor(prices, moves)
        remarks = [*self._on_the_runs(), *self._on_missing_files(set(posted[TIME]), moves)]
        if unknown_count:
            remarks.append(
                f"On {days_in_words(self._day)}, {unknown_count:,} price{pluralize(unknown_count)}"
                " at the floor may have risen off it, but are left there. Import NP6-788-CD, whose"
                " LMPs show how far under the floor each was."
            )
        return StudyFindings(
            prices=prices, service_prices=self._service_prices(), remarks=tuple(remarks)
        )

    def _read(
        self, report: Report, start: datetime, end: datetime, points: Iterable[str] = ()
    ) -> pl.DataFrame:
        postings = Q(sequence__lte=self._last_sequence)
        filters = Filters(start=start, end=end, postings=postings, locations=tuple(points))
        return read(report, MarketReader.JOBS, filters)

    @cached_property
    def _intervals(self) -> dict[datetime, MovedInterval]:
        """Those that the imported runs cover. A co-optimized day has no run with these adders."""
        rows = self._read(
            ADDERS_AND_RESERVES, self._starts[0] - LONGEST_HOLD, self._end + LONGEST_HOLD
        )
        runs = studied_runs(rows.drop_nulls("RTORPA").sort(TIME).to_dicts(), self._values)
        found = (interval_at(start, runs, self._rules) for start in self._starts)
        return {each.start: each for each in found if each}

    @cached_property
    def _runs(self) -> list[ImportedRun]:
        by_time = {run.timestamp: run for each in self._intervals.values() for run in each.runs}
        return list(by_time.values())

    def _service_prices(self) -> pl.DataFrame:
        rows = self._read(RESERVE_PRICES, self._starts[0], self._end).to_dicts()
        posted = {row[TIME]: row for row in rows}
        prices = [
            row
            for start, interval in self._intervals.items()
            for row in interval.service_prices(posted.get(start, {}))
        ]
        return pl.DataFrame(prices, SERVICE_PRICE_SCHEMA, orient="row").sort("time", "name")

    def _off_the_floor(
        self, prices: pl.DataFrame, moves: Mapping[datetime, Decimal]
    ) -> tuple[pl.DataFrame, int]:
        """Price from its LMPs each price at the floor whose adders rise. Count those with none."""
        floor = as_written(self._rules.settlement_price_floor)
        at_floor = prices.filter(pl.col("posted") == floor)["time", "point"].unique()
        rising = [(start, point) for start, point in at_floor.iter_rows() if moves[start] > 0]
        if not rising:
            return prices, 0
        lmps: defaultdict[datetime, dict[str, Decimal]] = defaultdict(dict)
        points = {point for _, point in rising}
        posted = self._read(POINT_LMPS, self._starts[0] - LONGEST_HOLD, self._end, points)
        for time, point, lmp in posted[TIME, "settlementPoint", "LMP"].drop_nulls().iter_rows():
            lmps[time][point] = lmp
        rows = [
            (start, point, floor, self._intervals[start].from_lmps(point, lmps))
            for start, point in rising
        ]
        afresh = pl.DataFrame(rows, prices.drop("type").schema, orient="row")
        return prices.update(afresh, on=["time", "point", "posted"]), afresh["studied"].null_count()

    def _on_the_runs(self) -> Iterator[str]:
        day = days_in_words(self._day)
        misfits = [abs(run.misfit) for run in self._runs if run.misfit is not None]
        if misfits:
            highest = max(run.posted.rtorpa for run in self._runs)
            yield (
                f"On {day}, the unchanged rules give ERCOT's RTORPA to within"
                f" ${max(misfits):,.4f} in {len(misfits):,} run{pluralize(len(misfits))}, and"
                f" ${sum(misfits) / len(misfits):,.4f} on average. Its highest was ${highest:,.4f}."
                " Each posted adder is moved by the change in the computed one."
            )
        if not self._values:
            return
        if hours := _hours(run.timestamp for run in self._runs if not run.has_reserves):
            yield f"NP6-323-CD has runs with no reserves in the {hours}. Their adders stand."
        if hours := _hours(run.timestamp for run in self._runs if run.hides_pricing_run):
            yield (
                f"In the {hours}, RTORDPA was cut off at VOLL and now has more room. ERCOT does not"
                " post its pricing run, whose lambda is taken to have been the real VOLL."
            )
        if hours := _hours(start for start, each in self._intervals.items() if each.has_gap):
            yield (
                f"NP6-323-CD skips runs in the {hours}. The run before each gap is taken to have"
                " held, as when SCED fails. If its files are only missing, import them."
            )

    def _on_missing_files(
        self, priced: set[datetime], moves: Mapping[datetime, Decimal]
    ) -> Iterator[str]:
        if hours := _hours(start for start in self._starts if start not in moves):
            yield (
                f"Intervals in the {hours} are left out, since their runs are not here. Import"
                " NP6-323-CD for them."
            )
        if hours := _hours(start for start in moves if start not in priced):
            yield (
                f"Intervals in the {hours} have no Settlement Point Prices here. Import NP6-905-CD,"
                " or the yearly NP6-785-ER, for them."
            )


def _hours(moments: Iterable[datetime]) -> str:
    """Name the hours that hold some moments. Empty if there are none."""
    return hours_in_words({floor_to(moment, HOUR) for moment in moments})
