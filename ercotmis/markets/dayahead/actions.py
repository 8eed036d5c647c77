"""What operators and traders do in the day-ahead process, beyond submitting."""

from typing import Any

from django.db.models import QuerySet
from rest_framework import serializers
from rest_framework.request import Request

from ercotmis.core.actions import Action
from ercotmis.core.fields import (
    TODAY_OR_WHEN,
    WHEN,
    DayField,
    Fields,
    Megawatts,
    MomentField,
    Price,
    TodaysMomentField,
    Upload,
    WholeMegawatts,
)
from ercotmis.core.lists import OpenListView
from ercotmis.markets.dayahead import (
    assignment,
    consequences,
    deviations,
    gas_prices,
    staff_files,
    staff_inputs,
)
from ercotmis.markets.dayahead.models import Day, Step
from ercotmis.markets.inputs.choices import AnyCaseChoice
from ercotmis.markets.inputs.service_days import days_hint
from ercotmis.people.participants.models import Role
from pricing.rules.services import ORIGINAL_SERVICES, Service


class StepSerializer(serializers.ModelSerializer[Step]):
    """One step of an Operating Day's day-ahead process."""

    class Meta:
        model = Step
        fields = [
            "kind",
            "due_at",
            "offers_close_at",
            "self_arranged_close_at",
            "done_at",
            "outcome",
        ]


class DaySerializer(serializers.ModelSerializer[Day]):
    """An Operating Day, with its day-ahead steps."""

    watch = serializers.CharField(source="watch.id", allow_null=True)
    steps = StepSerializer(many=True)

    class Meta:
        model = Day
        fields = ["date", "proxy_day", "declared_at", "aborted_at", "watch", "steps"]


class LoadedSerializer(serializers.Serializer[Any]):
    """How many rows were stored."""

    rows = serializers.IntegerField()


class GasPostedSerializer(serializers.Serializer[Any]):
    """What some gas prices changed."""

    rows = serializers.IntegerField(help_text="The prices that were not already posted")
    restated_days = serializers.ListField(
        child=serializers.DateField(), help_text="Whose make-whole was worked out again"
    )


class PurchaseSerializer(serializers.Serializer[Any]):
    """What was bought at once."""

    sasm_id = serializers.CharField()
    service = serializers.CharField()
    bought_mw = serializers.ListField(
        child=serializers.FloatField(), help_text="In this hour and the next"
    )


class DeclinedSerializer(serializers.Serializer[Any]):
    """How much of an assignment was declined."""

    service = serializers.CharField()
    declined_mwh = serializers.FloatField()


def _plan_field(service: Service) -> serializers.IntegerField:
    """A later service may be left out, so that clients written before it keep working."""
    return WholeMegawatts(
        label=f"{service.label}, MW",
        help_text=days_hint(service),
        required=service in ORIGINAL_SERVICES,
        min_value=0,
        max_value=100_000,
    )


class DayFields(Fields):
    """The Operating Day that a step is about."""

    day = DayField(label="Operating Day")


class ServicePlanFields(DayFields):
    """The MW of each Ancillary Service that every hour of a day needs."""

    # Declares a field for each Ancillary Service, such as `rrs_mw`.
    vars().update({service.mw_field: _plan_field(service) for service in Service})


class PlanFileFields(Fields):
    """A file with a Plan for each hour."""

    file = Upload(
        help_text="As NP4-33: DeliveryDate, HourEnding, AncillaryType, Quantity",
        style={"template": "plan-template"},
    )


class HoldingsFields(Fields):
    """A file of CRRs."""

    file = Upload(
        help_text="CRR ID, Holder, Source, Sink, Type, MW, Start, End",
        style={"template": "holdings-template"},
    )


class GasPriceFields(DayFields):
    """An Operating Day's gas price."""

    price = Price(label="Gas price", help_text="In $/MMBtu, to at most three decimals")


class GasFileFields(Fields):
    """A file with a gas price for each day."""

    file = Upload(
        help_text="Delivery Date, and Gas Price in $/MMBtu", style={"template": "gas-template"}
    )


class ProxyFields(DayFields):
    """The past day whose loads stand in for an Operating Day's."""

    proxy_day = DayField(required=False, help_text="Empty for the seven days before")
    reason = serializers.CharField(max_length=500)


class AbortFields(DayFields):
    """Which day's DAM, and why."""

    reason = serializers.CharField(max_length=500, help_text="Public")


class DelayFields(AbortFields):
    """Which day's DAM to delay, until when, and why."""

    until = TodaysMomentField(help_text=TODAY_OR_WHEN)


class ServiceFields(Fields):
    """An Ancillary Service."""

    service = AnyCaseChoice([(service.value, service.label) for service in Service])


class BuyFields(ServiceFields):
    """How much of which service to buy."""

    mw = Megawatts(label="MW", min_value=0.1)


class DeclineFields(ServiceFields):
    """Which assignments to decline, and why."""

    starts_at = MomentField(label="From", help_text=WHEN)
    ends_at = MomentField(label="To", help_text="Not included")
    resource = serializers.CharField(
        required=False, allow_blank=True, help_text="Empty for all", style={"list": "resources"}
    )
    reason = serializers.CharField(max_length=500, help_text="The equipment limit")


def _operators(shown_as: Any = DaySerializer, **terms: Any) -> Action:
    return Action(roles=[Role.OPERATOR], shown_as=shown_as, **terms)


class DayList(OpenListView):
    """Lists how far each Operating Day's day-ahead steps have come."""

    summary = "List each Operating Day's day-ahead steps, latest day first"
    serializer_class = DaySerializer

    def rows(self, request: Request) -> QuerySet[Day]:
        return Day.objects.select_related("watch").prefetch_related("steps").order_by("-date")


GAS_PRICE = _operators(
    GasPostedSerializer,
    name="gas-price",
    title="Post a gas price",
    about="It sets make-whole's generic caps. A day with none takes the latest of the week before.",
    fields=GasPriceFields,
    perform=gas_prices.post_gas_price,
    confirm=consequences.before_gas_price,
    done=consequences.after_gas_prices,
)
GAS_PRICE_FILE = _operators(
    GasPostedSerializer,
    name="gas-price-file",
    title="Upload gas prices",
    fields=GasFileFields,
    perform=staff_files.upload_gas_prices,
    confirm=consequences.before_gas_file,
    done=consequences.after_gas_prices,
)
OPERATING = [
    _operators(
        LoadedSerializer,
        name="as-plan",
        title="Post an Ancillary Service Plan",
        about="The same quantities in every hour. A co-optimized day's can change after its DAM.",
        fields=ServicePlanFields,
        perform=staff_inputs.post_flat_plan,
        confirm=consequences.before_flat_plan,
        done=consequences.after_plan,
    ),
    _operators(
        LoadedSerializer,
        name="as-plan-file",
        title="Upload an hourly Plan",
        fields=PlanFileFields,
        perform=staff_files.upload_plan,
        confirm=consequences.before_plan_file,
        done=consequences.after_plan,
    ),
    _operators(
        LoadedSerializer,
        name="crr-holdings",
        title="Load CRR holdings",
        about="A row replaces earlier ones with its id, in its hours. Zero MW removes a CRR.",
        fields=HoldingsFields,
        perform=staff_files.upload_holdings,
        confirm=consequences.before_holdings,
        done=consequences.after_holdings,
    ),
    GAS_PRICE,
    GAS_PRICE_FILE,
    _operators(
        name="proxy-day",
        title="Choose a proxy day",
        about="Its bus loads spread each Load Zone's offers and bids.",
        fields=ProxyFields,
        perform=staff_inputs.choose_proxy_day,
        done=consequences.after_proxy_day,
    ),
    _operators(
        name="delay-dam",
        title="Delay the DAM",
        about="This issues a Watch.",
        fields=DelayFields,
        perform=deviations.delay,
        confirm=consequences.before_delay,
        done=lambda day: f"The DAM for {day} is delayed, and a Watch says so.",
    ),
    _operators(
        name="abort-dam",
        title="Abort the DAM",
        about="This cannot be undone. A Watch says how Ancillary Services will be bought.",
        fields=AbortFields,
        perform=deviations.abort,
        confirm=consequences.before_abort,
        done=consequences.after_abort,
    ),
]
DECLINE = Action(
    name="decline-assignment",
    title="Decline an assignment",
    about="Only for an equipment limit. The amount is shared out again.",
    roles=[Role.TRADER],
    fields=DeclineFields,
    perform=assignment.decline,
    confirm=assignment.before_declining,
    shown_as=DeclinedSerializer,
    done=lambda result: f"Declined {result['declined_mwh']:,.2f} MWh, which is shared out again.",
)
