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
    """The receipt of a submission."""

    submitted_by = serializers.CharField(allow_null=True)

    class Meta:
        model = Submission
        fields = ["id", "qse", "submitted_at", "submitted_by", "summary", "sha256"]


class EntrySerializer(serializers.ModelSerializer[Entry]):
    """One entry of a submission, with the fields that it was sent with."""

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
    """The span that an entry covers."""

    starts_at = Raw(label="From", help_text=WHEN)
    ends_at = Raw(label="To", help_text="Not included")


class SpanFields(HoursFields):
    """A Resource, and the span that its entry covers."""

    resource = serializers.CharField(style={"list": "resources"})


class CurveFields(SpanFields):
    """A Resource's offer curve or bid curve."""

    curve = _curve("Curve")


class ScheduleFields(SpanFields):
    """A Resource's Output Schedule."""

    mw = Raw(label="MW")


class DsrFields(SpanFields):
    """A Dynamically Scheduled Resource's two curves."""

    incremental = _curve("Incremental curve")
    decremental = _curve("Decremental curve")


class SelfArrangedFields(HoursFields):
    """The MW of each Ancillary Service that a QSE provides for itself."""

    # Declares a field for each Ancillary Service, such as `rrs_mw`.
    vars().update({service.mw_field: _of_service(service, "MW") for service in Service})


class PlanFields(SelfArrangedFields):
    """A Resource's planned status, limits and Ancillary Services."""

    resource = serializers.CharField(style={"list": "resources"})
    status = serializers.CharField(initial="ON")
    hsl_mw = Raw(label="HSL or MPC, MW")
    lsl_mw = Raw(label="LSL or LPC, MW")


class ThreePartFields(SpanFields):
    """A Three-Part Supply Offer."""

    startup_cost = Raw(label="Startup Offer, $")
    min_energy_price = Raw(label="Minimum-Energy Offer, $/MWh")
    curve = _curve("Energy Offer Curve")


class ParametersFields(SpanFields):
    """How quickly a Resource can start, stop and ramp."""

    min_run_hours = _number("Minimum run, hours")
    min_down_hours = _number("Minimum down, hours")
    start_hours = _number("Time to start, hours")
    ramp_mw_per_minute = _number("Ramp rate, MW a minute")


class ServiceOfferFields(SpanFields):
    """An Ancillary Service Offer."""

    id = _id()
    mw = Raw(label="MW", help_text="With several prices, the services share these")
    # Declares a field for each Ancillary Service, such as `rrs_price`.
    vars().update({service.price_field: _of_service(service, "$/MW") for service in Service})
    off_line = _flag("Off-Line", "Non-Spin only")
    block = _flag("Block", "All or nothing; Load Resources only")


class TradeFields(HoursFields):
    """An offer or bid for energy at a Settlement Point."""

    settlement_point = _point()
    id = _id()
    curve = _curve("Curve")


class PtpFields(HoursFields):
    """A bid for a PTP Obligation."""

    source = _point()  # type: ignore[assignment]
    sink = _point()
    id = _id()
    mw = Raw(label="MW")
    price = Raw(label="Price, $/MWh")
    block = _flag("Block", "Every hour in full, or none")


class CancelSubmissionFields(HoursFields):
    """Which day-ahead offer or bid to cancel."""

    kind = serializers.ChoiceField([(kind.value, kind.label) for kind in CANCELLABLE])
    name = serializers.CharField(help_text="Its Resource, Settlement Point or source")
    id = _id()


class BatchFields(Fields):
    """Entries of any kinds, to be stored together or not at all."""

    entries = serializers.ListField(
        child=serializers.DictField(),
        help_text="Each has `kind`, and the fields of that kind's own route.",
    )


class FileFields(Fields):
    """A file of entries."""

    file = Upload(
        help_text="CSV or xlsx, with the columns Kind, Start and End, and those of each kind"
    )


def submitting(**terms: Any) -> Action:
    """Declare a step that only a trader may take, and that answers with a receipt."""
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
