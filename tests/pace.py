"""A pytest plugin that shortens a run, and changes nothing of what a test does."""

import gc

import pytest

from tests.stack import with_a_roomy_stack

_OBJECTS_BETWEEN_COLLECTIONS = 50_000  # Python's own figure is 700


def pytest_collection_finish():
    """Spare the garbage collector the libraries and the tests, which last the whole run."""
    gc.freeze()
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(items):
    """Start with the longest tests, so that no core waits for one at the end."""

    def turn(item):
        return not item.get_closest_marker("lengthy"), not item.get_closest_marker("drill")

    items.sort(key=turn)


@with_a_roomy_stack
def pytest_runtest_protocol(item, nextitem):
    runner = item.config.pluginmanager.get_plugin("runner")
    return runner.pytest_runtest_protocol(item, nextitem)
