"""The co-optimized design's MCPCs, six adders and awards, from what was posted with them."""

from collections import defaultdict
from collections.abc import Mapping
from datetime import datetime
from decimal import Decimal

import polars as pl

from ercotmis.markets.realtime.cooptimized import parts
from ercotmis.markets.realtime.cooptimized.posted import ADDER_BY_RUN, ENERGY_ADDER, by_service
from ercotmis.markets.realtime.reports import public
from ercotmis.markets.realtime.reports.co_optimized import (
    PROJECTED_MCPCS,
    SCED_MCPCS,
    SERVICE_AWARDS,
    SERVICE_OFFERS,
    SERVICE_TOTALS,
)
from ercotmis.mis.postings.columns import TIME
from ercotmis.oversight.audit.evidence import CORRECTED, EXPECTED, LEEWAY, Evidence, leeway
from ercotmis.oversight.corrections.realtime.methods import SAME_MW
from pricing.charges.money import as_written
from pricing.realtime.cooptimized.adders import deployment_adder
from pricing.rules.market_time import CENTRAL
from pricing.rules.services import Service
from pricing.settlement.cooptimized import CoOptimizedRun
from pricing.settlement.prices import RunPrices

_ADDERS = public.ADDERS_AND_RESERVES


def check_services(evidence: Evidence) -> None:
    """Check each run's own MCPCs, adders and awards. ERCOT posts nothing that gives its own."""
    evidence.skip_unless_compared(PROJECTED_MCPCS, "these prices come from offers")
    if not evidence.is_imported:
        _check_mcpcs(evidence)
        _check_adders(evidence)
        _check_awards(evidence)
        return
    if evidence.rows(SCED_MCPCS).height:
        evidence.skip("What set each run's MCPCs, since offers and awards are not Public")
    if evidence.rows(_ADDERS).height:
        evidence.skip("The six deployment adders, since ERCOT does not post its pricing run")


def _check_mcpcs(evidence: Evidence) -> None:
    given = parts.mcpcs_from_margins({report: evidence.rows(report) for report in parts.REPORTS})
    rows = evidence.own_rows(SCED_MCPCS).join(given, SCED_MCPCS.row_key, "left")
    rows = rows.rename({"given": EXPECTED, "rounding": LEEWAY})
    source = "the curves and offers that set them"
    evidence.compare(SCED_MCPCS, "uncappedMCPC", rows, "uncapped MCPCs", source)
    missing = rows[EXPECTED].null_count()
    if missing:
        evidence.findings.mismatches.append(
            f"{missing:,} MCPCs of {SCED_MCPCS.id} have no curve or offer that set them"
        )


def _check_adders(evidence: Evidence) -> None:
    deployments = evidence.rows(public.DEPLOYMENTS).select(TIME, "pricingRunLambda", "firmLoadShed")
    runs = evidence.own_rows(_ADDERS).join(deployments, TIME)
    of_energy = runs.with_columns(price="systemLambda", pricing="pricingRunLambda")
    _compare_adder(evidence, ENERGY_ADDER, of_energy, "the two runs' lambdas")

    totals = evidence.rows(SERVICE_TOTALS).select(*SCED_MCPCS.row_key, pricing="pricingRunMCPC")
    mcpcs = evidence.rows(SCED_MCPCS).join(totals, SCED_MCPCS.row_key)
    for service, name in ADDER_BY_RUN.items():
        own = mcpcs.filter(ASType=service.value).select(TIME, "pricing", price="MCPC")
        _compare_adder(evidence, name, runs.join(own, TIME), "the two runs' MCPCs")


def _compare_adder(evidence: Evidence, name: str, rows: pl.DataFrame, source: str) -> None:
    """Each row has the run's `price`, and that of its `pricing` run if it had one."""
    figures = rows.select(TIME, pl.col("price", "pricing", "firmLoadShed").cast(pl.Float64))
    expected = [
        deployment_adder(price, pricing, evidence.rules_at(time), shedding_load=shed_mw > 0)
        for time, price, pricing, shed_mw in figures.iter_rows()
    ]
    rows = rows.with_columns(pl.Series(EXPECTED, expected, pl.Float64), leeway("0.000001"))
    evidence.compare(_ADDERS, name, rows, f"values of {name}", source)


def _check_awards(evidence: Evidence) -> None:
    """A run that was solved again keeps awards that its new blocks may miss by a little."""
    tables = {report: evidence.rows(report) for report in parts.REPORTS}
    solved_again = pl.col(TIME).is_in(tables[SERVICE_OFFERS].filter(CORRECTED)[TIME].implode())
    for runs, leeway_mw in ((~solved_again, 0.0), (solved_again, SAME_MW)):
        of_runs = {report: rows.filter(runs) for report, rows in tables.items()}
        evidence.findings.mismatches += [
            f"{fault.report.id} at {fault.time.astimezone(CENTRAL):%Y-%m-%d %H:%M:%S %Z}:"
            f" {fault.text.removesuffix('.')}"
            for fault in parts.award_faults(of_runs, as_written(leeway_mw))
        ]
    checked = evidence.findings.checked
    checked["totals of each service, from the awards"] += tables[SERVICE_TOTALS].height
    checked["Resources' awards, from their offers' blocks"] += tables[SERVICE_AWARDS].height


def with_service_prices(
    evidence: Evidence, runs: Mapping[datetime, RunPrices]
) -> list[CoOptimizedRun]:
    """Add each run's MCPCs and adders. A run whose adders are missing is left out.

    One from before a change of design brings only its deployment adder.
    """
    mcpcs: defaultdict[datetime, dict[Service, Decimal]] = defaultdict(dict)
    rows = evidence.rows(SCED_MCPCS, lead_in=True)[TIME, "ASType", "MCPC"].drop_nulls()
    for time, code, mcpc in rows.filter(pl.col("ASType").is_in(list(Service))).iter_rows():
        mcpcs[time][Service(code)] = mcpc
    return [
        CoOptimizedRun(
            **vars(runs.get(row[TIME], RunPrices(timestamp=row[TIME], lmps={}))),
            rtrdpa=row[ENERGY_ADDER] or row["RTORDPA"] or Decimal(0),
            mcpcs=mcpcs[row[TIME]],
            service_adders=by_service(row, ADDER_BY_RUN),
        )
        for row in evidence.rows(_ADDERS, lead_in=True).iter_rows(named=True)
    ]
