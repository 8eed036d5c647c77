"""Cases as the public sees them, and as staff do."""

from typing import Any

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from ercotmis.core.clock.reading import market_now
from ercotmis.mis.notices.serializers import NoticeSerializer
from ercotmis.oversight.corrections.cases import unissued_notice
from ercotmis.oversight.corrections.correctors import why_stale
from ercotmis.oversight.corrections.deadlines import next_deadline
from ercotmis.oversight.corrections.dollars.resettling import resettlements_of
from ercotmis.oversight.corrections.dollars.serializers import (
    CarrierSerializer,
    CorrectionEffectSerializer,
)
from ercotmis.oversight.corrections.drafts import is_outdated
from ercotmis.oversight.corrections.models import Case, Event, Flag, Proposal


class EventSerializer(serializers.ModelSerializer[Event]):
    """A public event of a case."""

    notice = serializers.CharField(source="notice.id", allow_null=True)

    class Meta:
        model = Event
        fields = ["at", "what", "notice"]


class StaffEventSerializer(EventSerializer):
    """Any event of a case, with who caused it."""

    actor = serializers.CharField(allow_null=True)

    class Meta(EventSerializer.Meta):
        fields = [*EventSerializer.Meta.fields, "actor", "staff_note"]


class CaseSerializer(serializers.ModelSerializer[Case]):
    """An announced case."""

    status = serializers.CharField()
    final_at = serializers.DateTimeField()
    board_notice_ends = serializers.DateTimeField(allow_null=True)
    timeline = EventSerializer(source="public_events", many=True)

    class Meta:
        model = Case
        fields = [
            *("id", "price_kind", "span_start", "span_end", "status", "ground", "cause", "path"),
            *("reference", "finding", "final_at", "board_notice_ends", "timeline"),
        ]


class PreviewSerializer(serializers.ModelSerializer[Proposal]):
    """A proposal, and what it would change."""

    token = serializers.CharField(help_text="Give this as `preview` to edit, approve or decide.")
    author = serializers.CharField()
    stale = serializers.SerializerMethodField()
    notice = serializers.SerializerMethodField()
    notice_outdated = serializers.SerializerMethodField(
        help_text="Its wording was edited before the figures or the authority changed."
    )
    effect = CorrectionEffectSerializer(allow_null=True)
    has_older_estimate = serializers.BooleanField(
        help_text="It predates statements: it has no `effect`, and the dollars of its `impact`"
        " ignore DAM positions and shared charges."
    )
    resettlements = serializers.SerializerMethodField()

    class Meta:
        model = Proposal
        fields = [
            "token",
            "author",
            "method",
            "fixes",
            "prepared_at",
            "problem",
            "stale",
            "impact",
            "notice",
            "notice_outdated",
            "effect",
            "has_older_estimate",
            "resettlements",
        ]

    def get_stale(self, proposal: Proposal) -> bool:
        return bool(why_stale(proposal))

    def get_notice_outdated(self, proposal: Proposal) -> bool:
        return is_outdated(proposal)

    @extend_schema_field(CarrierSerializer(many=True))
    def get_resettlements(self, proposal: Proposal) -> Any:
        return CarrierSerializer(resettlements_of(proposal, market_now()), many=True).data

    @extend_schema_field(NoticeSerializer(allow_null=True))
    def get_notice(self, proposal: Proposal) -> Any:
        notice = unissued_notice(proposal, market_now())
        return notice and NoticeSerializer(notice).data


class StaffCaseSerializer(CaseSerializer):
    """A case, with its notes, its deadline and its preview."""

    timeline = StaffEventSerializer(source="events", many=True)
    preview = PreviewSerializer(source="proposal", allow_null=True)
    seconds_left = serializers.SerializerMethodField()

    class Meta(CaseSerializer.Meta):
        fields = [*CaseSerializer.Meta.fields, "staff_notes", "seconds_left", "preview"]

    def get_seconds_left(self, case: Case) -> int | None:
        now = market_now()
        deadline = next_deadline(case, now)
        return int((deadline[1] - now).total_seconds()) if deadline else None


class FlagSerializer(serializers.ModelSerializer[Flag]):
    """A price that the monitor has questioned."""

    class Meta:
        model = Flag
        fields = ["id", "price_kind", "timestamp", "check_failed", "detail", "case", "dismissed_at"]
