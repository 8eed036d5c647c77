"""Gives the app a label that says whose inputs these are, and guards its tables."""

from typing import Any

from django.apps import AppConfig
from django.db import connection
from django.db.models.signals import post_migrate

from ercotmis.core.triggers import guard_table


class SettlementInputsConfig(AppConfig):
    """Meter data, load, trades and registrations."""

    name = "ercotmis.settlement.inputs"
    label = "settlement_inputs"

    def ready(self) -> None:
        post_migrate.connect(_guard_registrations, sender=self)


def _guard_registrations(sender: AppConfig, **signal: Any) -> None:
    tables = connection.introspection.table_names()
    for model in sender.get_models():
        if model._meta.db_table in tables:
            guard_table(model)
