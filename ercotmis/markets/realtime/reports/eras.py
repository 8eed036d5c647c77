"""Columns that ERCOT's real-time reports had in 2014, or gained from December 2025."""

from ercotmis.markets.realtime.reports.common import in_mw
from ercotmis.mis.postings.columns import Column, price
from pricing.rounding import ADDER_DECIMALS

_SERVICES = ("Reg-Up", "Reg-Down", "RRS", "ECRS", "Non-Spin")


def _adders(*names: str) -> tuple[Column, ...]:
    return tuple(
        price(name, name, f"Reliability deployment adder for {what}", ADDER_DECIMALS)
        for name, what in zip(names, ("energy", *_SERVICES), strict=True)
    )


def uncapped(*csv_names: str, decimals: int = 2) -> tuple[Column, ...]:
    """Declare the columns in which ERCOT now gives these prices before its cap."""
    return tuple(
        price(f"Uncapped{n}", f"uncapped{n}", "Before the cap", decimals) for n in csv_names
    )


_CO_OPTIMIZED = (
    *_adders("RTRDPA", "RTRDPARUS", "RTRDPARDS", "RTRDPARRS", "RTRDPAECRS", "RTRDPANSS"),
    *in_mw(RTOLLSL="LSL of On-Line Resources", RTDLL="Deployed Large Load"),
)
ADDERS_BY_RUN = (
    *_CO_OPTIMIZED,
    *in_mw(RTOFF10="Off-Line in 10 minutes, in 2014", RTOFF30="Off-Line in 30 minutes, in 2014"),
)
PROJECTED_ADDERS = (
    *_CO_OPTIMIZED,
    *in_mw(RTDNCLR="Deployed Load Resources", RTOLHSL="HSL of On-Line Resources"),
)
ADDERS_BY_INTERVAL = _adders("RTRDPA", "RTRDPRU", "RTRDPRD", "RTRDPRRS", "RTRDPECRS", "RTRDPNS")
