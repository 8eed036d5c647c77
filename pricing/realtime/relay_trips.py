"""Recognising Load Resources that their under-frequency relays took off, 6.5.7.3.1(2)(d).

No instruction precedes a trip, so only telemetry shows it.
"""

from dataclasses import replace
from datetime import datetime

from pricing.offers.loads import LoadState, LoadStatus, LoadTelemetry
from pricing.realtime.deployments import Category, Deployment
from pricing.rules.market_time import HOUR, SCED_INTERVAL, floor_to

# A relay opens a breaker, which leaves next to nothing. A smaller fall is the load's own doing.
_MOST_SHARE_LEFT = 0.05


def may_have_tripped(state: LoadState) -> bool:
    """Whether a Load Resource is off. Every trip passes this test, which needs no earlier run."""
    telemetry = state.telemetry
    if state.resource.controllable or telemetry.status is LoadStatus.OUTL:
        return False
    return _is_off(telemetry, telemetry.mpc_mw)


def relay_trip(
    state: LoadState, before: LoadTelemetry | None, moment: datetime, awarded_mw: float = 0.0
) -> Deployment | None:
    """The deployment, if a load that carried Responsive Reserve fell to its LPC since the last run.

    Nothing recalls a trip, so it counts as restoring from the start, by its telemetry. Under
    co-optimization `awarded_mw` is its standing award of RRS, which telemetry does not show.
    """
    telemetry = state.telemetry
    if awarded_mw:
        telemetry = replace(telemetry, rrs_mw=awarded_mw)
        before = before and replace(before, rrs_mw=awarded_mw)
    if not may_have_tripped(state) or _is_released(telemetry, moment):
        return None
    baseline_mw = _consumption_before_mw(telemetry, before)
    if baseline_mw is None or baseline_mw <= telemetry.lpc_mw:
        return None
    if not _is_off(telemetry, baseline_mw):
        return None
    return Deployment(
        category=Category.LOAD_RESOURCES,
        name=state.resource.name,
        steps=((moment, baseline_mw - telemetry.lpc_mw), (moment, 0.0)),
        baselines_mw=((state.resource.name, baseline_mw),),
        by_relay=True,
    )


def _consumption_before_mw(now: LoadTelemetry, before: LoadTelemetry | None) -> float | None:
    """What a load consumed before it fell, or None if it had no Responsive Reserve to give.

    With no earlier reading, it is taken to have been consuming the Responsive Reserve it carries.
    """
    if before is None:
        return min(now.lpc_mw + now.rrs_mw, now.mpc_mw)
    if not before.rrs_mw or before.status is LoadStatus.OUTL or _is_off(before, now.mpc_mw):
        return None
    return min(before.consumption_mw, now.mpc_mw)


def _is_released(telemetry: LoadTelemetry, moment: datetime) -> bool:
    """Whether a load is free to stop, since its hours of Responsive Reserve have just ended."""
    is_first_run_of_hour = moment - floor_to(moment, HOUR) < SCED_INTERVAL
    return is_first_run_of_hour and not telemetry.rrs_mw


def _is_off(telemetry: LoadTelemetry, baseline_mw: float) -> bool:
    left_mw = telemetry.consumption_mw - telemetry.lpc_mw
    return left_mw <= _MOST_SHARE_LEFT * (baseline_mw - telemetry.lpc_mw)
