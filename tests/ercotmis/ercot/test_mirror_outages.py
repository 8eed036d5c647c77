"""The mirror against a source that fails, on a clock that only the tests move."""

import io
import json
import threading
import time
import zipfile
from datetime import timedelta
from email.utils import format_datetime
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest
from django.core.management import CommandError, call_command

from ercotmis.ercot import fetching, mirror
from ercotmis.ercot.models import Fetch
from tests.sites import json_rows

pytestmark = pytest.mark.django_db
DOCUMENT = {"DocID": "7", "PublishDate": "2025-06-16T12:35:00-05:00", "FriendlyName": "DAM_csv"}
LISTING = {"ListDocsByRptTypeRes": {"DocumentList": [{"Document": DOCUMENT}]}}


def document():
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as archive:
        header = "DeliveryDate,HourEnding,SettlementPoint,SettlementPointPrice,DSTFlag"
        archive.writestr("prices.csv", f"{header}\n06/17/2025,01:00,HB_NORTH,30,N\n")
    return data.getvalue()


@pytest.fixture
def source(clock, settings, monkeypatch):
    """It always lists one document, and answers a download with `status` until `fails_until`."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            server.asked.append(clock.now)
            is_download = "Download" in self.path
            fails = is_download and clock.now < server.fails_until
            self.send_response(server.status if fails else 200)
            self.send_header("Retry-After", server.retry_after)
            self.end_headers()
            self.wfile.write(document() if is_download else json.dumps(LISTING).encode())

        def log_message(self, *_):
            pass

    monkeypatch.setenv("no_proxy", "*")
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.asked, server.status, server.retry_after = [], 503, ""
        server.fails_until = clock.now
        settings.MIRROR_URL = f"http://127.0.0.1:{server.server_port}"
        settings.MIRROR_REPORTS = ["np4-190-cd"]
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        yield server
        server.shutdown()


@pytest.fixture
def work(clock, monkeypatch):
    """The worker's ticks. It has no business sleeping."""
    monkeypatch.setattr(time, "sleep", lambda _: pytest.fail("The worker slept"))

    def ticks(count, every_seconds):
        for _ in range(count):
            mirror.keep_current(clock.now)
            clock.now += timedelta(seconds=every_seconds)

    return ticks


@pytest.fixture
def command(clock, monkeypatch):
    def sleep(_):
        clock.now += timedelta(seconds=5)

    monkeypatch.setattr(time, "sleep", sleep)
    return lambda: call_command("mirror", stdout=io.StringIO())


def prices(client):
    return [row["settlementPointPrice"] for row in json_rows(client, "np4-190-cd")]


@pytest.mark.parametrize("status", [403, 404, 503])
def test_a_document_arrives_after_half_an_hour_of_failures(source, work, clock, client, status):
    source.status, source.fails_until = status, clock.now + timedelta(minutes=30)
    work(15, every_seconds=120)
    assert prices(client) == []
    work(20, every_seconds=120)
    assert prices(client) == [30]


@pytest.mark.parametrize("status", [403, 503])
def test_the_command_outlasts_an_outage_of_70_seconds(source, command, clock, client, status):
    source.status, source.fails_until = status, clock.now + timedelta(seconds=75)
    command()
    assert prices(client) == [30]


def test_a_document_that_was_stored_as_given_up_is_fetched(source, work, client):
    work(1, every_seconds=300)
    Fetch.objects.filter(doc_id="7").update(due_at=None, attempts=5, problem="HTTP Error 503")
    work(4, every_seconds=200)
    work(1, every_seconds=200)
    assert prices(client) == [30]


@pytest.mark.parametrize("as_date", [False, True])
def test_retry_after_stops_every_request_until_then(source, work, clock, client, as_date):
    work(1, every_seconds=3)
    then = clock.now + timedelta(hours=1)
    source.status, source.fails_until = 429, then
    source.retry_after = format_datetime(then, usegmt=True) if as_date else "3600"
    work(6, every_seconds=600)
    work(2, every_seconds=3)
    assert source.asked[2] == then
    assert prices(client) == [30]


@pytest.mark.parametrize("text", ["soon", "-5", "Thu, 01 Jan 1970 00:00:00 GMT"])
def test_a_senseless_retry_after_is_passed_over(source, work, clock, client, text):
    source.retry_after, source.fails_until = text, clock.now + timedelta(seconds=6)
    work(3, every_seconds=5)
    assert prices(client) == [30]


def test_the_command_does_not_sit_out_a_long_wait(source, command, clock, client):
    source.retry_after, source.fails_until = "7200", clock.now + timedelta(hours=1)
    with pytest.raises(CommandError, match="asks for no requests until"):
        command()
    clock.now += timedelta(hours=2)
    command()
    assert prices(client) == [30]


def test_a_crash_while_loading_loses_nothing(source, work, monkeypatch, client):
    work(1, every_seconds=5)
    with monkeypatch.context() as patched:
        patched.setattr(mirror, "import_file", lambda *_: 1 / 0)
        with pytest.raises(ZeroDivisionError):
            work(1, every_seconds=5)
    work(1, every_seconds=5)
    work(2, every_seconds=5)
    assert prices(client) == [30]


def test_an_answer_that_takes_too_long_is_dropped(source, work, monkeypatch):
    monkeypatch.setattr(fetching, "_MOST_SECONDS", -1)
    work(1, every_seconds=5)
    assert "its answer took over" in Fetch.objects.get().problem
