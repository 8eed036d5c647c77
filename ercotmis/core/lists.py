"""Routes that list database rows, paged by Django REST framework and filtered by django-filter.

Both libraries overlook a bad parameter where this API refuses it, so the classes here make them
strict. They also keep the API's own envelope and OpenAPI names.
"""

from abc import ABC, abstractmethod
from collections.abc import Collection
from typing import Any, cast

from django import forms
from django.core.paginator import Paginator
from django.db.models import QuerySet
from django_filters import CharFilter, ChoiceFilter, FilterSet
from django_filters.rest_framework import DjangoFilterBackend
from drf_spectacular.openapi import AutoSchema
from drf_spectacular.utils import extend_schema_field
from rest_framework.generics import ListAPIView
from rest_framework.metadata import SimpleMetadata
from rest_framework.pagination import PageNumberPagination
from rest_framework.request import Request
from rest_framework.response import Response

from ercotmis.core.rest import BadParameter, only_parameters, whole_number

_PAGE_PARAMETERS = ("page", "page_size")
_DEFAULT_PAGE_SIZE = 100
_LARGEST_PAGE_SIZE = 1000
_LAST_PAGE_NUMBER = 1_000_000


class _EndlessPaginator(Paginator[Any]):
    """A paginator whose pages past the last row are empty, where Django's are missing."""

    def validate_number(self, number: Any) -> int:
        return int(number)


class _NumberedPages(PageNumberPagination):
    """Pages chosen by `page` and `page_size`, and answered as `count`, `next` and `results`."""

    django_paginator_class = _EndlessPaginator
    page_size_query_param = "page_size"

    def get_page_size(self, request: Request) -> int:
        return _number(request, "page_size", default=_DEFAULT_PAGE_SIZE, most=_LARGEST_PAGE_SIZE)

    def get_page_number(self, request: Request, paginator: Paginator[Any]) -> int:
        return _number(request, "page", default=1, most=_LAST_PAGE_NUMBER)

    def get_paginated_response(self, data: Any) -> Response:
        response = super().get_paginated_response(data)
        del response.data["previous"]
        return response

    def get_paginated_response_schema(self, schema: dict[str, Any]) -> dict[str, Any]:
        return {
            "type": "object",
            "properties": {
                "count": {"type": "integer"},
                "next": {"type": "string", "format": "uri", "nullable": True},
                "results": schema,
            },
            "required": ["results"],
        }


def _number(request: Request, name: str, *, default: int, most: int) -> int:
    text = request.query_params.get(name, str(default))
    return whole_number({name: text.strip()}, name, default=default, most=most)


class _OneOfField(forms.ChoiceField):
    """A choice that may be left out, but not left empty."""

    def clean(self, value: str | None) -> str | None:
        if value is None or self.valid_value(value):
            return value
        choices = ", ".join(choice for choice, _label in cast(list[tuple[str, str]], self.choices))
        raise forms.ValidationError(f"{value!r} is not one of {choices}")


def one_of_filter(values: Collection[str], **options: Any) -> ChoiceFilter:
    """Make a filter that takes one of the values, and lists them when it is given another."""
    choice_filter = ChoiceFilter(choices=[(value, value) for value in values], **options)
    choice_filter.field_class = _OneOfField
    extend_schema_field({"type": "string", "enum": sorted(values)})(cast(Any, choice_filter))
    return choice_filter


class _TextField(forms.CharField):
    """Text to look for. NUL characters are dropped, since PostgreSQL cannot compare them."""

    def to_python(self, value: Any) -> str | None:
        return super().to_python(value and value.replace("\0", ""))


class TextFilter(CharFilter):
    """A filter by text that the user typed. Left empty, it keeps every row."""

    field_class = _TextField


def filtered_rows(filters: FilterSet) -> QuerySet[Any]:
    """Return the rows that pass the filters, or refuse the first filter with a bad value."""
    for name, problems in filters.errors.items():
        raise BadParameter(name, problems[0])
    rows: QuerySet[Any] = filters.qs
    return rows


class _StrictFilters(DjangoFilterBackend):
    """Applies a view's filters, and refuses a parameter that is unknown, repeated or bad."""

    def filter_queryset(self, request: Any, queryset: QuerySet[Any], view: Any) -> Any:
        filter_class = view.filterset_class
        filter_names = filter_class.base_filters if filter_class else ()
        parameters = only_parameters(request.query_params, [*filter_names, *_PAGE_PARAMETERS])
        if filter_class is None:
            return queryset
        return filtered_rows(filter_class(parameters, queryset))


class _ListSchema(AutoSchema):
    """Describes a list under the names that clients generated from the schema already use."""

    def get_summary(self) -> str:
        return self.view.summary  # type: ignore[attr-defined, no-any-return]

    def get_operation_id(self) -> str:
        default_id = super().get_operation_id().removesuffix("_list") + "_retrieve"
        return self.view.operation_id or default_id  # type: ignore[attr-defined]

    def get_paginated_name(self, serializer_name: str) -> str:
        return f"{serializer_name}Page"


class _PlainOptions(SimpleMetadata):
    """Answers OPTIONS without POST's fields, which would be taken from the list's serializer."""

    def determine_actions(self, request: Request, view: Any) -> dict[str, Any]:
        return {}


class ListView(ListAPIView[Any], ABC):
    """A list, given a page at a time."""

    # A subclass gives `summary`, `serializer_class` and `rows`, and may give `filterset_class`.
    # Its docstring is published in the OpenAPI schema.
    summary: str
    operation_id = ""  # needed where the route for one item would otherwise get the same id
    filterset_class: type[FilterSet] | None = None

    filter_backends = [_StrictFilters]
    pagination_class = _NumberedPages
    metadata_class = _PlainOptions
    schema = _ListSchema()

    @abstractmethod
    def rows(self, request: Request) -> QuerySet[Any]:
        """Check the user's role, and return every row that they may see, in order."""

    def get_queryset(self) -> QuerySet[Any]:
        # The schema needs only the model, and must not leave a read in the audit trail.
        if getattr(self, "swagger_fake_view", False):
            return QuerySet(self.serializer_class.Meta.model).none()  # type: ignore[union-attr]
        return self.rows(self.request)


class OpenListView(ListView):
    """A list that anyone may ask for. What comes back depends on who does."""

    permission_classes = []
