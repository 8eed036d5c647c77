"""The ways that a trader submits."""

from functools import partial
from typing import Any

from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from ercotmis.core.actions import Action
from ercotmis.core.fields import LONG_TEXT, WHEN, Fields, Upload
from ercotmis.markets.inputs.entries import CANCELLABLE, Item
from ercotmis.markets.inputs.models import Entry, EntryKind, Submission
from ercotmis.markets.inputs.service_days import days_hint
from ercotmis.markets.intake import submitted_rows
from ercotmis.people.participants.models import Role
from pricing.rules.services import Service


@extend_schema_field(OpenApiTypes.ANY)
class Raw(serializers.Field[Any, Any, Any, Any]):
    """Passed on as it came, so that a refusal can name the Resource as well as the field."""

    def to_internal_value(self, data: Any) -> Any:
        return data

    def to_representation(self, value: Any) -> Any:
        return value


class ReceiptSerializer(serializers.ModelSerializer[Submission]):
    submitted_by = serializers.CharField(allow_null=True)

    class Meta:
        model = Submission
        fields = ["id", "qse", "submitted_at", "submitted_by", "summary", "sha256"]


class EntrySerializer(serializers.ModelSerializer[Entry]):
    class Meta:
        model = Entry
        fields = ["resource", "kind", "starts_at", "ends_at"]

    def to_representation(self, entry: Entry) -> dict[str, Any]:
        return super().to_representation(entry) | Item.of(entry).fields


def _curve(label: str) -> Raw:
    return Raw(label=label, style=LONG_TEXT, help_text="MW, price: one point on each line")


def _of_service(service: Service, unit: str) -> Raw:
    return Raw(label=f"{service.label}, {unit}", required=False, help_text=days_hint(service))


def _number(label: str) -> Raw:
    return Raw(label=label, required=False)


def _flag(label: str, about: str) -> Raw:
    return Raw(label=label, required=False, help_text=about, style={"input_type": "checkbox"})


def _point() -> serializers.CharField:
    return serializers.CharField(style={"list": "points"})


def _id() -> Raw:
    return Raw(label="Id", required=False, help_text="Yours. The same id replaces; 1 if empty")


class HoursFields(Fields):
    starts_at = Raw(label="From", help_text=WHEN)
    ends_at = Raw(label="To", help_text="Not included")


class SpanFields(HoursFields):
    resource = serializers.CharField(style={"list": "resources"})


class CurveFields(SpanFields):
    curve = _curve("Curve")


class ScheduleFields(SpanFields):
    mw = Raw(label="MW")


class DsrFields(SpanFields):
    incremental = _curve("Incremental curve")
    decremental = _curve("Decremental curve")


class SelfArrangedFields(HoursFields):
    # Declares a field for each Ancillary Service, such as `rrs_mw`.
    vars().update({service.mw_field: _of_service(service, "MW") for service in Service})


class PlanFields(SelfArrangedFields):
    resource = serializers.CharField(style={"list": "resources"})
    status = serializers.CharField(initial="ON")
    hsl_mw = Raw(label="HSL or MPC, MW")
    lsl_mw = Raw(label="LSL or LPC, MW")


class ThreePartFields(SpanFields):
    startup_cost = Raw(label="Startup Offer, $")
    min_energy_price = Raw(label="Minimum-Energy Offer, $/MWh")
    curve = _curve("Energy Offer Curve")


class ParametersFields(SpanFields):
    min_run_hours = _number("Minimum run, hours")
    min_down_hours = _number("Minimum down, hours")
    start_hours = _number("Time to start, hours")
    ramp_mw_per_minute = _number("Ramp rate, MW a minute")


class ServiceOfferFields(SpanFields):
    id = _id()
    mw = Raw(label="MW", help_text="With several prices, the services share these")
    # Declares a field for each Ancillary Service, such as `rrs_price`.
    vars().update({service.price_field: _of_service(service, "$/MW") for service in Service})
    off_line = _flag("Off-Line", "Non-Spin only")
    block = _flag("Block", "All or nothing; Load Resources only")


class TradeFields(HoursFields):
    settlement_point = _point()
    id = _id()
    curve = _curve("Curve")


class PtpFields(HoursFields):
    source = _point()  # type: ignore[assignment]
    sink = _point()
    id = _id()
    mw = Raw(label="MW")
    price = Raw(label="Price, $/MWh")
    block = _flag("Block", "Every hour in full, or none")


class CancelSubmissionFields(HoursFields):
    kind = serializers.ChoiceField([(kind.value, kind.label) for kind in CANCELLABLE])
    name = serializers.CharField(help_text="Its Resource, Settlement Point or source")
    id = _id()


class BatchFields(Fields):
    entries = serializers.ListField(
        child=serializers.DictField(),
        help_text="Each has `kind`, and the fields of that kind's own route.",
    )


class FileFields(Fields):
    file = Upload(
        help_text="CSV or xlsx, with the columns Kind, Start and End, and those of each kind"
    )


def submitting(**terms: Any) -> Action:
    done = "Accepted. This page is your receipt."
    return Action(roles=[Role.TRADER], shown_as=ReceiptSerializer, done=done, **terms)


BATCH = submitting(
    name="submit", title="Submit entries", fields=BatchFields, perform=submitted_rows.submit_entries
)


def _form(kind: EntryKind, title: str, fields: type[Fields]) -> Action:
    name = kind.value.replace("_", "-")
    perform = partial(submitted_rows.submit_one, kind)
    return submitting(name=name, title=f"Submit {title}", fields=fields, perform=perform)


FILE = submitting(
    name="file", title="Upload a file", fields=FileFields, perform=submitted_rows.submit_file
)
_COP = _form(EntryKind.COP, "a Current Operating Plan", PlanFields)
FORMS = [
    _form(EntryKind.ENERGY_OFFER_CURVE, "an Energy Offer Curve", CurveFields),
    _form(EntryKind.OUTPUT_SCHEDULE, "an Output Schedule", ScheduleFields),
    _form(EntryKind.DSR_CURVES, "a DSR's curves", DsrFields),
    _form(EntryKind.ENERGY_BID, "an RTM Energy Bid", CurveFields),
    _COP,
    FILE,
]
DAY_AHEAD_FORMS = [
    _COP,
    _form(EntryKind.THREE_PART_OFFER, "a Three-Part Supply Offer", ThreePartFields),
    _form(EntryKind.RESOURCE_PARAMETERS, "Resource Parameters", ParametersFields),
    _form(EntryKind.AS_OFFER, "an Ancillary Service Offer", ServiceOfferFields),
    _form(EntryKind.SELF_ARRANGED, "self-arranged quantities", SelfArrangedFields),
    _form(EntryKind.ENERGY_ONLY_OFFER, "an Energy-Only Offer", TradeFields),
    _form(EntryKind.DAM_ENERGY_BID, "a DAM Energy Bid", TradeFields),
    _form(EntryKind.PTP_BID, "a PTP Obligation bid", PtpFields),
    submitting(
        name="cancellation",
        title="Cancel an offer or bid",
        fields=CancelSubmissionFields,
        perform=submitted_rows.cancel,
    ),
    FILE,
]
