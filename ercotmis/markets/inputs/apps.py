"""The app's label, which names its tables and so can never change."""

from django.apps import AppConfig


class InputsConfig(AppConfig):
    """Keeps the label `market`, under which its tables were first stored."""

    name = "ercotmis.markets.inputs"
    label = "market"
