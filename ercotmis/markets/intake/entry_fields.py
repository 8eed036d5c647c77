"""The fields of each kind of entry, for its form and its REST route."""

from typing import Any

from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from ercotmis.core.fields import LONG_TEXT, WHEN, Fields, Upload
from ercotmis.markets.inputs.choices import AnyCaseChoice
from ercotmis.markets.inputs.entries import CANCELLABLE
from ercotmis.markets.inputs.service_days import days_hint
from pricing.rules.services import Service


@extend_schema_field(OpenApiTypes.ANY)
class Raw(serializers.Field[Any, Any, Any, Any]):
    """Passed on as it came, so that a refusal can name the Resource as well as the field."""

    def to_internal_value(self, data: Any) -> Any:
        return data

    def to_representation(self, value: Any) -> Any:
        return value


def _curve(label: str) -> Raw:
    how = "MW and $/MWh, one point on each line. Two columns can be pasted from a spreadsheet"
    return Raw(label=label, style=LONG_TEXT, help_text=how)


def _of_service(service: Service, unit: str) -> Raw:
    return Raw(label=f"{service.label}, {unit}", required=False, help_text=days_hint(service))


def _number(label: str) -> Raw:
    return Raw(label=label, required=False)


def _flag(label: str, about: str) -> Raw:
    return Raw(label=label, required=False, help_text=about, style={"input_type": "checkbox"})


def _point(label: str) -> serializers.CharField:
    return serializers.CharField(label=label, style={"list": "points"})


def _id() -> Raw:
    return Raw(label="ID", required=False, help_text="Yours. The same ID replaces; 1 if empty")


class HoursFields(Fields):
    """The span that an entry covers."""

    starts_at = Raw(label="From", help_text=WHEN)
    ends_at = Raw(label="To", help_text="Not included")


class ResourceFields(Fields):
    """One of the QSE's Resources."""

    resource = serializers.CharField(style={"list": "resources"})


class SpanFields(ResourceFields, HoursFields):
    """A Resource, and the span that its entry covers."""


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


class LimitsFields(SpanFields):
    """A Resource's planned status and limits."""

    status = serializers.CharField(initial="ON", style={"list": "statuses"})
    hsl_mw = Raw(label="HSL or MPC, MW")
    lsl_mw = Raw(label="LSL or LPC, MW")


class PlanFields(LimitsFields, SelfArrangedFields):
    """A Resource's planned status, limits and Ancillary Services."""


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


class AsOnlyFields(HoursFields):
    """An offer of an Ancillary Service that no Resource backs."""

    service = AnyCaseChoice([(service.value, service.label) for service in Service])
    id = _id()
    mw = Raw(label="MW")
    price = Raw(label="Price, $/MW")


class StorageCurveFields(SpanFields):
    """A battery's one curve, from charging to discharging."""

    curve = Raw(
        label="Curve",
        style=LONG_TEXT,
        help_text="MW and $/MWh, one point on each line. Negative MW are bids to charge",
    )


class TradeFields(HoursFields):
    """An offer or bid for energy at a Settlement Point."""

    settlement_point = _point("Settlement Point")
    id = _id()
    curve = _curve("Curve")


class PtpFields(HoursFields):
    """A bid for a PTP Obligation."""

    source = _point("Source")  # type: ignore[assignment]
    sink = _point("Sink")
    id = _id()
    mw = Raw(label="MW")
    price = Raw(label="Price, $/MWh")
    block = _flag("Block", "Every hour in full, or none")


class CancelSubmissionFields(HoursFields):
    """Which day-ahead offer or bid to cancel."""

    kind = AnyCaseChoice([(kind.value, kind.label) for kind in CANCELLABLE])
    name = serializers.CharField(help_text="Its Resource, Settlement Point or source")
    id = Raw(label="ID", required=False, help_text="As it was submitted; 1 if empty")


class BatchFields(Fields):
    """Entries of any kinds, to be stored together or not at all."""

    entries = serializers.ListField(
        child=serializers.DictField(),
        help_text="Each has `kind`, and the fields of that kind's own route.",
    )


class FileFields(Fields):
    """A file of entries."""

    file = Upload(
        help_text="CSV or xlsx, with the columns Kind, Start and End, and those of each kind",
        style={"template": "offers-template"},
    )
