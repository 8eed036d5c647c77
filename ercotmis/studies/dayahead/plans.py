"""The Ancillary Service Plan and each QSE's obligations, as a study has them."""

from collections.abc import Collection
from datetime import date

import polars as pl

from ercotmis.markets.dayahead.reports.public import PLAN
from ercotmis.mis.postings.catalogue import Report
from ercotmis.mis.postings.columns import TIME
from ercotmis.mis.postings.publish import Tables
from ercotmis.settlement.inputs.obligation_shares import fallback_obligations, registered_load_on
from ercotmis.settlement.inputs.reports import OBLIGATIONS
from ercotmis.studies.changes.kinds import ScalePlan
from ercotmis.studies.changes.rules import plan_factor
from ercotmis.studies.question import StudyQuestion
from pricing import Service
from pricing.charges.money import as_written


def plan_tables(
    question: StudyQuestion, day: date, standing: Tables, services: Collection[Service]
) -> Tables:
    """Scale every obligation as its Plan is, and drop the services that the design lacks."""
    exists = pl.col("ancillaryType").is_in([service.value for service in services])
    plan = standing[PLAN].filter(exists)
    obligations = standing[OBLIGATIONS].filter(exists)
    if not question.changes_of(ScalePlan):
        return {PLAN: plan, OBLIGATIONS: obligations}
    # A posted Plan is in whole MW, so what settlement would share out is shared before scaling.
    unshared = plan.join(obligations, on=[TIME, "ancillaryType"], how="anti")
    obligations = pl.concat([obligations, fallback_obligations(unshared, registered_load_on(day))])
    return {
        PLAN: _scaled(question, PLAN, plan, "quantity"),
        OBLIGATIONS: _scaled(question, OBLIGATIONS, obligations, "obligation"),
    }


def _scaled(question: StudyQuestion, report: Report, rows: pl.DataFrame, name: str) -> pl.DataFrame:
    decimals = report.column(name).decimals or None
    scaled_mw = [
        round(mw * as_written(plan_factor(question, Service(service), hour)), decimals)
        for hour, service, mw in rows[TIME, "ancillaryType", name].iter_rows()
    ]
    return rows.with_columns(pl.Series(name, scaled_mw, rows.schema[name]))
