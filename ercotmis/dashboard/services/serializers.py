"""What an MCPC's explanation adds to that of an energy price, over REST."""

from typing import Any

from rest_framework import serializers


class MarginalOfferSerializer(serializers.Serializer[Any]):
    """The offer that set an MCPC, and what its Resource gave up to provide the service."""

    resource = serializers.CharField(source="resourceName")
    block = serializers.IntegerField()
    proxy = serializers.BooleanField()
    offer_price = serializers.FloatField(source="offerPrice")
    energy_given_up = serializers.FloatField(source="energyGivenUp")
    services_given_up = serializers.FloatField(source="servicesGivenUp")
    lmp = serializers.FloatField(source="LMP", allow_null=True)
    energy_offer_price = serializers.FloatField(source="energyOfferPrice", allow_null=True)


class ServiceRunSerializer(serializers.Serializer[Any]):
    """One service in a SCED run that was in effect."""

    timestamp = serializers.DateTimeField()
    seconds = serializers.FloatField()
    mcpc = serializers.FloatField()
    uncapped_mcpc = serializers.FloatField(allow_null=True)
    adder = serializers.FloatField(allow_null=True)
    set_by = serializers.CharField(help_text="CURVE, OFFER, NONE, HELD, or UNKNOWN if imported")
    plan_mw = serializers.FloatField(allow_null=True)
    awarded_mw = serializers.FloatField(allow_null=True)
    held_from = serializers.DateTimeField(allow_null=True)
    marginal_offer = MarginalOfferSerializer(
        allow_null=True, help_text="Null for anyone but its owner and staff"
    )
