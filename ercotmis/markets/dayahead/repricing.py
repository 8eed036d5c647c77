"""A stored DAM's prices, worked out again from System Lambda and the Shadow Prices."""

from collections.abc import Collection, Iterator, Sequence
from datetime import datetime

import polars as pl

from ercotmis.markets.dayahead.models import ClearedDam, DamRun, PricedHour
from ercotmis.markets.dayahead.reports import public
from ercotmis.markets.dayahead.results import Values, price_values
from ercotmis.mis.postings.columns import TIME
from ercotmis.mis.postings.publish import Tables
from ercotmis.mis.postings.query import utc
from pricing import Constraint, InvalidInput
from pricing.dayahead.hour_grid import HourGrid, hour_grids
from pricing.rules.market_time import operating_day
from pricing.solvers.binding import BindingConstraint, Congestion


def priced_hours(run: DamRun, cleared: ClearedDam) -> dict[datetime, PricedHour]:
    """What stands behind each hour's prices: the DAM, or the last correction to solve it again."""
    priced = list(map(PricedHour, cleared.inputs.hours, cleared.binding))
    for revision in run.revisions.order_by("pk"):
        priced += revision.hours
    return {each.hour.start: each for each in priced}


def cleared_hours(
    hours: Collection[datetime],
) -> Iterator[tuple[datetime, HourGrid, Sequence[Constraint]]]:
    """Each of these hours that a DAM cleared, with its grid and its posted constraints."""
    for run in DamRun.objects.filter(day__in=set(map(operating_day, hours))):
        cleared = run.cleared
        priced = [each for start, each in priced_hours(run, cleared).items() if start in hours]
        grids = hour_grids(run.network_model.network, [each.hour for each in priced], cleared.rules)
        for each, grid in zip(priced, grids, strict=True):
            yield each.hour.start, grid, each.constraints


def dam_prices_in(hour: datetime, tables: Tables) -> Tables:
    """Pick out one hour's rows from the tables that hold prices."""
    return {r: rows.filter(pl.col(TIME) == utc(hour)) for r, rows in tables.items() if r.prices}


def repriced(grid: HourGrid, constraints: Sequence[Constraint], hour_tables: Tables) -> Values:
    """Give an hour's prices at the System Lambda and Shadow Prices in its tables."""
    rows = hour_tables[public.SHADOW_PRICES].sort("constraintID").to_dicts()
    if any(row["shadowPrice"] < 0 for row in rows):
        raise InvalidInput("A Shadow Price cannot be negative.")
    binding = tuple(
        BindingConstraint(
            constraint=constraint,
            shadow_price=float(row["shadowPrice"]),
            shadow_price_cap=grid.limit(constraint).shadow_price_cap,
            limit_mw=float(row["constraintLimit"]),
            flow_mw=float(row["constraintValue"]),
        )
        for constraint, row in zip(constraints, rows, strict=True)
    )
    system_lambda = float(hour_tables[public.SYSTEM_LAMBDA]["systemLambda"][0])
    return price_values(grid, Congestion(system_lambda, binding, grid.bus_factors(constraints)))
