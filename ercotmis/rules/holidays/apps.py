"""The app's label, which names its tables and so can never change."""

from django.apps import AppConfig


class HolidaysConfig(AppConfig):
    name = "ercotmis.rules.holidays"
    label = "deadlines"
