"""The rulebook over REST, and the methodologies and the ORDC's upkeep also as pages."""

from datetime import date, datetime
from typing import Any

from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from ercotmis.core.actions import id_number, page_with
from ercotmis.core.clock.reading import market_now
from ercotmis.core.lists import OpenListView
from ercotmis.core.rest import BadParameter, OpenView, listing, moment_in, only_parameters
from ercotmis.markets.realtime.designs import report_exists
from ercotmis.oversight.governance import actions, error_files, ordc, reports
from ercotmis.oversight.governance.methodologies import methodologies_for, reviews_due
from ercotmis.oversight.governance.models import Methodology
from ercotmis.people.participants.access import page_for
from ercotmis.people.participants.models import MARKET_ROLES, User
from ercotmis.rules.rulebook.in_force import TYPES, as_json, rulebook, rules_at
from ercotmis.rules.rulebook.models import RuleChange
from pricing import InvalidInput
from pricing.rules.market_time import operating_day, parse_day


class RuleSerializer(serializers.Serializer[Any]):
    """One parameter's value, and the day since which it has had it."""

    name = serializers.CharField()
    value = serializers.JSONField()
    since = serializers.DateField(allow_null=True)
    assumed = serializers.BooleanField(help_text="Not confirmed against ERCOT's text")


def _in_force(day: date, as_of: datetime | None) -> list[dict[str, Any]]:
    entries = rulebook(as_of=as_of).in_force(day)
    return [
        {
            "name": name,
            "value": as_json(entries[name].value),
            "since": entries[name].since if entries[name].since > date.min else None,
            "assumed": entries[name].assumed,
        }
        for name in TYPES
    ]


class RulesInForce(OpenView):
    """Lists every parameter of the rulebook."""

    @extend_schema(
        summary="List the rulebook's values on an Operating Day",
        parameters=[
            OpenApiParameter("day", description="Default: today, or the day of `as_of`."),
            OpenApiParameter("as_of", description="Leaves out changes made after this time."),
        ],
        responses=listing(RuleSerializer),
    )
    def get(self, request: Request) -> Response:
        asked = only_parameters(request.query_params, ["day", "as_of"])
        as_of = moment_in(asked, "as_of")
        written = asked.get("day")
        try:
            day = operating_day(as_of or market_now()) if written is None else parse_day(written)
        except InvalidInput as error:
            raise BadParameter("day", str(error)) from None
        return Response({"results": RuleSerializer(_in_force(day, as_of), many=True).data})


class RuleChanges(OpenListView):
    """Lists the changes that have been made to the rulebook."""

    summary = "List changes to the rulebook"
    serializer_class = actions.RuleChangeSerializer

    def rows(self, request: Request) -> QuerySet[RuleChange]:
        return RuleChange.objects.all()


class Methodologies(OpenListView):
    """Lists the methodologies that you may see."""

    summary = "List approved methodologies, and for staff the others too"
    serializer_class = actions.MethodologySerializer

    def rows(self, request: Request) -> QuerySet[Methodology]:
        return methodologies_for(request.user)


def methodology_page(request: HttpRequest, id: str) -> HttpResponse:
    """Show a methodology, with the form for its next step."""
    context = {"methodology": get_object_or_404(methodologies_for(request.user), pk=id_number(id))}
    offered = [actions.REVIEW, actions.DECIDE]
    return page_with(request, "governance/methodology.html", offered, context)


@page_for(MARKET_ROLES)
def ordc_page(request: HttpRequest, user: User) -> HttpResponse:
    """Show staff each season's fit so far, and the reviews that are due."""
    now = market_now()
    context = {
        "seasons": ordc.estimates(now),
        "reviews": reviews_due(),
        "today": operating_day(now),
        "is_in_use": report_exists(reports.CURVES, rules_at(now)),
    }
    offered = [actions.UPLOAD_ERRORS, actions.CHECK_YEAR]
    return page_with(request, "governance/ordc.html", offered, context)


@page_for(MARKET_ROLES)
def reserve_errors_template(request: HttpRequest, user: User) -> HttpResponse:
    """Give the file in which to upload reserve errors."""
    return error_files.errors_template(market_now())
