"""The app's label, which names its tables and so can never change."""

from django.apps import AppConfig


class HolidaysConfig(AppConfig):
    """Keeps the label `deadlines`, under which its tables were first stored."""

    name = "ercotmis.rules.holidays"
    label = "deadlines"
