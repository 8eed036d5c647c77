"""QSEs' limits and Resources' capacities, as a page and over REST."""

from datetime import datetime
from typing import Any

from django.core.paginator import Paginator
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from ercotmis.core.actions import Action, Shortfall, page_with
from ercotmis.core.clock.reading import market_now
from ercotmis.core.fields import WHEN, Fields, MomentField
from ercotmis.core.lists import ListView
from ercotmis.core.rest import listing, only_parameters
from ercotmis.markets.inputs.capacity import Capacities, Registered
from ercotmis.markets.inputs.choices import AnyCaseChoice
from ercotmis.markets.inputs.limits import Limit, change_limit, company_named, limit_of
from ercotmis.markets.inputs.models import LimitChange, LimitKind
from ercotmis.markets.inputs.registrations import generators_at, loads_at
from ercotmis.people.participants.access import page_for, signed_in
from ercotmis.people.participants.audit_trail import record_certified_read
from ercotmis.people.participants.models import Participant, Role, User
from pricing.rules.market_time import in_words

_MOST_VALUE = 10_000_000
_CHANGES_PER_PAGE = 25


class LimitSerializer(serializers.Serializer[Limit]):
    """One of a QSE's limits, beside its default."""

    qse = serializers.CharField()
    limit = serializers.ChoiceField(LimitKind.choices)
    value = serializers.IntegerField()
    default = serializers.IntegerField()
    is_default = serializers.BooleanField()


class LimitChangeSerializer(serializers.ModelSerializer[LimitChange]):
    """An operator's change to a limit."""

    set_by = serializers.CharField()

    class Meta:
        model = LimitChange
        fields = ["id", "qse", "limit", "value", "starts_at", "reason", "set_by", "set_at"]


class LimitFields(Fields):
    """Which QSE's limit to change, to what, and from when."""

    qse = serializers.CharField(label="QSE", max_length=64, style={"list": "qses"})
    limit = AnyCaseChoice(LimitKind.choices)
    value = serializers.IntegerField(
        required=False,
        allow_null=True,
        min_value=0,
        max_value=_MOST_VALUE,
        help_text="Empty for the default",
    )
    starts_at = MomentField(label="From", required=False, help_text=f"{WHEN}. Empty for now")
    reason = serializers.CharField(max_length=500, help_text="The QSE can read it")


def _before_change(
    actor: User, now: datetime, *, qse: str, limit: str, value: int | None = None, **terms: Any
) -> str | None:
    """A lower limit can shut a QSE out of a DAM, so the operator is asked."""
    present = limit_of(company_named(qse), LimitKind(limit), Capacities(now))
    new_value = present.default if value is None else value
    if new_value >= present.value:
        return None
    return (
        f"{present.qse}'s limit on “{present.limit.label}” falls from {present.value:,} to"
        f" {new_value:,} for each hour. What stands is kept, and anything over it will be refused."
    )


def _after_change(change: LimitChange) -> str:
    others = LimitChange.objects.filter(qse=change.qse_id, limit=change.limit).exclude(pk=change.pk)
    earlier = others.filter(starts_at__lte=change.starts_at).order_by("starts_at", "pk")
    amount = "its default" if change.value is None else f"{change.value:,}"
    limit = f"{change.qse_id}'s limit on “{change.get_limit_display()}”"
    if earlier.values_list("value", flat=True).last() == change.value:
        return Shortfall(f"Nothing changed: {limit} was already {amount}.")
    return f"{limit} is {amount} from {in_words(change.starts_at)}."


CHANGE = Action(
    name="change-limit",
    title="Change a limit",
    about="It applies to what the QSE submits from then on. What already stands is not touched.",
    roles=[Role.OPERATOR],
    fields=LimitFields,
    perform=change_limit,
    shown_as=LimitChangeSerializer,
    confirm=_before_change,
    done=_after_change,
)


class LimitsInForce(APIView):
    """Lists the limits on what may be submitted."""

    @extend_schema(
        summary="List the limits in force: your QSE's, or for staff every QSE's",
        responses=listing(LimitSerializer),
    )
    def get(self, request: Request) -> Response:
        only_parameters(request.query_params, ())
        by_qse = _limits_for(signed_in(request), Capacities(market_now()))
        shown = [LimitSerializer(each).data for own in by_qse.values() for each in own]
        return Response({"count": len(shown), "next": None, "results": shown})


class LimitChanges(ListView):
    """Lists the changes to your QSE's limits, or for staff to every QSE's."""

    summary = "List changes to limits, newest first"
    serializer_class = LimitChangeSerializer

    def rows(self, request: Request) -> QuerySet[LimitChange]:
        user = signed_in(request)
        record_certified_read(user, "changes to QSEs' limits")
        return _changes_for(user)


@page_for()
def limits_page(request: HttpRequest, user: User) -> HttpResponse:
    """Show the limits, their changes, and the capacity that each Resource is held to."""
    now = market_now()
    capacities = Capacities(now)
    changes = Paginator(_changes_for(user), _CHANGES_PER_PAGE)
    context = {
        "kinds": LimitKind.labels,
        "limits": _limits_for(user, capacities),
        "page": changes.get_page(request.GET.get("page")),
        "resources": _resources_for(user, capacities, now),
    }
    return page_with(request, "intake/limits.html", [CHANGE], context)


def _limits_for(user: User, capacities: Capacities) -> dict[str, list[Limit]]:
    record_certified_read(user, "QSEs' limits")
    companies = Participant.objects.order_by("code")
    if not user.sees_whole_market:
        companies = companies.filter(code=user.participant_id)
    return {
        each.code: [limit_of(each.code, kind, capacities) for kind in LimitKind]
        for each in companies
    }


def _changes_for(user: User) -> QuerySet[LimitChange]:
    changes = LimitChange.objects.select_related("set_by")
    return changes if user.sees_whole_market else changes.filter(qse=user.participant_id)


def _resources_for(user: User, capacities: Capacities, now: datetime) -> list[dict[str, Any]]:
    everyone: dict[str, Registered] = {**generators_at(now), **loads_at(now)}
    return [
        {"name": name, "qse": each.qse_id, "capacity": capacities.of(each)}
        for name, each in sorted(everyone.items())
        if user.sees_whole_market or each.qse_id == user.participant_id
    ]
