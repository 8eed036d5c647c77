"""Raw SQL cannot change postings or audit rows. Run with DATABASE_URL to try PostgreSQL."""

from datetime import UTC, datetime, timedelta

import pytest
from django.core.management import CommandError, call_command
from django.db import IntegrityError, connection, models
from django.test.utils import CaptureQueriesContext

from ercotmis.core.triggers import guards_lifted
from ercotmis.mis.postings.models import Posting, RemovalPermit
from ercotmis.mis.postings.removal import remove_projections
from ercotmis.people.participants.audit_trail import record_step
from ercotmis.people.participants.models import AuditEntry
from tests import sites
from tests.markets import NOON

pytestmark = pytest.mark.django_db(transaction=True)
TABLES = {"postings_posting": "report", "participants_auditentry": "subject"}
PROJECTION = "np6-970-cd"
DAY = NOON.date()
NEXT_DAY = DAY + timedelta(days=1)


@pytest.fixture(autouse=True)
def _one_of_each():
    sites.post_lmps(NOON, A=10)
    record_step(sites.user("operator"), NOON, "looked", "something")


def run(statement):
    with connection.cursor() as cursor:
        cursor.execute(statement)


def refused():
    return pytest.raises(IntegrityError, match="is append-only")


def assert_guarded():
    for table, column in TABLES.items():
        statements = [f"UPDATE {table} SET {column} = 'x'", f"DELETE FROM {table}"]
        if connection.vendor == "postgresql":
            statements.append(f"TRUNCATE {table} CASCADE")
        else:
            statements.append(f"INSERT OR REPLACE INTO {table} SELECT * FROM {table}")
        for statement in statements:
            with refused():
                run(statement)
    assert (Posting.objects.count(), AuditEntry.objects.count()) == (1, 1)


def as_projection(day):
    with guards_lifted():
        run(f"UPDATE postings_posting SET report = '{PROJECTION}', operating_day = '{day}'")


def test_raw_sql_is_refused():
    assert_guarded()
    with refused():
        run(
            "INSERT INTO participants_auditentry SELECT * FROM participants_auditentry WHERE TRUE"
            " ON CONFLICT (id) DO UPDATE SET subject = 'x'"
        )


def test_flush_is_refused():
    with pytest.raises(CommandError, match="couldn't be flushed") as refusal:
        call_command("flush", interactive=False)
    assert "is append-only" in str(refusal.value.__cause__)
    assert_guarded()


def test_retention_removes_an_old_projection_and_leaves_no_permit():
    as_projection(DAY)
    assert_guarded()  # with no permit
    remove_projections(Posting.objects.all(), NEXT_DAY)
    assert (Posting.objects.count(), RemovalPermit.objects.count()) == (0, 0)


def test_a_permit_covers_nothing_else():
    with refused():  # a binding price
        remove_projections(Posting.objects.all(), NEXT_DAY)
    as_projection(DAY)
    with refused():  # a day that is kept
        remove_projections(Posting.objects.all(), DAY)
    RemovalPermit.objects.create(first_day_kept=NEXT_DAY)
    with refused():
        run("UPDATE postings_posting SET held = TRUE")
    today = datetime.now(UTC).date()
    as_projection(today)
    with refused():  # a day that no setting can reach
        remove_projections(Posting.objects.all(), today + timedelta(days=9))


def test_the_guards_are_back_after_being_lifted_even_by_a_block_that_fails():
    with guards_lifted():
        run("UPDATE participants_auditentry SET subject = 'changed'")
    assert_guarded()
    with pytest.raises(KeyError), guards_lifted():  # noqa: PT012
        run("DELETE FROM postings_posting")
        raise KeyError
    assert_guarded()


def test_a_restored_site_is_guarded(tmp_path):
    call_command("backup", tmp_path / "backup")
    sites.post_lmps(sites.minutes(5), A=20)
    call_command("restore", tmp_path / "backup", "--replace")
    assert_guarded()


def test_migrate_guards_a_table_again_after_a_rebuild():
    for model, name in ((Posting, "notice"), (AuditEntry, "subject")):
        field = model._meta.get_field(name)
        wider = models.CharField(max_length=999)
        wider.set_attributes_from_name(name)
        with connection.schema_editor() as editor:  # SQLite copies the table, without its triggers
            editor.alter_field(model, field, wider)
            editor.alter_field(model, wider, field)
    if connection.vendor == "postgresql":
        run("ALTER TABLE postings_posting DISABLE TRIGGER USER")
    call_command("migrate", verbosity=0)
    assert_guarded()


def test_migrate_leaves_sound_guards_alone():
    """Every command migrates first, and must not hold up a live site."""
    with CaptureQueriesContext(connection) as queries:
        call_command("migrate", verbosity=0)
    assert not [query for query in queries if "CREATE" in query["sql"]]
