"""A user's alerts and their delivery log, as a page and over REST."""

import time
from datetime import datetime
from functools import partial
from typing import Any

from django.core.paginator import Paginator
from django.db import transaction
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from rest_framework import serializers
from rest_framework.request import Request

from ercotmis.core.actions import Action, Shortfall, id_number, page_with
from ercotmis.core.clock.reading import market_now
from ercotmis.core.fields import Fields, Price
from ercotmis.core.lists import ListView
from ercotmis.core.outbox.smtp import has_mail_server
from ercotmis.dashboard.alerts import adding
from ercotmis.dashboard.alerts.delivering import delete_some
from ercotmis.dashboard.alerts.locations import known_locations, lists_every_location
from ercotmis.dashboard.alerts.models import Alert, Delivery, DeliveryState, Topic
from ercotmis.dashboard.alerts.trials import send_test
from ercotmis.mis.postings.catalogue import CATALOGUE, Report
from ercotmis.mis.postings.designs import design_on
from ercotmis.mis.postings.query import reports_open_to
from ercotmis.people.participants.access import page_for, signed_in
from ercotmis.people.participants.models import Role, User
from pricing.rules.market_time import operating_day

_PER_PAGE = 25
_PAUSE_SECONDS = 0.01  # between deletions, in which a waiting writer can have the database


class AlertSerializer(serializers.ModelSerializer[Alert]):
    """An alert."""

    class Meta:
        model = Alert
        fields = ["id", "topic", "report", "location", "column", "above", "below", "address"]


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
    address = serializers.CharField(
        label="Send to", max_length=500, help_text="An email address, or an https URL"
    )
    report = _text(
        64, style={"list": "reports"}, help_text=f"For a threshold, {adding.USUAL_PRICES} if empty"
    )
    location = _text(100, help_text="For a threshold: a point, a service or your Resource")
    column = _text(64, help_text="If the report has several figures, such as RRS among awards")
    above = Price(label="At or above", required=False, help_text="In $, or a Resource's MW or MWh")
    below = Price(label="At or below", required=False)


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
        return Shortfall("Other tests are under way, so this one is queued. See the log below.")
    result = trial.last_result.removesuffix(".")
    if trial.state == DeliveryState.DELIVERED:
        return f"The test was delivered: {result}."
    return Shortfall(f"The test was not delivered: {result}.")


def _what_removal_loses(alert: Alert, actor: User, now: datetime) -> str:
    secret = " Its signing secret cannot be had again." if alert.is_webhook else ""
    return f"“{alert}” will no longer go to {alert.address}, and its log is deleted.{secret}"


def _never_firing(user: User) -> set[int]:
    """Find the user's thresholds on a name that has no prices, such as a point since retired."""
    located = list(user.alerts.exclude(location="").filter(report__in=CATALOGUE))
    ids: set[int] = set()
    for report_id in {alert.report for alert in located}:
        report = CATALOGUE[report_id]
        known = known_locations(report, user, market_now())
        if lists_every_location(report, known):
            its_own = (alert for alert in located if alert.report == report_id)
            ids.update(alert.pk for alert in its_own if alert.location not in known)
    return ids


def _title_under(report: Report, design: str) -> str:
    titles = (era.title for era in report.eras if era.design == design and era.title)
    return next(titles, report.title)


def _own(user: User, id: str) -> Alert:
    return get_object_or_404(user.alerts, pk=id_number(id))


ADD = Action(
    name="add-alert",
    title="Add the alert",
    roles=list(Role),
    fields=AlertFields,
    perform=adding.add,
    confirm=adding.doubt,
    shown_as=NewAlertSerializer,
    done=adding.added,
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
REMOVE = _on_one(
    name="remove-alert",
    title="Remove",
    perform=_remove,
    shown_as=AlertSerializer,
    confirm=_what_removal_loses,
    done="The alert is removed.",
)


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
    today = operating_day(market_now())
    design = design_on(today)
    context = {
        "alerts": [(alert, alert.absence(design, today)) for alert in user.alerts.all()],
        "page": log.get_page(request.GET.get("page")),
        "reports": {
            report.id: _title_under(report, design)
            for report in reports_open_to(user)
            if design in report.designs
        },
        "never_firing": _never_firing(user),
        "has_mail_server": has_mail_server(),
    }
    return page_with(
        request, "alerts/alerts.html", [ADD, TEST, REMOVE], context, {"address": user.email}
    )
