"""How statements and days are written in JSON."""

from datetime import datetime
from typing import Any

from rest_framework import serializers

from ercotmis.dashboard.focus import as_parameter
from ercotmis.dashboard.statements.days import DayStanding
from ercotmis.settlement.statements.models import Statement

SIGN_HELP = "Dollars. Negative is paid to the participant, and positive is charged"


def dollars_by_charge(**options: Any) -> serializers.DictField:
    """Declare a field of amounts by charge type."""
    return serializers.DictField(child=serializers.FloatField(), **options)


class StatementSerializer(serializers.ModelSerializer[Statement]):
    """One recipient's DAM or real-time statement for a day, or an estimate of it."""

    day = serializers.DateField(source="run.day")
    participant = serializers.CharField(source="recipient_id")
    kind = serializers.CharField(source="run.kind", help_text="dam or real-time")
    run = serializers.CharField(
        source="run.run", help_text="estimate, dam, initial, final, true-up or resettlement"
    )
    title = serializers.CharField(source="run.title")
    version = serializers.IntegerField(source="run.version", help_text="0 for an estimate")
    is_latest = serializers.BooleanField()
    posted_at = serializers.DateTimeField(source="run.posted_at")
    settled_until = serializers.DateTimeField(source="run.settled_until")
    total = serializers.FloatField(help_text=SIGN_HELP)
    change = serializers.FloatField(allow_null=True, help_text="Since the statement issued before")
    by_charge = dollars_by_charge()
    change_by_charge = dollars_by_charge()
    gaps = serializers.SerializerMethodField(help_text="The start of each hour that is left out")
    notice = serializers.CharField(source="run.notice.id", allow_null=True)
    lines = serializers.HyperlinkedIdentityField("api-statement-lines", lookup_field="id")

    class Meta:
        model = Statement
        fields = [
            *("id", "day", "participant", "kind", "run", "title", "version", "is_latest"),
            *("posted_at", "settled_until", "total", "change", "by_charge", "change_by_charge"),
            *("line_count", "estimated_line_count", "gaps", "notice", "lines", "page"),
        ]

    def get_gaps(self, statement: Statement) -> list[str]:
        return [as_parameter(datetime.fromisoformat(gap["hour"])) for gap in statement.run.gaps]


class LeftOutHoursSerializer(serializers.Serializer[Any]):
    """Hours that a statement has no amounts for, since a price is missing."""

    kind = serializers.CharField()
    hours = serializers.ListField(child=serializers.DateTimeField())


class ComingStatementSerializer(serializers.Serializer[Any]):
    """A statement that is still to be issued."""

    kind = serializers.CharField()
    run = serializers.CharField()
    due_at = serializers.DateTimeField()


class DayStandingSerializer(serializers.Serializer[DayStanding]):
    """An Operating Day's newest statements, added up."""

    day = serializers.DateField()
    status = serializers.SerializerMethodField(help_text="The newest run, by kind of statement")
    is_estimate = serializers.BooleanField()
    is_resettled = serializers.BooleanField()
    total = serializers.FloatField(help_text=SIGN_HELP)
    by_charge = dollars_by_charge()
    estimated_line_count = serializers.IntegerField(source="estimated_lines")
    gaps = LeftOutHoursSerializer(many=True)
    to_come = ComingStatementSerializer(many=True)

    def get_status(self, standing: DayStanding) -> dict[str, str]:
        return {run.kind: run.run for run in standing.runs}
