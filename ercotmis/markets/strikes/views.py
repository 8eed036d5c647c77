"""Where staff find an entry, and operators strike it."""

from datetime import datetime
from typing import Any

from django.core.paginator import Paginator
from django.db.models import Q, QuerySet
from django.http import HttpRequest, HttpResponse, QueryDict
from django.utils import timezone
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from ercotmis.core.actions import Action, by_number, page_with
from ercotmis.core.fields import Fields
from ercotmis.core.rest import PAGE_PARAMETERS, listing, paged
from ercotmis.markets.inputs.entries import Item
from ercotmis.markets.inputs.models import Entry, EntryKind
from ercotmis.markets.strikes.striking import owner_of, strike
from ercotmis.people.participants.access import page_for, signed_in
from ercotmis.people.participants.audit_trail import record_certified_read
from ercotmis.people.participants.models import MARKET_ROLES, Role, User
from pricing import InvalidInput

_PER_PAGE = 25
_FILTERS = ("qse", "resource", "kind")


class StoredEntrySerializer(serializers.ModelSerializer[Entry]):
    qse = serializers.SerializerMethodField()
    receipt = serializers.UUIDField(source="submission_id", allow_null=True)
    values = serializers.SerializerMethodField(help_text="Under the names they were submitted with")
    struck_at = serializers.DateTimeField(source="strike.struck_at", allow_null=True)
    struck_by = serializers.CharField(
        source="strike.struck_by", allow_null=True, help_text="Null if a run set it aside"
    )
    reason = serializers.CharField(source="strike.reason", allow_null=True)

    class Meta:
        model = Entry
        fields = [
            *("id", "qse", "receipt", "submitted_at", "resource", "kind", "starts_at", "ends_at"),
            *("values", "struck_at", "struck_by", "reason"),
        ]

    def get_qse(self, entry: Entry) -> str:
        return owner_of(entry)

    def get_values(self, entry: Entry) -> dict[str, Any]:
        return Item.of(entry).fields


class StrikeFields(Fields):
    reason = serializers.CharField(max_length=500, help_text="Its owner will read this")
    with_like_entries = serializers.BooleanField(
        label="With like entries",
        required=False,
        help_text="Those on its receipt with the same kind, and the same Resource or point",
        style={"input_type": "checkbox"},
    )


STRIKE = Action(
    name="strike-entry",
    title="Strike",
    about="No later run counts it. Awards that it has already won stand.",
    roles=[Role.OPERATOR],
    fields=StrikeFields,
    subject=by_number(Entry),
    perform=strike,
    shown_as=StoredEntrySerializer,
    done="Struck, and its owner has been told.",
)


class Entries(APIView):
    @extend_schema(
        summary="List the entries that have not ended, newest first (staff)",
        parameters=[*map(OpenApiParameter, _FILTERS), *PAGE_PARAMETERS],
        responses=listing(StoredEntrySerializer),
    )
    def get(self, request: Request) -> Response:
        user, filters = signed_in(request, MARKET_ROLES), _filters(request.query_params)
        if filters["kind"] and filters["kind"] not in EntryKind.values:
            raise InvalidInput(f"kind: it must be one of {', '.join(EntryKind.values)}.")
        found = _unended(user, timezone.now(), **filters)
        return paged(request, found, StoredEntrySerializer, _FILTERS)


@page_for(MARKET_ROLES)
def entries_page(request: HttpRequest, user: User) -> HttpResponse:
    filters = _filters(request.GET)
    found = _unended(user, timezone.now(), **filters)
    page = Paginator(found, _PER_PAGE).get_page(request.GET.get("page"))
    context = {
        "page": page,
        "rows": [(entry, owner_of(entry), Item.of(entry)) for entry in page],
        "filters": filters,
        "kinds": EntryKind.choices,
    }
    return page_with(request, "strikes/entries.html", [STRIKE], context)


def _filters(parameters: QueryDict) -> dict[str, str]:
    return {name: str(parameters.get(name, "")).replace("\0", "").strip() for name in _FILTERS}


def _unended(user: User, now: datetime, *, qse: str, resource: str, kind: str) -> QuerySet[Entry]:
    record_certified_read(user, "entries")
    # Naming every kind lets the database use its index of kinds and ends.
    wanted = Q(kind__in=[kind] if kind else EntryKind.values, ends_at__gt=now)
    if qse:
        wanted &= Q(submission__qse__code__iexact=qse)
    if resource:
        wanted &= Q(resource__iexact=resource)
    found = Entry.objects.filter(wanted).exclude(document=b"")
    return found.select_related("submission", "strike__struck_by").order_by("-pk")
