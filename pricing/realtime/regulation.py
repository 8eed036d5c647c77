"""Keeping the cumulative deployment of Regulation near zero, 6.5.7.3(2)."""

from dataclasses import dataclass
from datetime import timedelta

from pricing.offers.loads import LoadTelemetry
from pricing.offers.resources import Telemetry
from pricing.realtime.inputs import ScedInputs
from pricing.rules.market_time import HOUR, SCED_INTERVAL
from pricing.rules.parameters import Rules
from pricing.rules.services import Service

_MINUTES_IN_AN_HOUR = 60


@dataclass(frozen=True)
class Regulation:
    """The Regulation in use, and what a run does to repay it. Reg-Down is negative."""

    deployed_mw: float
    cumulative_mwh: float
    offset_mw: float  # added to generation-to-be-dispatched


def regulation(inputs: ScedInputs, rules: Rules) -> Regulation:
    """Work out how far a run dispatches above or below the load, to repay past Regulation.

    Dispatching more than the load makes frequency control deploy Reg-Down, and so repays Reg-Up.

        offset = cumulative MWh ÷ the payback time, within ± `most_regulation_offset_mw`
    """
    cumulative_mwh = inputs.cumulative_regulation_mwh
    wanted_mw = cumulative_mwh * _MINUTES_IN_AN_HOUR / rules.regulation_payback_minutes
    most_mw = rules.most_regulation_offset_mw
    offset_mw = min(max(wanted_mw, -most_mw), most_mw)
    return Regulation(_deployed_mw(inputs), cumulative_mwh, offset_mw)


def accrued_mwh(inputs: ScedInputs, since_last_run: timedelta) -> float:
    """The energy that Regulation has given since the last run.

    What is deployed now is taken to have been so all that time, but for one interval at most.
    """
    return _deployed_mw(inputs) * (min(since_last_run, SCED_INTERVAL) / HOUR)


def deployed_from(provider: Telemetry, inputs: ScedInputs) -> float:
    """One Resource's part of the Regulation in use, in MW: each gives the same share of its own."""
    up_mw = inputs.reg_up_deployed * provider.reg_up_mw
    down_mw = inputs.reg_down_deployed * provider.reg_down_mw
    return up_mw - down_mw


def deployed_by_award(inputs: ScedInputs) -> dict[str, float]:
    """The same under co-optimization, by name: each gives that share of its standing award."""
    shares = {Service.REGUP: inputs.reg_up_deployed, Service.REGDN: -inputs.reg_down_deployed}
    deployed_mw: dict[str, float] = {}
    for name, service, mw in inputs.standing_awards:
        if service in shares:
            deployed_mw[name] = deployed_mw.get(name, 0.0) + shares[service] * mw
    return deployed_mw


def _deployed_mw(inputs: ScedInputs) -> float:
    if inputs.standing_awards:
        return sum(deployed_by_award(inputs).values(), 0.0)
    providers: list[Telemetry | LoadTelemetry] = [
        state.telemetry for state in inputs.resources if state.telemetry.status.is_dispatched
    ]
    providers += [load.telemetry for load in inputs.load_resources]
    up_mw = sum(provider.reg_up_mw for provider in providers)
    down_mw = sum(provider.reg_down_mw for provider in providers)
    return inputs.reg_up_deployed * up_mw - inputs.reg_down_deployed * down_mw
