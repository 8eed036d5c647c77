from rest_framework import serializers

from ercotmis.notices.models import FuelRequest, HotlineCall, Notice


class NoticeSerializer(serializers.ModelSerializer[Notice]):
    active = serializers.BooleanField(source="is_active")

    class Meta:
        model = Notice
        exclude = ["sequence", "issued_by"]


class HotlineCallSerializer(serializers.ModelSerializer[HotlineCall]):
    by = serializers.CharField()

    class Meta:
        model = HotlineCall
        fields = ["at", "by", "called", "message"]


class FuelRequestSerializer(serializers.ModelSerializer[FuelRequest]):
    notice = serializers.CharField(source="notice.id")

    class Meta:
        model = FuelRequest
        fields = [
            *("id", "notice", "qse", "question", "first_day", "last_day"),
            *("requested_at", "due_at", "answer", "answered_at"),
        ]


class FuelRequestsMadeSerializer(serializers.Serializer[object]):
    results = FuelRequestSerializer(many=True)
