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
from ercotmis.core.rest import Refused
from ercotmis.markets.inputs.as_of import network_model_at
from ercotmis.markets.inputs.capacity import Capacities
from ercotmis.markets.outlook.models import Condition, ConditionKind, SuppliedForecast
from ercotmis.people.participants.audit_trail import record_step
from ercotmis.people.participants.models import User
from pricing import InvalidInput
from pricing.rules.market_time import HOUR, in_words

_Entered = TypeVar("_Entered", Condition, SuppliedForecast)
_MOST_POINTS = 5000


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


def supply_forecast(
    actor: User, now: datetime, *, points: Sequence[dict[str, Any]] = (), file: bytes | None = None
) -> SuppliedForecast:
    """Store an operator's forecast of the system's load, given as points or as a file."""
    if bool(points) == bool(file):
        raise InvalidInput("Give either points or a file.")
    read = _read(file) if file else ((each["time"], each["mw"]) for each in points)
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


@exclusive()
def withdraw(entered: _Entered, actor: User, now: datetime) -> _Entered:
    """Withdraw a condition or a forecast, from now on."""
    if not type(entered).objects.filter(pk=entered.pk, withdrawn_at=None).update(withdrawn_at=now):
        raise Refused(f"{entered} has already been withdrawn.")
    record_step(actor, now, "withdrew", entered)
    entered.refresh_from_db()
    return entered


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
