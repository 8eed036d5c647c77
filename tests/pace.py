"""A pytest plugin that shortens a run, and changes nothing of what a test does."""

import gc
from pathlib import Path

import pytest
from django.core.management import call_command
from django.db import connection

from tests.stack import with_a_roomy_stack

_OBJECTS_BETWEEN_COLLECTIONS = 50_000  # Python's own figure is 700
_SITE_TESTS = Path(__file__).with_name("ercotmis")


def pytest_collection_finish():
    """Spare the garbage collector the libraries and the tests, which last the whole run."""
    gc.freeze()
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)


def pytest_itemcollected(item):
    """Mark the site's drills that start no site, for which CI's run on PostgreSQL is enough."""
    is_repeated = item.path.is_relative_to(_SITE_TESTS) and not item.get_closest_marker("once")
    if item.get_closest_marker("drill") and is_repeated and "site" not in item.fixturenames:
        item.add_marker("postgresql")


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(items):
    """Start with the longest tests, so that no core waits for one at the end."""

    def turn(item):
        return not item.get_closest_marker("lengthy"), not item.get_closest_marker("drill")

    items.sort(key=turn)


@pytest.fixture(autouse=True)
def _no_idle_migrations(monkeypatch):
    """Commands migrate before they start. Inside a test's transaction there is nothing to apply."""

    def migrate(*arguments, **options):
        if not connection.in_atomic_block:
            call_command(*arguments, **options)

    monkeypatch.setattr("ercotmis.core.home.call_command", migrate)


@with_a_roomy_stack
def pytest_runtest_protocol(item, nextitem):
    runner = item.config.pluginmanager.get_plugin("runner")
    return runner.pytest_runtest_protocol(item, nextitem)
