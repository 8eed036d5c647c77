"""The steps that operators and QSEs take on SCED itself: an extra run, and emergency measures."""

from typing import Any

from django.shortcuts import get_object_or_404
from rest_framework import serializers

from ercotmis.core.actions import Action, Shortfall, by_number, id_number
from ercotmis.core.clock.reading import market_now, real_now
from ercotmis.core.fields import MOST_MW, Fields, Megawatts, TodaysMomentField
from ercotmis.core.jobs.heartbeat import is_alive
from ercotmis.core.jobs.models import Lane
from ercotmis.markets.realtime import instructions, measure_questions, measures, watch
from ercotmis.markets.realtime.extra_runs import request_run
from ercotmis.markets.realtime.models import Instruction, Measure
from ercotmis.mis.notices.actions import find_notice
from ercotmis.mis.notices.serializers import NoticeSerializer
from ercotmis.mis.notices.traders import told
from ercotmis.people.participants.models import Role, User
from pricing.rules.market_time import in_words


class MeasureSerializer(serializers.ModelSerializer[Measure]):
    """An emergency measure."""

    watch = serializers.CharField(source="watch.id")
    issued_by = serializers.CharField()
    state = serializers.SerializerMethodField(
        help_text="scheduled, in_force, expired, withdrawn, or cancelled with its Watch"
    )

    class Meta:
        model = Measure
        fields = [
            "id",
            "kind",
            "watch",
            "names",
            "reason",
            "issued_at",
            "issued_by",
            "starts_at",
            "ends_at",
            "state",
        ]

    def get_state(self, measure: Measure) -> str:
        return measure.state(market_now()).value


class InstructionSerializer(serializers.ModelSerializer[Instruction]):
    """One QSE's part of a measure."""

    measure = MeasureSerializer()
    acknowledged_by = serializers.CharField(allow_null=True)

    class Meta:
        model = Instruction
        fields = ["id", "qse", "measure", "base_points_mw", "acknowledged_at", "acknowledged_by"]


class DurationFields(Fields):
    """How long a measure lasts, and why it is taken."""

    minutes = serializers.IntegerField(
        label="Duration, minutes", min_value=1, max_value=1440, initial=15
    )
    reason = serializers.CharField(
        max_length=500, required=False, allow_blank=True, help_text="Goes into the monthly summary"
    )


class RelaxConstraintsFields(DurationFields):
    """Which constraints to relax."""

    constraint = serializers.CharField(
        required=False,
        allow_blank=True,
        help_text="Empty for all that were last binding",
        style={"list": "constraints"},
    )


class RelaxLimitsFields(DurationFields):
    """Which Resource the measure is for."""

    resource = serializers.CharField(max_length=200, style={"list": "resources"})


class BasePointsFields(DurationFields):
    """The total that Emergency Base Points must add up to."""

    total_mw = Megawatts(label="Total, MW", required=False, help_text="Empty for the last load")


class BasePointFields(RelaxLimitsFields):
    """One Resource's Emergency Base Point."""

    mw = Megawatts(
        label="Base Point, MW", min_value=-MOST_MW, help_text="For a load, its consumption"
    )
    starts_at = TodaysMomentField(
        label="Start", required=False, help_text="HH:MM, or with a date. Empty for now"
    )


def _qses_of(measure: Measure) -> list[str]:
    return list(measure.instructions.values_list("qse", flat=True))


def _issued(measure: Measure) -> str:
    names = f" ({', '.join(measure.names)})" if measure.names else ""
    return told(f"{measure}{names}, until {in_words(measure.ends_at)}.", _qses_of(measure))


def _withdrawn(measure: Measure) -> str:
    return told(f"{measure} is withdrawn.", _qses_of(measure))


def _acknowledged(instruction: Instruction) -> str:
    """A colleague may have been first."""
    assert instruction.acknowledged_at
    when = in_words(instruction.acknowledged_at)
    return f"{instruction.headline}: acknowledged by {instruction.acknowledged_by} at {when}."


def _measure(**terms: Any) -> Action:
    return Action(roles=[Role.OPERATOR], shown_as=MeasureSerializer, done=_issued, **terms)


def _own_instruction(user: User, id: str) -> Instruction:
    return get_object_or_404(instructions.instructions_for(user), pk=id_number(id))


MEASURES = [
    _measure(
        name="relax-constraints",
        title="Relax constraints",
        fields=RelaxConstraintsFields,
        perform=measures.relax_constraints,
        confirm=measure_questions.before_relaxing_constraints,
    ),
    _measure(
        name="relax-limits",
        title="Free a Resource from its Ancillary Services",
        fields=RelaxLimitsFields,
        perform=measures.relax_limits,
        confirm=measure_questions.before_relaxing_limits,
    ),
    _measure(
        name="base-points",
        title="Issue Emergency Base Points to all",
        fields=BasePointsFields,
        perform=measures.issue_base_points,
        confirm=measure_questions.before_base_points,
    ),
    _measure(
        name="base-point",
        title="Issue one Emergency Base Point",
        fields=BasePointFields,
        perform=measures.issue_base_point,
        confirm=measure_questions.before_base_point,
    ),
    _measure(
        name="hold",
        title="Hold the previous interval",
        fields=DurationFields,
        perform=measures.hold_previous,
    ),
]
WITHDRAW = Action(
    name="withdraw-measure",
    title="Withdraw",
    roles=[Role.OPERATOR],
    subject=by_number(Measure),
    perform=measures.withdraw,
    shown_as=MeasureSerializer,
    confirm=measure_questions.before_withdrawing,
    done=_withdrawn,
)
ACKNOWLEDGE = Action(
    name="acknowledge",
    title="Acknowledge",
    roles=[Role.TRADER],
    subject=_own_instruction,
    perform=instructions.acknowledge,
    shown_as=InstructionSerializer,
    done=_acknowledged,
)


class CancelFields(Fields):
    """Why a notice is cancelled."""

    reason = serializers.CharField(max_length=500, help_text="Public")


# It is declared here, above notices, because cancelling a Watch also ends its measures.
CANCEL_NOTICE = Action(
    name="cancel-notice",
    title="Cancel this notice",
    roles=[Role.OPERATOR],
    subject=find_notice,
    fields=CancelFields,
    perform=watch.cancel_notice,
    shown_as=NoticeSerializer,
    confirm=measure_questions.before_cancelling,
    done=lambda notice: f"{notice} is cancelled.",
)


class RunFields(Fields):
    """Why an extra run is wanted."""

    reason = serializers.CharField(max_length=200)


class RequestedRunSerializer(serializers.Serializer[Any]):
    """The extra run that has been planned."""

    timestamp = serializers.DateTimeField(help_text="The timestamp that the run will have")


def _run_requested(run: object) -> str:
    if is_alive(Lane.REALTIME, real_now()):
        return "SCED will run within a few seconds."
    return Shortfall(
        "No real-time worker is running. Unless one starts before the next five-minute mark,"
        " this run is dropped."
    )


RUN_NOW = Action(
    name="run-sced",
    title="Run SCED now",
    about="An extra run, on the latest telemetry. Its prices hold until the next run.",
    roles=[Role.OPERATOR],
    fields=RunFields,
    perform=request_run,
    shown_as=RequestedRunSerializer,
    done=_run_requested,
)
