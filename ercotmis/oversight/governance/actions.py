"""The steps that staff and the Board take on the rules."""

import json
from typing import Any

from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from ercotmis.core.actions import Action, Shortfall, by_number
from ercotmis.core.fields import LONG_TEXT, DayField, Fields, Upload, YesOrNo
from ercotmis.oversight.governance import error_files, methodologies, ordc, rule_changes
from ercotmis.oversight.governance.models import Methodology, Stage, Subject
from ercotmis.oversight.governance.wording import units
from ercotmis.people.participants.models import STAFF_ROLES, Role
from ercotmis.rules.rulebook.in_force import TYPES
from ercotmis.rules.rulebook.models import RuleChange


@extend_schema_field(OpenApiTypes.ANY)
class JsonValue(serializers.Field[Any, Any, Any, Any]):
    """A value, or the JSON text of one, as a form sends it. A name needs no quotes of its own."""

    def to_internal_value(self, data: Any) -> Any:
        try:
            return json.loads(data) if isinstance(data, str) else data
        except (ValueError, RecursionError):
            if TYPES.get(str(self.parent.initial_data.get("name"))) is str:
                return data
            raise serializers.ValidationError("Write JSON: 1.5, true or [300, 700].") from None


class RuleChangeSerializer(serializers.ModelSerializer[RuleChange]):
    """A change to one of the rulebook's values."""

    class Meta:
        model = RuleChange
        fields = ["name", "value", "since", "reason", "made_at"]


class MethodologySerializer(serializers.ModelSerializer[Methodology]):
    """A methodology, and how far it has got."""

    governs = serializers.CharField(source="subject")
    notice = serializers.CharField(source="notice.id", allow_null=True)

    class Meta:
        model = Methodology
        fields = [
            *("id", "governs", "title", "text", "stage", "drafted_at"),
            *("reviewed_on", "recommendation", "decided_at", "notice"),
        ]


class UploadedSerializer(serializers.Serializer[Any]):
    """How many hours a file of reserve errors held."""

    hours = serializers.IntegerField()
    new_or_changed = serializers.IntegerField()


class ChangeRuleFields(Fields):
    """A parameter's new value, and the day that it starts."""

    name = serializers.ChoiceField(sorted(TYPES), label="Parameter")
    value = JsonValue(allow_null=True, help_text="As JSON, in the form of its present value")
    since = DayField(
        label="First Operating Day",
        help_text="A future day; or today, in force at once, until the first price is posted",
    )
    reason = serializers.CharField(max_length=500, help_text="Public")


class ErrorsFields(Fields):
    """A file of hourly reserve errors."""

    file = Upload(
        help_text="CSV or xlsx, with the columns Delivery Date, Hour Ending and Error MW",
        style={"template": "reserve-errors-template"},
    )


class YearFields(Fields):
    """The year to check, and in the answer whether the curve was adequate."""

    year = serializers.IntegerField(min_value=1990, max_value=2999)
    adequate = serializers.BooleanField(read_only=True, style={"input_type": "none"})


class DraftFields(Fields):
    """A new methodology."""

    governs = serializers.ChoiceField(Subject.choices, source="subject", label="What it governs")
    title = serializers.CharField(max_length=150)
    text = serializers.CharField(max_length=30_000, style=LONG_TEXT)


class ReviewFields(Fields):
    """When TAC reviewed a methodology, and what it recommended."""

    reviewed_on = DayField(label="Day of TAC's meeting")
    recommendation = serializers.CharField(
        max_length=10_000, style=LONG_TEXT, help_text="Public, if the Board approves"
    )


class ApprovalFields(Fields):
    """The Board's decision on a methodology."""

    approve = YesOrNo(label="Does the Board approve it?", help_text="Approval posts it at once")


def _after_upload(counts: dict[str, int]) -> str:
    if not counts["new_or_changed"]:
        return Shortfall("Nothing changed: the site already had every error in that file.")
    stored = units.HOURS.in_words(counts["new_or_changed"])
    already_held = counts["hours"] - counts["new_or_changed"]
    held = f", and {already_held:,} that the site already had" if already_held else ""
    return f"The file had {stored} of new errors{held}. The fits below include them."


def _after_check(check: dict[str, Any]) -> str:
    verdict = "was adequate at every level" if check["adequate"] else "was not adequate"
    return f"The check of {check['year']} is posted. The curve {verdict}."


def _after_decision(methodology: Methodology) -> str:
    if methodology.stage == Stage.APPROVED:
        return f"It is approved and public, and was announced in {methodology.notice}."
    return "It is rejected, and stays out of the Public area."


CHANGE_RULE = Action(
    name="change-rule",
    title="Change a value",
    about="The market is given notice. Days before the first keep the value that they had.",
    roles=STAFF_ROLES,
    fields=ChangeRuleFields,
    perform=rule_changes.change_rule,
    shown_as=RuleChangeSerializer,
)
UPLOAD_ERRORS = Action(
    name="upload-errors",
    title="Upload reserve errors",
    roles=STAFF_ROLES,
    fields=ErrorsFields,
    perform=error_files.upload_errors,
    confirm=error_files.doubts_about,
    shown_as=UploadedSerializer,
    done=_after_upload,
)
CHECK_YEAR = Action(
    name="check-ordc",
    title="Check a year",
    roles=STAFF_ROLES,
    fields=YearFields,
    perform=ordc.check_year,
    confirm=ordc.doubts_about_year,
    shown_as=YearFields,
    done=_after_check,
)
DRAFT = Action(
    name="draft-methodology",
    title="Draft a methodology",
    roles=STAFF_ROLES,
    fields=DraftFields,
    perform=methodologies.draft_methodology,
    shown_as=MethodologySerializer,
    done="The draft is saved, and waits for TAC. It is not public until the Board approves it.",
)
REVIEW = Action(
    name="review-methodology",
    title="Record TAC's review",
    roles=STAFF_ROLES,
    subject=by_number(Methodology),
    fields=ReviewFields,
    perform=methodologies.record_review,
    shown_as=MethodologySerializer,
    done="It is now before the Board.",
)
DECIDE = Action(
    name="decide-methodology",
    title="Record the Board's decision",
    roles=[Role.BOARD],
    subject=by_number(Methodology),
    fields=ApprovalFields,
    perform=methodologies.decide,
    confirm=methodologies.what_deciding_does,
    shown_as=MethodologySerializer,
    done=_after_decision,
)
