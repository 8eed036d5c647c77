"""What the statements app does after each `migrate`."""

from typing import Any

from django.apps import AppConfig
from django.db import connection
from django.db.models.signals import post_migrate

from ercotmis.core.triggers import guard_table


class StatementsConfig(AppConfig):
    """Has the database guard statements, and the record of what they were worked out from."""

    name = "ercotmis.settlement.statements"

    def ready(self) -> None:
        post_migrate.connect(_guard_statements, sender=self)


def _guard_statements(sender: AppConfig, **signal: Any) -> None:
    tables = connection.introspection.table_names()
    for model in map(sender.get_model, ("RecordedFacts", "StatementRun", "Statement")):
        if model._meta.db_table in tables:
            guard_table(model)
