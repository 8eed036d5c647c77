"""Overrides, as a page and over REST."""

from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from rest_framework import serializers
from rest_framework.request import Request

from ercotmis.core.actions import Action, by_number, page_with
from ercotmis.core.clock.reading import market_now
from ercotmis.core.fields import Fields, Megawatts, YesOrNo
from ercotmis.core.lists import ListView
from ercotmis.markets.inputs.models import BASE_CASE, CompetitivenessOverride, LoadOverride
from ercotmis.markets.inputs.overrides import (
    before_designating,
    before_ending,
    before_overriding_load,
    end_override,
    override_load,
    set_override,
)
from ercotmis.markets.inputs.reshaping import reshaped
from ercotmis.markets.inputs.statuses import is_of_another_design
from ercotmis.people.participants.access import page_for, signed_in
from ercotmis.people.participants.audit_trail import record_certified_read
from ercotmis.people.participants.models import MARKET_ROLES, Role, User
from ercotmis.rules.rulebook.in_force import design_name_on
from pricing import LoadStatus
from pricing.rules.market_time import operating_day

_OVERRIDING_ROLES = (Role.OPERATOR, Role.MONITOR)


class OverrideSerializer(serializers.ModelSerializer[CompetitivenessOverride]):
    """A designation of a constraint as competitive or not."""

    set_by = serializers.CharField()

    class Meta:
        model = CompetitivenessOverride
        fields = [
            *("id", "constraint_name", "contingency_name", "competitive", "reason"),
            *("set_by", "starts_at", "ends_at"),
        ]


class OverrideFields(Fields):
    """Which constraint to designate, as what, and why."""

    constraint_name = serializers.CharField(label="Constraint", max_length=100)
    contingency_name = serializers.CharField(
        label="Contingency",
        required=False,
        allow_blank=True,
        help_text=f"A branch, {BASE_CASE}, or empty for any",
    )
    competitive = YesOrNo()
    reason = serializers.CharField(max_length=500)


class LoadOverrideSerializer(serializers.ModelSerializer[LoadOverride]):
    """Values that stand in for a Controllable Load Resource's telemetry."""

    set_by = serializers.CharField()

    class Meta:
        model = LoadOverride
        fields = ["id", "resource", "parameters", "reason", "set_by", "starts_at", "ends_at"]


class LoadOverrideFields(Fields):
    """Which of a Controllable Load Resource's values to replace."""

    resource = serializers.CharField(max_length=64)
    status = serializers.ChoiceField(list(map(str, LoadStatus)), required=False, allow_blank=True)
    mpc_mw = Megawatts(label="MPC, MW", required=False)
    lpc_mw = Megawatts(label="LPC, MW", required=False)
    ramp_up_mw_per_minute = Megawatts(label="Ramp up, MW/min", required=False)
    ramp_down_mw_per_minute = Megawatts(label="Ramp down, MW/min", required=False)
    reason = serializers.CharField(max_length=500, help_text="Goes into the monthly summary")


OVERRIDE_LOAD = Action(
    name="override-load",
    title="Override a Controllable Load Resource",
    about="What you leave empty still comes from its telemetry.",
    roles=[Role.OPERATOR],
    fields=LoadOverrideFields,
    perform=override_load,
    confirm=before_overriding_load,
    shown_as=LoadOverrideSerializer,
    done=lambda made: f"From the next SCED run, {made.resource_id} has: {made.in_words}.",
)
END_LOAD_OVERRIDE = Action(
    name="end-load-override",
    title="End the override",
    roles=[Role.OPERATOR],
    subject=by_number(LoadOverride),
    perform=end_override,
    confirm=before_ending,
    shown_as=LoadOverrideSerializer,
    done="Its telemetry counts again from the next SCED run.",
)
DESIGNATE = Action(
    name="designate",
    title="Designate",
    roles=_OVERRIDING_ROLES,
    fields=OverrideFields,
    perform=set_override,
    confirm=before_designating,
    shown_as=OverrideSerializer,
    done="It is designated from the next SCED run.",
)
END = Action(
    name="end-override",
    title="End the override",
    roles=_OVERRIDING_ROLES,
    subject=by_number(CompetitivenessOverride),
    perform=end_override,
    confirm=before_ending,
    shown_as=OverrideSerializer,
    done="The test decides again from the next SCED run.",
)


class Overrides(ListView):
    """Lists staff's overrides of the Constraint Competitiveness Test."""

    summary = "List competitiveness overrides (staff)"
    serializer_class = OverrideSerializer

    def rows(self, request: Request) -> QuerySet[CompetitivenessOverride]:
        signed_in(request, MARKET_ROLES)
        return CompetitivenessOverride.objects.select_related()


class LoadOverrides(ListView):
    """Lists staff's overrides for Load Resources."""

    summary = "List Load Resource overrides (staff)"
    serializer_class = LoadOverrideSerializer

    def rows(self, request: Request) -> QuerySet[LoadOverride]:
        record_certified_read(signed_in(request, MARKET_ROLES), "Load Resource overrides")
        return LoadOverride.objects.select_related("set_by")


@page_for(MARKET_ROLES)
def overrides(request: HttpRequest, user: User) -> HttpResponse:
    """Show both kinds of override, with the forms to set and end them."""
    context = {
        "overrides": CompetitivenessOverride.objects.select_related("set_by"),
        "load_overrides": LoadOverride.objects.select_related("set_by"),
    }
    design = design_name_on(operating_day(market_now()))
    statuses = [str(each) for each in LoadStatus if not is_of_another_design(each, design)]
    override_today = reshaped(OVERRIDE_LOAD, status={"choices": statuses})
    offered = [DESIGNATE, END, override_today, END_LOAD_OVERRIDE]
    return page_with(request, "inputs/overrides.html", offered, context)
