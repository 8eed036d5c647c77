import math

import pytest

from ercotmis.core.jobs import stepping, ticks
from ercotmis.core.jobs.models import Lane
from ercotmis.core.jobs.stepping import clock_in_step


@pytest.fixture
def tick(monkeypatch):
    """Gives each lane's worker a tick, and more while a step is under way. No chore is done."""
    monkeypatch.setattr(ticks, "CHORES", {lane: [] for lane in Lane})
    monkeypatch.setattr(stepping, "_SLICE_SECONDS", math.inf)  # however slow the machine is
    monkeypatch.setattr(ticks.heartbeat, "_written", {})
    monkeypatch.setattr(ticks.heartbeat, "_EVERY_SECONDS", 3600)  # so that no thread writes one

    def tick_all(most_rounds=20):
        for _ in range(most_rounds):
            for lane in Lane:
                ticks.take_tick(lane)
            if not clock_in_step():
                break

    return tick_all
