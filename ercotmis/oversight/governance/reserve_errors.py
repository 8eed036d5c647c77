"""The errors that the ORDC is fitted to: recorded each hour, or uploaded."""

from collections.abc import Iterator, Mapping
from datetime import datetime
from itertools import pairwise

from ercotmis.core.fields import MOST_MW
from ercotmis.core.files.tables import blaming, find_tables
from ercotmis.core.files.times import DAY, HOUR_ENDING, hour_in, time_in
from ercotmis.core.jobs.registry import Commit
from ercotmis.core.locks import exclusive
from ercotmis.markets.inputs.entries import Plan, plans_for
from ercotmis.markets.outlook.forecasts import system_forecast_mw
from ercotmis.markets.realtime.models import ScedRun, ScedRunQuerySet
from ercotmis.oversight.governance.models import HourAheadReserve, ReserveError
from ercotmis.people.participants.audit_trail import record_step
from ercotmis.people.participants.models import User
from pricing import Category, InvalidInput, ScedInputs, Status
from pricing.realtime.held_prices import RunOutcome
from pricing.realtime.ordc.reserves import with_load_resources
from pricing.rules.market_time import HOUR, floor_to, in_words

_ERROR = "Error MW"
_HOURS_IN_A_BATCH = 2000


def errors_mw(start: datetime | None, end: datetime) -> dict[datetime, float]:
    """Give each hour's last error, over a span that may have no start."""
    found = ReserveError.objects.filter(hour__lt=end).order_by("pk")
    return dict((found.filter(hour__gte=start) if start else found).values_list("hour", "mw"))


def prepare_errors(due: datetime) -> Commit:
    """Record the reserves expected for the next hour, and the error of the hour just ended."""
    expected_mw = _hour_ahead_mw(due)
    error_mw = _error_mw(due - HOUR)

    def commit(now: datetime) -> None:
        if expected_mw is not None:
            HourAheadReserve.objects.create(hour=due + HOUR, mw=expected_mw)
        if error_mw is not None:
            ReserveError.objects.create(hour=due - HOUR, mw=round(error_mw, 2))

    return commit


def upload_errors(actor: User, now: datetime, *, file: bytes) -> dict[str, int]:
    """The whole file is checked before any of it is stored.

    Years of hours are stored a batch at a time, so that live prices can pass between batches. If
    that is cut short, uploading the file again stores the rest.
    """
    given: dict[datetime, float] = {}
    for place, hour, mw in _read(file):
        if hour != floor_to(hour, HOUR) or hour + HOUR > now:
            raise InvalidInput(
                f"{place}: {in_words(hour)} is not the start of an hour that is over."
            )
        if given.setdefault(hour, mw) != mw:
            raise InvalidInput(
                f"{place}: the hour from {in_words(hour)} already has another error."
            )
    if not given:
        raise InvalidInput(
            f"The file needs rows under {_ERROR}, and Time or {DAY} and {HOUR_ENDING}."
        )
    known = errors_mw(min(given), now)
    new = [
        ReserveError(hour=h, mw=mw, uploaded_by=actor)
        for h, mw in given.items()
        if known.get(h) != mw
    ]
    with exclusive():
        record_step(actor, now, "uploaded reserve errors", f"{len(new):,} hours")
    for first in range(0, len(new), _HOURS_IN_A_BATCH):
        with exclusive():
            ReserveError.objects.bulk_create(new[first : first + _HOURS_IN_A_BATCH])
    return {"hours": len(given), "new_or_changed": len(new)}


def _read(file: bytes) -> Iterator[tuple[str, datetime, float]]:
    for table in find_tables(file, [("Time", _ERROR), (DAY, HOUR_ENDING, _ERROR)]):
        for row in table:
            place = f"Row {row.number}"
            with blaming(place):
                mw = row.number_in(_ERROR)
                if abs(mw) > MOST_MW:
                    raise InvalidInput(f"{_ERROR} is out of range")
                hour = time_in(row, "Time") if table.has("Time") else hour_in(row)
            yield place, hour, mw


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
