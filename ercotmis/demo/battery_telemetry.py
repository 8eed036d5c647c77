"""What the demo's batteries telemeter, under each design."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import datetime

from ercotmis.demo.batteries import DemoBattery
from ercotmis.demo.charging import BatteryState, Bounds
from ercotmis.demo.scenarios import Conditions
from pricing import Status, Telemetry
from pricing.rules.market_time import HOUR, floor_to

_RAMP_SHARE_PER_MINUTE = 1.0  # of its power


def battery_telemetry(
    moment: datetime, states: Iterable[BatteryState], conditions: Conditions
) -> dict[str, Telemetry]:
    """A co-optimized SCED is told the state of charge. The other knows none, so limits carry it."""
    readings = {}
    for state in states:
        battery = state.battery
        limits_mw = state.steered_mw if conditions.is_co_optimized else state.possible_mw
        limits_mw = limits_mw.toward(_working_mw(battery, moment, conditions))
        ramp_mw_per_minute = _RAMP_SHARE_PER_MINUTE * battery.power_mw
        reading = Telemetry(
            status=Status.ON,
            output_mw=state.output_mw,
            hsl_mw=limits_mw.high,
            lsl_mw=limits_mw.low,
            ramp_up_mw_per_minute=ramp_mw_per_minute,
            ramp_down_mw_per_minute=ramp_mw_per_minute,
        )
        if conditions.is_co_optimized:
            reading = replace(
                reading,
                soc_mwh=round(state.soc_mwh, 2),
                min_soc_mwh=battery.least_mwh,
                max_soc_mwh=battery.energy_mwh,
                rrs_capability_mw=battery.power_mw,
            )
        readings[battery.name] = reading
    return readings


def _working_mw(battery: DemoBattery, moment: datetime, conditions: Conditions) -> Bounds:
    """Scarcity derates a battery as far as the output that the QSEs were counting on."""
    counted_on_mw = max(battery.planned_mw(floor_to(moment, HOUR)), 0.0)
    lost_mw = conditions.scarcity * (battery.power_mw - counted_on_mw)
    return Bounds(-battery.power_mw, round(battery.power_mw - lost_mw, 2))
