import io
import threading
import time
from datetime import timedelta
from http.server import BaseHTTPRequestHandler, HTTPServer
from itertools import pairwise

import pytest
from django.core.management import CommandError, call_command

from ercotmis.ercot.mirror import keep_current
from ercotmis.ercot.models import Fetch
from tests.sites import json_rows

pytestmark = pytest.mark.django_db


@pytest.fixture
def source(samples, clock, monkeypatch):
    """Replays ERCOT's answers on loopback, after any statuses put in `failures`."""

    class Replay(BaseHTTPRequestHandler):
        def do_GET(self):
            server.asked.append((clock.now, self.path))
            name = "specific_reportid.zip" if "Download" in self.path else "by_forecast_zone.json"
            self.send_response(server.failures.pop(0) if server.failures else 200)
            self.send_header("Retry-After", "40")
            self.end_headers()
            self.wfile.write((samples / f"http/load_forecast_{name}").read_bytes())

        def log_message(self, *_):
            pass

    def sleep(seconds):
        clock.now += timedelta(seconds=5 * seconds)

    monkeypatch.setattr(time, "sleep", sleep)
    monkeypatch.setenv("no_proxy", "*")
    with HTTPServer(("127.0.0.1", 0), Replay) as server:
        server.asked, server.failures, server.url = [], [], f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        yield server
        server.shutdown()


def mirror(source, *more):
    call_command("mirror", source.url, "--report=np3-560-cd", *more, stdout=io.StringIO())


def test_it_keeps_to_the_rate_retries_and_resumes(source, client):
    source.failures += [200, 429, 503]
    mirror(source, "--limit=2")
    assert len(json_rows(client, "np3-560-cd")) == 192
    assert json_rows(client, "np3-560-cd")[0]["postedAt"] == "2025-03-13T12:30:00-05:00"
    waits = [(b - a).total_seconds() for (a, _), (b, _) in pairwise(source.asked)]
    assert min(waits) > 2
    assert waits[1] >= 40

    fetched = {path for _, path in source.asked[3:]}
    source.asked.clear()
    mirror(source, "--since=2025-03-13")
    assert len(source.asked) == 1 + 13 - 2  # a listing, and that day's other hourly documents
    assert not fetched & {path for _, path in source.asked}


def test_it_gives_up_and_says_so(source):
    source.failures += [500] * 5
    with pytest.raises(CommandError, match="The listing of 12311: HTTP Error 500"):
        mirror(source)


def test_the_schedule_is_off_until_a_source_is_set(source, settings, clock):
    keep_current(clock.now)
    assert not Fetch.objects.exists()
    settings.MIRROR_URL, settings.MIRROR_REPORTS = source.url, ["np3-560-cd"]
    for seconds in (0, 1, 3, 301):
        keep_current(clock.now + timedelta(seconds=seconds))
    assert ["Download" in path for _, path in source.asked] == [False, True, False]
