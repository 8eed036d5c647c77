"""Taking a backup and restoring one. The site may be running during either."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from django.db import DataError, IntegrityError, connection, transaction
from django.db.migrations.executor import MigrationExecutor

from ercotmis.core.clock.reading import real_now
from ercotmis.core.home import preparing_site
from ercotmis.core.jobs.models import SpentId
from ercotmis.core.locks import exclusive
from ercotmis.core.triggers import guards_lifted
from ercotmis.ops.backups import archive
from ercotmis.ops.backups.archive import Archive, Manifest
from ercotmis.ops.backups.public_ids import ids_in, spent_since
from ercotmis.ops.backups.tables import (
    Migrations,
    StoredTable,
    TableSummary,
    applied_migrations,
    tables_after,
    unknown,
)
from pricing import InvalidInput

_FILLED_BY_RUNNING = {"auth_permission", "django_content_type", "jobs_heartbeat", "jobs_turn"}


def back_up(path: Path) -> Manifest:
    """Write every table, as of one moment, to a new file.

    It never migrates, so a new release can take the backup that comes before its upgrade.
    """
    with archive.writing(path) as file, _snapshot():
        migrations = applied_migrations()
        if not migrations:
            raise InvalidInput("There is no site here. Check ERCOTMIS_HOME and DATABASE_URL.")
        if unknown(migrations):
            raise InvalidInput("This site is of a later release. Back it up with that one.")
        manifest = Manifest(real_now(), migrations, {})
        for table in tables_after(migrations):
            summary = TableSummary()
            file.write_rows(table.name, table.rows(summary))
            manifest.tables[table.name] = summary
        file.write_manifest(manifest)
    return manifest


def restore(path: Path, *, replace: bool) -> Manifest:
    """Load a backup whole or not at all, and then upgrade it to this release."""
    with archive.reading(path) as file:
        manifest = file.read_manifest()
        if manifest.format != 1 or unknown(manifest.migrations):
            raise InvalidInput("This backup is of a later release. Restore it with that one.")
        _migrate_to(manifest.migrations, replace)
        tables = tables_after(manifest.migrations)
        with _sole_writer(tables):
            _require_empty(tables, replace)
            replaced = ids_in(tables)
            for table in tables:
                _load(table, file, manifest.tables.get(table.name))
            spent = spent_since(ids_in(tables), replaced, real_now() - manifest.taken_at)
            # A running site may post as soon as this commits. An earlier release's has no such
            # table until it is upgraded.
            has_table = SpentId._meta.db_table in connection.introspection.table_names()
            if has_table:
                SpentId.objects.bulk_create(spent)
    with preparing_site():
        if not has_table:
            SpentId.objects.bulk_create(spent)
    return manifest


def _migrate_to(migrations: Migrations, replace: bool) -> None:
    """Give the database the tables that the backup's release had."""
    applied = applied_migrations()
    if not applied <= migrations:
        raise InvalidInput(
            "This backup is of an earlier release than the site. Restore it into a new database"
            " or ERCOTMIS_HOME, where it will be upgraded."
        )
    if applied:
        _require_empty(tables_after(applied), replace)
    executor = MigrationExecutor(connection)
    graph = executor.loader.graph
    plan = dict.fromkeys(step for each in sorted(migrations) for step in graph.forwards_plan(each))
    executor.migrate(None, [(graph.nodes[step], False) for step in plan if step not in applied])


def _require_empty(tables: Sequence[StoredTable], replace: bool) -> None:
    if not replace and any(t.has_rows() for t in tables if t.name not in _FILLED_BY_RUNNING):
        raise InvalidInput(
            "This site holds data, which restoring would destroy. Back it up, then add --replace."
        )


def _load(table: StoredTable, file: Archive, expected: TableSummary | None) -> None:
    try:
        table.replace(file.read_rows(table.name))
    except (DataError, IntegrityError) as error:
        raise InvalidInput(f"{table.name} cannot be stored, so nothing changed: {error}") from None
    if table.summary() != expected:
        raise InvalidInput(f"{table.name} does not match its checksum, so nothing changed.")


@contextmanager
def _snapshot() -> Iterator[None]:
    """Reads that all see one moment, and that no writer waits for."""
    if connection.vendor == "postgresql":
        with transaction.atomic(), connection.cursor() as cursor:
            cursor.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY")
            yield
        return
    with connection.cursor() as cursor:
        cursor.execute("BEGIN DEFERRED")  # `atomic` would take the write lock
        try:
            yield
        finally:
            cursor.execute("ROLLBACK")


@contextmanager
def _sole_writer(tables: Sequence[StoredTable]) -> Iterator[None]:
    """Readers see the old data until it commits."""
    with exclusive(), connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            names = ", ".join(connection.ops.quote_name(table.name) for table in tables)
            cursor.execute(f"LOCK TABLE {names} IN EXCLUSIVE MODE")
        with guards_lifted():
            yield
