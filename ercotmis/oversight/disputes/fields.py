"""What each form, or REST request, about a dispute or a price question may send."""

from decimal import Decimal
from typing import Any

from rest_framework import serializers

from ercotmis.core.fields import LONG_TEXT, WHEN, Fields, MomentField, Price, Upload
from ercotmis.oversight.corrections.models import CorrectionCause, Ground
from ercotmis.oversight.disputes.attachments import ALLOWED, CheckedFile, checked_file
from ercotmis.oversight.disputes.choices import DisputeOutcome, DisputeType, Remedy
from ercotmis.oversight.disputes.price_questions import PRICE_REPORTS
from pricing import InvalidInput
from pricing.statements.charge_types import CHARGE_TYPES

RECEIVE = "receive"
PAY = "pay"
_HIDDEN = {"input_type": "hidden"}
_EMAIL = {"input_type": "email"}
_MOST_DOLLARS = 1e11
_FILE_FIELDS = ("file", "file_2", "file_3")
_FILER_READS_IT = "The filer reads this, so give no other company's data"


class _Dollars(Price):
    """An amount with no sign, typed as the pages show it."""

    def __init__(self, **options: Any) -> None:
        super().__init__(max_value=_MOST_DOLLARS, **options)

    def to_internal_value(self, data: Any) -> Any:
        dollars = Decimal(str(super().to_internal_value(data)))
        if dollars < 0:
            raise serializers.ValidationError("Leave out the sign: “receive” or “pay” gives it.")
        if dollars.scaleb(2) % 1:
            raise serializers.ValidationError("Give dollars and whole cents.")
        return dollars


class _Attachment(serializers.FileField):
    """Gives a file that has passed the checks of size and type."""

    def __init__(self, **options: Any) -> None:
        super().__init__(required=False, **options)

    def to_internal_value(self, data: Any) -> Any:
        file = super().to_internal_value(data)
        try:
            return checked_file(file.name or "", file.read())
        except InvalidInput as error:
            raise serializers.ValidationError(str(error)) from None


def _prose(**options: Any) -> serializers.CharField:
    return serializers.CharField(max_length=10_000, style=LONG_TEXT, **options)


def _optional(most: int, **options: Any) -> serializers.CharField:
    return serializers.CharField(max_length=most, required=False, allow_blank=True, **options)


class _WithAttachments(Fields):
    """Adds three optional files after a step's own fields, and gives them to it as `files`."""

    def get_fields(self) -> dict[str, Any]:
        first, *others = _FILE_FIELDS
        files = {first: _Attachment(label="Attachment", help_text=ALLOWED)}
        files |= {name: _Attachment(label="Another attachment") for name in others}
        return super().get_fields() | files

    def to_internal_value(self, data: Any) -> Any:
        if hasattr(data, "getlist"):
            for name in _FILE_FIELDS:
                if len(data.getlist(name)) > 1:  # or all but the last would be lost
                    problem = f"Send one file in each of {', '.join(_FILE_FIELDS)}."
                    raise serializers.ValidationError({name: [problem]})
        values = super().to_internal_value(data)
        files: list[CheckedFile] = [values.pop(name) for name in _FILE_FIELDS if name in values]
        return values | {"files": files}


class DisputeFields(_WithAttachments):
    """Which lines are wrong, what they should come to, and why."""

    statement = serializers.UUIDField(style=_HIDDEN, help_text="The id of the day's latest")
    charge = serializers.ChoiceField(
        [(name, f"{name}: {each.title}") for name, each in CHARGE_TYPES.items()],
        label="Charge type",
    )
    location = _optional(200, help_text="As on the line. Leave it empty for every location")
    span_start = MomentField(label="From", required=False, help_text=WHEN)
    span_end = MomentField(
        label="To", required=False, help_text="Not included. It may be a later day of the month"
    )
    direction = serializers.ChoiceField(
        [(RECEIVE, "We should receive"), (PAY, "We should pay")], label="For these lines in all"
    )
    amount = _Dollars(label="Amount, $", help_text="The whole of it, not the difference")
    dispute_type = serializers.ChoiceField(DisputeType.choices, label="What is wrong")
    protocol_section = _optional(100, help_text="That an operating decision broke")
    reasons = _prose()
    contact_name = serializers.CharField(max_length=200)
    contact_email = serializers.EmailField(
        max_length=254, style=_EMAIL, help_text="Told of each step, with no figures"
    )
    contact_phone = _optional(40, help_text="Optional")

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        amount = attrs.pop("amount")
        is_payment = attrs.pop("direction") == RECEIVE
        return attrs | {"claimed": -amount if is_payment else amount}


class EvidenceFields(_WithAttachments):
    """The filer's words, and any files."""

    note = _prose(label="What staff should know")


class WithdrawDisputeFields(Fields):
    """Why the filer withdraws, if it cares to say."""

    note = _optional(2000, label="Reason", help_text="Optional")


class DataRequestFields(Fields):
    """What staff need."""

    request = _prose(label="The data that you need", help_text=_FILER_READS_IT)


class DisputeReasonsFields(Fields):
    """Why staff decide as they do."""

    reasons = _prose(help_text=_FILER_READS_IT)


class _GrantFields(Fields):
    """Puts a grant's outcome before its own fields, and its reasons after them."""

    outcome = serializers.ChoiceField(
        [(each.value, each.label) for each in DisputeOutcome if each != DisputeOutcome.DENIED],
        initial=DisputeOutcome.GRANTED,
    )

    def get_fields(self) -> dict[str, Any]:
        reasons = _prose(label="Reasons, and any exceptions", help_text=_FILER_READS_IT)
        return super().get_fields() | {"reasons": reasons}


class ReadingsGrantFields(_GrantFields):
    """The corrected meter data or load."""

    remedy = serializers.ChoiceField(
        [(Remedy.METER_DATA.value, "Meter data"), (Remedy.LOAD.value, "Load")],
        label="What it corrects",
        initial=Remedy.METER_DATA,
    )
    attachment = serializers.UUIDField(label="The filer's file", required=False)
    file = Upload(
        label="Or a file of your own", required=False, help_text="The filer never sees it"
    )


class CorrectionGrantFields(_GrantFields):
    """The input that has already been corrected."""

    correction = serializers.CharField(
        max_length=1000,
        label="The correction that was made",
        help_text="Such as a trade, a gas price or a zone's shares. Only staff read this",
    )


class _CaseFields(Fields):
    """An open case to link, or the ground and cause of a new one."""

    case = serializers.IntegerField(
        label="An open case", required=False, min_value=1, max_value=10**17
    )
    ground = serializers.ChoiceField(
        Ground.choices, label="Or a new case's ground", required=False, allow_blank=True
    )
    cause = serializers.ChoiceField(
        CorrectionCause.choices, label="Its cause", required=False, allow_blank=True
    )


class CaseGrantFields(_GrantFields, _CaseFields):
    """The case in which the prices are to be corrected."""


class GrantPreviewFields(Fields):
    """The grant that a step is taken on."""

    preview = serializers.UUIDField(style=_HIDDEN, help_text="That of the grant that you saw")


class SendBackFields(GrantPreviewFields):
    """Why a grant is not approved."""

    reasons = _prose(help_text="Only staff read this")


class PriceQuestionFields(Fields):
    """One price, and what looks wrong about it."""

    price_kind = serializers.ChoiceField(
        [(kind.value, kind.label) for kind in PRICE_REPORTS], label="Market", initial="real_time"
    )
    point = serializers.CharField(
        max_length=200,
        label="Settlement Point",
        help_text="Or a service, such as RRS, for its MCPC",
    )
    time = MomentField(help_text=WHEN)
    energy_weighted = serializers.BooleanField(
        required=False, style={"input_type": "checkbox"}, help_text="A Load Zone's LZEW price"
    )
    email = serializers.EmailField(
        max_length=254,
        required=False,
        allow_blank=True,
        style=_EMAIL,
        help_text="Told when there is an answer",
    )
    question = _prose(label="What looks wrong")


class PriceAnswerFields(_CaseFields):
    """An analyst's answer, and any case that takes the question up."""

    answer = _prose(help_text="The asker reads this, so give no other company's data")
