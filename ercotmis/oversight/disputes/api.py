"""Reading disputes, their files and price questions over REST. The steps are in `actions`."""

from uuid import UUID

from django.db.models import QuerySet
from django.http import HttpResponse
from django.utils.cache import patch_cache_control
from django.utils.http import content_disposition_header
from django_filters import FilterSet
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from ercotmis.core.lists import ListView, TextFilter, one_of_filter
from ercotmis.core.rest import ERRORS, only_parameters
from ercotmis.oversight.disputes import shown
from ercotmis.oversight.disputes.attachments import media_type_of
from ercotmis.oversight.disputes.choices import DisputeOutcome, DisputeStatus
from ercotmis.oversight.disputes.models import Dispute, PriceQuestion
from ercotmis.oversight.disputes.serializers import DisputeSerializer, PriceQuestionSerializer
from ercotmis.people.participants.access import signed_in
from ercotmis.people.participants.audit_trail import record_certified_read


class DisputeFilters(FilterSet):
    """Finds disputes by their status, outcome or company."""

    status = one_of_filter(DisputeStatus.values)
    outcome = one_of_filter(DisputeOutcome.values)
    company = TextFilter(field_name="company__code", lookup_expr="iexact")


class Disputes(ListView):
    """Lists your company's disputes, newest first. The market's own people get everyone's."""

    summary = "List disputes"
    serializer_class = DisputeSerializer
    operation_id = "disputes_list"
    filterset_class = DisputeFilters

    def rows(self, request: Request) -> QuerySet[Dispute]:
        user = signed_in(request)
        record_certified_read(user, "disputes")
        disputes = Dispute.objects.visible_to(user)
        return disputes.select_related("filed_by").prefetch_related("statements")


class OneDispute(APIView):
    """Reads one dispute."""

    @extend_schema(summary="Read a dispute", responses={200: DisputeSerializer, **ERRORS})
    def get(self, request: Request, id: str) -> Response:
        dispute = shown.find_dispute(signed_in(request), id)
        only_parameters(request.query_params, ())
        return Response(DisputeSerializer(dispute, context={"request": request}).data)


class AttachmentDownload(APIView):
    """Serves a file only as a download, so that no browser runs what a user has sent."""

    @extend_schema(
        summary="Download a dispute's attachment",
        responses={(200, "application/octet-stream"): OpenApiTypes.BINARY, **ERRORS},
    )
    def get(self, request: Request, id: UUID) -> HttpResponse:
        attachment = shown.find_attachment(signed_in(request), id)
        only_parameters(request.query_params, ())
        headers = {
            "Content-Disposition": content_disposition_header(True, attachment.name),
            "X-Content-Type-Options": "nosniff",
        }
        content = bytes(attachment.content)
        response = HttpResponse(content, media_type_of(attachment), headers=headers)
        patch_cache_control(response, private=True, no_store=True)
        return response


class PriceQuestions(ListView):
    """Lists your company's questions about prices. The market's own people get everyone's."""

    summary = "List price questions"
    serializer_class = PriceQuestionSerializer
    operation_id = "price_questions_list"

    def rows(self, request: Request) -> QuerySet[PriceQuestion]:
        user = signed_in(request)
        record_certified_read(user, "price questions")
        return PriceQuestion.objects.visible_to(user).select_related("asked_by", "case")


class OnePriceQuestion(APIView):
    """Reads one question, with its answer."""

    @extend_schema(
        summary="Read a price question", responses={200: PriceQuestionSerializer, **ERRORS}
    )
    def get(self, request: Request, id: str) -> Response:
        asked = shown.find_question(signed_in(request), id)
        only_parameters(request.query_params, ())
        return Response(PriceQuestionSerializer(asked, context={"request": request}).data)
