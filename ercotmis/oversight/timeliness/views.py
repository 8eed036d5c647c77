"""The posting status, as a page and over REST."""

from collections.abc import Mapping
from datetime import timedelta
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from ercotmis.core.bad_choices import bad_choices, showing_bad_choices
from ercotmis.core.clock.reading import market_now
from ercotmis.core.rest import (
    BadParameter,
    OpenView,
    listing,
    moment_in,
    only_parameters,
    time_range,
)
from ercotmis.oversight.timeliness.punctuality import Problem, ReportStatus, statuses
from pricing.rules.market_time import day_start

_SPAN = ("from", "to")
_LONGEST = timedelta(days=31, hours=1)


class ProblemSerializer(serializers.Serializer[Problem]):
    """One or more due times in a row at which a report was late, missing or held."""

    kind = serializers.CharField(help_text="late, missing or held")
    reason = serializers.CharField()
    first_due = serializers.DateTimeField()
    last_due = serializers.DateTimeField()
    count = serializers.IntegerField()
    longest_delay_seconds = serializers.IntegerField(allow_null=True)


class ReportStatusSerializer(serializers.Serializer[ReportStatus]):
    """How a report has kept to its schedule."""

    id = serializers.CharField(source="report.id")
    title = serializers.CharField(source="report.title")
    area = serializers.CharField(source="report.area")
    cadence = serializers.CharField(source="report.cadence")
    state = serializers.CharField(
        help_text="on_time, late, missing, held, as_needed, not_started or not_in_design"
    )
    last_posted = serializers.DateTimeField(allow_null=True)
    next_due = serializers.DateTimeField(allow_null=True)
    problems = ProblemSerializer(many=True)


def _statuses(parameters: Mapping[str, str]) -> list[ReportStatus]:
    now = market_now()
    start, end = time_range(parameters)
    end = end or (min(now, start + _LONGEST) if start else now)
    start = start or end - timedelta(hours=24)
    if end - start > _LONGEST:
        raise BadParameter("from", "the span is at most 31 days")
    return list(statuses(start, end, now))


class PostingStatus(OpenView):
    """Lists how each report has kept to its schedule."""

    @extend_schema(
        summary="Each report's due time, last posting, and late or missing intervals",
        parameters=[
            OpenApiParameter(name, description="Default: the last 24 hours.") for name in _SPAN
        ],
        responses=listing(ReportStatusSerializer),
    )
    def get(self, request: Request) -> Response:
        found = _statuses(only_parameters(request.query_params, _SPAN))
        return Response({"results": [ReportStatusSerializer(each).data for each in found]})


@showing_bad_choices
def status_page(request: HttpRequest) -> HttpResponse:
    """Show each report's state, and each problem once, with the reports that it touched."""
    typed = {name: request.GET.get(name, "").strip() for name in _SPAN}
    chosen = {name: text for name, text in typed.items() if text}
    day = request.GET.get("day", "").strip()  # which a link from a price page brings
    if day and not chosen and not bad_choices(request):
        moment_in({"day": day}, "day", day_start)
        chosen = {"from": day, "to": day}
    context: dict[str, Any] = {"chosen": chosen}
    found = [] if bad_choices(request) else _statuses(chosen)
    context["statuses"] = found
    affected: dict[Problem, list[Any]] = {}
    for each in found:
        for problem in each.problems:
            affected.setdefault(problem, []).append(each.report)
    context["problems"] = sorted(affected.items(), key=lambda each: each[0].last_due, reverse=True)
    return render(request, "timeliness/status.html", context)
