"""Emptying the test database, whose triggers refuse that as a real site's do."""

from contextlib import contextmanager
from unittest import mock

from django.db import connection
from django.test import TransactionTestCase

from ercotmis.core.triggers import guards_lifted


@contextmanager
def flush_allowed():
    lifted = guards_lifted()(connection.ops.execute_sql_flush)
    with mock.patch.object(connection.ops, "execute_sql_flush", lifted):
        yield


def allow_flush_between_tests():
    TransactionTestCase._fixture_teardown = flush_allowed()(TransactionTestCase._fixture_teardown)
