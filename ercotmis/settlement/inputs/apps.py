"""Gives the app a label that says whose inputs these are."""

from django.apps import AppConfig


class SettlementInputsConfig(AppConfig):
    """Meter data, load, trades and registrations."""

    name = "ercotmis.settlement.inputs"
    label = "settlement_inputs"
