"""The market designs, as the rulebook's `market_design` names them."""

from datetime import date

ORDC = "ordc"
CO_OPTIMIZED = "co-optimized"

ERCOT_CO_OPTIMIZES_FROM = date(2025, 12, 5)


def ercots_design_on(day: date) -> str:
    """Name the design under which ERCOT itself ran an Operating Day."""
    return CO_OPTIMIZED if day >= ERCOT_CO_OPTIMIZES_FROM else ORDC


def design_in_words(name: str) -> str:
    """Call a design as a sentence does, as in "the ORDC design"."""
    return f"the {'ORDC' if name == ORDC else name} design"
