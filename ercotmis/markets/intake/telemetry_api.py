"""The route that takes one interval's telemetry, bus loads and line outages."""

from collections.abc import Mapping
from dataclasses import MISSING, fields
from datetime import datetime, timedelta
from enum import StrEnum
from functools import partial
from typing import Any

from rest_framework import serializers

from ercotmis.core.actions import Action
from ercotmis.core.fields import Fields, Megawatts, MomentField
from ercotmis.core.files.tables import blaming
from ercotmis.markets.inputs.as_of import network_model_at, owners
from ercotmis.markets.inputs.plausibility import Reading
from ercotmis.markets.inputs.precision import precise_mw, precise_ramp
from ercotmis.markets.inputs.snapshot import Replacement, Snapshot
from ercotmis.markets.inputs.spelling import Spellings
from ercotmis.markets.inputs.statuses import is_of_another_design
from ercotmis.markets.inputs.telemetry import checked
from ercotmis.markets.inputs.telemetry_forms import TelemetryForm
from ercotmis.markets.intake.values import Given, any_number, text
from ercotmis.markets.realtime.extra_runs import receive_telemetry
from ercotmis.people.participants.models import Role, User
from pricing import InvalidInput, LoadReserves, LoadStatus, LoadTelemetry, Status, Telemetry
from pricing.rules.market_time import SCED_INTERVAL, ceil_to

_Kind = type[Telemetry | LoadTelemetry | LoadReserves]
_CLOCK_SKEW = timedelta(seconds=30)


def _named_by(kind: _Kind, what: str) -> str:
    return f"{what}: {', '.join(f'`{field.name}`' for field in fields(kind))}."


def _share(of: str) -> Megawatts:
    return Megawatts(required=False, max_value=1, help_text=f"The share of {of} in use, 0 to 1.")


class TelemetryFields(Fields):
    """One reading of the whole system."""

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


class ReplacementSerializer(serializers.Serializer[Replacement]):
    """An implausible figure, and the one used in its place."""

    resource = serializers.CharField()
    field = serializers.CharField()
    sent = serializers.FloatField()
    used = serializers.FloatField(allow_null=True, help_text="Null if there was no good one")


class ReceivedSerializer(serializers.Serializer[dict[str, Any]]):
    """What a batch of telemetry changed."""

    taken_at = serializers.DateTimeField()
    major_changes = serializers.ListField(child=serializers.CharField())
    extra_run = serializers.DateTimeField(allow_null=True, help_text="The run that they started")
    replacements = ReplacementSerializer(many=True, help_text="Implausible figures, not used")
    notes = serializers.ListField(
        child=serializers.CharField(),
        required=False,
        help_text="Only around a change of market design: what was sent in the other one's form",
    )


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
) -> dict[str, Any]:
    taken_at = taken_at or now
    if not now - SCED_INTERVAL < taken_at <= now + _CLOCK_SKEW:
        raise InvalidInput("taken_at: it must be within the last five minutes")
    names = Spellings(owners())
    form = TelemetryForm(min(taken_at, now))
    generators = _readings(Telemetry, resources, form.design, names)
    loads = _readings(LoadTelemetry, load_resources or {}, form.design, names)
    reserves = _reading(LoadReserves, "load_reserves", load_reserves or {}, form.design)
    snapshot = Snapshot(
        resources={},
        load_mw=dict(_bus_load(bus, mw) for bus, mw in load_mw.items()),
        open_branches=_branches(open_branches or [], taken_at),
        load_reserves=LoadReserves(**reserves),
        **system,
    )
    if len(snapshot.load_mw) < len(load_mw):
        raise InvalidInput("load_mw: a bus is given twice")
    taken_at = min(taken_at, now)
    notes = form.judge(generators | loads, snapshot.load_reserves)
    snapshot = checked(snapshot, generators, loads, taken_at)
    received = receive_telemetry(snapshot, taken_at, now)
    answer = received._asdict() | {"replacements": snapshot.replacements}
    return answer | {"notes": notes} if notes else answer


def _readings(
    kind: _Kind, sent: Mapping[str, Any], design: str, names: Spellings
) -> dict[str, Reading]:
    readings = {}
    for typed, values in sent.items():
        name = names.of(typed)
        if name in readings:
            raise InvalidInput(f"{name} is given twice")
        readings[name] = _reading(kind, name, values, design)
    return readings


def _branches(typed: list[str], taken_at: datetime) -> frozenset[str]:
    if not typed:
        return frozenset()
    network = network_model_at(ceil_to(taken_at, SCED_INTERVAL)).network
    return frozenset(map(Spellings(network.branch_index).of, typed))


def _reading(kind: _Kind, name: str, values: object, design: str) -> Reading:
    """The fields that were sent, in the market's precision. Their sizes are judged later."""

    def read(field: str, value: object) -> StrEnum | float:
        if field == "status":
            return _status(value, Status if kind is Telemetry else LoadStatus, design)
        if "ramp_" in field:
            return precise_ramp(any_number(value))
        return precise_mw(any_number(value))

    try:
        given = Given(values)
        taken = {}
        for field in fields(kind):
            if field.default is MISSING:
                taken[field.name] = given.take(field.name, partial(read, field.name))
            taken |= given.take_any([field.name], partial(read, field.name))
        given.require_all_taken("telemetry")
    except InvalidInput as error:
        raise InvalidInput(f"{name}, {error}") from None
    return taken


def _status(value: object, statuses: type[StrEnum], design: str) -> StrEnum:
    """One of the other design is read too, since it gets a message of its own."""
    if text(value).upper() not in set(statuses):
        own = (status for status in statuses if not is_of_another_design(status, design))
        raise InvalidInput(f"it must be one of {', '.join(own)}")
    return statuses(text(value).upper())


def _bus_load(bus: str, mw: object) -> tuple[int, float]:
    with blaming(f"load_mw, bus {bus}"):
        if not (bus.isascii() and bus.removeprefix("-").isdigit() and len(bus) < 18):
            raise InvalidInput("it is not a bus number")
        return int(bus), any_number(mw)


SEND = Action(
    name="send-telemetry",
    title="Send one interval's telemetry",
    about=(
        "It is stored whole or not at all, but a Resource's implausible figure is replaced by its"
        " last good one. A major change starts an extra SCED run."
    ),
    roles=[Role.OPERATOR],
    fields=TelemetryFields,
    perform=_receive,
    shown_as=ReceivedSerializer,
)
