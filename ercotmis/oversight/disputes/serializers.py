"""Disputes and price questions over REST, with what only staff may see left out for a filer."""

from datetime import date
from typing import Any

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from ercotmis.core.clock.reading import market_now
from ercotmis.oversight.disputes import shown
from ercotmis.oversight.disputes.choices import Awaiting
from ercotmis.oversight.disputes.models import Dispute, DisputeAttachment, PriceQuestion
from ercotmis.oversight.disputes.standing import awaiting_for_filer, staff_task, what_is_next


def _dollars(about: str = "", **options: Any) -> serializers.FloatField:
    return serializers.FloatField(help_text=f"{about} Negative is paid to the filer.", **options)


class DisputeAttachmentSerializer(serializers.ModelSerializer[DisputeAttachment]):
    """A file of evidence."""

    url = serializers.CharField(source="address")

    class Meta:
        model = DisputeAttachment
        fields = ["id", "name", "size", "sha256", "url"]


class DisputeEventSerializer(serializers.Serializer[Any]):
    """One line of a dispute's timeline."""

    at = serializers.DateTimeField()
    who = serializers.CharField(help_text="Empty if the site itself took the step")
    what = serializers.CharField()
    note = serializers.CharField()
    attachments = DisputeAttachmentSerializer(many=True)


class ChargeChangeSerializer(serializers.Serializer[Any]):
    """What a grant does to one of the filer's charge types on one day."""

    day = serializers.DateField()
    charge = serializers.CharField()
    before = _dollars()
    after = _dollars()


class GrantedDaySerializer(serializers.Serializer[Any]):
    """How a grant reaches one day's statement."""

    day = serializers.DateField()
    case = serializers.IntegerField(source="case.number", allow_null=True)
    expected_at = serializers.DateTimeField(source="expected.due_at", allow_null=True)
    statement = serializers.UUIDField(
        source="statement.id", allow_null=True, help_text="That carries it, once it is out"
    )


class DisputeGrantSerializer(serializers.Serializer[Any]):
    """A grant. A filer sees one only once it is granted."""

    outcome = serializers.CharField(source="grant.outcome")
    remedy = serializers.CharField(source="grant.remedy")
    reasons = serializers.CharField(source="grant.reasons")
    granted_at = serializers.DateTimeField(source="grant.granted_at", allow_null=True)
    preview = serializers.UUIDField(
        source="grant.preview", help_text="Give this to approve it, or to send it back"
    )
    is_worked_out = serializers.BooleanField(
        source="grant.is_worked_out", help_text="False while a worker settles its days again"
    )
    charges = ChargeChangeSerializer(source="effect.charges", many=True)
    others = serializers.DictField(
        source="effect.others",
        child=serializers.FloatField(),
        help_text="For staff: the change in each other recipient's total",
    )
    days = GrantedDaySerializer(many=True)


class DisputeSerializer(serializers.ModelSerializer[Dispute]):
    """A dispute, with its timeline and its grants."""

    filed_by = serializers.CharField()
    statement = serializers.CharField(source="kind", help_text="dam or real-time")
    first_day = serializers.DateField()
    last_day = serializers.DateField()
    stated = _dollars("What the lines came to.")
    claimed = _dollars("What the filer says that they should.")
    amount_in_dispute = _dollars("The difference.")
    awaiting = serializers.SerializerMethodField()
    next = serializers.SerializerMethodField()
    due = serializers.SerializerMethodField(help_text="The last day for whoever's turn it is")
    timeline = serializers.SerializerMethodField()
    grants = serializers.SerializerMethodField()

    class Meta:
        model = Dispute
        fields = [
            *("id", "company", "filed_by", "filed_at", "status", "outcome"),
            *("awaiting", "next", "due", "statement", "statements", "first_day", "last_day"),
            *("span_start", "span_end", "charge", "location", "stated", "claimed"),
            *("amount_in_dispute", "dispute_type", "protocol_section", "reasons"),
            *("contact_name", "contact_email", "contact_phone", "timeline", "grants"),
        ]

    @extend_schema_field({"type": "string", "enum": Awaiting.values})
    def get_awaiting(self, dispute: Dispute) -> str:
        return dispute.awaiting if self._is_for_staff else awaiting_for_filer(dispute)

    def get_next(self, dispute: Dispute) -> str:
        return what_is_next(dispute, to_filer=not self._is_for_staff)

    def get_due(self, dispute: Dispute) -> date | None:
        task = staff_task(dispute, market_now()) if self._is_for_staff else None
        return task.due if task else dispute.reply_by

    @extend_schema_field(DisputeEventSerializer(many=True))
    def get_timeline(self, dispute: Dispute) -> Any:
        return DisputeEventSerializer(shown.events(dispute, self._reader), many=True).data

    @extend_schema_field(DisputeGrantSerializer(many=True))
    def get_grants(self, dispute: Dispute) -> Any:
        grants = shown.grants(dispute, self._reader, market_now())
        return DisputeGrantSerializer(grants, many=True).data

    @property
    def _reader(self) -> Any:
        return self.context["request"].user

    @property
    def _is_for_staff(self) -> bool:
        return bool(self._reader.sees_whole_market)


class PriceQuestionSerializer(serializers.ModelSerializer[PriceQuestion]):
    """A question about a price, and its answer."""

    asked_by = serializers.CharField()
    status = serializers.CharField(help_text="waiting or answered")
    price = serializers.FloatField(help_text="$/MWh, as it stood when questioned")
    case = serializers.SerializerMethodField(help_text="An asker sees it once it is announced")

    class Meta:
        model = PriceQuestion
        fields = [
            *("id", "company", "asked_by", "asked_at", "status", "price_kind", "point"),
            *("is_energy_weighted", "span_start", "span_end", "price", "question", "answer"),
            *("answered_at", "case"),
        ]

    def get_case(self, asked: PriceQuestion) -> int | None:
        case = shown.case_for(self.context["request"].user, asked.case)
        return case.number if case else None
