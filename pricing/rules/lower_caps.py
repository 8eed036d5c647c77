"""What the low offer cap and the emergency offer cap do to the other rules, 4.4.11."""

from collections.abc import Mapping
from typing import Any

LOW_CAP_SWITCH = "low_offer_cap_in_force"


def lowered_values(values: Mapping[str, Any], cap: float) -> dict[str, Any]:
    """Give the rules that a lower cap changes, by name, with their values under it.

    No offer cap, nor VOLL, is above it. The ORDC design's power balance penalty ends a dollar
    above it, so that SCED still takes every offer before it goes short.
    """
    lowered: dict[str, Any] = {
        name: min(values[name], cap) for name in ("offer_cap", "real_time_offer_cap", "voll")
    }
    lowered["under_generation_penalty"] = tuple(
        (mw, min(price, cap + 1)) for mw, price in values["under_generation_penalty"]
    )
    return {name: value for name, value in lowered.items() if value != values[name]}
