"""A user's alerts and their delivery log, as a page and over REST."""

import secrets
import time
from datetime import datetime
from functools import partial
from typing import Any

from django.core.exceptions import ValidationError
from django.core.paginator import Paginator
from django.core.validators import validate_email
from django.db import transaction
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from rest_framework import serializers
from rest_framework.request import Request

from ercotmis.core.actions import Action, id_number, page_with
from ercotmis.core.fields import Fields, Megawatts
from ercotmis.core.lists import ListView
from ercotmis.core.locks import exclusive
from ercotmis.core.outbox import webhooks
from ercotmis.core.rest import Refused
from ercotmis.dashboard.alerts.delivering import delete_some
from ercotmis.dashboard.alerts.matching import OF_POSTINGS, newest
from ercotmis.dashboard.alerts.models import Alert, Delivery, DeliveryState, Topic
from ercotmis.dashboard.alerts.trials import send_test
from ercotmis.mis.postings.catalogue import CATALOGUE
from ercotmis.mis.postings.query import reports_open_to
from ercotmis.people.participants.access import page_for, signed_in
from ercotmis.people.participants.models import Role, User
from pricing import InvalidInput

_MOST_ALERTS = 50
_PER_PAGE = 25
_PAUSE_SECONDS = 0.01  # between deletions, in which a waiting writer can have the database
_USUAL_PRICES = "np6-905-cd"


class AlertSerializer(serializers.ModelSerializer[Alert]):
    """An alert."""

    class Meta:
        model = Alert
        fields = ["id", "topic", "report", "location", "above", "below", "address"]


class NewAlertSerializer(AlertSerializer):
    """An alert that has just been added, with a webhook's signing secret."""

    class Meta(AlertSerializer.Meta):
        fields = [*AlertSerializer.Meta.fields, "secret"]


class DeliverySerializer(serializers.ModelSerializer[Delivery]):
    """One line of the delivery log."""

    class Meta:
        model = Delivery
        fields = ["alert", "subject", "state", "created_at", "attempts", "try_at", "last_result"]


def _text(most: int, **options: Any) -> serializers.CharField:
    return serializers.CharField(required=False, allow_blank=True, max_length=most, **options)


class AlertFields(Fields):
    """What to be told of, and where."""

    topic = serializers.ChoiceField(Topic.choices, label="Tell me of")
    address = serializers.CharField(max_length=500, help_text="An email address, or an https URL")
    report = _text(
        64, style={"list": "reports"}, help_text=f"For a threshold, {_USUAL_PRICES} if empty"
    )
    location = _text(100, help_text="For a threshold, such as HB_NORTH")
    above = Megawatts(label="At or above, $", required=False, min_value=-1e6)
    below = Megawatts(label="At or below, $", required=False, min_value=-1e6)


@exclusive()
def _add(
    actor: User, now: datetime, *, topic: str, address: str, report: str = "", **threshold: Any
) -> Alert:
    if actor.alerts.count() >= _MOST_ALERTS:
        raise Refused(f"A user can have {_MOST_ALERTS} alerts. Remove one first.")
    alert = Alert(user=actor, topic=topic, address=address, cursor=newest(topic), **threshold)
    alert.report = report.lower()
    if topic == Topic.THRESHOLD and not report:
        alert.report = _USUAL_PRICES
    try:
        validate_email(address)
    except ValidationError:
        webhooks.parse(address)
        alert.secret = secrets.token_hex(32)
    _require_fields_fit_topic(alert)
    alert.save()
    return alert


def _require_fields_fit_topic(alert: Alert) -> None:
    has_right_report = alert.report in CATALOGUE if alert.topic in OF_POSTINGS else not alert.report
    if not has_right_report:
        raise InvalidInput("report: give a report's id for postings or a threshold, and only then.")
    is_threshold = alert.topic == Topic.THRESHOLD
    has_a_limit = alert.above is not None or alert.below is not None
    if is_threshold != has_a_limit:
        raise InvalidInput(
            "A threshold needs a price above or below, and no other alert takes one."
        )
    if is_threshold and not CATALOGUE[alert.report].prices:
        raise InvalidInput("report: it holds no prices.")
    needs_location = is_threshold and CATALOGUE[alert.report].location
    if needs_location and not alert.location:
        raise InvalidInput("location: name one.")
    if alert.location and not needs_location:
        raise InvalidInput("location: this alert takes none.")


def _added(alert: Alert) -> str:
    if alert.is_webhook:
        return f"Added. Its signing secret is shown only now: {alert.secret}"
    return "Added."


def _remove(alert: Alert, actor: User, now: datetime) -> Alert:
    while delete_some(alert.deliveries.all()):
        time.sleep(_PAUSE_SECONDS)
    with transaction.atomic():
        # Locked first, so that the worker cannot add a delivery between the two deletions.
        stored = Alert.objects.select_for_update().filter(pk=alert.pk).first()
        if stored:
            stored.delete()
    return alert


def _test_result(trial: Delivery) -> str:
    if trial.state == DeliveryState.WAITING:
        return "Other tests are under way, so this one is queued. Its result will be in the log."
    verb = "was delivered" if trial.state == DeliveryState.DELIVERED else "was not delivered"
    return f"The test {verb}: {trial.last_result.removesuffix('.')}."


def _own(user: User, id: str) -> Alert:
    return get_object_or_404(user.alerts, pk=id_number(id))


ADD = Action(
    name="add-alert",
    title="Add the alert",
    roles=list(Role),
    fields=AlertFields,
    perform=_add,
    shown_as=NewAlertSerializer,
    done=_added,
)
_on_one = partial(Action, roles=list(Role), subject=_own)
TEST = _on_one(
    name="test-alert",
    title="Send a test",
    perform=send_test,
    shown_as=DeliverySerializer,
    about="If other tests are holding up the site, this one is queued, with the state waiting.",
    done=_test_result,
)
REMOVE = _on_one(name="remove-alert", title="Remove", perform=_remove, shown_as=AlertSerializer)


class Alerts(ListView):
    """Lists the alerts that you have set up."""

    summary = "List your alerts"
    serializer_class = AlertSerializer

    def rows(self, request: Request) -> QuerySet[Alert]:
        return signed_in(request).alerts.all()


class Deliveries(ListView):
    """Lists what your alerts have sent, or tried to send."""

    summary = "Read your delivery log"
    serializer_class = DeliverySerializer

    def rows(self, request: Request) -> QuerySet[Delivery]:
        return Delivery.objects.filter(alert__user=signed_in(request))


@page_for()
def alerts(request: HttpRequest, user: User) -> HttpResponse:
    """Show the user's alerts and their log, with forms to add, test and remove them."""
    log = Paginator(Delivery.objects.filter(alert__user=user).select_related("alert"), _PER_PAGE)
    context = {
        "alerts": user.alerts.all(),
        "page": log.get_page(request.GET.get("page")),
        "reports": reports_open_to(user),
    }
    return page_with(
        request, "alerts/alerts.html", [ADD, TEST, REMOVE], context, {"address": user.email}
    )
