"""A QSE's submissions and receipts, as pages and over REST."""

from uuid import UUID

from django.core.paginator import Paginator
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django_filters import FilterSet
from drf_spectacular.utils import extend_schema
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from ercotmis.core.actions import page_with
from ercotmis.core.clock.reading import market_now
from ercotmis.core.files.starters import time_cell
from ercotmis.core.lists import ListView, TextFilter
from ercotmis.core.rest import only_parameters
from ercotmis.markets.inputs.as_of import owners
from ercotmis.markets.inputs.entries import Item
from ercotmis.markets.inputs.models import Submission
from ercotmis.markets.inputs.submissions import adjustment_period, first_open_hour
from ercotmis.markets.intake import actions
from ercotmis.markets.intake.discrepancies import latest_discrepancies
from ercotmis.markets.intake.on_pages import on_a_page
from ercotmis.markets.intake.page_forms import real_time_forms
from ercotmis.people.participants.access import page_for, signed_in
from ercotmis.people.participants.audit_trail import record_certified_read
from ercotmis.people.participants.models import User
from ercotmis.rules.rulebook.in_force import rules_at
from pricing.rules.market_time import HOUR, operating_day

_PER_PAGE = 25
_ENTRIES_PER_PAGE = 200


class SubmissionFilters(FilterSet):
    """Finds the submissions that have an entry for one Resource."""

    resource = TextFilter("entries__resource", "iexact", distinct=True)


def submissions_for(user: User) -> QuerySet[Submission]:
    """Return the submissions of the user's QSE, or for staff those of every QSE."""
    record_certified_read(user, "submissions")
    submissions = Submission.objects.select_related("submitted_by")
    return submissions if user.sees_whole_market else submissions.filter(qse=user.participant_id)


class Submissions(ListView):
    """Lists the receipts of your QSE, or for staff those of every QSE."""

    summary = "List your submissions, newest first"
    serializer_class = actions.ReceiptSerializer
    operation_id = "submissions_list"
    filterset_class = SubmissionFilters

    def rows(self, request: Request) -> QuerySet[Submission]:
        return submissions_for(signed_in(request))


class OneSubmission(APIView):
    """Reads one receipt, with its entries."""

    @extend_schema(summary="Read a receipt and its entries", responses=actions.ReceiptSerializer)
    def get(self, request: Request, id: UUID) -> Response:
        submission = get_object_or_404(submissions_for(signed_in(request)), pk=id)
        only_parameters(request.query_params, ())
        entries = actions.EntrySerializer(submission.entries.order_by("pk"), many=True)
        return Response(actions.ReceiptSerializer(submission).data | {"entries": entries.data})


@page_for()
def submissions(request: HttpRequest, user: User) -> HttpResponse:
    """Show a QSE its receipts and the real-time forms, set to the first hour still open."""
    now = market_now()
    resource = request.GET.get("resource", "").strip()
    hour = first_open_hour(now)
    rules = rules_at(hour)
    matching = SubmissionFilters(request.GET, submissions_for(user)).qs
    context = {
        "page": Paginator(matching, _PER_PAGE).get_page(request.GET.get("page")),
        "resource": resource,
        "resources": [name for name, qse in owners().items() if qse == user.participant_id],
        "first_open_hour": hour,
        "day": operating_day(hour),
        "closes": adjustment_period(hour, rules).closes,
        "is_co_optimized": rules.is_co_optimized,
        "discrepancies": latest_discrepancies(user, now),
    }
    span = {"starts_at": time_cell(hour), "ends_at": time_cell(hour + HOUR)}
    forms = [on_a_page(action) for action in real_time_forms(rules.market_design)]
    return page_with(request, "intake/submissions.html", forms, context, span)


@page_for()
def receipt(request: HttpRequest, user: User, id: UUID) -> HttpResponse:
    """Show one submission's entries, as they were stored."""
    submission = get_object_or_404(submissions_for(user), pk=id)
    in_order = submission.entries.select_related("strike").order_by("pk")
    entries = Paginator(in_order, _ENTRIES_PER_PAGE)
    page = entries.get_page(request.GET.get("page"))
    rows = [(entry, Item.of(entry)) for entry in page]
    context = {"submission": submission, "page": page, "rows": rows}
    return render(request, "intake/receipt.html", context)
