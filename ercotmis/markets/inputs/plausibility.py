"""Replacing a Resource's implausible telemetry, so that it moves no price and fails no run."""

from collections.abc import Mapping
from typing import Any

from ercotmis.core.fields import MOST_MW
from ercotmis.markets.inputs.capacity import Capacity
from ercotmis.markets.inputs.design_fields import STATE_OF_CHARGE
from ercotmis.markets.inputs.snapshot import Replacement

# The fields of a `Telemetry` or a `LoadTelemetry`, which may be in no state to make one.
Reading = Mapping[str, Any]

# A unit can beat its rating on a cold day, and a meter has its error.
_MARGIN_SHARE = 0.1
_MARGIN_MW = 5.0

_OUTPUTS = ("output_mw", "hsl_mw", "lsl_mw")
_LIMITS = (("lsl_mw", "hsl_mw"), ("lpc_mw", "mpc_mw"))


def with_margin(amount: float) -> float:
    """Give the most that a reading may show of a registered figure, in MW or MWh."""
    return amount + _MARGIN_SHARE * amount + _MARGIN_MW


def mended(sent: Reading, last: Reading | None, capacity: Capacity) -> Reading:
    """The reading with each implausible figure replaced by its last good one."""
    if not _faults(sent, capacity):
        return sent
    used = dict(sent)
    # A load that is off can be metered a little under zero. Its last figure would hide a trip.
    if -_MARGIN_MW <= used.get("consumption_mw", 0.0) < 0:
        used["consumption_mw"] = 0.0
    faults = _faults(used, capacity)
    stand_in = last if last and not _faults(last, capacity) else _held_still(used, faults)
    while faults:  # a replaced HSL may lie under the LSL, which is then replaced too
        used |= {field: stand_in[field] for field in faults}
        faults = _faults(used, capacity)
    return used


def replacements_in(name: str, sent: Reading, used: Reading) -> list[Replacement]:
    """List what mending has changed in a Resource's reading."""
    if used is sent:
        return []
    return [
        Replacement(resource=name, field=field, sent=sent[field], used=used[field])
        for field in sent
        if sent[field] is not None and used[field] != sent[field]
    ]


def _faults(reading: Reading, capacity: Capacity) -> set[str]:
    """The fields that are out of their range or, failing those, the limits if they are crossed."""
    margin_mw = _MARGIN_SHARE * capacity.most_mw + _MARGIN_MW
    faults = set()
    for field, value in reading.items():
        if field == "status" or field in STATE_OF_CHARGE or value is None:
            continue
        if field in _OUTPUTS:
            least = capacity.least_mw - margin_mw
            most = capacity.most_mw + margin_mw
        elif "ramp_" in field:  # however fast, it stops at its limits
            least = 0.0
            most = MOST_MW
        else:
            least = 0.0
            most = capacity.range_mw + margin_mw
        if not least <= value <= most:
            faults.add(field)
    for low, high in _LIMITS:
        if not faults and low in reading and reading[low] > reading[high]:
            faults = {low, high}
    return faults


def _held_still(sent: Reading, faults: set[str]) -> Reading:
    """With no good reading to go back to, a Resource is taken to have no more than it is using."""
    is_generator = "output_mw" in sent
    level = "output_mw" if is_generator else "consumption_mw"
    low, high = _LIMITS[0] if is_generator else _LIMITS[1]
    level_mw = 0.0 if level in faults else sent[level]
    return dict.fromkeys(sent, 0.0) | dict.fromkeys((level, low, high), level_mw)
