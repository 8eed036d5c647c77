"""Fitting ERCOT's MW to a smaller system.

ERCOT's reserve rules would find a small system short of reserves at all times. So each of its
values that is a quantity of the whole system is multiplied by one rule, `system_scale`.

The demand curves' errors and blocks are not among them: those are cut at ERCOT's size and then
follow `minimum_contingency_mw`. Nor are tolerances and least offers, which are about one Resource.
"""

from collections.abc import Callable
from typing import Any

SCALE_RULE = "system_scale"
ERCOT_SIZE_MW = 60_000.0  # about its load on an ordinary day
LEAST_SCALE = 0.0001  # under this, the curves would be lost in the rounding of posted MW

_SHARE_OF_CAPACITY = 0.5
_DECIMALS = 9  # enough for any product, and no more, so that it has no floating-point tail

_Pairs = tuple[tuple[float, float], ...]


def system_size_mw(load_mw: float, capacity_mw: float) -> float:
    """A system's load, or half its generating capacity if the load is that of a quiet hour."""
    return max(load_mw, _SHARE_OF_CAPACITY * capacity_mw)


def scale_for(size_mw: float) -> float:
    """Give the share of ERCOT's MW that suits a system, to two figures.

    A larger system keeps ERCOT's MW, since its largest units are no larger. So does one whose
    size is unknown.
    """
    if not 0 < size_mw < ERCOT_SIZE_MW:
        return 1.0
    return max(float(f"{size_mw / ERCOT_SIZE_MW:.2g}"), LEAST_SCALE)


def _amount(mw: float, scale: float) -> float:
    return round(mw * scale, _DECIMALS)


def _steps(steps: _Pairs, scale: float) -> _Pairs:
    return tuple((_amount(mw, scale), price) for mw, price in steps)


def _errors(errors_mw: _Pairs, scale: float) -> _Pairs:
    return tuple((_amount(mean, scale), _amount(sigma, scale)) for mean, sigma in errors_mw)


# How each rule's value is brought from ERCOT's size to another.
SCALED_RULES: dict[str, Callable[[Any, float], Any]] = {
    "minimum_contingency_mw": _amount,
    "reserve_error_mw": _errors,
    "rtorpa_floors": _steps,
    "eea1_prc_mw": _amount,
    "under_generation_penalty": _steps,
    "most_regulation_offset_mw": _amount,
    "major_change_mw": _amount,
}
