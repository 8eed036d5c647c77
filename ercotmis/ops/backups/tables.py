"""A database's tables, as rows of plain values that are the same on SQLite and PostgreSQL."""

import hashlib
import json
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from decimal import MAX_PREC, Context, Decimal
from itertools import islice
from typing import Any

import msgspec
from django.db import connection, models
from django.db.migrations.loader import MigrationLoader

from ercotmis.core.jobs.models import SpentId

Row = Sequence[Any]
Migrations = set[tuple[str, str]]

_ROWS_AT_ONCE = 200
_EXACT = Context(prec=MAX_PREC)


class TableSummary(msgspec.Struct):
    """The checksum adds up each row's, since the two databases sort text differently."""

    rows: int = 0
    checksum: str = "0" * 64

    def add(self, row: Row) -> None:
        digest = hashlib.sha256(msgspec.msgpack.encode(list(map(_comparable, row)))).hexdigest()
        self.checksum = f"{(int(self.checksum, 16) + int(digest, 16)) % 2**256:064x}"
        self.rows += 1


@dataclass(frozen=True)
class StoredTable:
    """One table, as some set of migrations left it."""

    model: type[models.Model]

    @property
    def name(self) -> str:
        return self.model._meta.db_table

    @property
    def _fields(self) -> list["models.Field[Any, Any]"]:
        return sorted(self.model._meta.concrete_fields, key=lambda field: field.attname)

    def rows(self, summary: TableSummary) -> Iterator[Row]:
        """Give each row, with its columns sorted by name, and add it to the summary."""
        names = [field.attname for field in self._fields]
        texts = [n for n, field in enumerate(self._fields) if isinstance(field, models.JSONField)]
        for values in (
            self.model._base_manager.order_by("pk").values_list(*names).iterator(_ROWS_AT_ONCE)
        ):
            row = list(values)
            summary.add(row)
            for n in texts:  # MessagePack has no room for JSON's longest integers
                row[n] = None if row[n] is None else json.dumps(row[n])
            yield row

    def summary(self) -> TableSummary:
        summary = TableSummary()
        for _ in self.rows(summary):
            pass
        return summary

    def has_rows(self) -> bool:
        return self.model._base_manager.exists()

    def replace(self, rows: Iterable[Row]) -> None:
        quote = connection.ops.quote_name
        fields = self._fields
        columns = ", ".join(quote(str(field.column)) for field in fields)
        marks = ", ".join(["%s"] * len(fields))
        stored = (list(map(_stored, fields, row)) for row in rows)
        with connection.cursor() as cursor:
            cursor.execute(f"DELETE FROM {quote(self.name)}")
            for batch in iter(lambda: list(islice(stored, _ROWS_AT_ONCE)), []):
                cursor.executemany(
                    f"INSERT INTO {quote(self.name)} ({columns}) VALUES ({marks})", batch
                )
            # As in SQLite, ids never go back: a worker may still hold one of the old ones.
            key = self.model._meta.auto_field
            if connection.vendor == "postgresql" and key:
                cursor.execute(
                    f"SELECT setval(ids, greatest(nextval(ids), (SELECT max({quote(key.name)})"
                    f" FROM {quote(self.name)}))) FROM pg_get_serial_sequence(%s, %s) AS ids",
                    [self.name, key.name],
                )


def applied_migrations() -> Migrations:
    """Give the migrations that this database has had."""
    return set(MigrationLoader(connection).applied_migrations)


def unknown(migrations: Migrations) -> Migrations:
    """Pick out the migrations that this release lacks, which a later one must have made."""
    return migrations - set(MigrationLoader(None).graph.nodes)


def tables_after(migrations: Migrations) -> list[StoredTable]:
    """As those migrations left them, which may not be as today's models have them."""
    state = MigrationLoader(None).project_state(sorted(migrations))
    found = map(StoredTable, state.apps.get_models(include_auto_created=True))
    copied = (table for table in found if table.name != SpentId._meta.db_table)
    return sorted(copied, key=lambda table: table.name)


def _stored(field: "models.Field[Any, Any]", value: Any) -> Any:
    if value is not None and isinstance(field, models.JSONField):
        value = json.loads(value)
    return field.get_db_prep_save(field.to_python(value), connection)


def _comparable(value: Any) -> Any:
    """PostgreSQL reorders JSON's keys and writes 1e20 in full, and SQLite drops a zero's sign."""
    if isinstance(value, dict):
        return {key: _comparable(value[key]) for key in sorted(value)}
    if isinstance(value, list):
        return list(map(_comparable, value))
    if isinstance(value, int | float) and not isinstance(value, bool):
        return str(Decimal(repr(value + 0)).normalize(_EXACT))
    return value
