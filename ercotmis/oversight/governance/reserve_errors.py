"""The errors that the ORDC is fitted to, as they are recorded each hour."""

from collections.abc import Mapping
from datetime import datetime
from itertools import pairwise

from ercotmis.core.jobs.registry import Commit
from ercotmis.markets.inputs.entries import Plan, plans_for
from ercotmis.markets.outlook.forecasts import system_forecast_mw
from ercotmis.markets.realtime.models import ScedRun, ScedRunQuerySet
from ercotmis.oversight.governance.models import HourAheadReserve, ReserveError
from ercotmis.rules.rulebook.in_force import design_name_on
from pricing import Category, ScedInputs, Status
from pricing.realtime.held_prices import RunOutcome
from pricing.realtime.ordc.reserves import with_load_resources
from pricing.rules.design_names import ORDC
from pricing.rules.market_time import HOUR, operating_day


def errors_mw(start: datetime | None, end: datetime) -> dict[datetime, float]:
    """Give each hour's last error, over a span that may have no start."""
    found = ReserveError.objects.filter(hour__lt=end).order_by("pk")
    return dict((found.filter(hour__gte=start) if start else found).values_list("hour", "mw"))


def prepare_errors(due: datetime) -> Commit:
    """Record the reserves expected for the next hour, and the error of the hour just ended."""
    expected_mw = _hour_ahead_mw(due) if _has_ordc(due) and _has_ordc(due + HOUR) else None
    error_mw = _error_mw(due - HOUR) if _has_ordc(due - HOUR) else None

    def commit(now: datetime) -> None:
        if expected_mw is not None:
            HourAheadReserve.objects.create(hour=due + HOUR, mw=expected_mw)
        if error_mw is not None:
            ReserveError.objects.create(hour=due - HOUR, mw=round(error_mw, 2))

    return commit


def _has_ordc(hour: datetime) -> bool:
    """Another design's Resources telemeter no responsibility, so its reserves count differently."""
    return design_name_on(operating_day(hour)) == ORDC


def _hour_ahead_mw(due: datetime) -> float | None:
    """A Resource with no COP, and every Load Resource, is expected to stay as it is."""
    run = _solved().filter(timestamp=due).first()
    if not run:
        return None
    capacity_mw = _capacity_mw(run.stored_inputs(), plans_for(due + HOUR, as_of=due))
    return capacity_mw - system_forecast_mw(due + HOUR, as_of=due)


def _error_mw(hour: datetime) -> float | None:
    expected = HourAheadReserve.objects.filter(hour=hour).first()
    if not expected:
        return None
    runs = list(_solved().filter(timestamp__gte=hour, timestamp__lt=hour + HOUR))
    if not runs:
        return None
    edges = [hour, *(run.timestamp for run in runs[1:]), hour + HOUR]
    had_mw = 0.0
    for run, (start, end) in zip(runs, pairwise(edges), strict=True):
        inputs = run.stored_inputs()
        shed = (d for d in inputs.deployments if d.category is Category.LOAD_SHED)
        wanted_mw = sum(inputs.load_mw) + sum(d.instructed_mw(run.timestamp) for d in shed)
        had_mw += (_capacity_mw(inputs, {}) - wanted_mw) * ((end - start) / HOUR)
    return expected.mw - had_mw


def _solved() -> ScedRunQuerySet:
    return ScedRun.objects.current().filter(outcome=RunOutcome.SOLVED)


def _capacity_mw(inputs: ScedInputs, plans: Mapping[str, Plan]) -> float:
    """One count for both sides of the error, so that the ORDC's exclusions cannot bias it."""
    readings = ((state, state.telemetry.consumption_mw) for state in inputs.load_resources)
    loads = with_load_resources(inputs.load_reserves, readings)
    capacity_mw = loads.clr_base_point_mw - loads.clr_lpc_mw + loads.clr_reg_up_mw + loads.rrs_mw
    for state in inputs.resources:
        resource = state.resource
        expected = plans.get(state.resource.name, state.telemetry)
        status = Status(expected.status)
        starts_soon = resource.cold_starts_in_30_minutes and not resource.kind.is_intermittent
        if status.is_dispatched or status is Status.OFFNS or (status is Status.OFF and starts_soon):
            capacity_mw += expected.hsl_mw
    return capacity_mw
