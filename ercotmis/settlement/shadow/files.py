"""Reading and checking an uploaded file. Nothing here is stored."""

from datetime import datetime, timedelta
from typing import NamedTuple

import polars as pl

from ercotmis.mis.postings.columns import CENTRAL_TIME, TIME
from ercotmis.mis.postings.query import utc
from ercotmis.rules.rulebook.in_force import design_name_on
from ercotmis.settlement.inputs.files.layouts import QUANTITY, ROW, SHEET, QuantityLayout
from ercotmis.settlement.inputs.files.quantities import read_quantities
from ercotmis.settlement.inputs.files.refusing import refuse_rows
from ercotmis.settlement.inputs.storing import days_of
from ercotmis.settlement.shadow.kinds import HUB_PREFIX, SERVICES, SIDES, ZONE_PREFIX, ShadowKind
from ercotmis.settlement.shadow.reports import AWARDED
from pricing import InvalidInput
from pricing.rules.design_names import CO_OPTIMIZED, ERCOT_CO_OPTIMIZES_FROM, ercots_design_on
from pricing.rules.market_time import (
    INTERVALS_IN_AN_HOUR,
    day_end,
    in_words,
    operating_day,
)

MOST_DAYS_IN_A_FILE = 366
_MOST_MW = 100_000  # more than all of ERCOT has ever used
_QUANTITY = pl.col(QUANTITY)


class ReadShadowFile(NamedTuple):
    """A file's good rows, one for each place and period, and what the sender should know."""

    rows: pl.DataFrame  # the time, the report's key, and its quantity
    blanks: int  # rows that gave no figure, and are left out
    added_up: int  # rows whose MW were added to another's, for the same time and names


def read_shadow_file(kind: ShadowKind, file: bytes, now: datetime) -> ReadShadowFile:
    """Read one file, or refuse all of it if any row is at fault."""
    layout = QuantityLayout(
        names=kind.names,
        headers=kind.headers,
        is_energy=kind.is_energy,
        period=kind.report.period,
        splits_hours=kind.is_energy,
        is_by_run=kind.is_by_run,
        adds_up=True,  # repeats are judged here, since the optional name tells meters apart
    )
    read = read_quantities(file, layout)
    rows = read.rows.with_columns(pl.col(kind.points).str.to_uppercase())
    if "side" in rows.columns:
        rows = rows.with_columns(pl.col("side").replace(SIDES))
    _check_days(rows, now)
    if "ancillaryType" in rows.columns:
        rows = _with_services_spelt_out(rows)
        _check_design(rows)

    key = [TIME, *kind.report.key]
    if kind.is_energy:
        rows = rows.unique([*key, QUANTITY], keep="first", maintain_order=True)
        _check_readings(rows, key)
    else:
        _check_deals(rows)
    repeats = rows.filter(~pl.struct(key).is_first_distinct())
    quantity = _QUANTITY.sum().cast(kind.report.schema[kind.quantity]).alias(kind.quantity)
    return ReadShadowFile(
        rows.group_by(key).agg(quantity), read.blanks, repeats.n_unique([SHEET, ROW])
    )


def _check_days(rows: pl.DataFrame, now: datetime) -> None:
    tomorrow = operating_day(now) + timedelta(days=1)
    refuse_rows(
        rows,
        (
            pl.col(TIME) >= utc(day_end(tomorrow)),
            lambda row: f"{operating_day(row[TIME])} is later than tomorrow. Check its date",
        ),
    )
    days = days_of(rows)
    if (days[-1] - days[0]).days >= MOST_DAYS_IN_A_FILE:
        raise InvalidInput(
            f"The rows run from {days[0]} to {days[-1]}. Send {MOST_DAYS_IN_A_FILE} days at most."
        )


def _with_services_spelt_out(rows: pl.DataFrame) -> pl.DataFrame:
    rows = rows.with_columns(pl.col("ancillaryType").replace(SERVICES))
    if "position" not in rows.columns:
        return rows
    return rows.with_columns(pl.col("position").replace("", AWARDED))


def _check_design(rows: pl.DataFrame) -> None:
    """Under the ORDC a service has an amount of its own only when the DAM buys it of a Resource."""
    # A day's prices may be imported later, and then it follows ERCOT's date.
    ordc_days = [
        day
        for day in days_of(rows)
        if CO_OPTIMIZED not in (ercots_design_on(day), design_name_on(day))
    ]
    day = CENTRAL_TIME.dt.date()
    needs_co_optimization = pl.col("position") != AWARDED if "position" in rows.columns else True
    refuse_rows(
        rows,
        (
            day.is_in(pl.Series(ordc_days, dtype=pl.Date).implode()) & needs_co_optimization,
            lambda row: (
                f"{operating_day(row[TIME])} ran under the ORDC design, which settles no"
                f" {row.get('position', 'real-time')} MW at an MCPC. ERCOT co-optimizes from"
                f" {ERCOT_CO_OPTIMIZES_FROM}"
            ),
        ),
    )


def _check_readings(rows: pl.DataFrame, key: list[str]) -> None:
    point = pl.col("settlementPoint")
    is_always_negative = ((_QUANTITY <= 0).all() & (_QUANTITY < 0).any()).over(point)
    refuse_rows(
        rows.with_columns(
            isRepeat=~pl.struct(key).is_first_distinct(),
            firstRow=pl.first(ROW).over(key),
            isAlwaysNegative=is_always_negative,
        ),
        (
            point.str.starts_with(HUB_PREFIX),
            lambda row: (
                f"{row['settlementPoint']} is a Hub, which has no meters."
                " Give a Resource Node, or a Load Zone"
            ),
        ),
        (
            point.str.starts_with(ZONE_PREFIX) & pl.col("isAlwaysNegative") & (_QUANTITY < 0),
            lambda row: (
                f"all the load at {row['settlementPoint']} is negative. Give it as positive"
            ),
        ),
        (
            _QUANTITY.abs() > _MOST_MW // INTERVALS_IN_AN_HOUR,
            lambda row: (
                f"{row[QUANTITY]:,} MWh in 15 minutes is more than all of ERCOT uses."
                " If it is in kWh, head its column kWh"
            ),
        ),
        (
            pl.col("isRepeat"),
            lambda row: (
                f"row {row['firstRow']} has another reading for {row['settlementPoint']} at"
                f" {in_words(row[TIME])}. Keep the right one, or tell two meters apart under Name"
            ),
        ),
    )


def _check_deals(rows: pl.DataFrame) -> None:
    is_path = "source" in rows.columns
    direction = "Swap Source and Sink" if is_path else "Say sold or bought under Side"
    if "ancillaryType" in rows.columns:
        direction = "Give the MW of the service"
    refuse_rows(
        rows,
        (_QUANTITY < 0, lambda row: f"{row[QUANTITY]} MW is negative. {direction} instead"),
        (_QUANTITY > _MOST_MW, lambda row: f"{row[QUANTITY]:,} MW is more than all of ERCOT uses"),
    )
    if is_path:
        goes_nowhere = pl.col("source") == pl.col("sink")
        refuse_rows(rows, (goes_nowhere, lambda row: f"{row['sink']} is both Source and Sink"))
