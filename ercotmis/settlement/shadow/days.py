"""A company's shadow settlement of a day, and what each correction did to it.

It is worked out when it is asked for, so it always has the latest files and prices.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from decimal import Decimal
from functools import cached_property, lru_cache
from typing import NamedTuple
from uuid import UUID

import polars as pl
from django.db.models import Q

from ercotmis.markets.inputs.wording import hours_in_words
from ercotmis.mis.postings.columns import TIME
from ercotmis.mis.postings.designs import design_on
from ercotmis.mis.postings.models import Posting, Reader
from ercotmis.rules.rulebook.in_force import rules_on
from ercotmis.settlement.amounts.reports import STATEMENT_LINES
from ercotmis.settlement.amounts.rows import lines_table
from ercotmis.settlement.shadow.holdings import holdings_on
from ercotmis.settlement.shadow.kinds import SHADOW_KINDS
from ercotmis.settlement.shadow.prices import (
    CORRECTION_REPORTS,
    SOURCE_PRICE_REPORTS,
    PostedCorrection,
    PriceBook,
    Priced,
    PriceKey,
    corrections_on,
    prices_on,
)
from ercotmis.settlement.shadow.service_holdings import service_holdings_on
from ercotmis.settlement.shadow.service_settling import ServiceSheet
from ercotmis.settlement.shadow.settling import ShadowGap, ShadowSheet
from pricing import Rules
from pricing.charges.money import NO_DOLLARS
from pricing.rules.market_time import HOUR, floor_to, hours_of
from pricing.statements.lines import Line, StatementKind

SHADOW_RUN = "shadow"
LEFT_OUT = (
    "Shared charges need everyone's data, and are left out: revenue neutrality (LARTRNAMT), the"
    " make-whole charge (LADAMWAMT), the CRR shortfall (DACRRSAMT), the charges that recover the"
    " cost of Ancillary Services, and the allocations of deviation and emergency amounts. Nor is"
    " there any amount for your own CRRs, make-whole, deviations or trades of services, or for"
    " SASMs and the reserve imbalance of the ORDC design."
)
_OWN_REPORTS = [kind.report.id for kind in SHADOW_KINDS.values()]
_PUBLIC_REPORTS = [each.id for each in (*SOURCE_PRICE_REPORTS, *CORRECTION_REPORTS)]
_LINE_KEY = (TIME, "chargeType", "location")
_A_DAY = timedelta(days=1)
_DAYS_REMEMBERED = 4096


class MissingInputs(NamedTuple):
    """The hours in which one point, or one service, lacks one thing."""

    lacking: str
    point: str
    hours: list[datetime]

    def __str__(self) -> str:
        return f"{self.point} lacks a {self.lacking} in {hours_in_words(self.hours)}"


@dataclass(frozen=True)
class ShadowEffect:
    """What one correction did to one day, in ERCOT's sign: the new amounts less the old."""

    day: date
    kind: StatementKind
    corrected_at: datetime
    by_charge: dict[str, Decimal]
    line_count: int
    has_gaps: bool  # a line that it would have moved is left out, so the figure is short

    @property
    def change(self) -> Decimal:
        return sum(self.by_charge.values(), NO_DOLLARS)


@dataclass(frozen=True)
class ShadowSummary:
    """A day's totals, without its lines."""

    day: date
    by_charge: dict[str, Decimal]
    line_count: int
    gaps: list[MissingInputs]
    unmetered_points: list[str]
    effects: list[ShadowEffect]  # oldest first

    @property
    def total(self) -> Decimal:
        return sum(self.by_charge.values(), NO_DOLLARS)


class _Settled(NamedTuple):
    """Some hours' lines for energy and for services, at one set of prices."""

    lines: list[Line]
    gaps: set[ShadowGap]
    unused_prices: set[PriceKey]


class ShadowDay:
    """One company's Operating Day. The caller answers for who is shown it."""

    def __init__(self, qse: str, day: date) -> None:
        self.day = day
        self._holdings = holdings_on(qse, day)
        self._services = service_holdings_on(qse, day)
        self._priced = Priced(self._holdings.points, self._services.services)
        self._prices = prices_on(day, self._priced)

    @property
    def is_empty(self) -> bool:
        return not any(self._priced)

    @cached_property
    def lines(self) -> pl.DataFrame:
        """Every line, with the columns of a statement's."""
        return _as_statement_lines(lines_table(self._sheet.lines).with_columns(change=None))

    @cached_property
    def corrections(self) -> list[PostedCorrection]:
        """Those that touch a price of one of the company's points or services, oldest first."""
        return corrections_on(self.day, self._priced, self._prices)

    def lines_changed_by(self, correction: PostedCorrection) -> pl.DataFrame:
        """Give the lines that a correction moved, as they stood just after it."""
        lines, _ = self._compared(correction)
        return lines

    def summary(self) -> ShadowSummary:
        return ShadowSummary(
            self.day,
            _sums_by_charge(self.lines, "amount"),
            self.lines.height,
            list(_by_point(self._sheet.gaps)),
            self._holdings.unmetered_points,
            [self._effect_of(correction) for correction in self.corrections],
        )

    @cached_property
    def _sheet(self) -> _Settled:
        return self._settled(self._prices, hours_of(self.day))

    @cached_property
    def _rules(self) -> Rules:
        """An imported day follows ERCOT's design, whatever this site's own market ran under."""
        return replace(rules_on(self.day), market_design=design_on(self.day))

    def _settled(self, prices: PriceBook, hours: Sequence[datetime]) -> _Settled:
        energy = ShadowSheet(self._holdings, prices, hours)
        if not self._services.services:
            return _Settled(energy.lines, energy.gaps, energy.unused_prices)
        services = ServiceSheet(self._services, prices, hours, self._rules)
        return _Settled(
            energy.lines + services.lines,
            energy.gaps | services.gaps,
            energy.unused_prices | services.unused_prices,
        )

    def _effect_of(self, correction: PostedCorrection) -> ShadowEffect:
        lines, has_gaps = self._compared(correction)
        by_charge = _sums_by_charge(lines, "change")
        return ShadowEffect(
            self.day, correction.kind, correction.corrected_at, by_charge, lines.height, has_gaps
        )

    def _compared(self, correction: PostedCorrection) -> tuple[pl.DataFrame, bool]:
        """Settle its hours twice, changing only prices. Also tell if a gap hides any change."""
        reached = {floor_to(key.start, HOUR) for key in correction.corrected}
        reached |= {hour + HOUR for hour in reached}  # an hour's last run stands into the next
        hours = [hour for hour in hours_of(self.day) if hour in reached]
        before = self._settled(correction.before, hours)
        after = self._settled(correction.after, hours)
        old = lines_table(before.lines).select(*_LINE_KEY, old="amount")
        both = lines_table(after.lines).join(old, on=_LINE_KEY, how="left")
        moved = both.with_columns(change=pl.col("amount") - pl.col("old").fill_null(0))
        has_gaps = not after.unused_prices.isdisjoint(correction.corrected)
        return _as_statement_lines(moved.filter(pl.col("change") != 0)), has_gaps


def shadow_days(
    reader: Reader, qse: str, first: date = date.min, last: date = date.max
) -> list[date]:
    """List the days for which a company has uploaded anything, if the reader may know."""
    own = Posting.objects.visible_to(reader).filter(
        owner=qse, report__in=_OWN_REPORTS, operating_day__range=(first, last)
    )
    return list(own.order_by("operating_day").values_list("operating_day", flat=True).distinct())


def corrected_days(days: list[date]) -> list[date]:
    """Keep the days on which any price that shadow amounts use was corrected."""
    files = Posting.objects.filter(report__in=[each.id for each in CORRECTION_REPORTS])
    corrected = set(files.values_list("operating_day", flat=True).distinct())
    return [day for day in days if day in corrected]


def summaries_of(qse: str, days: Iterable[date]) -> list[ShadowSummary]:
    """Sum up each day that has any quantity. A day is worked out again only if it has changed."""
    read_for_it = Q(owner=qse, report__in=_OWN_REPORTS) | Q(report__in=_PUBLIC_REPORTS)
    newest_first = Posting.objects.filter(read_for_it).order_by("-sequence")
    ids = newest_first.values_list("id", flat=True)
    # A day begins with the last SCED run of the day before.
    newest = {day: ids.filter(operating_day__in=(day - _A_DAY, day)).first() for day in days}
    found = (_summary(qse, day, posting) for day, posting in newest.items())
    return [summary for summary in found if summary]


@lru_cache(maxsize=_DAYS_REMEMBERED)
def _summary(qse: str, day: date, newest_posting: UUID | None) -> ShadowSummary | None:
    """Postings are only ever added, so the newest that a day reads stands for all of them."""
    settled = ShadowDay(qse, day)
    return None if settled.is_empty else settled.summary()


def _as_statement_lines(lines: pl.DataFrame) -> pl.DataFrame:
    schema = STATEMENT_LINES.schema
    whole = lines.with_columns(run=pl.lit(SHADOW_RUN), version=None)
    return whole.select(pl.col(name).cast(kind) for name, kind in schema.items())


def _sums_by_charge(lines: pl.DataFrame, column: str) -> dict[str, Decimal]:
    return dict(lines.group_by("chargeType").agg(pl.sum(column)).sort("chargeType").iter_rows())


def _by_point(gaps: Iterable[ShadowGap]) -> Iterator[MissingInputs]:
    hours = defaultdict(set)
    for gap in gaps:
        hours[gap.point, gap.lacking].add(floor_to(gap.start, HOUR))
    for point, lacking in sorted(hours):
        yield MissingInputs(lacking, point, sorted(hours[point, lacking]))
