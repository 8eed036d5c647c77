"""The forms and REST routes by which operators load and register settlement's inputs."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from ercotmis.core.actions import Action
from ercotmis.core.fields import LONG_TEXT, DayField, Fields, Upload
from ercotmis.people.participants.models import Role
from ercotmis.settlement.inputs.models import CounterPartyEntry, ZoneSharesEntry
from ercotmis.settlement.inputs.pages import json_rows
from ercotmis.settlement.inputs.readings import check_load, check_meter_data
from ercotmis.settlement.metering import registering
from ercotmis.settlement.metering.loading import (
    Checker,
    Destination,
    ReadingsReceipt,
    before_loading,
    load_readings,
)

_TIME_COLUMNS = "DeliveryDate, DeliveryHour, DeliveryInterval, DSTFlag"
_ENTRY_FIELDS = ["first_day", "reason", "recorded_at", "recorded_by"]


class DestinationSerializer(serializers.Serializer[Destination]):
    """The statement that a day's readings will enter. After the True-Up there is none."""

    day = serializers.DateField()
    statement = serializers.CharField(source="statement.title", allow_null=True)
    due_at = serializers.DateTimeField(source="statement.due_at", allow_null=True)


class ReadingsReceiptSerializer(serializers.Serializer[ReadingsReceipt]):
    """How many readings were posted, and where they go."""

    new = serializers.IntegerField(source="loaded.new")
    changed = serializers.IntegerField(source="loaded.changed")
    unchanged = serializers.IntegerField(source="loaded.unchanged")
    blanks = serializers.IntegerField(help_text="Rows that were left out for having no figure")
    days = DestinationSerializer(source="destinations", many=True)
    detail = serializers.CharField(source="in_words")


class CounterPartyEntrySerializer(serializers.ModelSerializer[CounterPartyEntry]):
    """A participant's Counter-Party from a day on."""

    recorded_by = serializers.CharField(allow_null=True)

    class Meta:
        model = CounterPartyEntry
        fields = ["participant", "counter_party", *_ENTRY_FIELDS]


class ZoneSharesEntrySerializer(serializers.ModelSerializer[ZoneSharesEntry]):
    """Each QSE's share of a zone's load from a day on."""

    shares = serializers.DictField(source="by_qse", child=serializers.FloatField())
    recorded_by = serializers.CharField(allow_null=True)

    class Meta:
        model = ZoneSharesEntry
        fields = ["load_zone", "shares", *_ENTRY_FIELDS]


class MeterFileFields(Fields):
    """A file of meter data."""

    file = Upload(
        help_text=f"{_TIME_COLUMNS}, MeterName, MWh", style={"template": "meter-template"}
    )


class QseLoadFileFields(Fields):
    """A file of load by QSE."""

    file = Upload(
        help_text=f"{_TIME_COLUMNS}, QSE, LoadZone, MWh", style={"template": "load-template"}
    )


class MeterRowsFields(Fields):
    """Meter data as JSON."""

    rows = json_rows("Each has time (its interval's start), meterName and MWh")


class QseLoadRowsFields(Fields):
    """Load by QSE as JSON."""

    rows = json_rows("Each has time (its interval's start), qseName, loadZone and MWh")


@extend_schema_field({"type": "object", "additionalProperties": {"type": "number"}})
class _Shares(serializers.CharField):
    """Lines of text from a form, or an object from a program."""

    def run_validation(self, data: Any = serializers.empty) -> Any:
        return data if isinstance(data, Mapping) else super().run_validation(data)


def _company(label: str, **options: Any) -> serializers.CharField:
    return serializers.CharField(label=label, max_length=64, style={"list": "companies"}, **options)


def _dated_fields() -> dict[str, Any]:
    return {
        "first_day": DayField(label="First Operating Day"),
        "reason": serializers.CharField(max_length=500),
        "restate": serializers.BooleanField(
            label="Restate days that have statements",
            required=False,
            help_text="Their next statements show the change",
            style={"input_type": "checkbox"},
        ),
    }


class CounterPartyFields(Fields):
    """Who answers for a participant, and from when."""

    participant = _company("Participant")
    counter_party = _company("Counter-Party", help_text="The participant itself ends a tie")
    vars().update(_dated_fields())


class ZoneSharesFields(Fields):
    """Who serves a zone's load, and from when."""

    load_zone = serializers.CharField(label="Load Zone", max_length=64, style={"list": "zones"})
    shares = _Shares(
        max_length=20_000,
        style=LONG_TEXT,
        help_text="Every QSE that serves it, one to a line, as in ALPHA 62.5% or ALPHA 0.625",
    )
    vars().update(_dated_fields())


def _loading(**terms: Any) -> Action:
    return Action(
        roles=[Role.OPERATOR],
        about="If any row is at fault, none is stored. Every earlier version is kept.",
        shown_as=ReadingsReceiptSerializer,
        done=lambda receipt: receipt.in_words,
        **terms,
    )


def _by_file(check: Checker, **terms: Any) -> Action:
    return _loading(
        perform=lambda actor, now, *, file: load_readings(check, actor, now, file),
        confirm=partial(before_loading, check),
        **terms,
    )


def _by_rows(check: Checker, **terms: Any) -> Action:
    return _loading(
        perform=lambda actor, now, *, rows: load_readings(check, actor, now, rows), **terms
    )


METER_FILE = _by_file(
    check_meter_data, name="meter-data-file", title="Upload meter data", fields=MeterFileFields
)
LOAD_FILE = _by_file(check_load, name="load-file", title="Upload load", fields=QseLoadFileFields)
METER_ROWS = _by_rows(
    check_meter_data, name="meter-data", title="Send meter data", fields=MeterRowsFields
)
LOAD_ROWS = _by_rows(check_load, name="qse-load", title="Send load", fields=QseLoadRowsFields)
COUNTER_PARTY = Action(
    name="counter-party",
    title="Register a Counter-Party",
    about="The Board test adds up the statements of all of one Counter-Party's participants.",
    roles=[Role.OPERATOR],
    fields=CounterPartyFields,
    perform=registering.set_counter_party,
    shown_as=CounterPartyEntrySerializer,
    done=registering.after_counter_party,
)
ZONE_SHARES = Action(
    name="zone-shares",
    title="Register a zone's shares",
    about="They stand in for load that has not arrived. The Default QSE takes what they leave.",
    roles=[Role.OPERATOR],
    fields=ZoneSharesFields,
    perform=registering.set_zone_shares,
    confirm=registering.before_zone_shares,
    shown_as=ZoneSharesEntrySerializer,
    done=registering.after_zone_shares,
)
