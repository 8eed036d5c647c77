"""What the disputes app does after each `migrate`."""

from typing import Any

from django.apps import AppConfig
from django.db import connection
from django.db.models.signals import post_migrate

from ercotmis.core.triggers import guard_table


class DisputesConfig(AppConfig):
    """Has the database guard each dispute's timeline and evidence."""

    name = "ercotmis.oversight.disputes"

    def ready(self) -> None:
        post_migrate.connect(_guard_record, sender=self)


def _guard_record(sender: AppConfig, **signal: Any) -> None:
    tables = connection.introspection.table_names()
    for model in map(sender.get_model, ("DisputeEvent", "DisputeAttachment")):
        if model._meta.db_table in tables:
            guard_table(model)
