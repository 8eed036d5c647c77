"""Studies and their results as the API gives them."""

from collections.abc import Callable
from typing import Any

import polars as pl
from drf_spectacular.utils import extend_schema_field, inline_serializer
from rest_framework import serializers

from ercotmis.studies.changes.reading import changes_as_json
from ercotmis.studies.findings import TABLE_NAMES, StudyFindings
from ercotmis.studies.question import StudyMode
from ercotmis.studies.requests.access import changes_for, failure_for, is_insider
from ercotmis.studies.requests.models import Study
from ercotmis.studies.requests.totals import TOTAL_SCHEMA

MODES = [(mode.value, mode.label) for mode in StudyMode]

_Field = serializers.Field[Any, Any, Any, Any]


def span_fields(field: Callable[[], _Field]) -> dict[str, _Field]:
    """Make `from` and `to`, the first of which cannot be declared as other fields are."""
    return {"from": field(), "to": field()}


class StudySerializer(serializers.ModelSerializer[Study]):
    """A study and its progress."""

    id = serializers.CharField(source="public_id")
    owner = serializers.SerializerMethodField(help_text="Null to the public")
    mode = serializers.ChoiceField(MODES, source="question.mode")
    dam = serializers.BooleanField(source="question.clears_dam")
    lacks_a_worker = serializers.BooleanField(
        help_text="It is waiting, and no study worker is running"
    )
    failure = serializers.SerializerMethodField()
    notice = serializers.CharField(
        source="notice.id", allow_null=True, help_text="With which it was published"
    )

    class Meta:
        model = Study
        fields = [
            *("id", "title", "owner", "company", "mode", "dam"),
            *("state", "pieces_done", "piece_count", "lacks_a_worker", "failure"),
            *("asked_at", "started_at", "finished_at", "notice"),
        ]

    def get_fields(self) -> dict[str, Any]:
        span = {
            "from": serializers.DateTimeField(source="question.start"),
            "to": serializers.DateTimeField(source="question.end"),
        }
        return super().get_fields() | span

    def get_owner(self, study: Study) -> str | None:
        return study.owner.username if is_insider(study, self.reader) else None

    def get_failure(self, study: Study) -> str:
        return failure_for(study, self.reader)

    @property
    def reader(self) -> object:
        return self.context["request"].user


class StudyDetailSerializer(StudySerializer):
    """A study, its progress and its changes."""

    changes = serializers.SerializerMethodField(help_text="As in a change file")

    class Meta(StudySerializer.Meta):
        fields = [*StudySerializer.Meta.fields, "changes"]

    @extend_schema_field(serializers.ListField(child=serializers.DictField()))
    def get_changes(self, study: Study) -> list[Any]:
        return changes_as_json(changes_for(study, self.reader))


class DeletedStudySerializer(serializers.Serializer[Any]):
    """The study that was deleted."""

    id = serializers.CharField()


def _rows_of(name: str, schema: pl.Schema) -> _Field:
    """Describe a table for OpenAPI, from its own columns."""

    def field(kind: pl.DataType) -> _Field:
        if kind.is_temporal():
            return serializers.DateTimeField()
        if kind.is_integer():
            return serializers.IntegerField()
        is_figure = kind.is_numeric()
        return (serializers.FloatField if is_figure else serializers.CharField)(allow_null=True)

    row_name = f"Studied{name.title().replace('_', '')}Row"
    columns = {column: field(kind) for column, kind in schema.items()}
    rows: _Field = inline_serializer(row_name, columns, many=True, required=False)
    return rows


def _sentences() -> _Field:
    return serializers.ListField(child=serializers.CharField())


RESULT_SHAPE = inline_serializer(
    "StudyResults",
    {
        **span_fields(serializers.DateTimeField),
        "mode": serializers.ChoiceField(MODES),
        "dam": serializers.BooleanField(),
        "changes": serializers.ListField(child=serializers.DictField()),
        "runs_solved": serializers.IntegerField(),
        "remarks": _sentences(),
        "cannot_know": _sentences(),
        **{name: _rows_of(name, getattr(StudyFindings(), name).schema) for name in TABLE_NAMES},
        "totals": _rows_of("totals", TOTAL_SCHEMA),
    },
)
COMPARISON_SHAPE = inline_serializer(
    "StudiesCompared",
    {
        "first": serializers.CharField(),
        "second": serializers.CharField(),
        "cautions": _sentences(),
        **{
            name: serializers.ListField(child=serializers.DictField(), required=False)
            for name in (*TABLE_NAMES, "totals")
        },
    },
)
