"""A day's postings, read straight from the database, and what an audit makes of them."""

import hashlib
import zlib
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from decimal import Decimal

import polars as pl

from ercotmis.markets.realtime.held import run_reports
from ercotmis.markets.realtime.models import ScedRun
from ercotmis.markets.realtime.reports.public import SCED_FAILURES
from ercotmis.mis.postings.catalogue import Report
from ercotmis.mis.postings.columns import HELD, TIME, TIME_TYPE
from ercotmis.mis.postings.designs import design_on
from ercotmis.mis.postings.encoding import decode
from ercotmis.mis.postings.models import Origin, Posting
from ercotmis.mis.postings.publish import Tables
from ercotmis.mis.postings.query import OLDEST_FIRST, has_prices, utc
from ercotmis.oversight.corrections.models import Case, CaseState, Method
from ercotmis.oversight.corrections.workings import unpack_tables
from ercotmis.rules.rulebook.in_force import rules_at, rules_on
from pricing import Rules
from pricing.rules.design_names import CO_OPTIMIZED
from pricing.rules.market_time import CENTRAL, HOUR, day_end, day_start, floor_to, operating_day

EXPECTED = "_expected"
LEEWAY = "_leeway"
UPLOADED = "_uploaded"  # a correction's file gave this very price
BY_HAND = "_by_hand"  # that, or it was posted with such a price and may follow from it
CORRECTED = "_corrected"
SOURCE = "_source"  # the time of the run whose prices another holds
_LONGEST_HOLD = timedelta(days=2)
EXACT = pl.Decimal(38, 12)


@dataclass
class Findings:
    """What an audit checked, what it could not, and what was wrong."""

    checked: Counter[str] = field(default_factory=Counter)
    unchecked: list[str] = field(default_factory=list)
    mismatches: list[str] = field(default_factory=list)


class Evidence:
    """One day's postings, as an audit reads them.

    It takes no cache's word, and reads even a posting that fails its checksum, to name the price.
    """

    def __init__(self, day: date) -> None:
        self.day = day
        self.rules = rules_on(day)
        self.is_co_optimized = design_on(day) == CO_OPTIMIZED
        self.findings = Findings()
        self.is_imported = has_prices(day, Origin.IMPORTED)
        self.damaged: list[Posting] = []
        self._rows: dict[Report, pl.DataFrame] = {}
        self._rules_by_hour: dict[datetime, Rules] = {}
        self._compared: set[Report] = set()
        self._upload_notices: set[str] = set()
        self._uploads: list[Tables] = []
        self._read_uploads()

    def _read_uploads(self) -> None:
        """The files behind the corrections that can have reached the day, and their notices."""
        cases = Case.objects.filter(
            state=CaseState.CORRECTED,
            span_start__lt=day_end(self.day) + timedelta(days=1),
            span_end__gt=day_start(self.day) - _LONGEST_HOLD,
        )
        for case in cases.prefetch_related("events__notice"):
            proposal = case.proposal
            if proposal and proposal.method == Method.UPLOAD:
                self._uploads.append(unpack_tables(proposal.upload))
                events = case.events.all()
                self._upload_notices.update(each.notice.id for each in events if each.notice)

    def verify_checksums(self) -> None:
        for posting in Posting.objects.filter(operating_day=self.day).iterator(200):
            self.findings.checked["postings against their checksums"] += 1
            if hashlib.sha256(posting.payload).hexdigest() != posting.sha256:
                since = f"{posting.span_start.astimezone(CENTRAL):%H:%M:%S %Z}"
                self.findings.mismatches.append(f"{posting}, from {since}, fails its checksum")
                self.damaged.append(posting)

    def rows(self, report: Report, *, lead_in: bool = False) -> pl.DataFrame:
        """Current values. With `lead_in`, the hour before the day too."""
        if report not in self._rows:
            postings = Posting.objects.filter(
                report=report.id,
                operating_day__range=(self.day - timedelta(days=1), self.day),
                span_end__gt=day_start(self.day) - HOUR,
            )
            rows = self.current(report, postings.order_by(*OLDEST_FIRST))
            self._rows[report] = self._with_uploads(report, rows)
        start = day_start(self.day) - HOUR if lead_in else day_start(self.day)
        return self._rows[report].filter(pl.col(TIME) >= utc(start))

    def rules_at(self, moment: datetime) -> Rules:
        """The emergency cap can start at any hour."""
        hour = floor_to(moment, HOUR)
        if hour not in self._rules_by_hour:
            self._rules_by_hour[hour] = rules_at(hour)
        return self._rules_by_hour[hour]

    def co_optimized_holders(self) -> pl.DataFrame:
        """Each run that holds another's prices, beside it, if either was co-optimized."""
        holders = self.rows(SCED_FAILURES).select(TIME, pl.col("pricesFrom").alias(SOURCE))
        holders = holders.drop_nulls()
        if self.is_co_optimized:
            return holders
        days = set(map(operating_day, holders[SOURCE]))
        kept = {day for day in days if design_on(day) == CO_OPTIMIZED}
        return holders.filter(
            pl.Series([operating_day(t) in kept for t in holders[SOURCE]], dtype=pl.Boolean)
        )

    def own_rows(self, report: Report) -> pl.DataFrame:
        """The day's rows, without those of `co_optimized_holders`."""
        return self.rows(report).join(self.co_optimized_holders(), TIME, "anti")

    def current(self, report: Report, oldest_first: Iterable[Posting]) -> pl.DataFrame:
        """Give each row's last version among some postings, marked with how it came about."""
        marks = dict.fromkeys((HELD, BY_HAND, CORRECTED), pl.Boolean)
        parts = [pl.DataFrame(schema=report.whole_schema | marks)]
        for each in oldest_first:
            corrected = each.origin == Origin.CORRECTION
            by_hand = corrected and (each.rank < 0 or each.notice in self._upload_notices)
            try:
                rows = decode(each.payload)
            except (OSError, EOFError, zlib.error, pl.exceptions.PolarsError):
                self.findings.mismatches.append(f"{each} cannot be read")
                continue
            parts.append(
                rows.with_columns(**{HELD: each.held, BY_HAND: by_hand, CORRECTED: corrected})
            )
        rows = pl.concat(parts, how="diagonal_relaxed")
        return rows.unique(report.row_key, keep="last").sort(report.row_key)

    def _with_uploads(self, report: Report, rows: pl.DataFrame) -> pl.DataFrame:
        """Mark the prices that a file gave, and their copies in the runs that hold them."""
        if self.is_imported or not self._uploads:
            return rows.with_columns(pl.col(BY_HAND).alias(UPLOADED))
        key = list(report.row_key)
        given = [each[report].select(key) for each in self._uploads if report in each]
        keys = pl.concat([rows.select(key).clear(), *given]).unique()
        rows = rows.join(keys.with_columns(_given=True), key, "left", maintain_order="left")
        is_uploaded = pl.col("_given").fill_null(False) & pl.col(CORRECTED)
        rows = rows.with_columns(
            is_uploaded.alias(UPLOADED), (is_uploaded | pl.col(BY_HAND)).alias(BY_HAND)
        ).drop("_given")
        return self._with_held_copies(report, rows) if report in run_reports() else rows

    def _with_held_copies(self, report: Report, rows: pl.DataFrame) -> pl.DataFrame:
        runs = ScedRun.objects.current().filter(
            timestamp__gte=day_start(self.day) - HOUR, timestamp__lt=day_end(self.day)
        )
        sources = pl.DataFrame(
            list(runs.values_list("timestamp", "priced_by")),
            {"_holder": TIME_TYPE, TIME: TIME_TYPE},
            orient="row",
        )
        copies = rows.filter(BY_HAND).join(sources, TIME)
        marks = copies.select(pl.col("_holder").alias(TIME), *report.key, BY_HAND, UPLOADED)
        return rows.update(marks, on=list(report.row_key))

    def compare(
        self, report: Report, price: str, rows: pl.DataFrame, what: str, source: str
    ) -> None:
        """Record a mismatch for each price that is too far from what `source` gives.

        `rows` are the report's, each with what is expected and how far off it may be.
        """
        rows = rows.drop_nulls([price, EXPECTED])
        if rows.height:
            self._compared.add(report)
        gap = pl.col(price).cast(EXACT) - pl.col(EXPECTED).cast(EXACT)
        wrong = rows.filter(gap.abs() > pl.col(LEEWAY).cast(EXACT))
        by_hand = wrong.filter(BY_HAND).height
        if by_hand:
            self.skip(f"{by_hand:,} {what}, which a correction set by hand")
        self.findings.checked[f"{what}, from {source}"] += rows.height - by_hand
        for row in wrong.filter(~pl.col(BY_HAND)).iter_rows(named=True):
            named = " ".join(
                [report.column(price).csv_name, *(str(row[key]) for key in report.key)]
            )
            expected = f"{Decimal(str(row[EXPECTED])):.{report.column(price).decimals}f}"
            self.findings.mismatches.append(
                f"{report.id} {named} at {row[TIME].astimezone(CENTRAL):%Y-%m-%d %H:%M:%S %Z} is"
                f" {row[price]}, but {source} give {expected}"
            )

    def skip_unless_compared(self, report: Report, why: str) -> None:
        posted = Posting.objects.filter(report=report.id, operating_day=self.day)
        if report not in self._compared and posted.exists():
            titles = [era.title for era in report.eras if era.title and self.is_co_optimized]
            self.skip(f"{titles[-1] if titles else report.title} ({report.id}), since {why}")

    def skip(self, what: str) -> None:
        self.findings.unchecked.append(what)


def leeway(dollars: str) -> pl.Expr:
    """Make the column that says how far from the expected price a posted one may be."""
    return pl.lit(Decimal(dollars)).alias(LEEWAY)


def in_cents(exact: pl.Expr) -> pl.Expr:
    """Round an exact price as a posted one is, and make it the expected one."""
    return exact.cast(EXACT).round(2, "half_away_from_zero").alias(EXPECTED)
