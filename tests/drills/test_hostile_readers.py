"""Clients that ask for too much, stop reading or send slowly, against a web server with a cap."""

import json
import re
import resource
import socket
import subprocess
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from datetime import timedelta
from http.client import HTTPConnection
from pathlib import Path

import numpy as np
import pytest
from django.db import connection

from ercotmis.markets.realtime.reports.public import BUS_LMPS
from ercotmis.mis.postings.publish import draft, publish, table
from ercotmis.people.participants.tokens import issue_token
from pricing.rules.market_time import SCED_INTERVAL
from tests import sites
from tests.live_site import PATIENCE_SECONDS, Site, free_port
from tests.markets import NOON

pytestmark = [
    pytest.mark.drill,
    pytest.mark.django_db(transaction=True),
    pytest.mark.skipif(not hasattr(resource, "prlimit"), reason="The cap needs Linux"),
]

ROWS = "/api/v1/reports/np6-787-cd/rows/"
DAYS, RUNS, BUSES = 100, 50, 2000  # 10 million rows: too many to hold at once under the cap
CAP_MB = 1200  # on the memory that the process may map, its threads' stacks included
PEAK_MB = 800


def post_history():
    names = [f"BUS NUMBER {number:05}" for number in range(BUSES)] * RUNS
    times = [NOON + run * SCED_INTERVAL for run in range(RUNS) for _ in range(BUSES)]
    lmps = np.random.default_rng(0).normal(30, 9, len(names))
    rows = table(BUS_LMPS, times, {"electricalBus": names, "LMP": lmps})
    for day in map(timedelta, range(DAYS)):
        publish(draft(BUS_LMPS, rows.with_columns(rows["time"] + day)), NOON + day)


@pytest.fixture
def site(tmp_path):
    """One web process, on this test's database."""
    site, port = Site(tmp_path), free_port()
    name = connection.settings_dict["NAME"]
    server = site.env.get("DATABASE_URL")
    site.env["DATABASE_URL"] = (
        f"{server.rpartition('/')[0]}/{name}" if server else f"sqlite:///{name}"
    )
    site.env |= {"ERCOTMIS_HTTPS": "off", "POLARS_MAX_THREADS": "2"}
    site.address, site.peer = f"http://127.0.0.1:{port}", ("127.0.0.1", port)
    site.process = site.start("process", "web", f"--bind=127.0.0.1:{port}", "--workers=1")
    yield site
    site.stop()


def open_request(site, stack, text):
    client = stack.enter_context(socket.socket())
    client.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)
    client.settimeout(PATIENCE_SECONDS)
    client.connect(site.peer)
    client.sendall(text.encode())
    return client


def worker_of(site):
    return int(subprocess.check_output(["pgrep", "-P", str(site.process.pid)]))


def peak_mb(process):
    return int(re.search(r"VmHWM:\s+(\d+)", Path(f"/proc/{process}/status").read_text())[1]) // 1024


def test_greedy_stalled_and_slow_clients_leave_the_site_serving_under_a_cap(site):
    post_history()
    site.wait_for(lambda: site.ask("/healthz")[0] == 200)
    worker = worker_of(site)
    resource.prlimit(worker, resource.RLIMIT_DATA, (CAP_MB << 20, CAP_MB << 20))
    two_days = f"{ROWS}?format=csv&to=2025-07-16"

    with ExitStack() as stack:
        paused = stack.enter_context(closing(HTTPConnection(*site.peer, timeout=PATIENCE_SECONDS)))
        paused.request("GET", two_days)
        honest = paused.getresponse()
        beginning = honest.read(1000)

        download = f"GET {ROWS}?format=csv HTTP/1.1\r\nHost: localhost\r\n\r\n"
        slow_headers = "GET / HTTP/1.1\r\nHost: loc"
        slow_body = "POST /login/ HTTP/1.1\r\nHost: localhost\r\nContent-Length: 99\r\n\r\nu"
        stalled = [open_request(site, stack, download) for _ in range(24)]
        for text in [slow_headers, slow_body] * 24:
            open_request(site, stack, text)
        assert [client.recv(12) for client in stalled] == [b"HTTP/1.1 200"] * 24

        expected = {
            "/healthz": 200,
            "/": 200,
            f"{ROWS}?cursor=0-999999999": 400,
            "/api/v1/reports/np6-787-cd/history/?cursor=0-999999999": 400,
            f"{ROWS}?page_size=50000&as_of=2030-01-01T00:00": 200,
            f"{ROWS}?format=xlsx": 400,
            "/reports/np6-787-cd/?from=2025-01-01&page=999999999": 200,
        }
        assert {path: site.ask(path)[0] for path in expected} == expected

        with ThreadPoolExecutor(4) as readers:
            (file,) = set(readers.map(site.get, [two_days] * 4))
        assert file.count("\n") == 1 + 2 * RUNS * BUSES
        assert (beginning + honest.read()).decode() == file

    print(f"The web process peaked at {peak_mb(worker)} MB")
    assert worker_of(site) == worker
    assert peak_mb(worker) < PEAK_MB


def test_a_chunked_post_changes_a_subscription(site):
    _, secret = issue_token(sites.user("viewer", "ALPHA"), "test", NOON)
    site.token = secret
    site.wait_for(lambda: site.ask("/healthz")[0] == 200)
    assert site.ask("/api/v1/subscription/", secret, email="old@example.com")[0] == 201

    headers = {"Authorization": f"Bearer {secret}", "Content-Type": "application/json"}
    with closing(HTTPConnection(*site.peer, timeout=PATIENCE_SECONDS)) as web:
        chunks = iter([b'{"email": "new', b'@example.com"}'])
        web.request("POST", "/api/v1/subscription/", chunks, headers)
        assert web.getresponse().status == 201
    assert json.loads(site.get("/api/v1/subscription/")) == {"email": "new@example.com"}
