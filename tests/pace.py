"""A pytest plugin that shortens a run, and changes nothing of what a test does."""

import gc

import pytest

_OBJECTS_BETWEEN_COLLECTIONS = 50_000  # Python's own figure is 700
_STACK_SLOTS = 2**16  # half a megabyte, for which Python maps a block of twice that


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


def _with_a_roomy_stack(function):
    """Give a function's frame a block of memory with room for all the calls below it.

    Python 3.11 keeps frames in 16 kB blocks, and asks the system for a block each time that a call
    crosses into one. Django's deep calls do so all the time, which costs a tenth of a run.
    """
    function.__code__ = function.__code__.replace(co_stacksize=_STACK_SLOTS)
    return function


@_with_a_roomy_stack
def pytest_runtest_protocol(item, nextitem):
    runner = item.config.pluginmanager.get_plugin("runner")
    return runner.pytest_runtest_protocol(item, nextitem)
