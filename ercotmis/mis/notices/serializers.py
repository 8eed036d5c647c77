"""Notices, Hotline calls, fuel requests and subscriptions as the API gives them."""

from rest_framework import serializers

from ercotmis.core.clock.reading import market_now
from ercotmis.mis.notices.models import FuelRequest, HotlineCall, Notice


class NoticeSerializer(serializers.ModelSerializer[Notice]):
    """A notice."""

    active = serializers.BooleanField(source="is_active")

    class Meta:
        model = Notice
        exclude = ["sequence", "issued_by"]


class HotlineCallSerializer(serializers.ModelSerializer[HotlineCall]):
    """A Hotline call."""

    by = serializers.CharField()

    class Meta:
        model = HotlineCall
        fields = ["at", "by", "called", "message"]


class FuelRequestSerializer(serializers.ModelSerializer[FuelRequest]):
    """A request for fuel information, with any answer."""

    notice = serializers.CharField(source="notice.id")
    state = serializers.SerializerMethodField(
        help_text="waiting, overdue, answered, withdrawn, expired, or cancelled with its notice"
    )

    class Meta:
        model = FuelRequest
        fields = [
            *("id", "notice", "qse", "question", "first_day", "last_day"),
            *("requested_at", "due_at", "answer", "answered_at", "state"),
        ]

    def get_state(self, request: FuelRequest) -> str:
        return request.state(market_now()).value


class SubscriptionSerializer(serializers.Serializer[object]):
    """Where you get notices."""

    email = serializers.EmailField(required=False, allow_blank=True, max_length=254)
    refusal = serializers.CharField(
        required=False, help_text="The mail server's words, if it refused the last email"
    )


class FuelRequestsMadeSerializer(serializers.Serializer[object]):
    """The requests that were sent, one for each QSE."""

    results = FuelRequestSerializer(many=True)
