"""What a table of quantities holds, and what is read from it."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import timedelta

import polars as pl

from pricing.rounding import MW_DECIMALS, MWH_DECIMALS
from pricing.rules.market_time import SETTLEMENT_INTERVAL

QUANTITY = "quantity"
ROW = "row"
SHEET = "sheet"
KWH = "kWh"


@dataclass(frozen=True)
class NameColumn:
    """A column of names, such as meters or Settlement Points."""

    name: str  # in the result
    headers: tuple[str, ...]  # what a file may call it
    noun: str = ""  # as in "X is not a registered meter"
    known: Collection[str] | None = None  # None takes any name
    is_required: bool = True  # or else the column and its cells may be left out, giving ""


@dataclass(frozen=True, kw_only=True)
class QuantityLayout:
    """What a table of quantities holds."""

    names: Sequence[NameColumn]
    headers: tuple[str, ...]  # what a file may call the quantity. One under "kWh" is converted
    is_energy: bool  # MWh, for exactly one period; or else MW, which hold throughout any span
    period: timedelta = SETTLEMENT_INTERVAL  # of each row of the result
    splits_hours: bool = False  # an hour's MWh are taken too, and spread evenly over its intervals
    is_by_run: bool = False  # each row is for the SCED run that it names, and not for a span
    other_numbers: tuple[str, ...] = ()  # columns that may be left out; floats in the result
    adds_up: bool = False  # rows for the same names and time are separate deals, and all are kept

    @property
    def decimals(self) -> int:
        return MWH_DECIMALS if self.is_energy else MW_DECIMALS


@dataclass(frozen=True)
class Quantities:
    """What was read from a table."""

    rows: pl.DataFrame  # `time`, the names, `quantity` as a Decimal, and its `row` and `sheet`
    blanks: int  # rows that were left out because they give no quantity. A blank is not zero
