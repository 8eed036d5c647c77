"""Triggers with which the database itself refuses to change or remove a table's rows.

`append_only` stops the site's own code. These stop raw SQL too, on SQLite and on PostgreSQL.

An app calls `guard_table` after every `migrate`, and not in one migration, because SQLite drops
a table's triggers whenever a later migration rebuilds the table.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from django.db import connection, models, transaction

from ercotmis.core.locks import exclusive

_PREFIX = "append_only_"  # of the name of every trigger made here


def guard_table(model: type[models.Model], deletable_when: str = "FALSE") -> None:
    """Make the database refuse updates and deletes of the model's rows.

    `deletable_when` is an SQL condition on the row `OLD`, under which a delete is let through.
    If the right triggers are already in place, nothing is written and no lock is taken.
    """
    if connection.vendor == "postgresql":
        _guard_on_postgresql(model._meta.db_table, deletable_when)
    else:
        _guard_on_sqlite(model, deletable_when)


@contextmanager
def guards_lifted() -> Iterator[None]:
    """Open a transaction in which guarded rows can be changed. No other connection can do so.

    This is for `restore`, and for a migration that must fill a new column. If the block fails,
    the rollback puts the guards back.
    """
    lifted = _lifted_on_postgresql if connection.vendor == "postgresql" else _lifted_on_sqlite
    with transaction.atomic(), lifted():
        yield


def _refusal(table: str) -> str:
    return f"'{table} is append-only: its rows cannot be changed or deleted'"


def _guard_on_sqlite(model: type[models.Model], deletable_when: str) -> None:
    table = model._meta.db_table
    # INSERT OR REPLACE removes the row in its way without firing the delete trigger.
    unique_columns = [field.column for field in model._meta.concrete_fields if field.unique]
    same_key = " OR ".join(f'"{column}" = NEW."{column}"' for column in unique_columns)
    refused_when = {
        "UPDATE": "TRUE",
        "DELETE": f"NOT ({deletable_when})",
        "INSERT": f"EXISTS (SELECT 1 FROM {table} WHERE {same_key})",
    }
    wanted = {}
    for event, condition in refused_when.items():
        name = f"{_PREFIX}{table}_{event.lower()}"
        wanted[name] = (
            f"CREATE TRIGGER {name} BEFORE {event} ON {table} WHEN {condition}"
            f" BEGIN SELECT RAISE(ABORT, {_refusal(table)}); END"
        )
    if wanted.items() <= _sqlite_triggers().items():
        return
    with exclusive():
        for name, definition in wanted.items():
            _execute(f"DROP TRIGGER IF EXISTS {name}")
            _execute(definition)


@contextmanager
def _lifted_on_sqlite() -> Iterator[None]:
    triggers = _sqlite_triggers()
    for name in triggers:
        _execute(f"DROP TRIGGER {name}")
    yield
    for definition in triggers.values():
        _execute(definition)


def _sqlite_triggers() -> dict[str, str]:
    """Return the SQL of each guarding trigger, by its name."""
    query = f"SELECT name, sql FROM sqlite_master WHERE type = 'trigger' AND name GLOB '{_PREFIX}*'"
    return dict(_fetch(query))


def _guard_on_postgresql(table: str, deletable_when: str) -> None:
    function = _PREFIX + table
    body = f"""
        BEGIN
            IF TG_OP = 'DELETE' THEN
                IF {deletable_when} THEN RETURN OLD; END IF;
            END IF;
            RAISE restrict_violation USING MESSAGE = {_refusal(table)};
        END
    """
    events_by_trigger = {
        f"{_PREFIX}rows": f"UPDATE OR DELETE ON {table} FOR EACH ROW",
        f"{_PREFIX}truncate": f"TRUNCATE ON {table} FOR EACH STATEMENT",
    }
    wanted = {(table, name, body) for name in events_by_trigger}
    if wanted <= set(_postgresql_triggers()):
        return
    with exclusive():
        _execute(
            f"CREATE OR REPLACE FUNCTION {function}() RETURNS trigger LANGUAGE plpgsql"
            f" AS $${body}$$"
        )
        for name, events in events_by_trigger.items():
            _execute(
                f"CREATE OR REPLACE TRIGGER {name} BEFORE {events} EXECUTE FUNCTION {function}()"
            )


@contextmanager
def _lifted_on_postgresql() -> Iterator[None]:
    triggers = _postgresql_triggers()

    def switch(position: str) -> None:
        connection.check_constraints()  # a table with checks still waiting cannot be altered
        for table, name, _body in triggers:
            _execute(f"ALTER TABLE {table} {position} TRIGGER {name}")

    switch("DISABLE")
    yield
    switch("ENABLE")


def _postgresql_triggers() -> list[tuple[str, str, str]]:
    """Return the table, name and function body of each guarding trigger that is enabled."""
    return _fetch(
        "SELECT tgrelid::regclass::text, tgname, prosrc"
        " FROM pg_trigger JOIN pg_proc ON pg_proc.oid = tgfoid"
        f" WHERE starts_with(tgname, '{_PREFIX}') AND tgenabled <> 'D'"
        " AND pg_table_is_visible(tgrelid) ORDER BY 1, 2"
    )


def _execute(statement: str) -> None:
    with connection.cursor() as cursor:
        cursor.execute(statement)


def _fetch(query: str) -> list[Any]:
    with connection.cursor() as cursor:
        cursor.execute(query)
        return list(cursor.fetchall())
