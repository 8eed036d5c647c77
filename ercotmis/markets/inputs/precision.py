"""How finely MW, prices and ramp rates are taken. A receipt shows the figures that count."""

from collections.abc import Sequence
from math import isclose

from pricing.offers.curves import Point
from pricing.rounding import LMP_DECIMALS, MW_DECIMALS, rounded

_RAMP_DECIMALS = 4
_FLOAT_ERROR = 1e-7  # of its size: 139.2 kept in 32 bits comes back as 139.199997


def precise_mw(mw: float) -> float:
    """Round to a hundredth of a MW."""
    return _rounded(mw, MW_DECIMALS)


def precise_price(price: float) -> float:
    """Round to the cent."""
    return _rounded(price, LMP_DECIMALS)


def precise_ramp(mw_per_minute: float) -> float:
    """Round a ramp rate to four decimals."""
    return _rounded(mw_per_minute, _RAMP_DECIMALS)


def without_float_error(value: float) -> float:
    """0.1 + 0.2 becomes 0.3, but a figure that really has a third decimal keeps it."""
    hundredths = precise_mw(value)
    is_error = isclose(value, hundredths, rel_tol=_FLOAT_ERROR, abs_tol=_FLOAT_ERROR)
    return hundredths if is_error else value


def precise_curve(points: Sequence[Point]) -> tuple[Point, ...]:
    """Each point in hundredths of a MW and in cents.

    No curve may have three points in a row at one MW or price. Where only rounding puts them so,
    the middle one says nothing and is dropped, so that the curve is not refused for it.
    """
    precise = [(precise_mw(mw), precise_price(price)) for mw, price in points]
    kept = precise[:1]
    for position in range(1, len(precise) - 1):
        # Beside the last point kept, or a corner that was given twice would lose both its points.
        point, following = precise[position : position + 2]
        was_in_line = _are_in_line(points[position - 1 : position + 2])
        if was_in_line or not _are_in_line([kept[-1], point, following]):
            kept.append(point)
    if len(precise) > 1:
        kept.append(precise[-1])
    return tuple(kept)


def _are_in_line(points: Sequence[Point]) -> bool:
    """Whether they all have one MW, or all one price."""
    mws, prices = zip(*points, strict=True)
    return len(set(mws)) == 1 or len(set(prices)) == 1


def _rounded(value: float, decimals: int) -> float:
    # Nearly every figure needs no rounding, and this test is the quicker by far.
    if round(value, decimals) == value:
        return value
    return rounded(value, decimals)
