"""The actions and REST routes of the deployment console, whose page is in the dashboard."""

from datetime import datetime
from typing import Any

from django.db.models import QuerySet
from django.utils import timezone
from rest_framework import serializers
from rest_framework.request import Request

from ercotmis.core.actions import Action, by_number
from ercotmis.core.clock.reading import market_now
from ercotmis.core.fields import TODAY_OR_WHEN, Fields, Megawatts, TodaysMomentField
from ercotmis.core.lists import ListView
from ercotmis.markets.inputs.models import CATEGORY_LABELS, DeploymentOrder
from ercotmis.markets.realtime import deployment_questions, deployments, voiding
from ercotmis.markets.realtime.models import Voiding
from ercotmis.mis.notices.traders import told
from ercotmis.people.participants.access import signed_in
from ercotmis.people.participants.audit_trail import record_certified_read
from ercotmis.people.participants.models import MARKET_ROLES, Role
from pricing import Category
from pricing.rules.market_time import in_words


def _state(order: DeploymentOrder, now: datetime) -> str:
    if voiding.is_void(order):
        return "voided"
    if order.deployment.instructed_mw(now):
        return "deployed"
    if deployments.is_instructed(order, now):
        return "scheduled"
    return "restoring" if order.over_at and order.over_at > now else "ended"


def deployment_orders() -> QuerySet[DeploymentOrder]:
    """List the deployments, with the voidings that `OrderSerializer` shows."""
    return DeploymentOrder.objects.prefetch_related("voidings__voided_by")


class VoidingSerializer(serializers.ModelSerializer[Voiding]):
    """A voiding of a deployment, or of one of its instructions."""

    voided_by = serializers.CharField()

    class Meta:
        model = Voiding
        fields = ["voided_at", "voided_by", "reason", "is_whole", "steps"]


class OrderSerializer(serializers.ModelSerializer[DeploymentOrder]):
    """A reliability deployment, and how far it has got."""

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
        return _state(order, market_now())

    def get_mw(self, order: DeploymentOrder) -> float | None:
        if Category(order.category).commits_a_resource:
            return None
        return next((mw for _, mw in reversed(order.deployment.steps) if mw), 0.0)

    def get_ends_at(self, order: DeploymentOrder) -> datetime | None:
        end = deployments.planned_end(order)
        return end and timezone.localtime(end)


class ChangeFields(Fields):
    """A deployment's new MW or end."""

    mw = Megawatts(label="New amount, MW", required=False)
    ends_at = TodaysMomentField(label="New end", required=False, help_text=TODAY_OR_WHEN)


class StartFields(Fields):
    """What to deploy, when, and why."""

    category = serializers.ChoiceField([(c.value, label) for c, label in CATEGORY_LABELS.items()])
    name = serializers.CharField(
        style={"list": "resources"},
        max_length=190,
        required=False,
        allow_blank=True,
        help_text="A Resource, group, tie or area. For Load Resources: a list, or empty for all",
    )
    mw = Megawatts(label="Amount, MW", required=False, help_text="Not for RUC or RMR")
    starts_at = TodaysMomentField(
        label="Start", required=False, help_text="HH:MM, or with a date. Empty for now"
    )
    ends_at = TodaysMomentField(
        label="End", required=False, help_text="HH:MM, or with a date. Empty for until recalled"
    )
    reason = serializers.CharField(max_length=500)


class VoidFields(Fields):
    """Why a deployment, or one of its instructions, was an error."""

    reason = serializers.CharField(max_length=500)
    mw = Megawatts(
        label="Only the instruction of, MW", required=False, help_text="Empty for all of it"
    )


def _standing_in_words(order: DeploymentOrder) -> str:
    """What a deployment now instructs, after a step on it."""
    now = market_now()
    if not deployments.is_instructed(order, now):
        return f"{order} is recalled."
    since, mw = deployments.last_instruction(order)
    end = deployments.planned_end(order)
    amount = "" if Category(order.category).commits_a_resource else f" for {mw:,.10g} MW"
    start = in_words(since) if since > now else "the next SCED run"
    return f"{order} counts{amount} from {start} until {in_words(end) if end else 'recalled'}."


def _instructed(order: DeploymentOrder) -> str:
    return told(_standing_in_words(order), deployments.qses_of(order))


def _order_action(**terms: Any) -> Action:
    return Action(roles=[Role.OPERATOR], shown_as=OrderSerializer, done=_instructed, **terms)


START = _order_action(
    name="start-deployment",
    title="Deploy",
    fields=StartFields,
    perform=deployments.start,
    confirm=deployment_questions.before_start,
)
CHANGE = _order_action(
    name="change-deployment",
    title="Change",
    subject=by_number(DeploymentOrder),
    fields=ChangeFields,
    perform=deployments.change,
    confirm=deployment_questions.before_change,
)
RECALL = _order_action(
    name="recall-deployment",
    title="Recall",
    subject=by_number(DeploymentOrder),
    perform=deployments.recall,
    confirm=deployment_questions.before_recall,
)


class Deployments(ListView):
    """Lists the operators' deployment orders."""

    summary = "List deployments (staff)"
    serializer_class = OrderSerializer

    def rows(self, request: Request) -> QuerySet[DeploymentOrder]:
        record_certified_read(signed_in(request, MARKET_ROLES), "deployments")
        return deployment_orders()
