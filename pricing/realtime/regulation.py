"""Keeping the cumulative deployment of Regulation near zero, 6.5.7.3(2)."""

from dataclasses import dataclass
from datetime import timedelta

from pricing.offers.loads import LoadTelemetry
from pricing.offers.resources import Telemetry
from pricing.realtime.inputs import ScedInputs
from pricing.rules.market_time import HOUR, SCED_INTERVAL
from pricing.rules.parameters import Rules


@dataclass(frozen=True)
class Regulation:
    """Reg-Up is positive, and Reg-Down negative."""

    deployed_mw: float
    cumulative_mwh: float
    offset_mw: float  # added to generation-to-be-dispatched


def regulation(inputs: ScedInputs, rules: Rules) -> Regulation:
    """Dispatching more than the load makes frequency control deploy Reg-Down, and so repay."""
    wanted_mw = inputs.cumulative_regulation_mwh * 60 / rules.regulation_payback_minutes
    most_mw = rules.most_regulation_offset_mw
    offset_mw = min(max(wanted_mw, -most_mw), most_mw)
    return Regulation(_deployed_mw(inputs), inputs.cumulative_regulation_mwh, offset_mw)


def accrued_mwh(inputs: ScedInputs, since_last_run: timedelta) -> float:
    """What is deployed now is taken to have been so since the last run, or for one interval."""
    return _deployed_mw(inputs) * (min(since_last_run, SCED_INTERVAL) / HOUR)


def _deployed_mw(inputs: ScedInputs) -> float:
    providers: list[Telemetry | LoadTelemetry] = [
        *(s.telemetry for s in inputs.resources if s.telemetry.status.is_dispatched),
        *(s.telemetry for s in inputs.load_resources),
    ]
    up_mw = sum(each.reg_up_mw for each in providers)
    down_mw = sum(each.reg_down_mw for each in providers)
    return inputs.reg_up_deployed * up_mw - inputs.reg_down_deployed * down_mw
