"""A correction's dollars over REST, for staff and the Board.

Each figure is in dollars received, as `impact.participants` has always been, and is named so.
"""

from decimal import Decimal
from typing import Any

from rest_framework import serializers

from pricing.charges.money import as_received, to_cents


class _ReceivedField(serializers.FloatField):
    def to_representation(self, value: Any) -> Any:
        return float(to_cents(as_received(Decimal(value))))


class _ChangeSerializer(serializers.Serializer[Any]):
    code = serializers.CharField()
    receives_more = _ReceivedField(
        source="change", help_text="Because of the correction. Negative if it pays more."
    )
    receives_before = _ReceivedField(
        source="original", help_text="Its whole day without the correction. Negative if it pays."
    )


class RecipientEffectSerializer(_ChangeSerializer):
    """One participant's statement, or one of the market's own accounts'."""

    receives_more_by_charge = serializers.DictField(source="by_charge", child=_ReceivedField())


class CounterPartyEffectSerializer(_ChangeSerializer):
    """The statements of one Counter-Party's participants."""

    meets_board_test = serializers.BooleanField()
    participants = RecipientEffectSerializer(many=True)


class OtherChangeSerializer(serializers.Serializer[Any]):
    """What a recipient's next statement will show besides the correction, as from late meters."""

    code = serializers.CharField()
    receives_more = _ReceivedField(source="other_change")


class HourLeftOutSerializer(serializers.Serializer[Any]):
    """An hour that the correction reaches, but that cannot be settled."""

    hour = serializers.DateTimeField()
    reason = serializers.CharField()


class StatementEffectSerializer(serializers.Serializer[Any]):
    """One Operating Day's statements of one kind, settled with and without the correction."""

    day = serializers.DateField()
    statement = serializers.CharField(source="kind", help_text="dam or real-time")
    is_tested = serializers.BooleanField(help_text="Whether the Board test counts it.")
    counter_parties = CounterPartyEffectSerializer(many=True)
    market_accounts = RecipientEffectSerializer(many=True)
    receives_more_by_charge = serializers.DictField(
        source="by_charge", child=_ReceivedField(), help_text="Over all recipients. Sums to zero."
    )
    left_out = HourLeftOutSerializer(many=True)
    unsettled_hours = serializers.ListField(
        child=serializers.DateTimeField(), help_text="Those that `receives_before` lacks."
    )
    settled_until = serializers.DateTimeField(
        allow_null=True, help_text="Where an hour that changes is settled only in part."
    )
    estimated_from = serializers.ListField(child=serializers.CharField())
    other_changes = OtherChangeSerializer(source="with_other_changes", many=True)


class CorrectionEffectSerializer(serializers.Serializer[Any]):
    """What a correction does to the statements."""

    worked_out_at = serializers.DateTimeField()
    meeting_board_test = serializers.ListField(child=serializers.CharField())
    statements = StatementEffectSerializer(many=True)


class CarrierSerializer(serializers.Serializer[Any]):
    """The statement that carries a correction to a day that has had one."""

    day = serializers.DateField()
    statement = serializers.CharField(source="kind", help_text="dam or real-time")
    run = serializers.CharField(source="statement.run", help_text="resettlement, final or true-up")
    due_at = serializers.DateTimeField(source="statement.due_at")
    is_issued = serializers.BooleanField()
