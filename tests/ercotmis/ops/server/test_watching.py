"""Readiness, metrics and logs."""

import json
import logging
import time
from datetime import timedelta

from ercotmis.core.jobs import heartbeat, ticks
from ercotmis.core.jobs.models import Heartbeat, Lane, Turn
from ercotmis.core.jobs.planning import plan_live
from ercotmis.core.logs import JsonFormatter
from ercotmis.markets.inputs.telemetry import submit_telemetry
from ercotmis.ops.server.celery import app, tick
from tests import sites
from tests.markets import NOON


def test_a_site_with_no_market_is_ready_with_no_worker(db, client):
    assert client.get("/readyz").text == "ok\n"


def test_readiness_names_a_worker_that_has_fallen_silent(market, client, clock, monkeypatch):
    assert client.get("/readyz").text.count("worker is taking jobs") == 4
    monkeypatch.setattr(heartbeat, "_written", {})
    monkeypatch.setattr(ticks, "CHORES", {lane: [] for lane in Lane})
    for entry in app.conf.beat_schedule.values():
        tick(*entry["args"])
    assert client.get("/readyz").status_code == 200
    Heartbeat.objects.filter(lane="dayahead").update(seen_at=clock.now - timedelta(seconds=31))
    answer = client.get("/readyz")
    assert (answer.status_code, answer.text) == (503, "No dayahead worker is taking jobs\n")
    assert client.get("/healthz").status_code == 200


def test_a_worker_busy_with_a_long_job_is_alive(transactional_db, monkeypatch):
    monkeypatch.setattr(heartbeat, "_EVERY_SECONDS", 0.01)
    with heartbeat.beating(Lane.DAYAHEAD):
        deadline = time.monotonic() + 30
        while not Heartbeat.objects.exists():
            assert time.monotonic() < deadline
            time.sleep(0.01)
    time.sleep(0.1)  # for its thread to close its connection


def test_metrics_give_the_delay_and_the_queues_age(market, client_for, clock, caplog):
    submit_telemetry(sites.snapshot(), NOON)
    clock.now = NOON + timedelta(seconds=2)
    with caplog.at_level(logging.INFO, "ercotmis"):
        tick("realtime")
    plan_live(clock.now)
    clock.now += timedelta(seconds=40)
    assert Turn.objects.filter(lane="reports", state="pending").exists()

    lines = client_for("monitor").get("/metrics").text.splitlines()
    values = dict(line.split() for line in lines if not line.startswith("#"))
    assert values['ercotmis_posting_delay_seconds{job_name="sced"}'] == "2.000"
    assert values['ercotmis_queue_age_seconds{lane="reports"}'] == "42.000"
    assert values['ercotmis_queue_age_seconds{lane="realtime"}'] == "0.000"
    assert values["ercotmis_sced_held"] == "0.000"
    assert float(values["ercotmis_sced_solve_seconds"]) > 0
    assert client_for().get("/metrics").status_code == 401
    assert client_for("trader", "ALPHA").get("/metrics").status_code == 403

    logged = json.loads(JsonFormatter().format(caplog.records[0]))
    assert (logged["level"], logged["job"], logged["due_at"]) == ("INFO", "sced", str(NOON))
