"""The app's label, which names its tables and so can never change."""

from django.apps import AppConfig


class InputsConfig(AppConfig):
    name = "ercotmis.markets.inputs"
    label = "market"
