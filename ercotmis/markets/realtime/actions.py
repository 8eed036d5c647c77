"""The steps that operators and QSEs take on SCED itself: an extra run, and emergency measures."""

from collections.abc import Callable
from typing import Any

from django.shortcuts import get_object_or_404
from rest_framework import serializers

from ercotmis.core.actions import Action, by_number, id_number
from ercotmis.core.fields import MOST_MW, Fields, Megawatts, MomentField
from ercotmis.markets.realtime import instructions, measures, watch
from ercotmis.markets.realtime.extra_runs import request_run
from ercotmis.markets.realtime.models import Instruction, Measure
from ercotmis.mis.notices.actions import find_notice
from ercotmis.mis.notices.serializers import NoticeSerializer
from ercotmis.people.participants.models import Role, User


class MeasureSerializer(serializers.ModelSerializer[Measure]):
    """An emergency measure."""

    watch = serializers.CharField(source="watch.id")
    issued_by = serializers.CharField()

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
        ]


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
        required=False, allow_blank=True, help_text="Empty for all that were last binding"
    )


class RelaxLimitsFields(DurationFields):
    """Which Resource the measure is for."""

    resource = serializers.CharField()


class BasePointsFields(DurationFields):
    """The total that Emergency Base Points must add up to."""

    total_mw = Megawatts(label="Total, MW", required=False, help_text="Empty for the last load")


class BasePointFields(RelaxLimitsFields):
    """One Resource's Emergency Base Point."""

    mw = Megawatts(label="MW", min_value=-MOST_MW, help_text="For a load, its consumption")
    starts_at = MomentField(label="Start", required=False, help_text="Empty for now")


def _measure(
    name: str, title: str, fields: type[Fields], perform: Callable[..., Measure]
) -> Action:
    return Action(
        name=name,
        title=title,
        roles=[Role.OPERATOR],
        fields=fields,
        perform=perform,
        shown_as=MeasureSerializer,
        done="Issued.",
    )


def _own_instruction(user: User, id: str) -> Instruction:
    return get_object_or_404(instructions.instructions_for(user), pk=id_number(id))


MEASURES = [
    _measure(
        "relax-constraints", "Relax constraints", RelaxConstraintsFields, measures.relax_constraints
    ),
    _measure(
        "relax-limits", "Relax a Resource's HASL and LASL", RelaxLimitsFields, measures.relax_limits
    ),
    _measure(
        "base-points",
        "Issue Emergency Base Points to all",
        BasePointsFields,
        measures.issue_base_points,
    ),
    _measure(
        "base-point", "Issue one Emergency Base Point", BasePointFields, measures.issue_base_point
    ),
    _measure("hold", "Hold the previous interval", DurationFields, measures.hold_previous),
]
WITHDRAW = Action(
    name="withdraw-measure",
    title="Withdraw",
    roles=[Role.OPERATOR],
    subject=by_number(Measure),
    perform=measures.withdraw,
    shown_as=MeasureSerializer,
    done="Withdrawn.",
)
ACKNOWLEDGE = Action(
    name="acknowledge",
    title="Acknowledge",
    roles=[Role.TRADER],
    subject=_own_instruction,
    perform=instructions.acknowledge,
    shown_as=InstructionSerializer,
    done="Acknowledged.",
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
    done="Cancelled.",
)


class RunFields(Fields):
    """Why an extra run is wanted."""

    reason = serializers.CharField(max_length=200)


class RequestedRunSerializer(serializers.Serializer[Any]):
    """The extra run that has been planned."""

    timestamp = serializers.DateTimeField(help_text="The timestamp that the run will have")


RUN_NOW = Action(
    name="run-sced",
    title="Run SCED now",
    about="An extra run, on the latest telemetry. Its prices hold until the next run.",
    roles=[Role.OPERATOR],
    fields=RunFields,
    perform=request_run,
    shown_as=RequestedRunSerializer,
    done="SCED will run within a few seconds.",
)
