"""Reports and postings as the API describes them."""

from datetime import date

from rest_framework import serializers
from rest_framework.reverse import reverse

from ercotmis.mis.postings.catalogue import Area, Report
from ercotmis.mis.postings.columns import Column
from ercotmis.mis.postings.eras import Era
from ercotmis.mis.postings.models import Posting


class ColumnSerializer(serializers.Serializer[Column]):
    """One column of a report."""

    name = serializers.CharField()
    csv_name = serializers.CharField()
    type = serializers.CharField(source="kind")
    unit = serializers.CharField()
    decimals = serializers.IntegerField()
    description = serializers.CharField(source="about")


class LayoutSerializer(serializers.Serializer[Era]):
    """The columns that a report's files have under one design, from one day."""

    design = serializers.CharField()
    since = serializers.SerializerMethodField(help_text="Null: from the design's first day")
    columns = ColumnSerializer(many=True)

    def get_since(self, era: Era) -> date | None:
        return era.since if era.since > date.min else None


class ReportSerializer(serializers.Serializer[Report]):
    """A report in the catalogue."""

    id = serializers.CharField()
    title = serializers.CharField()
    area = serializers.ChoiceField(Area.choices)
    description = serializers.CharField(source="about")
    cadence = serializers.CharField()
    protocol_section = serializers.CharField()
    ercot_type_id = serializers.IntegerField(allow_null=True)
    key = serializers.ListField(source="row_key", child=serializers.CharField())
    location = serializers.CharField(source="location.name", allow_null=True)
    columns = ColumnSerializer(many=True)
    designs = serializers.ListField(child=serializers.CharField(), help_text="Those that have it")
    later_layouts = LayoutSerializer(source="eras", many=True)
    rows_url = serializers.SerializerMethodField()

    def get_rows_url(self, report: Report) -> str:
        return reverse("api-report-rows", [report.id], request=self.context["request"])


class PostingSerializer(serializers.ModelSerializer[Posting]):
    """A posting, without its rows."""

    rows_url = serializers.SerializerMethodField()

    class Meta:
        model = Posting
        fields = [
            *("id", "report", "area", "owner", "operating_day", "span_start", "span_end"),
            *("posted_at", "origin", "held", "notice", "row_count", "sha256", "rows_url"),
        ]

    def get_rows_url(self, posting: Posting) -> str:
        return reverse("api-posting-rows", [posting.id], request=self.context["request"])
