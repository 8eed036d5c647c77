"""Ancillary Service limits and dispatch limits, 6.5.7.2."""

from dataclasses import dataclass
from typing import Protocol

from pricing.offers.resources import Status, Telemetry
from pricing.rules.parameters import Rules


@dataclass(frozen=True)
class DispatchLimits:
    hasl_mw: float
    lasl_mw: float
    hdl_mw: float
    ldl_mw: float


class _Ramping(Protocol):
    @property
    def ramp_up_mw_per_minute(self) -> float: ...
    @property
    def ramp_down_mw_per_minute(self) -> float: ...
    @property
    def reg_up_mw(self) -> float: ...
    @property
    def reg_down_mw(self) -> float: ...


def sced_ramps(
    t: _Ramping, rules: Rules, reg_up_deployed: float, reg_down_deployed: float
) -> tuple[float, float]:
    """The MW that SCED may move it up and down: its ramp, less what is held for Regulation."""
    minutes = rules.regulation_ramp_minutes
    up_rate = t.ramp_up_mw_per_minute - (1 - reg_down_deployed) * t.reg_up_mw / minutes
    down_rate = t.ramp_down_mw_per_minute - (1 - reg_up_deployed) * t.reg_down_mw / minutes
    return rules.dispatch_minutes * max(up_rate, 0.0), rules.dispatch_minutes * max(down_rate, 0.0)


def resource_limits(
    telemetry: Telemetry,
    rules: Rules,
    *,
    reg_up_deployed: float = 0.0,
    reg_down_deployed: float = 0.0,
) -> DispatchLimits:
    """The range a Resource can reach by the next run, keeping its Ancillary Services free.

    The two `deployed` arguments are the shares of the system's Regulation in use, 0 to 1.
    """
    t = telemetry
    lasl_mw = min(t.lsl_mw + t.reg_down_mw, t.hsl_mw)
    held_mw = t.reg_up_mw + t.rrs_mw + t.non_spin_mw
    if t.rrs_mw and rules.hasl_deducts_non_frequency_responsive:
        held_mw += t.non_frequency_responsive_mw
    hasl_mw = max(lasl_mw, t.hsl_mw - held_mw)

    up_mw, down_mw = sced_ramps(t, rules, reg_up_deployed, reg_down_deployed)
    highest_mw, lowest_mw = t.output_mw + up_mw, t.output_mw - down_mw

    if not t.status.is_dispatched:
        hdl_mw = ldl_mw = 0.0
    elif t.status in (Status.ONTEST, Status.ONHOLD):
        hdl_mw = ldl_mw = t.output_mw
    elif t.status is Status.STARTUP:
        hdl_mw = ldl_mw = min(highest_mw, hasl_mw)
    elif t.status is Status.SHUTDOWN:
        hdl_mw = ldl_mw = min(max(lowest_mw, 0.0), t.hsl_mw)
    elif t.status is Status.OFFQS:  # it need not start at all
        hdl_mw, ldl_mw = min(max(highest_mw, 0.0), hasl_mw), min(0.0, hasl_mw)
    else:
        hdl_mw = min(highest_mw, hasl_mw)
        # Where the two cross, HDL wins, as in ERCOT's disclosed Base Points.
        ldl_mw = min(max(lowest_mw, lasl_mw), hdl_mw)
    return DispatchLimits(hasl_mw, lasl_mw, hdl_mw, ldl_mw)
