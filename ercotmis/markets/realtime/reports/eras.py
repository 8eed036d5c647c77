"""The layouts that ERCOT's real-time reports had in 2014, and have had since December 2025."""

from dataclasses import replace
from datetime import date
from decimal import Decimal
from typing import Any

import polars as pl

from ercotmis.markets.realtime.reports.common import in_mw
from ercotmis.mis.postings.columns import Column, price, with_two_decimals
from ercotmis.mis.postings.eras import Era
from pricing.rounding import ADDER_DECIMALS

CAPPED_FROM = date(2026, 8, 27)  # ERCOT's files give each price before its cap as well
FINE_DECIMALS = 5  # of System Lambda in those files
LARGE_LOAD_FROM = date(2026, 9, 1)  # they have RTDLL

_SERVICES = ("Reg-Up", "Reg-Down", "RRS", "ECRS", "Non-Spin")


def _adders(*names: str) -> tuple[Column, ...]:
    return tuple(
        price(name, name, f"Reliability deployment adder for {what}", ADDER_DECIMALS)
        for name, what in zip(names, ("energy", *_SERVICES), strict=True)
    )


def uncapped(*csv_names: str, decimals: int = 2) -> tuple[Column, ...]:
    """Declare the columns in which ERCOT gives these prices before its cap."""
    return tuple(
        price(f"Uncapped{n}", f"uncapped{n}", "Before the cap", decimals) for n in csv_names
    )


def as_capped(column: Column) -> Column:
    """Head a price as the files do that also give it before its cap."""
    return replace(column, csv_name=f"Capped{column.csv_name}")


def capped(*labels: Column, of: Column, decimals: int = 2) -> Era:
    """Lay out a report of one price as it is from `CAPPED_FROM`: after its cap, then before."""
    (before_the_cap,) = uncapped(of.csv_name, decimals=decimals)
    in_its_unit = replace(before_the_cap, unit=of.unit)
    return Era(since=CAPPED_FROM, columns=(*labels, as_capped(of), in_its_unit))


def with_fifth_decimal(system_lambda: Column) -> Column:
    """Show System Lambda to ERCOT's five decimals. Under the cap, the uncapped one has them."""
    stored = pl.col(system_lambda.name).cast(pl.Decimal(18, FINE_DECIMALS))
    before_the_cap = pl.col("uncappedSystemLambda")
    is_same = (before_the_cap - stored).abs() <= Decimal("0.00005")
    return replace(system_lambda, finer=pl.when(is_same).then(before_the_cap).otherwise(stored))


def in_cents(adders: tuple[Column, ...]) -> tuple[Column, ...]:
    """Write adders to two decimals, as co-optimized files do."""
    return tuple(map(with_two_decimals, adders))


def adder_layouts(*leading: Column, **era: Any) -> tuple[Era, Era]:
    """Lay out a co-optimized report of each run's adders, without RTDLL and then with it."""
    columns = (*leading, *in_cents(RUN_ADDERS), *DEPLOYED, _ON_LINE_LSL, _ON_LINE_HSL)
    return (
        Era(columns=columns, **era),
        Era(columns=(*columns, _LARGE_LOAD), since=LARGE_LOAD_FROM, **era),
    )


DEPLOYED = in_mw(
    RTRRUC="RUC capacity relaxed in the pricing run",
    RTRRMR="RMR capacity relaxed in the pricing run",
    RTDNCLR="Load Resources deployed",
    RTDERS="Emergency Response Service deployed",
    RTDCTIEIMPORT="Emergency DC Tie imports, with curtailed exports",
    RTDCTIEEXPORT="Emergency DC Tie exports",
    RTBLTIMPORT="Block Load Transfer imports",
    RTBLTEXPORT="Block Load Transfer exports",
)
_ON_LINE_LSL, _ON_LINE_HSL, _LARGE_LOAD = in_mw(
    RTOLLSL="LSL of On-Line Resources",
    RTOLHSL="HSL of On-Line Resources",
    RTDLL="Deployed Large Load",
)
RUN_ADDERS = _adders("RTRDPA", "RTRDPARUS", "RTRDPARDS", "RTRDPARRS", "RTRDPAECRS", "RTRDPANSS")
_CO_OPTIMIZED = (*RUN_ADDERS, _ON_LINE_LSL, _LARGE_LOAD)
ADDERS_BY_RUN = (
    *_CO_OPTIMIZED,
    *in_mw(RTOFF10="Off-Line in 10 minutes, in 2014", RTOFF30="Off-Line in 30 minutes, in 2014"),
)
PROJECTED_ADDERS = (
    *_CO_OPTIMIZED,
    *in_mw(RTDNCLR="Deployed Load Resources", RTOLHSL="HSL of On-Line Resources"),
)
ADDERS_BY_INTERVAL = _adders("RTRDPA", "RTRDPRU", "RTRDPRD", "RTRDPRRS", "RTRDPECRS", "RTRDPNS")


def names_of(columns: tuple[Column, ...]) -> tuple[str, ...]:
    """Give the stored names of some columns."""
    return tuple(column.name for column in columns)


def without_service_limits(columns: tuple[Column, ...]) -> Era:
    """Lay out a report of limits for the co-optimized design, which has no HASL and no LASL."""
    return Era(columns=tuple(column for column in columns if column.name not in ("HASL", "LASL")))
