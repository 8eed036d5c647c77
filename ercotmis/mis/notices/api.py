"""Reading notices over REST. The routes that change them are in `actions`."""

from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from ercotmis.core.lists import ListView, OpenListView
from ercotmis.core.rest import (
    OpenView,
    only_parameters,
)
from ercotmis.mis.notices.actions import find_notice
from ercotmis.mis.notices.fuel import fuel_requests_for
from ercotmis.mis.notices.mail import subscription_of
from ercotmis.mis.notices.models import FuelRequest, HotlineCall, Notice
from ercotmis.mis.notices.search import NoticeFilters
from ercotmis.mis.notices.serializers import (
    FuelRequestSerializer,
    HotlineCallSerializer,
    NoticeSerializer,
    SubscriptionSerializer,
)
from ercotmis.people.participants.access import signed_in
from ercotmis.people.participants.models import MARKET_ROLES


class Notices(OpenListView):
    """Lists the notices that pass every filter given."""

    summary = "Search Watches and notices, newest first"
    serializer_class = NoticeSerializer
    operation_id = "notices_list"
    filterset_class = NoticeFilters

    def rows(self, request: Request) -> QuerySet[Notice]:
        return Notice.objects.all()


class OneNotice(OpenView):
    """Reads one notice."""

    @extend_schema(summary="Read a notice", responses=NoticeSerializer)
    def get(self, request: Request, id: str) -> Response:
        only_parameters(request.query_params, ())
        return Response(NoticeSerializer(find_notice(request.user, id)).data)


class HotlineCalls(ListView):
    """Lists the Hotline calls that operators logged for one notice."""

    summary = "List a notice's Hotline calls (staff)"
    serializer_class = HotlineCallSerializer

    def rows(self, request: Request) -> QuerySet[HotlineCall]:
        notice = find_notice(signed_in(request, MARKET_ROLES), self.kwargs["id"])
        return notice.hotline_calls.select_related("by")


class FuelRequests(ListView):
    """Lists the fuel requests sent to your QSE, or for staff to every QSE."""

    summary = "List your fuel requests"
    serializer_class = FuelRequestSerializer

    def rows(self, request: Request) -> QuerySet[FuelRequest]:
        return fuel_requests_for(signed_in(request))


class OwnSubscription(APIView):
    """Reads the address at which you get notices."""

    @extend_schema(summary="Read your email subscription", responses=SubscriptionSerializer)
    def get(self, request: Request) -> Response:
        return Response(subscription_of(signed_in(request).pk))
