"""What each kind of piece does, given the outputs of the pieces that it needs."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date, datetime
from functools import lru_cache

from ercotmis.mis.postings.catalogue import CATALOGUE
from ercotmis.mis.postings.publish import Tables
from ercotmis.settlement.amounts.sources import SOLVED_RUN_REPORTS
from ercotmis.studies.dayahead.clearing import study_dam
from ercotmis.studies.engine.comparing import compared
from ercotmis.studies.engine.dollars import study_dollars
from ercotmis.studies.engine.hand_set import HAND_SET
from ercotmis.studies.engine.holding import study_holds
from ercotmis.studies.engine.intervals import study_intervals
from ercotmis.studies.engine.otherwise import Otherwise
from ercotmis.studies.engine.outputs import PieceOutput
from ercotmis.studies.engine.overlay import Overlay
from ercotmis.studies.engine.runs import study_runs
from ercotmis.studies.findings import StudyFindings, put_together, table_bytes, table_from
from ercotmis.studies.imported.adders import study_imported
from pricing.rules.market_time import HOUR, floor_to
from pricing.statements.lines import StatementKind

Needed = Mapping[str, PieceOutput]  # by key, in the order of the pieces

HOLDS_KEY = "holds"


def runs_key(hour: datetime) -> str:
    """Name the piece that has an hour's runs."""
    return f"runs {hour.isoformat()}"


def dam_key(day: date) -> str:
    """Name the piece that has a day's DAM."""
    return f"DAM {day}"


def imported_day(day: date, study: Otherwise, needed: Needed) -> PieceOutput:
    """Price a day of ERCOT's own files again."""
    findings = study_imported(study.question, day, study.basis.last_sequence)
    return PieceOutput(findings=findings.to_bytes())


def dam(day: date, study: Otherwise, needed: Needed) -> PieceOutput:
    """Clear a day's DAM again."""
    studied = study_dam(study.question, day, study.basis.last_sequence)
    tables = {report.id: table_bytes(rows) for report, rows in studied.tables.items()}
    return PieceOutput(findings=studied.findings.to_bytes(), dam_tables=tables)


def runs(hour: datetime, study: Otherwise, needed: Needed) -> PieceOutput:
    """Solve or price an hour's runs again. A chained hour needs the one before it."""
    before = needed.get(runs_key(hour - HOUR))
    return study_runs(study, hour, before.carried if before else None)


def holds(study: Otherwise, needed: Needed) -> PieceOutput:
    """Decide which runs are held, once every run's own prices are known."""

    @lru_cache(maxsize=2)
    def of_hour(hour: datetime) -> Overlay:
        output = needed.get(runs_key(hour))
        return Overlay.of([output.overlay] if output else [])

    unsolved = {time for output in needed.values() for time in output.unsolved}
    overlay = study_holds(study, lambda moment: of_hour(floor_to(moment, HOUR)), unsolved)
    return PieceOutput(findings=StudyFindings().to_bytes(), overlay=overlay.packed())


def prices_and_dollars(hours: Sequence[datetime], study: Otherwise, needed: Needed) -> PieceOutput:
    """Give some hours' 15-minute prices, their constraints and their real-time amounts."""
    starts = [start for start in study.question.intervals if floor_to(start, HOUR) in hours]
    if not starts:
        return PieceOutput(findings=StudyFindings().to_bytes())
    overlay = Overlay.of(output.overlay for output in needed.values())
    intervals = study_intervals(study, starts, overlay)
    prices = compared(intervals.posted, intervals.studied)
    if intervals.has_hand_set_prices:
        prices = replace(prices, remarks=(HAND_SET,))
    overlay.add(intervals.overlay)
    dollars = study_dollars(study, StatementKind.REAL_TIME, hours, overlay, _dam_tables(needed))
    return PieceOutput(findings=put_together([prices, dollars]).to_bytes())


def dam_dollars(hours: Sequence[datetime], study: Otherwise, needed: Needed) -> PieceOutput:
    """Give the DAM's amounts in some hours. Its make-whole asks whether each unit then ran."""
    layers = (output.overlay for output in needed.values())
    overlay = Overlay.of(layers, only=SOLVED_RUN_REPORTS)
    dollars = study_dollars(study, StatementKind.DAM, hours, overlay, _dam_tables(needed))
    return PieceOutput(findings=dollars.to_bytes())


def _dam_tables(needed: Needed) -> Tables:
    return {
        CATALOGUE[report_id]: table_from(rows)
        for output in needed.values()
        for report_id, rows in output.dam_tables.items()
    }
