import hashlib
import hmac
import json
import socket
import threading
from contextlib import nullcontext
from datetime import timedelta
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest
from django.db import connection

from ercotmis.core.locks import exclusive
from ercotmis.core.outbox import webhooks
from ercotmis.dashboard.alerts.matching import match_notices, match_postings
from ercotmis.dashboard.alerts.models import Delivery
from tests import sites
from tests.receivers import deliver_all
from tests.sites import minutes, post_lmps


@pytest.fixture
def receiver(monkeypatch, settings):
    """On loopback, under a name that only a stand-in resolver knows."""

    class Receive(BaseHTTPRequestHandler):
        def do_POST(self):
            server.got.append(
                (self.path, self.headers, self.rfile.read(int(self.headers["Content-Length"])))
            )
            self.send_response(server.statuses.pop(0) if server.statuses else 204)
            self.send_header("Location", "/elsewhere")
            self.end_headers()

        def log_message(self, *_):
            pass

    settings.WEBHOOKS_MAY_BE_PRIVATE = True
    monkeypatch.setattr(webhooks, "look_up_host", {"hooks.test": ["127.0.0.1"]}.__getitem__)
    with HTTPServer(("127.0.0.1", 0), Receive) as server:
        server.got, server.statuses, server.url = (
            [],
            [],
            f"http://hooks.test:{server.server_port}/in?k=1",
        )
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        yield server
        server.shutdown()


@pytest.fixture
def add(act, clock):
    return lambda status=None, **fields: act("viewer", "alerts", status, "ALPHA", **fields)


def tick(now):
    match_notices(now)
    match_postings(now)
    deliver_all(now)


def test_a_webhook_is_signed_retried_and_never_redirected(add, receiver, clock):
    secret = add(topic="report", report="NP6-788-CD", address=receiver.url)["secret"]
    posting = post_lmps(minutes(0), A=1)
    receiver.statuses += [302, 500]
    for later in (0, 0.5, 1, 5, 6, 7):
        tick(clock.now + timedelta(minutes=later))
    assert [path for path, *_ in receiver.got] == ["/in?k=1"] * 3
    _, headers, body = receiver.got[-1]
    stamp, digest = (part.partition("=")[2] for part in headers["Ercotmis-Signature"].split(","))
    assert (
        hmac.new(secret.encode(), f"{stamp}.".encode() + body, hashlib.sha256).hexdigest() == digest
    )
    assert json.loads(body)["posting"] == str(posting.id)
    assert list(Delivery.objects.values_list("state", "attempts")) == [("delivered", 3)]


@pytest.mark.parametrize(
    "addresses",
    [
        ["127.0.0.1"],
        ["10.0.0.5"],
        ["169.254.0.9"],
        ["::1"],
        ["::ffff:10.0.0.5"],
        ["64:ff9b::a00:5"],
        ["224.0.0.1"],
    ],
)
def test_an_address_that_is_not_public_is_refused(add, act, monkeypatch, addresses):
    monkeypatch.setattr(webhooks, "look_up_host", lambda host: addresses)
    monkeypatch.setattr(socket, "create_connection", lambda *_: pytest.fail("It tried to connect"))
    id = add(topic="notices", address="https://hooks.test/")["id"]
    trial = act("viewer", f"alerts/{id}/test", None, "ALPHA")
    assert (trial["state"], trial["last_result"]) == (
        "failed",
        "hooks.test is not a public address",
    )
    act("viewer", f"alerts/{id}/test", 404, "BRAVO")


def test_a_threshold_tells_once_for_each_crossing(add, clock, mailoutbox):
    add(
        topic="threshold",
        report="np6-788-cd",
        location="A",
        above=100,
        below=-5,
        address="a@example.com",
    )
    for number, price in enumerate([50, 100, 300, 99.99, 120, -5]):
        post_lmps(minutes(5 * number), A=price, B=9000)
    tick(clock.now)
    tick(clock.now)
    assert [mail.subject[:14] for mail in mailoutbox] == [
        "A is at 100.00",
        "A is at 120.00",
        "A is at -5.00 ",
    ]


def test_notices_and_corrections(add, desk, act, clock, mailoutbox):
    add(topic="notices", address="all@example.com")
    add(topic="corrections", address="prices@example.com")
    act("operator", "notices", kind="ocn", short_description="Two\nlines", long_description="x")
    sites.run_at_prices(30)
    desk.open("12:00", "12:05")
    desk.step("investigate")
    tick(clock.now)
    assert sorted(mail.to[0][:3] for mail in mailoutbox) == ["all", "all", "pri"]


def test_access_is_checked_when_matched_and_again_when_sent(add, market, clock, mailoutbox):
    add(topic="report", report="sced-base-points", address="a@example.com")
    sites.run(sites.snapshot())
    match_postings(clock.now)
    assert Delivery.objects.get().posting.owner_id == "ALPHA"
    user = sites.user("viewer", "ALPHA")
    user.participant = sites.company("BRAVO")
    user.save()
    deliver_all(clock.now)
    assert (Delivery.objects.get().state, mailoutbox) == ("withheld", [])


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"topic": "notices", "address": "http://hooks.test/"}, "https URL"),
        ({"topic": "report", "report": "nothing"}, "report's id"),
        ({"topic": "threshold", "location": "A"}, "needs a price"),
        ({"topic": "threshold", "above": 5}, "Name the location"),
    ],
)
def test_a_bad_alert_is_refused(add, fields, cause):
    assert cause in add(400, **{"address": "a@example.com"} | fields)["detail"]


def test_the_feed_skips_nothing_when_an_earlier_publisher_is_slow(transactional_db, client):
    published, may_commit = threading.Event(), threading.Event()

    def publish(is_slow):
        with exclusive() if is_slow else nullcontext():
            post_lmps(minutes(0 if is_slow else 5), A=1)
            if is_slow:
                published.set()
                may_commit.wait(20)
        connection.close()

    slow, quick = (threading.Thread(target=publish, args=[each]) for each in (True, False))
    slow.start()
    published.wait(20)
    quick.start()
    quick.join(0.5)
    first = client.get("/api/v1/postings/").json()
    may_commit.set()
    slow.join()
    quick.join()
    second = client.get("/api/v1/postings/", {"after": first["cursor"] or ""}).json()
    assert [each["span_start"][11:16] for each in first["results"] + second["results"]] == [
        "12:00",
        "12:05",
    ]
