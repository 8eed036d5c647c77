import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from django.db import connection

from ercotmis.core import locks
from ercotmis.core.jobs.models import Turn
from ercotmis.core.jobs.running import take_turn
from ercotmis.core.locks import exclusive
from ercotmis.mis.notices.issuing import issue

pytestmark = pytest.mark.django_db(transaction=True)


def test_live_prices_go_before_every_writer_that_is_waiting(monkeypatch):
    monkeypatch.setattr(locks, "_LONGEST_COURTESY_SECONDS", 60)
    order, asking = [], threading.Semaphore(0)

    def write(name):
        try:
            connection.ensure_connection()
            asking.release()
            with exclusive(urgent=name == "sced"):
                order.append(name)
        finally:
            connection.close()

    def sees_the_sign():
        try:
            return locks._is_urgently_wanted()
        finally:
            connection.close()

    with ThreadPoolExecutor(8) as pool, locks._site_lock():
        writers = [pool.submit(write, "trader") for _ in range(6)]
        for _ in writers:
            assert asking.acquire(timeout=60)
        writers.append(pool.submit(write, "sced"))
        assert asking.acquire(timeout=60)
        while not pool.submit(sees_the_sign).result():
            time.sleep(0.01)
    for writer in writers:
        writer.result()
    assert order == ["sced"] + ["trader"] * 6


def test_a_frozen_worker_does_not_stop_other_writers(monkeypatch):
    monkeypatch.setattr(locks, "_is_urgently_wanted", lambda: True)
    monkeypatch.setattr(locks, "_LONGEST_COURTESY_SECONDS", 0.05)
    with exclusive():
        assert connection.in_atomic_block


def test_a_long_hold_is_logged_with_its_holder(monkeypatch, caplog, clock):
    monkeypatch.setattr(locks, "_LONG_HOLD_SECONDS", 60)
    issue("ocn", None, clock.now)
    assert not caplog.records
    monkeypatch.setattr(locks, "_LONG_HOLD_SECONDS", 0)
    take_turn(Turn.objects.create(job="deadlines", due_at=clock.now, order=50, lane="realtime"))
    (warning,) = caplog.messages
    assert "The site's lock was held for" in warning
    assert "jobs/running.py" in warning
