"""Sets a study's prices and constraints beside the posted ones."""

import polars as pl

from ercotmis.markets.realtime.reports.co_optimized import INTERVAL_MCPCS
from ercotmis.markets.realtime.reports.public import (
    RESERVE_PRICES,
    SETTLEMENT_POINT_PRICES,
    SHADOW_PRICES,
)
from ercotmis.mis.postings.columns import TIME
from ercotmis.mis.postings.publish import Tables
from ercotmis.studies.findings import (
    CONSTRAINT_SCHEMA,
    PRICE_SCHEMA,
    SERVICE_PRICE_SCHEMA,
    StudyFindings,
)


def compared(posted: Tables, studied: Tables) -> StudyFindings:
    """Give the findings of some intervals, apart from their dollars."""
    return StudyFindings(
        prices=_beside(_prices(posted), _prices(studied), PRICE_SCHEMA),
        service_prices=_beside(
            _service_prices(posted), _service_prices(studied), SERVICE_PRICE_SCHEMA
        ),
        constraints=_constraints(posted, studied),
    )


def _beside(posted: pl.DataFrame, studied: pl.DataFrame, schema: pl.Schema) -> pl.DataFrame:
    key = [name for name in posted.columns if name != "price"]
    both = posted.rename({"price": "posted"}).join(
        studied.rename({"price": "studied"}), key, "full", coalesce=True
    )
    return both.select(schema.names()).cast(schema).sort(key)


def _prices(tables: Tables) -> pl.DataFrame:
    return tables[SETTLEMENT_POINT_PRICES].select(
        time=TIME, point="settlementPoint", type="settlementPointType", price="settlementPointPrice"
    )


def _service_prices(tables: Tables) -> pl.DataFrame:
    """Each adder that the design has, and each MCPC."""
    kind = SERVICE_PRICE_SCHEMA["posted"]
    adders = tables[RESERVE_PRICES].select(pl.col(RESERVE_PRICES.every_price).cast(kind), time=TIME)
    by_name = adders.unpivot(index="time", variable_name="name", value_name="price")
    mcpcs = tables[INTERVAL_MCPCS].select(time=TIME, name="ASType", price=pl.col("MCPC").cast(kind))
    return pl.concat([by_name, mcpcs]).drop_nulls("price")


def _constraints(posted: Tables, studied: Tables) -> pl.DataFrame:
    def binding(tables: Tables, side: str) -> pl.DataFrame:
        rows = tables[SHADOW_PRICES].filter(pl.col("shadowPrice") > 0)
        return rows.group_by(constraint="constraintName", contingency="contingencyName").agg(
            pl.col(TIME).n_unique().alias(f"{side}_runs"),
            pl.max("shadowPrice").round(2, "half_away_from_zero").alias(f"{side}_peak"),
        )

    both = binding(posted, "posted").join(
        binding(studied, "studied"), ["constraint", "contingency"], "full", coalesce=True
    )
    counted = both.with_columns(pl.col("posted_runs", "studied_runs").fill_null(0))
    return counted.select(CONSTRAINT_SCHEMA.names()).cast(CONSTRAINT_SCHEMA)
