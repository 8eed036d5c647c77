"""What the postings app does when Django starts, and after each `migrate`."""

from typing import Any

from django.apps import AppConfig
from django.db import connection
from django.db.models.signals import post_migrate
from django.utils.module_loading import autodiscover_modules


class PostingsConfig(AppConfig):
    """Collects every app's reports, and has the database guard the postings."""

    name = "ercotmis.mis.postings"

    def ready(self) -> None:
        autodiscover_modules("reports")
        post_migrate.connect(_guard_postings, sender=self)


def _guard_postings(**signal: Any) -> None:
    # Models can be imported only once Django has loaded every app.
    from ercotmis.mis.postings.models import RemovalPermit
    from ercotmis.mis.postings.removal import guard_postings

    if RemovalPermit._meta.db_table in connection.introspection.table_names():
        guard_postings()
