"""Reading notices over REST. The routes that change them are in `actions`."""

from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from ercotmis.core.rest import (
    PAGE_NAMES,
    PAGE_PARAMETERS,
    OpenView,
    listing,
    only_parameters,
    paged,
)
from ercotmis.mis.notices.actions import find_notice
from ercotmis.mis.notices.models import NoticeKind
from ercotmis.mis.notices.operating import fuel_requests_for
from ercotmis.mis.notices.search import SEARCH_NAMES, search
from ercotmis.mis.notices.serializers import (
    FuelRequestSerializer,
    HotlineCallSerializer,
    NoticeSerializer,
    SubscriptionSerializer,
)
from ercotmis.mis.notices.undelivered import subscription_of
from ercotmis.people.participants.access import signed_in
from ercotmis.people.participants.models import MARKET_ROLES


class Notices(OpenView):
    @extend_schema(
        summary="Search Watches and notices, newest first",
        operation_id="notices_list",
        parameters=[
            OpenApiParameter("q", description="Words that must all appear."),
            OpenApiParameter("kind", enum=NoticeKind.values),
            OpenApiParameter("active", enum=["true"]),
            *(OpenApiParameter(name, description="When issued.") for name in ("from", "to")),
            *PAGE_PARAMETERS,
        ],
        responses=listing(NoticeSerializer),
    )
    def get(self, request: Request) -> Response:
        parameters = only_parameters(request.query_params, [*SEARCH_NAMES, *PAGE_NAMES])
        return paged(request, search(parameters), NoticeSerializer, SEARCH_NAMES)


class OneNotice(OpenView):
    @extend_schema(summary="Read a notice", responses=NoticeSerializer)
    def get(self, request: Request, id: str) -> Response:
        only_parameters(request.query_params, ())
        return Response(NoticeSerializer(find_notice(request.user, id)).data)


class HotlineCalls(APIView):
    @extend_schema(
        summary="List a notice's Hotline calls (staff)", responses=listing(HotlineCallSerializer)
    )
    def get(self, request: Request, id: str) -> Response:
        calls = find_notice(signed_in(request, MARKET_ROLES), id).hotline_calls.select_related("by")
        return paged(request, calls, HotlineCallSerializer)


class FuelRequests(APIView):
    @extend_schema(summary="List your fuel requests", responses=listing(FuelRequestSerializer))
    def get(self, request: Request) -> Response:
        return paged(request, fuel_requests_for(signed_in(request)), FuelRequestSerializer)


class OwnSubscription(APIView):
    @extend_schema(summary="Read your email subscription", responses=SubscriptionSerializer)
    def get(self, request: Request) -> Response:
        return Response(subscription_of(signed_in(request).pk))
