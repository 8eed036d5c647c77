"""The deployment console and its routes."""

from datetime import datetime
from typing import Any

from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.utils import timezone
from rest_framework import serializers
from rest_framework.request import Request

from ercotmis.core.actions import Action, by_number, page_with
from ercotmis.core.fields import WHEN, Fields, Megawatts, MomentField
from ercotmis.core.lists import ListView
from ercotmis.markets.inputs.models import CATEGORY_LABELS, DeploymentOrder
from ercotmis.markets.realtime import deployments, voiding
from ercotmis.markets.realtime.actions import RUN_NOW
from ercotmis.markets.realtime.models import ScedRun, Voiding
from ercotmis.markets.realtime.reports import public
from ercotmis.mis.postings.changes import posted_rows
from ercotmis.people.participants.access import page_for, signed_in
from ercotmis.people.participants.audit_trail import record_certified_read
from ercotmis.people.participants.models import MARKET_ROLES, Role, User
from pricing import Category, Status
from pricing.realtime.held_prices import RunOutcome

_SHOWN = 100


def _state(order: DeploymentOrder, now: datetime) -> str:
    if voiding.is_void(order):
        return "voided"
    if order.deployment.instructed_mw(now):
        return "deployed"
    if deployments.is_instructed(order, now):
        return "scheduled"
    return "restoring" if order.over_at and order.over_at > now else "ended"


def _orders() -> QuerySet[DeploymentOrder]:
    return DeploymentOrder.objects.prefetch_related("voidings__voided_by")


class VoidingSerializer(serializers.ModelSerializer[Voiding]):
    voided_by = serializers.CharField()

    class Meta:
        model = Voiding
        fields = ["voided_at", "voided_by", "reason", "is_whole", "steps"]


class OrderSerializer(serializers.ModelSerializer[DeploymentOrder]):
    state = serializers.SerializerMethodField(
        help_text="scheduled, deployed, restoring, ended or voided"
    )
    mw = serializers.SerializerMethodField(help_text="As last instructed")
    ends_at = serializers.SerializerMethodField()
    voidings = VoidingSerializer(many=True, read_only=True)

    class Meta:
        model = DeploymentOrder
        fields = [
            "id",
            "category",
            "name",
            "state",
            "mw",
            "starts_at",
            "ends_at",
            "steps",
            "reason",
            "by_relay",
            "voidings",
        ]

    def get_state(self, order: DeploymentOrder) -> str:
        return _state(order, timezone.now())

    def get_mw(self, order: DeploymentOrder) -> float | None:
        if Category(order.category).commits_a_resource:
            return None
        return next((mw for _, mw in reversed(order.deployment.steps) if mw), 0.0)

    def get_ends_at(self, order: DeploymentOrder) -> datetime | None:
        return (end := deployments.planned_end(order)) and timezone.localtime(end)


class ChangeFields(Fields):
    mw = Megawatts(label="MW", required=False)
    ends_at = MomentField(label="End", required=False, help_text=WHEN)


class StartFields(Fields):
    category = serializers.ChoiceField([(c.value, label) for c, label in CATEGORY_LABELS.items()])
    name = serializers.CharField(
        max_length=190,
        required=False,
        allow_blank=True,
        help_text="A Resource, group, tie or area. For Load Resources: a list, or empty for all",
    )
    mw = Megawatts(label="MW", required=False, help_text="Not for RUC or RMR")
    starts_at = MomentField(label="Start", required=False, help_text="Empty for now")
    ends_at = MomentField(label="End", required=False, help_text="Empty for until recalled")
    reason = serializers.CharField(max_length=500)


class VoidFields(Fields):
    reason = serializers.CharField(max_length=500)
    mw = Megawatts(
        label="Only the instruction of, MW", required=False, help_text="Empty for all of it"
    )


def _order_action(**terms: Any) -> Action:
    done = "It counts from the next SCED run."
    return Action(roles=[Role.OPERATOR], shown_as=OrderSerializer, done=done, **terms)


START = _order_action(
    name="start-deployment", title="Deploy", fields=StartFields, perform=deployments.start
)
CHANGE = _order_action(
    name="change-deployment",
    title="Change",
    subject=by_number(DeploymentOrder),
    fields=ChangeFields,
    perform=deployments.change,
)
RECALL = _order_action(
    name="recall-deployment",
    title="Recall",
    subject=by_number(DeploymentOrder),
    perform=deployments.recall,
)
VOID = Action(
    name="void-deployment",
    title="Void",
    about="For one entered in error. It stops counting at once, with no load left to restore.",
    roles=[Role.OPERATOR],
    subject=by_number(DeploymentOrder),
    fields=VoidFields,
    perform=voiding.void,
    shown_as=OrderSerializer,
    done="Voided. Any runs already priced with it are flagged for the price desk.",
)


class Deployments(ListView):
    """Lists the operators' deployment orders."""

    summary = "List deployments (staff)"
    serializer_class = OrderSerializer

    def rows(self, request: Request) -> QuerySet[DeploymentOrder]:
        record_certified_read(signed_in(request, MARKET_ROLES), "deployments")
        return _orders()


@page_for(MARKET_ROLES)
def console(request: HttpRequest, user: User) -> HttpResponse:
    record_certified_read(user, "deployments")
    now, context, in_ruc = timezone.now(), dict[str, Any](), set[str]()
    solved = ScedRun.objects.current().filter(timestamp__lte=now, outcome=RunOutcome.SOLVED)
    if run := solved.last():
        for report in (public.ADDERS_AND_RESERVES, public.DEPLOYMENTS):
            for row in posted_rows(report, run.timestamp).to_dicts():
                context["run"] = context.get("run", {}) | row
        states = run.stored_inputs().resources
        in_ruc = {s.resource.name for s in states if s.telemetry.status is Status.ONRUC}
    context["orders"] = [
        OrderSerializer(order).data
        | {
            "order": order,
            "not_in_ruc": order.category == Category.RUC and order.name not in in_ruc,
        }
        for order in _orders()[:_SHOWN]
    ]
    return page_with(
        request, "realtime/deployments.html", [START, CHANGE, RECALL, VOID, RUN_NOW], context
    )
