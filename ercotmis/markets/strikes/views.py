"""Where staff find an entry, and operators strike it."""

from datetime import datetime
from typing import Any

from django.core.exceptions import ValidationError
from django.core.paginator import Paginator
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django_filters import FilterSet
from rest_framework import serializers
from rest_framework.request import Request

from ercotmis.core.actions import Action, by_number, page_with
from ercotmis.core.bad_choices import showing_bad_choices
from ercotmis.core.clock.reading import market_now
from ercotmis.core.fields import Fields
from ercotmis.core.lists import ListView, TextFilter, filtered_rows
from ercotmis.core.names import did_you_mean, known_as
from ercotmis.core.rest import BadParameter
from ercotmis.markets.inputs.entries import Item
from ercotmis.markets.inputs.models import Entry, EntryKind
from ercotmis.markets.strikes.striking import owner_of, strike, what_a_strike_does
from ercotmis.people.participants.access import page_for, signed_in
from ercotmis.people.participants.audit_trail import record_certified_read
from ercotmis.people.participants.models import MARKET_ROLES, Participant, Role, User

_PER_PAGE = 25


class StoredEntrySerializer(serializers.ModelSerializer[Entry]):
    """An entry, with its owner and any strike."""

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
    """Why an entry is struck, and whether its like go with it."""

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
    confirm=what_a_strike_does,
    shown_as=StoredEntrySerializer,
    done="Struck, and its owner has been told.",
)


def _require_entry_kind(kind: str) -> None:
    if kind not in EntryKind.values:
        raise ValidationError(f"it must be one of {', '.join(EntryKind.values)}.")


class EntryFilters(FilterSet):
    """Finds entries by their QSE, their Resource or point, and their kind."""

    qse = TextFilter("submission__qse__code", "iexact")
    resource = TextFilter(lookup_expr="iexact")
    kind = TextFilter(validators=[_require_entry_kind])


class Entries(ListView):
    """Lists every QSE's offers, bids and plans that have not ended."""

    summary = "List the entries that have not ended, newest first (staff)"
    serializer_class = StoredEntrySerializer
    filterset_class = EntryFilters

    def rows(self, request: Request) -> QuerySet[Entry]:
        return _unended(signed_in(request, MARKET_ROLES), market_now())


@page_for(MARKET_ROLES)
@showing_bad_choices
def entries_page(request: HttpRequest, user: User) -> HttpResponse:
    """Let staff search the entries that have not ended, and operators strike one."""
    unended = _unended(user, market_now())
    filters = EntryFilters(request.GET, unended)
    entries = filtered_rows(filters)
    chosen = filters.form.cleaned_data
    if request.method != "POST" and not entries.exists():
        _refuse_slips(chosen, unended)
    page = Paginator(entries, _PER_PAGE).get_page(request.GET.get("page"))
    context = {
        "page": page,
        "rows": [(entry, owner_of(entry), Item.of(entry)) for entry in page],
        "filters": chosen,
        "kinds": [("", "Any"), *EntryKind.choices],
    }
    return page_with(request, "strikes/entries.html", [STRIKE], context)


def _refuse_slips(chosen: dict[str, str], unended: QuerySet[Entry]) -> None:
    """An empty list under a mistyped name would read as "there is nothing to strike"."""
    qse, resource = chosen["qse"], chosen["resource"]
    qses = list(Participant.objects.values_list("code", flat=True))
    if qse and not known_as(qse, qses):
        raise BadParameter("qse", f"No QSE is called {qse!r}.{did_you_mean(qse, qses)}")
    if resource and not unended.filter(resource__iexact=resource).exists():
        names = list(unended.order_by().values_list("resource", flat=True).distinct())
        problem = f"No current entry is about {resource!r}."
        raise BadParameter("resource", problem + did_you_mean(resource, names))


def _unended(user: User, now: datetime) -> QuerySet[Entry]:
    record_certified_read(user, "entries")
    # Naming every kind lets the database use its index of kinds and ends.
    entries = Entry.objects.filter(kind__in=EntryKind.values, ends_at__gt=now).exclude(document=b"")
    return entries.select_related("submission", "strike__struck_by").order_by("-pk")
