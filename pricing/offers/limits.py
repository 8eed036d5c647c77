"""Ancillary Service limits and dispatch limits, 6.5.7.2."""

from dataclasses import dataclass
from typing import Protocol

from pricing.offers.resources import Status, Telemetry
from pricing.rules.parameters import Rules

_HELD = (Status.ONTEST, Status.ONHOLD, Status.ONSC)


@dataclass(frozen=True)
class DispatchLimits:
    """The high and low limits that keep a Resource's services free, and that it can reach."""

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
    telemetry: _Ramping, rules: Rules, reg_up_deployed: float, reg_down_deployed: float
) -> tuple[float, float]:
    """The MW that SCED may move a Resource up and down: its ramp, less what Regulation needs."""
    if rules.is_co_optimized:  # the solver shares the ramp between energy and Regulation
        return (
            rules.dispatch_minutes * telemetry.ramp_up_mw_per_minute,
            rules.dispatch_minutes * telemetry.ramp_down_mw_per_minute,
        )
    minutes = rules.regulation_ramp_minutes
    kept_up_rate = (1 - reg_down_deployed) * telemetry.reg_up_mw / minutes
    kept_down_rate = (1 - reg_up_deployed) * telemetry.reg_down_mw / minutes
    up_rate = max(telemetry.ramp_up_mw_per_minute - kept_up_rate, 0.0)
    down_rate = max(telemetry.ramp_down_mw_per_minute - kept_down_rate, 0.0)
    return rules.dispatch_minutes * up_rate, rules.dispatch_minutes * down_rate


def resource_limits(
    telemetry: Telemetry,
    rules: Rules,
    *,
    reg_up_deployed: float = 0.0,
    reg_down_deployed: float = 0.0,
) -> DispatchLimits:
    """The range a Resource can reach by the next run, keeping its Ancillary Services free.

        LASL = LSL + Reg-Down                  LDL = max(output − ramp down, LASL)
        HASL = HSL − Reg-Up − RRS − Non-Spin   HDL = min(output + ramp up, HASL)

    The two `deployed` arguments are the shares of the system's Regulation in use, 0 to 1.
    """
    lasl_mw, hasl_mw = _service_limits_mw(telemetry, rules)
    up_mw, down_mw = sced_ramps(telemetry, rules, reg_up_deployed, reg_down_deployed)
    highest_mw = telemetry.output_mw + up_mw
    lowest_mw = telemetry.output_mw - down_mw

    def fixed_at(mw: float) -> DispatchLimits:
        return DispatchLimits(hasl_mw, lasl_mw, hdl_mw=mw, ldl_mw=mw)

    status = telemetry.status
    if not status.is_dispatched:
        return fixed_at(0.0)
    if status in _HELD or (status is Status.ONRR and rules.is_co_optimized):  # ONSC's old name
        return fixed_at(telemetry.output_mw)
    if status is Status.STARTUP:
        return fixed_at(min(highest_mw, hasl_mw))
    if status is Status.SHUTDOWN:
        return fixed_at(min(max(lowest_mw, 0.0), telemetry.hsl_mw))
    if status is Status.OFFQS:  # it need not start at all
        hdl_mw = min(max(highest_mw, 0.0), hasl_mw)
        ldl_mw = min(0.0, hasl_mw)
    else:
        hdl_mw = min(highest_mw, hasl_mw)
        # Where the two cross, HDL wins, as in ERCOT's disclosed Base Points.
        ldl_mw = min(max(lowest_mw, lasl_mw), hdl_mw)
    return DispatchLimits(hasl_mw, lasl_mw, hdl_mw, ldl_mw)


def _service_limits_mw(telemetry: Telemetry, rules: Rules) -> tuple[float, float]:
    """LASL and HASL. Co-optimization sets nothing aside beforehand, so they are LSL and HSL."""
    if rules.is_co_optimized:
        return telemetry.lsl_mw, telemetry.hsl_mw
    lasl_mw = min(telemetry.lsl_mw + telemetry.reg_down_mw, telemetry.hsl_mw)
    held_mw = telemetry.reg_up_mw + telemetry.rrs_mw + telemetry.non_spin_mw
    if telemetry.rrs_mw and rules.hasl_deducts_non_frequency_responsive:
        held_mw += telemetry.non_frequency_responsive_mw
    return lasl_mw, max(lasl_mw, telemetry.hsl_mw - held_mw)
