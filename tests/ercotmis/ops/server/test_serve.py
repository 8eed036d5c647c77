import json
import os
import signal
import socket
import subprocess
from datetime import datetime, timedelta
from itertools import pairwise

import pytest

from pricing.rules.market_time import SCED_INTERVAL
from tests.live_site import PATIENCE_SECONDS
from tests.sites import minutes


def runs(site):
    """The time of every computed System Lambda, repeats included."""
    feed = json.loads(site.get("/api/v1/postings/?report=np6-322-cd"))
    computed = (posting for posting in feed["results"] if posting["origin"] == "computed")
    return sorted(datetime.fromisoformat(posting["span_start"]) for posting in computed)


@pytest.mark.drill
@pytest.mark.once
@pytest.mark.lengthy
def test_the_demo_shows_current_prices_fills_in_history_stops_and_continues(site):
    started = minutes(75)  # 13:15, so the first story is at 11:20 the day before
    site.set_clock(started)
    site.hurry_the_dam()
    site.serve("--demo")
    assert site.get("/healthz") == "ok\n"
    assert runs(site)[-1] >= started
    assert "HB_NORTH" in site.get("/api/v1/reports/np6-905-cd/rows/?location=HB_NORTH")
    assert "All data here is synthetic" in site.get("/")
    accounts = (site.home / "demo-accounts.json").read_text()
    assert json.loads(accounts)[0]["password"] in site.log.read_text()

    def history():  # which only a Celery worker can have posted
        return [t for t in runs(site) if timedelta(hours=2) < started - t < timedelta(days=2)]

    before = site.wait_for(history, seconds=360)
    os.killpg(site.process.pid, signal.SIGINT)  # as Ctrl-C does
    assert site.process.wait(PATIENCE_SECONDS) == 0
    with pytest.raises(ProcessLookupError):
        os.killpg(site.process.pid, 0)
    assert "Filling in history" in site.log.read_text()
    assert "Traceback" not in site.log.read_text()

    site.serve("--demo")
    resumed = len(history())
    site.wait_for(lambda: len(history()) > resumed >= len(before), seconds=360)  # DAMs run first

    def cases():
        listed = json.loads(site.get("/api/v1/corrections/"))["results"]
        return sorted(case["status"] for case in listed)

    told = ["corrected", "corrected", "under_board_review", "under_investigation"]
    site.wait_for(lambda: cases() == told, seconds=600)
    filled = history()
    assert filled[0] == minutes(-36 * 60)  # when yesterday began
    assert {later - earlier for earlier, later in pairwise(filled)} == {SCED_INTERVAL}
    assert (site.home / "demo-accounts.json").read_text() == accounts

    site.token = next(each["token"] for each in json.loads(accounts) if each["role"] == "monitor")
    yesterday = site.results("statements/?company=QARMAD&from=2025-07-14&to=2025-07-14")
    assert sorted(each["kind"] for each in yesterday if each["total"]) == ["dam", "real-time"]
    (resettlement,) = site.results("statements/?company=QARMAD&run=resettlement")
    assert resettlement["change"]
    assert [each["status"] for each in site.results("disputes/")] == ["open"]
    site.process.terminate()  # to the parent alone
    assert site.process.wait(PATIENCE_SECONDS) == 0
    with pytest.raises(ProcessLookupError):
        os.killpg(site.process.pid, 0)


@pytest.mark.drill
def test_a_worker_killed_for_three_intervals_is_a_sced_failure_and_loses_nothing(site):
    def wait_for_runs(count):
        site.wait_for(lambda: len(site.rows("np6-322-cd")) == count)

    site.set_clock(minutes(0.1))
    site.create_two_buses(minutes(0))
    site.serve()
    wait_for_runs(1)
    found = subprocess.run(
        ["pgrep", "-P", str(site.process.pid), "-f", "queues=realtime"],
        capture_output=True,
        check=True,
    )
    os.kill(int(found.stdout), signal.SIGKILL)
    site.set_clock(minutes(20.1))
    wait_for_runs(5)
    for count in (6, 7, 8):
        site.set_clock(minutes(5 * count - 4.9))
        wait_for_runs(count)

    rows = site.rows("np6-322-cd")
    assert [row["held"] for row in rows] == [False, *[True] * 6, False]
    assert len({row["systemLambda"] for row in rows[:7]}) == 1
    assert [row["reason"][:9] for row in site.rows("sced-failures")[:3]] == ["No worker"] * 3
    assert [row["time"][11:16] for row in site.rows("np6-324-cd")] == ["12:00", "12:15"]
    (watch,) = json.loads(site.get("/api/v1/notices/?kind=watch"))["results"]
    assert watch["ended_at"]
    assert "realtime worker stopped and was started again" in site.log.read_text()


def test_a_busy_port_gets_a_plain_message(site):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        result = site.manage("serve", "--demo", f"--port={port}")
    assert result.returncode == 1
    assert f"Port {port} is already in use" in result.stderr
    assert "Traceback" not in result.stderr


def test_dispatch_makes_no_site(site):
    result = site.manage("dispatch", "missing.m")
    assert result.stderr == "CommandError: missing.m: No such file or directory\n"
    assert not site.home.exists()
