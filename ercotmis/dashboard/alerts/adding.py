"""Adding an alert, but only one that can fire."""

import secrets
from datetime import datetime
from typing import Any

from django.core.exceptions import ValidationError
from django.core.validators import validate_email

from ercotmis.core.actions import Shortfall
from ercotmis.core.locks import exclusive
from ercotmis.core.names import did_you_mean, known_as
from ercotmis.core.outbox import webhooks
from ercotmis.core.outbox.smtp import NO_MAIL_SERVER, has_mail_server
from ercotmis.core.rest import BadField, Refused
from ercotmis.dashboard.alerts.figures import followable, followable_under
from ercotmis.dashboard.alerts.locations import known_locations, location_named, service_code
from ercotmis.dashboard.alerts.matching import OF_POSTINGS, newest
from ercotmis.dashboard.alerts.models import Alert, Topic
from ercotmis.markets.realtime.reports.co_optimized import SERVICE_AWARDS
from ercotmis.mis.postings.catalogue import CATALOGUE
from ercotmis.mis.postings.designs import design_on
from ercotmis.people.participants.models import User
from pricing.rules.market_time import operating_day
from pricing.rules.services import one_of

USUAL_PRICES = "np6-905-cd"
_MOST_ALERTS = 50
_SETTINGS = ("topic", "report", "location", "column", "above", "below", "address")


def add(actor: User, now: datetime, **fields: Any) -> Alert:
    """Store an alert, which tells of whatever comes from now on."""
    alert = _drafted(actor, now, **fields)
    with exclusive():
        if actor.alerts.count() >= _MOST_ALERTS:
            raise Refused(f"A user can have {_MOST_ALERTS} alerts. Remove one first.")
        alert.cursor = newest(alert.topic)
        alert.save()
    return alert


def doubt(actor: User, now: datetime, **fields: Any) -> str | None:
    """Say why an alert that is allowed may not be the one that was meant."""
    alert = _drafted(actor, now, **fields)
    if actor.alerts.filter(**{name: getattr(alert, name) for name in _SETTINGS}).exists():
        return "You have this very alert already. With a second, you will be told everything twice."
    if alert.above is not None and alert.below is not None and alert.above <= alert.below:
        return (
            "The upper threshold is not above the lower one, so every price is beyond one of them."
        )
    today = operating_day(now)
    if absent := alert.absence(design_on(today), today):
        return f"{absent} The alert will not fire until that changes."
    if alert.location and not alert.is_of_a_resource:
        report = CATALOGUE[alert.report]
        if alert.location not in known_locations(report, actor, now):
            return (
                f"{report.title} has had no price for {alert.location} lately. The alert will fire"
                " only if one is posted under exactly that name."
            )
    return None


def added(alert: Alert) -> str:
    """Say what has been added, and whether it can be delivered."""
    if alert.is_webhook:
        secret = f"Its signing secret is shown only now: {alert.secret}"
        if webhooks.is_plainly_private(alert.address):
            return Shortfall(f"Added, but this site posts only to public addresses. {secret}")
        return f"Added. {secret}"
    if not has_mail_server():
        return Shortfall(f"Added, but its emails will not reach you. {NO_MAIL_SERVER}.")
    return f"Added. {alert}."


def _drafted(
    actor: User, now: datetime, *, topic: str, address: str, report: str = "", **threshold: Any
) -> Alert:
    alert = Alert(user=actor, topic=topic, address=address, **threshold)
    try:
        validate_email(address)
    except ValidationError:
        webhooks.parse(address)
        alert.secret = secrets.token_hex(32)
    alert.report = _report_id(topic, report)
    _require_limits_fit_topic(alert)
    alert.location = _location(alert, now)
    alert.column = _column(alert, now)
    return alert


def _report_id(topic: str, typed: str) -> str:
    if topic not in OF_POSTINGS:
        if typed:
            raise BadField("report", "Only an alert on postings or on a threshold takes a report.")
        return ""
    if not typed and topic == Topic.REPORT:
        raise BadField("report", f"Give the report's id, such as {USUAL_PRICES}.")
    id = known_as(typed or USUAL_PRICES, CATALOGUE)
    if not id:
        raise BadField("report", f"{typed} is no report's id.{did_you_mean(typed, CATALOGUE)}")
    if topic == Topic.THRESHOLD and not followable(CATALOGUE[id]):
        raise BadField("report", f"{CATALOGUE[id].title} holds no prices.")
    return id


def _require_limits_fit_topic(alert: Alert) -> None:
    limits = [side for side in ("above", "below") if getattr(alert, side) is not None]
    if alert.topic == Topic.THRESHOLD and not limits:
        raise BadField("above", "A threshold needs a price above or below.")
    if alert.topic != Topic.THRESHOLD and limits:
        raise BadField(limits[0], "Only a threshold takes a price above or below.")


def _location(alert: Alert, now: datetime) -> str:
    needs_location = alert.topic == Topic.THRESHOLD and CATALOGUE[alert.report].location
    if not needs_location:
        if alert.location:
            raise BadField("location", "This alert takes no location.")
        return ""
    if not alert.location:
        raise BadField("location", "Name the location whose price to follow.")
    return location_named(alert.location, CATALOGUE[alert.report], alert.user, now)


def _column(alert: Alert, now: datetime) -> str:
    """It is left empty for a report's first price, if that is the one that today's rows have."""
    if alert.topic != Topic.THRESHOLD:
        if alert.column:
            raise BadField("column", "Only a threshold takes a column.")
        return ""
    report = CATALOGUE[alert.report]
    names = followable(report)
    if not alert.column:
        if report is SERVICE_AWARDS:
            raise BadField("column", f"Name the service to follow: {one_of(names)}.")
        usual = followable_under(report, design_on(operating_day(now)))[0]
        return "" if usual in report.prices[:1] else usual
    column = known_as(service_code(alert.column) or alert.column, names)
    if not column:
        listed = one_of(names) if len(names) > 1 else names[0]
        raise BadField("column", f"In {report.title}, a threshold can follow {listed}.")
    return column
