"""Replacing a battery's implausible state of charge, so that it sells no energy that it lacks."""

from ercotmis.markets.inputs.capacity import Capacity
from ercotmis.markets.inputs.design_fields import STATE_OF_CHARGE
from ercotmis.markets.inputs.plausibility import Reading, with_margin

_LONGEST_HOURS = 100  # at full power, for a battery whose energy is not registered
_ROUNDING_MWH = 0.005
_BOUNDS = ("min_soc_mwh", "max_soc_mwh")


def with_plausible_charge(
    sent: Reading, last: Reading | None, capacity: Capacity, storage_mwh: float | None
) -> Reading:
    """Replace each figure that the battery could not hold by its last good one, or by none.

    A state of charge beyond a bound is then taken to be at it, since a QSE may move its bounds.
    """
    if all(sent.get(field) is None for field in STATE_OF_CHARGE):
        return sent
    most_mwh = with_margin(storage_mwh or _LONGEST_HOURS * capacity.most_mw)
    used = dict(sent)
    for field in STATE_OF_CHARGE:
        mwh = used.get(field)
        if mwh is not None and not 0 <= mwh <= most_mwh:
            is_just_under_empty = -with_margin(0.0) <= mwh < 0  # its last figure would hide that
            used[field] = 0.0 if is_just_under_empty else (last or {}).get(field)

    least_mwh, full_mwh = _bounds_mwh(used, storage_mwh or most_mwh)
    if least_mwh > full_mwh:
        used |= {field: (last or {}).get(field) for field in _BOUNDS}
        least_mwh, full_mwh = _bounds_mwh(used, storage_mwh or most_mwh)
    soc_mwh = used.get("soc_mwh")
    if soc_mwh is not None and not least_mwh - _ROUNDING_MWH <= soc_mwh <= full_mwh + _ROUNDING_MWH:
        used["soc_mwh"] = min(max(soc_mwh, least_mwh), full_mwh)
    return used


def _bounds_mwh(reading: Reading, usual_most_mwh: float) -> tuple[float, float]:
    most_mwh = reading.get("max_soc_mwh")
    return reading.get("min_soc_mwh") or 0.0, usual_most_mwh if most_mwh is None else most_mwh
