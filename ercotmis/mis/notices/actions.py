"""The steps that users take with notices."""

from django.shortcuts import get_object_or_404
from rest_framework import serializers

from ercotmis.core.actions import Action, Shortfall, id_number
from ercotmis.core.fields import LONG_TEXT, TODAY_OR_WHEN, DayField, Fields, TodaysMomentField
from ercotmis.core.outbox.smtp import NO_MAIL_SERVER, has_mail_server
from ercotmis.mis.notices import fuel, mail, operating
from ercotmis.mis.notices.models import LEVELS, FuelRequest, Notice, Subscription, WatchCause
from ercotmis.mis.notices.serializers import (
    FuelRequestSerializer,
    FuelRequestsMadeSerializer,
    HotlineCallSerializer,
    NoticeSerializer,
)
from ercotmis.mis.notices.traders import told
from ercotmis.people.participants.models import Role, User


def find_notice(user: object, id: str) -> Notice:
    """Find a notice by its id. Every notice is public, so the user makes no difference."""
    return get_object_or_404(Notice, id=id.replace("\0", "").upper())


class IssueFields(Fields):
    """An operating notice to issue."""

    kind = serializers.ChoiceField([(level.value, level.label) for level in LEVELS], label="Level")
    cause = serializers.ChoiceField(
        WatchCause.choices, required=False, allow_blank=True, help_text="For a Watch only"
    )
    short_description = serializers.CharField(max_length=200, help_text="Shown on every page")
    long_description = serializers.CharField(max_length=10_000, style=LONG_TEXT)


class CallFields(Fields):
    """Who was called on the Hotline, and what they were told."""

    called = serializers.CharField(
        label="Who was called", max_length=200, initial="All QSEs and TSPs"
    )
    message = serializers.CharField(label="What they were told", max_length=2000)


class FuelFields(Fields):
    """What to ask QSEs about their fuel, and by when."""

    qse = serializers.CharField(
        label="QSE",
        required=False,
        allow_blank=True,
        help_text="Empty for all",
        style={"list": "qses"},
    )
    last_day = DayField(label="Last day covered", help_text="From today, for up to seven days")
    due_at = TodaysMomentField(label="Answer by", help_text=TODAY_OR_WHEN)
    question = serializers.CharField(max_length=2000, style=LONG_TEXT)


class AnswerFields(Fields):
    """A QSE's answer to a fuel request."""

    answer = serializers.CharField(
        max_length=10_000, style=LONG_TEXT, help_text="It can be sent once, and is not public"
    )


class SubscriptionFields(Fields):
    """Where to send notices."""

    email = serializers.EmailField(
        required=False, allow_blank=True, max_length=254, help_text="Empty to stop"
    )


def _own_request(user: User, id: str) -> FuelRequest:
    return get_object_or_404(fuel.fuel_requests_for(user), pk=id_number(id))


def _requested(made: dict[str, list[FuelRequest]]) -> str:
    return told("Fuel information is requested.", [request.qse_id for request in made["results"]])


def _subscribed(subscription: Subscription) -> str:
    if not subscription.email:
        return "You will get no more notices by email."
    if not has_mail_server():
        return Shortfall(f"Your address is saved, but no notice will reach it. {NO_MAIL_SERVER}.")
    return f"Notices will go to {subscription.email}."


ISSUE = Action(
    name="issue-notice",
    title="Issue a notice",
    roles=[Role.OPERATOR],
    fields=IssueFields,
    perform=operating.issue_level,
    confirm=operating.before_issuing,
    shown_as=NoticeSerializer,
    done="Issued. Log the Hotline call below.",
)

LOG_CALL = Action(
    name="log-call",
    title="Log a Hotline call",
    roles=[Role.OPERATOR],
    subject=find_notice,
    fields=CallFields,
    perform=operating.log_call,
    shown_as=HotlineCallSerializer,
    done=lambda call: f"Your call to {call.called} is logged.",
)
REQUEST_FUEL = Action(
    name="request-fuel",
    title="Request fuel information",
    roles=[Role.OPERATOR],
    subject=find_notice,
    fields=FuelFields,
    perform=fuel.request_fuel_information,
    confirm=fuel.before_requesting,
    shown_as=FuelRequestsMadeSerializer,
    done=_requested,
)
WITHDRAW_FUEL_REQUEST = Action(
    name="withdraw-fuel-request",
    title="Withdraw",
    roles=[Role.OPERATOR],
    subject=_own_request,
    perform=fuel.withdraw,
    confirm=fuel.before_withdrawing,
    shown_as=FuelRequestSerializer,
    done=lambda request: told("The request is withdrawn.", [request.qse_id]),
)
ANSWER = Action(
    name="answer-fuel",
    title="Send the answer",
    roles=[Role.TRADER],
    subject=_own_request,
    fields=AnswerFields,
    perform=fuel.answer,
    shown_as=FuelRequestSerializer,
    done="Your answer was sent.",
)
SUBSCRIBE = Action(
    name="subscribe",
    title="Get notices by email",
    about="Every notice, and for staff also the reminders of correction deadlines.",
    roles=list(Role),
    fields=SubscriptionFields,
    perform=mail.subscribe,
    shown_as=SubscriptionFields,
    done=_subscribed,
)
