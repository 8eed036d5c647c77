"""All that an Operating Day is settled from: its postings up to one sequence number, and facts.

Postings never change, so the same number and the same facts give the same lines at any time.
"""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from functools import cached_property
from typing import NamedTuple

import polars as pl
from django.db.models import Max, Q

from ercotmis.core.rest import Refused
from ercotmis.markets.dayahead.reports import certified as awards
from ercotmis.markets.dayahead.reports import public as day_ahead
from ercotmis.markets.inputs.submissions import adjustment_period
from ercotmis.markets.realtime.reports import certified as dispatch
from ercotmis.markets.realtime.reports import public as real_time
from ercotmis.mis.postings import publish
from ercotmis.mis.postings.catalogue import Area, Report
from ercotmis.mis.postings.models import MarketReader, Origin, Posting, Reader
from ercotmis.mis.postings.publish import Tables
from ercotmis.mis.postings.query import Filters, has_prices, read
from ercotmis.settlement.amounts.designs.choosing import POSTINGS_BY_DESIGN, postings_under
from ercotmis.settlement.amounts.designs.postings import DesignPostings
from ercotmis.settlement.amounts.facts import DayFacts, read_facts
from ercotmis.settlement.inputs.reports import ENERGY_TRADES, METER_DATA, OBLIGATIONS, QSE_LOAD
from pricing.rules.market_time import (
    HOUR,
    SCED_INTERVAL,
    day_end,
    day_start,
    hours_of,
    operating_day,
)
from pricing.statements.lines import StatementKind

BOTH_STATEMENTS = tuple(StatementKind)
TELEMETRY_REACH = HOUR  # samples that are further apart say nothing of the time between them
BASE_POINT_RAMP = SCED_INTERVAL

_DESIGNS = POSTINGS_BY_DESIGN.values()

# The real-time statement needs these too, for positions and the true-up of services.
DAM_REPORTS = (
    day_ahead.PRICES,
    day_ahead.MCPCS,
    day_ahead.PLAN,
    awards.ENERGY_AWARDS,
    awards.PTP_AWARDS,
    awards.SERVICE_AWARDS,
    awards.CRR_AMOUNTS,
    OBLIGATIONS,
    *(report for design in _DESIGNS for report in design.dam_reports),
)
INTERVAL_REPORTS = (
    real_time.SETTLEMENT_POINT_PRICES,
    dispatch.METERED_PRICES,
    dispatch.EMERGENCY_AMOUNTS,
    METER_DATA,
    QSE_LOAD,
    ENERGY_TRADES,
    *(report for design in _DESIGNS for report in design.interval_reports),
)
# Only a run that solved posts these. The second shows one in which every Resource was Off-Line.
SOLVED_RUN_REPORTS = (dispatch.BASE_POINTS, real_time.DEMAND)
RUN_REPORTS = (
    *SOLVED_RUN_REPORTS,
    real_time.ZONE_LOADS,
    real_time.SCED_FAILURES,
    *(report for design in _DESIGNS for report in design.run_reports),
)
SOURCE_REPORTS = (
    *DAM_REPORTS,
    awards.MAKE_WHOLE,
    *INTERVAL_REPORTS,
    *RUN_REPORTS,
    dispatch.INSTRUCTIONS,
)

_LOOK_BACK = timedelta(days=1)  # before the day, for a run or an instruction that still stands
_Span = tuple[datetime, datetime]


class CompanyView(NamedTuple):
    """One company's postings and the market's, as far as a reader may see them."""

    reader: Reader
    qse: str


@dataclass(frozen=True, kw_only=True)
class DaySources:
    """Enough to settle some statements of a day, in some of its hours."""

    day: date
    last_sequence: int
    facts: DayFacts
    kinds: tuple[StatementKind, ...]
    hours: tuple[datetime, ...]
    tables: Tables  # one for each of `SOURCE_REPORTS`, with the rows that those hours need

    @cached_property
    def design(self) -> DesignPostings:
        """The prices and quantities that only the day's market design has."""
        return postings_under(self.facts.rules)(self.day, self.tables)

    def with_changes(self, tables: Tables) -> "DaySources":
        """Give the sources as they would be once these rows were posted.

        Each row replaces the one with its key, or is added. Other reports and columns are
        ignored, and a column that is not given stays as it was.
        """
        changed = {
            report: _updated(report, self.tables[report], rows)
            for report, rows in tables.items()
            if report in self.tables and rows.height
        }
        return replace(self, tables=self.tables | changed)


def read_sources(
    day: date,
    *,
    last_sequence: int | None = None,
    facts: DayFacts | None = None,
    kinds: Collection[StatementKind] = BOTH_STATEMENTS,
    hours: Iterable[datetime] | None = None,
    view: CompanyView | None = None,
) -> DaySources:
    """Read what a day is settled from: by default all of it, as it now stands.

    Give a statement's `last_sequence` and `facts` to read what it was settled from. Naming
    `kinds` or `hours` reads less, and changes no line of those. A `view` reads too little for any
    shared charge.
    """
    if has_prices(day, Origin.IMPORTED):
        raise Refused(f"{day} holds ERCOT's own prices, so only shadow settlement covers it")
    if last_sequence is None:
        last_sequence = publish.last_sequence()
    facts = facts or read_facts(day, last_sequence)
    wanted = tuple(hours_of(day) if hours is None else sorted(set(hours)))
    if not set(wanted) <= set(hours_of(day)):
        raise ValueError(f"Each hour must be given by its start, and be in {day}")

    spans: dict[Report, _Span] = {}
    if wanted and StatementKind.REAL_TIME in kinds:
        spans = _real_time_spans(day, wanted[0], wanted[-1] + HOUR, last_sequence)
    if wanted and StatementKind.DAM in kinds:
        for report, (start, end) in _dam_spans(day, facts, last_sequence).items():
            other_start, other_end = spans.get(report, (start, end))
            spans[report] = min(start, other_start), max(end, other_end)
    for report in _of_other_designs(facts):
        spans.pop(report, None)
    tables = {
        report: _rows(report, spans.get(report), last_sequence, view) for report in SOURCE_REPORTS
    }
    return DaySources(
        day=day,
        last_sequence=last_sequence,
        facts=facts,
        kinds=tuple(kind for kind in StatementKind if kind in kinds),
        hours=wanted,
        tables=tables,
    )


def _of_other_designs(facts: DayFacts) -> set[Report]:
    def reports_of(design: type[DesignPostings]) -> set[Report]:
        return {*design.dam_reports, *design.interval_reports, *design.run_reports}

    of_any = {report for design in _DESIGNS for report in reports_of(design)}
    return of_any - reports_of(postings_under(facts.rules))


def _rows(
    report: Report, span: _Span | None, last_sequence: int, view: CompanyView | None
) -> pl.DataFrame:
    if span is None:
        return pl.DataFrame(schema=report.whole_schema)
    start, end = span
    postings = Q(sequence__lte=last_sequence)
    if view and report.area is Area.CERTIFIED:
        postings &= Q(owner=view.qse)
    reader = view.reader if view else MarketReader.JOBS
    rows = read(report, reader, Filters(start=start, end=end, postings=postings))
    return rows[list(report.whole_schema)]


def _real_time_spans(
    day: date, start: datetime, end: datetime, last_sequence: int
) -> dict[Report, _Span]:
    """Runs are needed from the one whose Base Points were ramping out, to the next sample."""
    first_run = _last_solved_run(day, start - BASE_POINT_RAMP, last_sequence)
    runs = (first_run, end + TELEMETRY_REACH)
    return {
        **dict.fromkeys((*DAM_REPORTS, *INTERVAL_REPORTS), (start, end)),
        **dict.fromkeys(RUN_REPORTS, runs),
        dispatch.INSTRUCTIONS: (day_start(day) - _LOOK_BACK, end),
    }


def _dam_spans(day: date, facts: DayFacts, last_sequence: int) -> dict[Report, _Span]:
    """Make-whole ties a commitment period's hours together, and asks when its unit was On-Line."""
    whole_day = (day_start(day), day_end(day))
    spans = dict.fromkeys((*DAM_REPORTS, awards.MAKE_WHOLE), whole_day)
    opens = adjustment_period(day_start(day), facts.rules).opens
    runs = (_last_solved_run(day, opens, last_sequence), day_end(day) + TELEMETRY_REACH)
    return spans | dict.fromkeys(SOLVED_RUN_REPORTS, runs)


def _last_solved_run(day: date, moment: datetime, last_sequence: int) -> datetime:
    """When the last run that solved by a moment began. The moment itself, if there is none."""
    earliest = day_start(day) - _LOOK_BACK
    postings = Posting.objects.filter(
        report__in=[report.id for report in SOLVED_RUN_REPORTS],
        operating_day__range=(operating_day(earliest), day),
        span_start__range=(earliest, moment),
        sequence__lte=last_sequence,
    )
    return postings.aggregate(last=Max("span_start"))["last"] or moment


def _updated(report: Report, posted: pl.DataFrame, changes: pl.DataFrame) -> pl.DataFrame:
    given = {name: kind for name, kind in report.whole_schema.items() if name in changes.columns}
    rows = changes.select(pl.col(name).cast(kind) for name, kind in given.items())
    merged = posted.update(rows, on=report.row_key, how="full", include_nulls=True)
    return merged.sort(report.row_key)
