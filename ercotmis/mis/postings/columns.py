"""The columns of a report.

Every stored row has one `time`, in UTC. ERCOT's dates, hours and flags are derived from it on
the way out, so the repeated hour cannot be stored ambiguously.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from enum import StrEnum

import polars as pl

from pricing.rounding import LMP_DECIMALS, MW_DECIMALS, MWH_DECIMALS
from pricing.rules.market_time import CENTRAL

TIME = "time"
HELD = "held"  # beside the stored columns: the price stands in for a failed SCED run's
TIME_TYPE = pl.Datetime("us", "UTC")
CENTRAL_TIME = pl.col(TIME).dt.convert_time_zone(CENTRAL.key)


class ColumnKind(StrEnum):
    """The type of a column's values."""

    TEXT = "text"
    INTEGER = "integer"
    DECIMAL = "decimal"
    FLAG = "flag"
    CURVE = "curve"  # [[MW, price], ...], stored as JSON text
    DATE = "date"
    TIMESTAMP = "timestamp"  # shown on the Central wall clock


@dataclass(frozen=True)
class Column:
    """One column of a report. A `derived` one is worked out from the time, and is not stored."""

    csv_name: str
    name: str  # in the API, and in storage
    kind: ColumnKind
    about: str
    unit: str = ""
    decimals: int = 0
    derived: pl.Expr | None = field(default=None, compare=False)
    # Its value with the last decimal, where another column has kept one more than is stored here.
    finer: pl.Expr | None = field(default=None, compare=False)
    # Turns its usual text into that of ERCOT's file, where the two differ.
    respelled: Callable[[pl.Expr], pl.Expr] | None = field(default=None, compare=False)
    points: int = 0  # a file gives a curve this many pairs of columns, and not one cell

    @property
    def dtype(self) -> pl.DataType:
        """How it is stored. A Decimal is a scaled integer that carries its scale."""
        types = {
            ColumnKind.DECIMAL: pl.Decimal(18, self.decimals),
            ColumnKind.INTEGER: pl.Int64(),
            ColumnKind.FLAG: pl.Boolean(),
            ColumnKind.TIMESTAMP: TIME_TYPE,
        }
        return types.get(self.kind, pl.String())


def text(csv_name: str, name: str, about: str) -> Column:
    """Declare a column of names or words."""
    return Column(csv_name, name, ColumnKind.TEXT, about)


def price(csv_name: str, name: str, about: str, decimals: int = LMP_DECIMALS) -> Column:
    """Declare a column of $/MWh."""
    return Column(csv_name, name, ColumnKind.DECIMAL, about, "$/MWh", decimals)


def megawatts(csv_name: str, name: str, about: str) -> Column:
    """Declare a column of MW."""
    return Column(csv_name, name, ColumnKind.DECIMAL, about, "MW", MW_DECIMALS)


def dollars(csv_name: str, name: str, about: str) -> Column:
    """Declare a column of amounts, to the cent."""
    return Column(csv_name, name, ColumnKind.DECIMAL, about, "$", 2)


def moment(csv_name: str, name: str, about: str) -> Column:
    """Declare a stored time other than the row's own."""
    return Column(csv_name, name, ColumnKind.TIMESTAMP, f"{about}, Central time")


def integer(csv_name: str, name: str, about: str) -> Column:
    """Declare a column of whole numbers."""
    return Column(csv_name, name, ColumnKind.INTEGER, about)


def flag(csv_name: str, name: str, about: str) -> Column:
    """Declare a column that ERCOT's files write as Y or N."""
    return Column(csv_name, name, ColumnKind.FLAG, about)


def megawatt_hours(csv_name: str, name: str, about: str) -> Column:
    """Declare a column of MWh."""
    return Column(csv_name, name, ColumnKind.DECIMAL, about, "MWh", MWH_DECIMALS)


def with_two_decimals(column: Column) -> Column:
    """Write a column of four decimals with two, unless that would lose a digit."""
    return replace(column, respelled=lambda text: text.str.strip_suffix("00"))


def repeated_hour(csv_name: str, name: str, of: str = TIME) -> Column:
    """Declare the flag that tells apart the two passes of the hour that repeats in autumn."""
    now = pl.col(of).dt.convert_time_zone(CENTRAL.key)
    an_hour_ago = (pl.col(of) - pl.duration(hours=1)).dt.convert_time_zone(CENTRAL.key)
    second_pass = now.dt.hour() == an_hour_ago.dt.hour()
    about = "Set in the second pass of the hour that repeats when the clocks go back"
    return Column(csv_name, name, ColumnKind.FLAG, about, derived=second_pass)


def sced_time(
    csv_name: str = "SCEDTimestamp", flag_name: str = "repeatHourFlag"
) -> tuple[Column, Column]:
    """A run's timestamp and flag, which ERCOT spells differently from report to report."""
    return (
        stamp(csv_name, "SCEDTimestamp", "When the run's prices take effect"),
        repeated_hour("RepeatedHourFlag", flag_name),
    )


def stamp(csv_name: str, name: str, about: str) -> Column:
    """The row's own time."""
    wall_clock = CENTRAL_TIME.dt.replace_time_zone(None)
    return Column(
        csv_name, name, ColumnKind.TIMESTAMP, f"{about}, Central time", derived=wall_clock
    )


def operating_day(csv_name: str = "DeliveryDate", name: str = "deliveryDate") -> Column:
    """Declare the Operating Day of the row's time."""
    return Column(csv_name, name, ColumnKind.DATE, "Operating Day", derived=CENTRAL_TIME.dt.date())


def hour_ending(csv_name: str = "HourEnding", name: str = "hourEnding", digits: int = 2) -> Column:
    """Declare the hour ending of the row's time, as in "01:00"."""
    written = (CENTRAL_TIME.dt.hour() + 1).cast(pl.String).str.zfill(digits) + ":00"
    return Column(csv_name, name, ColumnKind.TEXT, "Hour ending, to 24:00", derived=written)


DELIVERY_INTERVAL = (
    operating_day(),
    Column(
        "DeliveryHour",
        "deliveryHour",
        ColumnKind.INTEGER,
        "Hour ending, 1 to 24",
        derived=CENTRAL_TIME.dt.hour() + 1,
    ),
    Column(
        "DeliveryInterval",
        "deliveryInterval",
        ColumnKind.INTEGER,
        "Quarter of the hour, 1 to 4",
        derived=CENTRAL_TIME.dt.minute() // 15 + 1,
    ),
)
DST_FLAG = repeated_hour("DSTFlag", "DSTFlag")
OWNER = text("QSE", "qseName", "The participant that the row belongs to")
