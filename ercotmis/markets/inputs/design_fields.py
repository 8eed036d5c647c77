"""The fields that only one market design has, and the words that refuse one on the other's days."""

from datetime import date

from pricing.offers.resources import TELEMETERED_SERVICES
from pricing.rules.design_names import CO_OPTIMIZED, ORDC, design_in_words

# Of telemetry.
RESPONSIBILITIES = tuple(service.mw_field for service in TELEMETERED_SERVICES)
SERVICE_CAPABILITIES = (
    "reg_up_ramp_mw_per_minute",
    "reg_down_ramp_mw_per_minute",
    "ecrs_ramp_mw_per_minute",
    "non_spin_ramp_mw_per_minute",
    "rrs_capability_mw",
)
STATE_OF_CHARGE = ("soc_mwh", "min_soc_mwh", "max_soc_mwh")


def telemetry_lacked_by(design: str) -> tuple[str, ...]:
    """Name the fields of a Resource's telemetry that belong to the other design."""
    return RESPONSIBILITIES if design == CO_OPTIMIZED else SERVICE_CAPABILITIES + STATE_OF_CHARGE


def of_the_other_design(what: str, design: str, day: date) -> str:
    """Say that something belongs to the design that an Operating Day does not have."""
    other = ORDC if design == CO_OPTIMIZED else CO_OPTIMIZED
    return f"{what} belongs to {design_in_words(other)}, and {design_of_day(design, day)}"


def design_of_day(design: str, day: date) -> str:
    """Name a day's design, as in "Operating Day 2025-07-16 has the ORDC design"."""
    return f"Operating Day {day} has {design_in_words(design)}"
