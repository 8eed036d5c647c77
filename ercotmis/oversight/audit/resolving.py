"""Each stored run, solved again by the other solver."""

from collections import defaultdict
from collections.abc import Iterable

import polars as pl
from django.db.models import F, QuerySet

from ercotmis.markets.realtime.designs import design_of
from ercotmis.markets.realtime.models import ScedRun
from ercotmis.markets.realtime.reports import public
from ercotmis.markets.realtime.reports.co_optimized import SERVICE_AWARDS
from ercotmis.markets.realtime.run_postings import run_tables
from ercotmis.mis.postings.catalogue import Report
from ercotmis.mis.postings.columns import TIME
from ercotmis.mis.postings.query import utc
from ercotmis.oversight.audit.evidence import BY_HAND, EXPECTED, Evidence, leeway
from ercotmis.oversight.corrections.price_columns import correctable
from ercotmis.oversight.corrections.realtime.methods import SAME_MW
from pricing import NoSolution
from pricing.rules.market_time import day_end, day_start
from pricing.rules.services import Service


def solved_runs(evidence: Evidence) -> QuerySet[ScedRun]:
    """Those whose own prices stand, and whose inputs are still kept."""
    day = {"timestamp__gte": day_start(evidence.day), "timestamp__lt": day_end(evidence.day)}
    return ScedRun.objects.current().filter(**day, priced_by=F("timestamp")).exclude(inputs=b"")


def solve_again(evidence: Evidence, runs: Iterable[ScedRun]) -> None:
    """Solve each run from its stored inputs with cvxpy, and compare the prices and awards."""
    parts = defaultdict(list)
    for run in runs:
        inputs = run.stored_inputs()
        rules = run.stored_rules()
        try:
            tables = run_tables(inputs, run.replay(("cvxpy",), inputs), rules)
        except NoSolution:
            evidence.skip(f"{run}, which the second solver could not solve")
            continue
        for report in (public.POINT_LMPS, public.BUS_LMPS, *design_of(rules).run_price_reports):
            parts[report].append(tables[report])
        if SERVICE_AWARDS in tables:
            _compare_awards(evidence, run, tables[SERVICE_AWARDS])
    if not parts:
        evidence.skip("Solving again, since the day has no stored run")
    for report, frames in parts.items():
        compare_with_inputs(evidence, report, pl.concat(frames), correctable(report))


def _compare_awards(evidence: Evidence, run: ScedRun, again: pl.DataFrame) -> None:
    """A Resource with no row has no award. A run that was corrected keeps those that it sent."""
    key = list(SERVICE_AWARDS.row_key)
    posted = evidence.rows(SERVICE_AWARDS).filter(pl.col(TIME) == utc(run.timestamp))
    both = posted.join(again, key, "full", coalesce=True, suffix=EXPECTED)
    allowed = leeway(str(SAME_MW) if run.version > 1 else "0.01")
    for code in Service:
        rows = both.with_columns(
            pl.col(code).fill_null(0),
            pl.col(code + EXPECTED).fill_null(0).alias(EXPECTED),
            pl.lit(False).alias(BY_HAND),
            allowed,
        )
        rows = rows.filter((pl.col(code) > 0) | (pl.col(EXPECTED) > 0))
        evidence.compare(SERVICE_AWARDS, code, rows, "awards", "the stored inputs")


def compare_with_inputs(
    evidence: Evidence, report: Report, again: pl.DataFrame, prices: Iterable[str]
) -> None:
    """Compare posted prices with those that stored inputs gave. They must be equal."""
    for price in prices:
        expected = again.select(*report.row_key, pl.col(price).alias(EXPECTED))
        rows = evidence.rows(report).join(expected, report.row_key).with_columns(leeway("0"))
        evidence.compare(
            report, price, rows, f"values of {price} in {report.id}", "the stored inputs"
        )
