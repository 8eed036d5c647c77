"""The route that takes one interval's telemetry, bus loads and line outages."""

from collections.abc import Callable, Mapping
from dataclasses import MISSING, fields
from datetime import datetime, timedelta
from enum import StrEnum
from typing import Any, TypeVar

from rest_framework import serializers

from ercotmis.actions import Action
from ercotmis.fields import Fields, Megawatts, MomentField
from ercotmis.files.tables import blaming
from ercotmis.intake.values import Given, number, text
from ercotmis.market.snapshot import Snapshot
from ercotmis.participants.models import Role, User
from ercotmis.realtime.extra_runs import Received, receive_telemetry
from pricing import InvalidInput, LoadReserves, LoadStatus, LoadTelemetry, Status, Telemetry
from pricing.market_time import SCED_INTERVAL

_Reading = TypeVar("_Reading", Telemetry, LoadTelemetry, LoadReserves)
_CLOCK_SKEW = timedelta(seconds=30)


def _named_by(kind: type[Telemetry | LoadTelemetry | LoadReserves], what: str) -> str:
    return f"{what}: {', '.join(f'`{field.name}`' for field in fields(kind))}."


def _share(of: str) -> Megawatts:
    return Megawatts(required=False, max_value=1, help_text=f"The share of {of} in use, 0 to 1.")


class TelemetryFields(Fields):
    taken_at = MomentField(required=False, help_text="Within the last five minutes; default now.")
    resources = serializers.DictField(help_text=_named_by(Telemetry, "By Generation Resource"))
    load_resources = serializers.DictField(
        required=False, help_text=_named_by(LoadTelemetry, "By Load Resource")
    )
    load_mw = serializers.DictField(help_text="By bus number. A bus left out has no load.")
    open_branches = serializers.ListField(child=serializers.CharField(), required=False)
    prc_mw = Megawatts(help_text="Physical Responsive Capability.")
    reg_up_deployed = _share("Reg-Up")
    reg_down_deployed = _share("Reg-Down")
    load_reserves = serializers.DictField(
        required=False, help_text=_named_by(LoadReserves, "Totals for unregistered loads")
    )


class ReceivedSerializer(serializers.Serializer[Received]):
    taken_at = serializers.DateTimeField()
    major_changes = serializers.ListField(child=serializers.CharField())
    extra_run = serializers.DateTimeField(allow_null=True, help_text="The run that they started")


def _receive(
    actor: User,
    now: datetime,
    *,
    resources: Mapping[str, Any],
    load_mw: Mapping[str, Any],
    taken_at: datetime | None = None,
    load_resources: Mapping[str, Any] | None = None,
    open_branches: list[str] | None = None,
    load_reserves: Mapping[str, Any] | None = None,
    **system: Any,
) -> Received:
    taken_at = taken_at or now
    if not now - SCED_INTERVAL < taken_at <= now + _CLOCK_SKEW:
        raise InvalidInput("taken_at: it must be within the last five minutes")
    snapshot = Snapshot(
        resources={n: _reading(Telemetry, n, each, Status) for n, each in resources.items()},
        load_resources={
            name: _reading(LoadTelemetry, name, each, LoadStatus)
            for name, each in (load_resources or {}).items()
        },
        load_mw=dict(_bus_load(bus, mw) for bus, mw in load_mw.items()),
        open_branches=frozenset(open_branches or ()),
        load_reserves=_reading(LoadReserves, "load_reserves", load_reserves or {}, Status),
        **system,
    )
    if len(snapshot.load_mw) < len(load_mw):
        raise InvalidInput("load_mw: a bus is given twice")
    return receive_telemetry(snapshot, min(taken_at, now), now)


def _reading(kind: type[_Reading], name: str, values: object, statuses: type[StrEnum]) -> _Reading:
    def status(value: object) -> StrEnum:
        if text(value).upper() not in set(statuses):
            raise InvalidInput(f"it must be one of {', '.join(statuses)}")
        return statuses(text(value).upper())

    try:
        given, taken = Given(values), {}
        for field in fields(kind):
            read: Callable[[Any], Any] = status if field.name == "status" else number
            if field.default is MISSING:
                taken[field.name] = given.take(field.name, read)
            taken |= given.take_any([field.name], read)
        given.require_all_taken("telemetry")
        return kind(**taken)
    except InvalidInput as error:
        raise InvalidInput(f"{name}, {error}") from None


def _bus_load(bus: str, mw: object) -> tuple[int, float]:
    with blaming(f"load_mw, bus {bus}"):
        if not (bus.isascii() and bus.removeprefix("-").isdigit() and len(bus) < 18):
            raise InvalidInput("it is not a bus number")
        return int(bus), number(mw)


SEND = Action(
    name="send-telemetry",
    title="Send one interval's telemetry",
    about="It is stored whole or not at all. A major change starts an extra SCED run.",
    roles=[Role.OPERATOR],
    fields=TelemetryFields,
    perform=_receive,
    shown_as=ReceivedSerializer,
)
