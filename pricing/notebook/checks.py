"""Reading what a notebook passes in, with a refusal that says what was wrong."""

from collections.abc import Collection
from difflib import get_close_matches
from enum import Enum
from math import inf, isfinite
from typing import Any, SupportsFloat, get_type_hints

import msgspec

from pricing.errors import InvalidInput
from pricing.rules.design_names import CO_OPTIMIZED, ORDC
from pricing.rules.parameters import Rules

_NAMES_SHOWN = 6


def number(value: Any, what: str, low: float = -inf, high: float = inf) -> float:
    """Take any kind of finite number, NumPy's and Decimal included, within its bounds."""
    if not isinstance(value, SupportsFloat) or isinstance(value, bool | Collection):
        raise InvalidInput(f"{what} must be a number, not {value!r}")
    figure = float(value)
    if not isfinite(figure):
        raise InvalidInput(f"{what} must be a finite number, not {figure}")
    if not low <= figure <= high:
        bounds = f"{low:,g} or more" if high == inf else f"from {low:,g} to {high:,g}"
        raise InvalidInput(f"{what} must be {bounds}, not {figure:,g}")
    return figure


def require_among(name: Any, known: Collection[Any], what: str) -> None:
    """Refuse an unknown name, and show the known ones that are most like it."""
    if name in known:
        return
    names = [repr(each.value if isinstance(each, Enum) else each) for each in known]
    alike = get_close_matches(repr(name), names, _NAMES_SHOWN) or names[:_NAMES_SHOWN]
    raise InvalidInput(f"{name!r} is not {what}. Try one such as {', '.join(alike)}")


def rule_value(name: str, value: Any) -> Any:
    """Give a value its rule's own type, so that a list can stand for a tuple."""
    types = get_type_hints(Rules)
    require_among(name, types, "a rule")
    if name == "market_design":
        require_among(value, (ORDC, CO_OPTIMIZED), "a market design")
    try:
        return msgspec.convert(_plain(value), types[name])
    except msgspec.ValidationError as error:
        raise InvalidInput(f"{name}: {error}") from None


def _plain(value: Any) -> Any:
    """A sweep over a NumPy range gives NumPy's own numbers."""
    if isinstance(value, list | tuple):
        return list(map(_plain, value))
    return value.tolist() if hasattr(value, "tolist") else value
