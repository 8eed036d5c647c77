"""A day's postings, read straight from the database, and what an audit makes of them."""

import hashlib
import zlib
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date, timedelta
from decimal import Decimal

import polars as pl

from ercotmis.corrections.models import Case, Method, State
from ercotmis.postings.catalogue import Report
from ercotmis.postings.columns import HELD, TIME
from ercotmis.postings.encoding import decode
from ercotmis.postings.models import Origin, Posting
from ercotmis.postings.query import OLDEST_FIRST, has_prices, utc
from ercotmis.rulebook.in_force import rules_on
from pricing.market_time import CENTRAL, HOUR, day_start

BY_HAND, EXPECTED, LEEWAY = "_by_hand", "_expected", "_leeway"
EXACT = pl.Decimal(38, 12)


@dataclass
class Findings:
    checked: Counter[str] = field(default_factory=Counter)
    unchecked: list[str] = field(default_factory=list)
    mismatches: list[str] = field(default_factory=list)


class Evidence:
    """It takes no cache's word, and reads a posting that fails its checksum, to name the price."""

    def __init__(self, day: date) -> None:
        self.day, self.rules, self.findings = day, rules_on(day), Findings()
        self.is_imported = has_prices(day, Origin.IMPORTED)
        self.damaged: list[Posting] = []
        self._rows: dict[Report, pl.DataFrame] = {}
        self._compared: set[Report] = set()
        cases = Case.objects.filter(state=State.CORRECTED).prefetch_related("events__notice")
        uploads = (
            case for case in cases if case.proposal and case.proposal.method == Method.UPLOAD
        )
        self._uploads = {e.notice.id for case in uploads for e in case.events.all() if e.notice}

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
            self._rows[report] = self.current(report, postings.order_by(*OLDEST_FIRST))
        start = day_start(self.day) - HOUR * lead_in
        return self._rows[report].filter(pl.col(TIME) >= utc(start))

    def current(self, report: Report, oldest_first: Iterable[Posting]) -> pl.DataFrame:
        parts = [pl.DataFrame(schema=report.whole_schema | {HELD: pl.Boolean, BY_HAND: pl.Boolean})]
        for each in oldest_first:
            by_hand = each.origin == Origin.CORRECTION and (
                each.rank < 0 or each.notice in self._uploads
            )
            try:
                rows = decode(each.payload)
            except (OSError, EOFError, zlib.error, pl.exceptions.PolarsError):
                self.findings.mismatches.append(f"{each} cannot be read")
                continue
            parts.append(rows.with_columns(**{HELD: each.held, BY_HAND: by_hand}))
        rows = pl.concat(parts, how="diagonal_relaxed")
        return rows.unique(report.row_key, keep="last").sort(report.row_key)

    def compare(
        self, report: Report, price: str, rows: pl.DataFrame, what: str, source: str
    ) -> None:
        """`rows` are the report's, each with what is expected and how far off it may be."""
        if (rows := rows.drop_nulls([price, EXPECTED])).height:
            self._compared.add(report)
        is_off = (pl.col(price).cast(EXACT) - pl.col(EXPECTED).cast(EXACT)).abs() > pl.col(
            LEEWAY
        ).cast(EXACT)
        wrong = rows.filter(is_off)
        if by_hand := wrong.filter(BY_HAND).height:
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
            self.skip(f"{report.title} ({report.id}), since {why}")

    def skip(self, what: str) -> None:
        self.findings.unchecked.append(what)


def leeway(dollars: str) -> pl.Expr:
    return pl.lit(Decimal(dollars)).alias(LEEWAY)


def in_cents(exact: pl.Expr) -> pl.Expr:
    return exact.cast(EXACT).round(2, "half_away_from_zero").alias(EXPECTED)
