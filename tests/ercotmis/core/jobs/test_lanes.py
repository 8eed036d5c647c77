"""The delivery lane, and chores that share a worker."""

import threading
from dataclasses import replace
from datetime import timedelta

import pytest

from ercotmis.core.jobs import heartbeat, ticks
from ercotmis.core.jobs.broker import QUEUES
from ercotmis.core.jobs.models import Heartbeat, Lane, Turn
from ercotmis.core.jobs.planning import history_left, plan_history
from ercotmis.core.jobs.registry import CHORES, JOBS
from ercotmis.ops.server.celery import tick
from tests.markets import NOON

PATIENCE_SECONDS = 60


@pytest.fixture(autouse=True)
def _no_chores(monkeypatch):
    for lane in Lane:
        monkeypatch.setitem(CHORES, lane, [])
    monkeypatch.setattr(heartbeat, "_written", {})
    yield
    ticks.chore_threads.stop()


def test_every_lane_gets_ticks():
    assert list(QUEUES) == Lane.values


def test_the_history_worker_delivers_only_while_no_delivery_worker_is_heard_from(db, clock):
    sent = []

    def send(now):
        sent.append(now)

    def sends(lane):
        sent.clear()
        tick(lane)
        ticks.chore_threads.stop()
        return bool(sent)

    CHORES[Lane.DELIVERY].append(send)
    assert sends("history")
    assert not sends("reports")
    assert sends("delivery")
    assert not sends("history")
    clock.now += timedelta(seconds=31)
    assert sends("history")


def test_a_site_is_ready_while_either_worker_delivers(market, client, clock):
    for lane in ("realtime", "reports", "dayahead", "history"):
        Heartbeat.objects.create(lane=lane, seen_at=clock.now)
    assert client.get("/readyz").text == "ok\n"
    Heartbeat.objects.create(lane="delivery", seen_at=NOON)
    assert client.get("/readyz").text == "ok\n"
    Heartbeat.objects.filter(lane="history").update(seen_at=NOON)
    assert client.get("/readyz").text.splitlines() == [
        "No history worker is taking jobs",
        "No delivery worker is taking jobs",
    ]


def test_a_long_or_failing_chore_holds_up_neither_other_chores_nor_history(market, clock, caplog):
    previews, mirrored, may_finish = [], threading.Event(), threading.Event()

    def preview(now):
        previews.append(now)
        may_finish.wait(PATIENCE_SECONDS)

    def broken(now):
        raise RuntimeError("always")

    def mirror(now):
        mirrored.set()

    CHORES[Lane.HISTORY] += [preview, broken, mirror]
    plan_history(NOON + timedelta(minutes=5), NOON + timedelta(minutes=5))
    try:
        tick("history")
        while history_left():
            tick("history")
        tick("history")
        assert mirrored.wait(PATIENCE_SECONDS)
    finally:
        may_finish.set()
    ticks.chore_threads.stop()
    assert len(previews) == 1
    assert "broken will be tried again" in caplog.text


def test_chores_go_on_during_a_long_turn_of_history(db, clock, monkeypatch):
    calls, went_on = threading.Semaphore(0), []

    def send(now):
        calls.release()

    def slow_dam(due):
        went_on.extend(calls.acquire(timeout=PATIENCE_SECONDS) for _ in range(3))
        return lambda now: None

    monkeypatch.setattr(ticks, "TICK_SECONDS", 0.01)
    monkeypatch.setitem(JOBS, "day-ahead", replace(JOBS["day-ahead"], prepare=slow_dam))
    CHORES[Lane.DELIVERY].append(send)
    Turn.objects.create(job="day-ahead", due_at=NOON, order=70, lane=Lane.HISTORY)
    tick("history")
    assert went_on == [True] * 3
