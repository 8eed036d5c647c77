"""What the participants app does after each `migrate`."""

from typing import Any

from django.apps import AppConfig
from django.db import connection
from django.db.models.signals import post_migrate

from ercotmis.core.triggers import guard_table


class ParticipantsConfig(AppConfig):
    """Has the database guard the audit trail."""

    name = "ercotmis.people.participants"

    def ready(self) -> None:
        post_migrate.connect(_guard_audit_trail, sender=self)


def _guard_audit_trail(sender: AppConfig, **signal: Any) -> None:
    audit_entry = sender.get_model("AuditEntry")
    if audit_entry._meta.db_table in connection.introspection.table_names():
        guard_table(audit_entry)
