"""Load Resources that their under-frequency relays took off, 6.5.7.3.1(2)(d).

No instruction precedes a trip, so only telemetry shows it.
"""

from datetime import datetime

from pricing.offers.loads import LoadState, LoadStatus, LoadTelemetry
from pricing.realtime.deployments import Category, Deployment
from pricing.rules.market_time import HOUR, SCED_INTERVAL, floor_to

# A relay opens a breaker, which leaves next to nothing. A smaller fall is the load's own doing.
_MOST_SHARE_LEFT = 0.05


def may_have_tripped(state: LoadState) -> bool:
    """A quick test of this run alone, which every trip passes."""
    telemetry = state.telemetry
    if state.resource.controllable or telemetry.status is LoadStatus.OUTL:
        return False
    return _is_off(telemetry, telemetry.mpc_mw)


def relay_trip(
    state: LoadState, before: LoadTelemetry | None, moment: datetime
) -> Deployment | None:
    """The deployment, if one that carried Responsive Reserve fell to its LPC since the last run.

    With no earlier reading, it is taken to have been consuming the Responsive Reserve it carries.
    Nothing recalls it: it counts as restoring from the start, by its telemetry.
    """
    now = state.telemetry
    if not may_have_tripped(state) or _is_released(now, moment):
        return None
    if before is None:
        baseline_mw = min(now.lpc_mw + now.rrs_mw, now.mpc_mw)
    elif before.rrs_mw and before.status is not LoadStatus.OUTL:
        if _is_off(before, now.mpc_mw):
            return None
        baseline_mw = min(before.consumption_mw, now.mpc_mw)
    else:
        return None
    if baseline_mw <= now.lpc_mw or not _is_off(now, baseline_mw):
        return None
    return Deployment(
        category=Category.LOAD_RESOURCES,
        name=state.resource.name,
        steps=((moment, baseline_mw - now.lpc_mw), (moment, 0.0)),
        baselines_mw=((state.resource.name, baseline_mw),),
        by_relay=True,
    )


def _is_released(telemetry: LoadTelemetry, moment: datetime) -> bool:
    """Responsive Reserve is carried by the hour. A load whose hours have ended is free to stop."""
    is_first_run_of_hour = moment - floor_to(moment, HOUR) < SCED_INTERVAL
    return is_first_run_of_hour and not telemetry.rrs_mw


def _is_off(telemetry: LoadTelemetry, baseline_mw: float) -> bool:
    left_mw = telemetry.consumption_mw - telemetry.lpc_mw
    return left_mw <= _MOST_SHARE_LEFT * (baseline_mw - telemetry.lpc_mw)
