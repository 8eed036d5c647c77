import pytest

from tests.sites import minutes, run, snapshot


@pytest.fixture
def failing(market, clock):
    """The run of noon solved, with 400 MW of load, and that of 12:05 failed. It is 12:06."""
    run(snapshot(), None, lanes=["realtime"])
    clock.now = minutes(6)
