"""What an operator enters: outages, weather conditions and a load forecast."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from itertools import islice, pairwise
from typing import Any, TypeVar

from ercotmis.core.fields import MOST_MW
from ercotmis.core.files.tables import blaming, find_tables
from ercotmis.core.files.times import DAY, HOUR_ENDING, hour_in, time_in
from ercotmis.core.locks import exclusive
from ercotmis.core.names import did_you_mean, known_as
from ercotmis.core.rest import BadField, Refused
from ercotmis.markets.inputs.as_of import network_model_at
from ercotmis.markets.inputs.capacity import Capacities
from ercotmis.markets.outlook.models import Condition, ConditionKind, SuppliedForecast
from ercotmis.markets.realtime.on_line import steady_snapshot
from ercotmis.people.participants.audit_trail import record_step
from ercotmis.people.participants.models import User
from pricing import InvalidInput
from pricing.rules.market_time import HOUR, in_words

_Entered = TypeVar("_Entered", Condition, SuppliedForecast)
_MOST_POINTS = 5000
_LEAST_USUAL_SHARE_OF_LOAD = 0.25


def enter_condition(actor: User, now: datetime, **terms: Any) -> Condition:
    """Store an outage or a weather condition, for the hourly lists."""
    condition = Condition(entered_at=now, **terms)
    if condition.ends_at <= max(condition.starts_at, now):
        raise InvalidInput("ends_at: it must be after the start, and in the future.")
    if condition.kind == ConditionKind.OUTAGE:
        network = network_model_at(max(condition.starts_at, now)).network
        branch = known_as(condition.name, network.branch_index)
        if not branch:
            alike = did_you_mean(condition.name, network.branch_index)
            raise InvalidInput(f"name: {condition.name} is not a branch of the network.{alike}")
        condition.name = branch
    with exclusive():
        condition.save()
        record_step(actor, now, "entered a condition", condition, condition.description)
    return condition


def before_entering(
    actor: User,
    now: datetime,
    *,
    kind: str,
    name: str,
    starts_at: datetime,
    ends_at: datetime,
    description: str,
) -> str | None:
    """Ask before listing the same outage or weather twice."""
    standing = Condition.objects.filter(kind=kind, name__iexact=name, withdrawn_at=None)
    twin = standing.filter(starts_at__lt=ends_at, ends_at__gt=max(starts_at, now)).first()
    if not twin:
        return None
    return (
        f"{twin.name} is already listed from {in_words(twin.starts_at)} to"
        f" {in_words(twin.ends_at)}. Both will be posted, unless you withdraw that one."
    )


def supply_forecast(
    actor: User, now: datetime, *, points: Sequence[dict[str, Any]] = (), file: bytes | None = None
) -> SuppliedForecast:
    """Store an operator's forecast of the system's load, given as points or as a file."""
    given = _forecast_points(now, points, file)
    forecast = SuppliedForecast(
        points=[(time.isoformat(), mw) for time, mw in given],
        starts_at=given[0][0],
        ends_at=given[-1][0],
        supplied_at=now,
        supplied_by=actor,
    )
    with exclusive():
        forecast.save()
        record_step(actor, now, "supplied a load forecast", forecast)
    return forecast


def before_supplying(
    actor: User, now: datetime, *, points: Sequence[dict[str, Any]] = (), file: bytes | None = None
) -> str | None:
    """Ask about a forecast so low that it is likelier to be in GW, or for one zone."""
    time, lowest_mw = min(_forecast_points(now, points, file), key=lambda point: point[1])
    try:
        load_mw = sum(steady_snapshot(now).load_mw.values())
    except InvalidInput:  # there is no telemetry to compare it with
        return None
    if lowest_mw >= _LEAST_USUAL_SHARE_OF_LOAD * load_mw:
        return None
    return (
        f"The forecast is only {lowest_mw:,.10g} MW at {in_words(time)}, and the system's load is"
        f" now {load_mw:,.0f} MW. It will take the place of the computed forecast, in public."
    )


@exclusive()
def withdraw(entered: _Entered, actor: User, now: datetime) -> _Entered:
    """Withdraw a condition or a forecast, from now on."""
    if not type(entered).objects.filter(pk=entered.pk, withdrawn_at=None).update(withdrawn_at=now):
        raise Refused(f"{entered} has already been withdrawn.")
    record_step(actor, now, "withdrew", entered)
    entered.refresh_from_db()
    return entered


def _forecast_points(
    now: datetime, points: Sequence[dict[str, Any]], file: bytes | None
) -> list[tuple[datetime, float]]:
    """Read and check a forecast. What is wrong with a file is shown beside its field."""
    if points and not file:
        return _checked(((each["time"], each["mw"]) for each in points), now)
    if points or not file:
        raise BadField("file", "Give either points or a file.")
    try:
        return _checked(_read(file), now)
    except InvalidInput as error:
        raise BadField("file", str(error)) from None


def _checked(read: Iterator[tuple[datetime, float]], now: datetime) -> list[tuple[datetime, float]]:
    given = sorted(islice(read, _MOST_POINTS + 1))
    if not 2 <= len(given) <= _MOST_POINTS:
        raise InvalidInput(f"A forecast needs 2 to {_MOST_POINTS:,} points.")
    for (time, _), (following, _) in pairwise(given):
        if not time < following <= time + HOUR:
            raise InvalidInput(
                f"After {in_words(time)}, the next point must be later, by an hour at most."
            )
    if given[-1][0] <= now:
        raise InvalidInput("The whole forecast is in the past.")
    most_mw = Capacities(now).most_system_mw
    for time, mw in given:
        if mw > most_mw:
            raise InvalidInput(
                f"At {in_words(time)}, {mw:,.10g} MW is implausible for this system. The most is"
                f" {most_mw:,.0f} MW."
            )
    return given


def _read(file: bytes) -> Iterator[tuple[datetime, float]]:
    """An hour's mean load is taken as the load at its middle."""
    tables = list(find_tables(file, [("Time", "MW"), (DAY, HOUR_ENDING, "MW")]))
    if not tables:
        raise InvalidInput(f"The file needs the columns MW, and Time or {DAY} and {HOUR_ENDING}.")
    for row in (row for table in tables for row in table):
        with blaming(f"Row {row.number}"):
            mw = row.number_in("MW")
            if not 0 <= mw <= MOST_MW:
                raise InvalidInput(f"MW must be from 0 to {MOST_MW:,.0f}")
            time = time_in(row, "Time") if row.table.has("Time") else hour_in(row) + HOUR / 2
        yield time, mw
