import pytest

from ercotmis.core.jobs.models import Lane, Turn
from ercotmis.core.jobs.planning import plan_live
from ercotmis.core.jobs.registry import JOBS
from ercotmis.core.jobs.running import sweep
from ercotmis.markets.inputs.telemetry import submit_telemetry
from ercotmis.mis.postings.catalogue import CATALOGUE
from tests.sites import minutes, run, snapshot

pytestmark = pytest.mark.usefixtures("market")


def status(client, report):
    return next(r for r in client.get("/api/v1/status/").json()["results"] if r["id"] == report)


def problems(client, report):
    return [
        (p["kind"], p["first_due"][11:16], p["count"], p["reason"])
        for p in status(client, report)["problems"]
    ]


def test_every_report_is_listed_and_every_schedule_names_a_job(client):
    assert {r["id"] for r in client.get("/api/v1/status/").json()["results"]} == set(CATALOGUE)
    assert {r.schedule.job for r in CATALOGUE.values() if r.schedule} <= set(JOBS)


def test_a_market_on_time_says_when_each_report_is_next_due(client, clock):
    run(*[snapshot()] * 4)
    clock.now = minutes(16)
    expected = {
        "np6-788-cd": "2025-07-15T12:20",
        "np6-905-cd": "2025-07-15T12:30",
        "np6-345-cd": "2025-07-16T05:00",
        "monthly-constraint-summary": "2025-08-01T00:00",
        "np6-576-er": "2025-09-20T00:00",
    }
    assert {id: status(client, id)["next_due"][:16] for id in expected} == expected
    for id in ("np6-788-cd", "sced-base-points"):
        found = status(client, id)
        assert (found["state"], found["last_posted"][11:16], found["problems"]) == (
            "on_time",
            "12:15",
            [],
        )
    assert status(client, "np4-197-m")["state"] == "as_needed"


def test_each_gap_and_delay_has_its_reason(client, clock):
    run(snapshot(), None, None)
    submit_telemetry(snapshot(), minutes(15))
    plan_live(minutes(17))
    list(sweep(Lane.REALTIME, lambda: minutes(17)))
    clock.now = minutes(27)

    stale = "Its inputs were missing, stale or invalid."
    after = [
        ("late", "12:15", 1, "No worker was free in time."),
        ("missing", "12:20", 2, "The market was not running."),
    ]
    held = f"SCED failed, and the last good prices were posted. {stale}"
    assert problems(client, "np6-788-cd") == [("held", "12:05", 2, held), *after]
    assert problems(client, "sced-base-points") == [
        ("missing", "12:05", 2, f"SCED failed. {stale}"),
        *after,
    ]
    assert problems(client, "np6-970-cd")[:2] == [
        ("missing", "12:05", 2, "SCED did not solve, so there was nothing to project from."),
        ("late", "12:15", 1, "It is waiting for a worker."),
    ]
    assert status(client, "np6-788-cd")["problems"][1]["longest_delay_seconds"] == 120
    assert held in client.get("/status/").text
    assert client.get("/api/v1/status/?from=2025-01-01&to=2025-07-15").status_code == 400


def test_an_hour_that_was_posted_in_part_is_not_on_time(client, clock):
    run(snapshot())
    run(snapshot(), start=minutes(60))
    clock.now = minutes(61)
    reason = "No telemetry covered some of the hour's intervals."
    assert problems(client, "np6-235-cd") == [("missing", "13:00", 1, reason)]


def test_the_status_of_a_past_span_does_not_load_every_turn_since(client, clock, monkeypatch):
    marks = [minutes(5 * number) for number in range(12)]
    Turn.objects.bulk_create(
        Turn(job="sced", due_at=mark, order=1, lane=Lane.REALTIME) for mark in marks
    )
    loaded, from_db = set(), Turn.from_db

    def recorded(*row):
        turn = from_db(*row)
        loaded.add(turn.due_at)
        return turn

    monkeypatch.setattr(Turn, "from_db", recorded)
    client.get("/api/v1/status/?from=2025-07-15T12:00&to=2025-07-15T12:10")
    assert loaded == set(marks[:3])
