import pytest

from ercotmis.core.jobs import ticks
from ercotmis.core.jobs.models import Lane
from ercotmis.core.jobs.stepping import clock_in_step


@pytest.fixture
def tick(monkeypatch):
    """Gives each lane's worker a tick, and more while a step is under way. No chore is done."""
    monkeypatch.setattr(ticks, "CHORES", {lane: [] for lane in Lane})
    monkeypatch.setattr(ticks.heartbeat, "_written", {})

    def tick_all(most_rounds=20):
        for _ in range(most_rounds):
            for lane in Lane:
                ticks.take_tick(lane)
            if not clock_in_step():
                break

    return tick_all
