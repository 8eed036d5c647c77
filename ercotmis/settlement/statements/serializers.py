"""Resettlements and their previews, as the API gives them."""

from dataclasses import dataclass
from typing import Any

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from ercotmis.core.clock.reading import market_now
from ercotmis.settlement.statements.models import Resettlement
from ercotmis.settlement.statements.resettling import expected_issue


def _dollars(about: str) -> serializers.DecimalField:
    return serializers.DecimalField(None, 2, help_text=about)


class _CarryingStatementSerializer(serializers.Serializer[Any]):
    run = serializers.CharField(help_text="resettlement, final or true-up")
    due_at = serializers.DateTimeField(help_text="When it is due, or when it was issued")
    version = serializers.IntegerField(source="issued.version", allow_null=True)
    notice = serializers.CharField(source="issued.notice.id", allow_null=True)


class ResettlementSerializer(serializers.ModelSerializer[Resettlement]):
    """An order to settle one day's DAM or real-time statements again."""

    kind = serializers.CharField(help_text="dam or real-time")
    trigger = serializers.CharField()
    status = serializers.CharField(
        source="state", help_text="requested, approved, issued or declined"
    )
    requested_by = serializers.CharField()
    approved_by = serializers.CharField(allow_null=True)
    declined_by = serializers.CharField(allow_null=True)
    statement = serializers.SerializerMethodField(help_text="The one that carries the change")

    class Meta:
        model = Resettlement
        fields = [
            *("id", "day", "kind", "trigger", "reason", "reference", "status", "statement"),
            *("requested_by", "requested_at", "approved_by", "approved_at"),
            *("declined_by", "declined_at", "declined_because"),
        ]

    @extend_schema_field(_CarryingStatementSerializer(allow_null=True))
    def get_statement(self, resettlement: Resettlement) -> dict[str, Any] | None:
        if not resettlement.approved_at:
            return None
        return _CarryingStatementSerializer(expected_issue(resettlement, market_now())).data


@dataclass(frozen=True)
class ResettlementBatch:
    """The resettlements that one step concerned, in the order of their days."""

    results: list[Resettlement]
    page: str  # where a form goes next, without the preview that it was sent from


class ResettlementBatchSerializer(serializers.Serializer[ResettlementBatch]):
    """One resettlement for each day."""

    results = ResettlementSerializer(many=True)


class _MovementSerializer(serializers.Serializer[Any]):
    recipient = serializers.CharField()
    issued = _dollars("Its total as issued. Negative is paid to it")
    change = _dollars("The new total less that one")
    charges = serializers.ListField(child=serializers.CharField())
    is_over_threshold = serializers.BooleanField()


class _ThresholdTestSerializer(serializers.Serializer[Any]):
    movements = _MovementSerializer(many=True)
    meets_threshold = serializers.BooleanField()


class _DayPreviewSerializer(_ThresholdTestSerializer):
    day = serializers.DateField(source="run.day")
    version = serializers.IntegerField(source="run.version", help_text="Of the last one issued")
    is_within_a_year = serializers.BooleanField()
    has_new_meter_data = serializers.BooleanField(help_text="A routine update is no error")


class ResettlementPreviewSerializer(serializers.Serializer[Any]):
    """The days on which an amount would change, and each recipient's DAM changes added up."""

    days = _DayPreviewSerializer(many=True)
    summed = _ThresholdTestSerializer(allow_null=True, help_text="Null but for several DAM days")
