"""Webhooks over TLS, to several addresses, and to receivers that hang."""

import socket
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from datetime import UTC, datetime, timedelta

import pytest
import trustme
from django.db import OperationalError, connection

from ercotmis.core.outbox import courier, webhooks
from ercotmis.core.outbox.attempts import AttemptOutcome, Verdict
from ercotmis.core.outbox.courier import Courier
from ercotmis.core.outbox.trays import BY_WEBHOOK, Places
from ercotmis.dashboard.alerts import delivering, matching, trials
from ercotmis.dashboard.alerts.delivering import AlertTray
from ercotmis.dashboard.alerts.matching import delivery, match_notices, match_postings
from ercotmis.dashboard.alerts.models import Alert, Delivery
from ercotmis.mis.notices.issuing import issue
from ercotmis.mis.notices.models import NoticeKind
from tests import receivers, sites
from tests.markets import NOON
from tests.receivers import (
    PATIENCE_SECONDS,
    certified_as,
    deliver_all,
    dripping_server,
    webhook_server,
)

LATE = AttemptOutcome(Verdict.TRY_AGAIN, "It did not answer in time")


@pytest.fixture(autouse=True)
def addresses(settings, monkeypatch, tmp_path):
    """What every name resolves to."""
    settings.WEBHOOKS_MAY_BE_PRIVATE = True
    receivers.trust_authority(monkeypatch, tmp_path)
    found = ["127.0.0.1"]
    monkeypatch.setattr(webhooks, "look_up_host", lambda host: found)
    return found


@pytest.fixture
def hook(monkeypatch):
    """A receiver whose hanging lasts until the test ends it."""
    monkeypatch.setattr(webhooks, "TIMEOUT_SECONDS", PATIENCE_SECONDS)
    monkeypatch.setattr(webhooks, "DEADLINE_SECONDS", PATIENCE_SECONDS)
    with webhook_server() as server:
        yield server


@pytest.fixture
def in_background(transactional_db, hook):
    """Calls a function as another worker or request would, on a connection of its own."""

    def call(function, *args):
        try:
            return function(*args)
        finally:
            connection.close()

    with ThreadPoolExecutor(8) as threads:
        yield lambda *call_args: threads.submit(call, *call_args)
        hook.let_go.set()


def post(port, scheme="https", earlier_tries=0):
    return webhooks.deliver(f"{scheme}://hooks.test:{port}/in", "k", b"{}", NOON, earlier_tries)


def alert_to(server, path, company="ALPHA", waiting=0, **fields):
    fields = {"topic": "notices", "cursor": 0, "secret": "k"} | fields
    address = f"http://hooks.test:{server.server_port}{path}"
    alert = Alert.objects.create(user=sites.user("viewer", company), address=address, **fields)
    Delivery.objects.bulk_create(delivery(alert, NOON, "News", {}) for _ in range(waiting))
    return alert


def states():
    return sorted(Delivery.objects.values_list("state", flat=True))


def test_https_reaches_a_receiver_that_proves_its_name():
    with webhook_server(certified_as("hooks.test")) as server:
        assert post(server.server_port) == AttemptOutcome(Verdict.SENT, "HTTP 204")
    assert server.got == [("/in", {})]


@pytest.mark.parametrize(
    ("certificate", "cause"),
    [
        (lambda: certified_as("other.test"), "Hostname mismatch"),
        (lambda: certified_as("hooks.test", trustme.CA()), "unable to get local issuer"),
        (lambda: certified_as("hooks.test", not_after=datetime(2020, 1, 1, tzinfo=UTC)), "expired"),
    ],
)
def test_a_receiver_with_a_bad_certificate_is_told_nothing(certificate, cause):
    with webhook_server(certificate()) as server:
        outcome = post(server.server_port)
    assert (outcome.verdict, server.got) == (Verdict.TRY_AGAIN, [])
    assert cause in outcome.detail


def test_each_address_is_tried(addresses, monkeypatch):
    monkeypatch.setattr(webhooks, "DEADLINE_SECONDS", 4)
    addresses[:] = ["127.0.0.2", "127.0.0.3", "127.0.0.4", "127.0.0.1"]
    with ExitStack() as stack:
        good = stack.enter_context(webhook_server(certified_as("hooks.test")))
        port = good.server_port
        stack.enter_context(socket.create_server(("127.0.0.2", port)))  # it never answers
        stack.enter_context(socket.socket()).bind(("127.0.0.3", port))  # it refuses
        stack.enter_context(webhook_server(certified_as("other.test"), ("127.0.0.4", port)))
        assert post(port).verdict is Verdict.SENT
    assert good.paths() == ["/in"]


def test_a_later_try_starts_at_the_next_address(addresses, hook):
    addresses.insert(0, "127.0.0.2")
    with webhook_server(address=("127.0.0.2", hook.server_port)) as broken:
        broken.status = 503
        results = [post(hook.server_port, "http", tries).detail for tries in (0, 1)]
    assert results == ["HTTP 503", "HTTP 204"]


@pytest.mark.parametrize("earlier_tries", [0, 1])
def test_one_private_address_among_public_ones_is_enough_to_refuse(
    addresses, settings, monkeypatch, earlier_tries
):
    settings.WEBHOOKS_MAY_BE_PRIVATE = False
    addresses[:] = ["192.0.2.1", "127.0.0.1"]
    monkeypatch.setattr(webhooks, "is_public", lambda address: address == "192.0.2.1")
    monkeypatch.setattr(socket, "create_connection", lambda *_: pytest.fail("It tried to connect"))
    assert post(443, "https", earlier_tries).detail == "hooks.test is not a public address"


def test_a_dripping_receiver_is_cut_off(monkeypatch):
    monkeypatch.setattr(webhooks, "TIMEOUT_SECONDS", 0.2)
    with dripping_server() as port:
        assert post(port, "http") == LATE


def test_a_hanging_look_up_is_cut_off(monkeypatch):
    monkeypatch.setattr(webhooks, "DEADLINE_SECONDS", 0.1)
    let_go = threading.Event()
    monkeypatch.setattr(webhooks, "look_up_host", lambda host: let_go.wait(PATIENCE_SECONDS))
    monkeypatch.setattr(socket, "create_connection", lambda *_: pytest.fail("It tried to connect"))
    assert post(443) == LATE
    let_go.set()


def test_hanging_receivers_hold_up_no_other_user_and_no_emergency(
    hook, in_background, clock, monkeypatch
):
    def hanging_mail_server(*email):
        hook.let_go.wait(PATIENCE_SECONDS)
        return AttemptOutcome(Verdict.SENT, "Sent")

    monkeypatch.setattr(delivering, "send_email", hanging_mail_server)
    unconcerned = {"topic": "corrections", "waiting": 1}
    for _ in range(8):
        alert_to(hook, "/hangs", **unconcerned)
        alert_to(hook, "/by-email", "BRAVO", secret="", **unconcerned)
    alert_to(hook, "/behind-its-own", waiting=1)
    worker = in_background(deliver_all, clock.now)
    hook.wait_for("/hangs", BY_WEBHOOK.for_one_user)

    alert_to(hook, "/another-user", "BRAVO", topic="corrections", waiting=5)
    hook.wait_for("/another-user", 5)
    issue(
        NoticeKind.EMERGENCY_NOTICE, None, clock.now, short_description="EEA3", long_description=""
    )
    match_notices(clock.now)
    hook.wait_for("/behind-its-own", 1)
    assert hook.got[-1][1]["short_description"] == "EEA3"
    assert hook.paths().count("/hangs") == BY_WEBHOOK.for_one_user

    hook.let_go.set()
    worker.result()
    assert states() == ["delivered"] * 23


def test_users_take_turns_when_places_are_short(db, hook, clock, monkeypatch):
    monkeypatch.setattr(delivering, "BY_WEBHOOK", Places(in_all=1, for_one_user=1))
    for _ in range(4):
        alert_to(hook, "/a", waiting=1)
    alert_to(hook, "/b", "BRAVO", waiting=2)
    deliver_all(clock.now)
    assert "".join(hook.paths()) == "/a/b/a/b/a/a"


def test_two_workers_match_and_send_each_message_once(hook, in_background, clock):
    for company in ("ALPHA", "BRAVO") * 3:
        alert_to(hook, "/in", company)
    for _ in range(3):
        issue(NoticeKind.OCN, None, clock.now, short_description="Heat", long_description="")

    def work():
        match_notices(clock.now)
        Courier([AlertTray()]).deliver(clock.now)

    for worker in [in_background(work), in_background(work)]:
        worker.result()
    told = [(body["alert"], body["notice"]) for _, body in hook.got]
    assert len(told) == len(set(told)) == 18


def test_what_a_killed_worker_had_claimed_goes_a_minute_later(db, hook, clock):
    alert_to(hook, "/in", waiting=1)
    Delivery.objects.update(attempts=len(delivering.WAITS))  # even on its last try
    [queue] = AlertTray().due_queues(clock.now)
    assert queue.tray.claim_next(queue, clock.now)
    deliver_all(clock.now + timedelta(seconds=59))
    assert hook.got == []
    deliver_all(clock.now + timedelta(seconds=60))
    assert states() == ["delivered"]


def test_a_result_that_could_not_be_stored_is_not_sent_again(db, hook, clock, monkeypatch):
    alert_to(hook, "/in", waiting=1)
    record, faults = delivering.record, [OperationalError("The database is down")]

    def fails_once(*args):
        if faults:
            raise faults.pop()
        record(*args)

    monkeypatch.setattr(delivering, "record", fails_once)
    with pytest.raises(OperationalError):
        deliver_all(clock.now)
    deliver_all(clock.now + timedelta(minutes=5))
    assert (hook.paths(), states()) == (["/in"], ["delivered"])


def test_a_stopping_worker_finishes_what_it_began_and_begins_no_more(hook, in_background, clock):
    alert_to(hook, "/hangs", waiting=2)
    worker = in_background(deliver_all, clock.now)
    hook.wait_for("/hangs", 1)
    courier.stopping.set()
    try:
        hook.let_go.set()
        worker.result()
    finally:
        courier.stopping.clear()
    assert states() == ["delivered", "waiting"]
    deliver_all(clock.now)
    assert states() == ["delivered", "delivered"]


def test_a_failing_webhook_is_given_up_after_eight_tries(db, hook, clock):
    hook.status = 500
    alert_to(hook, "/in", waiting=1)
    for day in range(10):
        deliver_all(clock.now + timedelta(days=day))
    assert (len(hook.got), states()) == (8, ["failed"])


def test_a_refused_alert_email_is_not_tried_again(db, hook, clock, monkeypatch):
    refusal = AttemptOutcome(Verdict.REFUSED, "550 No\0box")
    monkeypatch.setattr(delivering, "send_email", lambda *email: refusal)
    alert_to(hook, "", waiting=1, secret="")
    deliver_all(clock.now)
    assert Delivery.objects.values_list("state", "last_result").get() == ("failed", "550 No box")


def test_tests_of_a_hanging_webhook_take_one_web_thread(
    hook, in_background, client_for, clock, monkeypatch
):
    monkeypatch.setattr(trials, "PATIENCE_SECONDS", 0.01)
    hanging, working = alert_to(hook, "/hangs"), alert_to(hook, "/in", "BRAVO")

    def send_test(alert):
        client = client_for("viewer", alert.user.participant_id)
        return client.post(f"/api/v1/alerts/{alert.pk}/test/").json()["state"]

    first = in_background(send_test, hanging)
    hook.wait_for("/hangs", 1)
    deliver_all(clock.now)  # the worker leaves alone what the request is sending
    assert [send_test(hanging) for _ in range(3)] == ["waiting"] * 3
    assert send_test(working) == "delivered"
    assert hook.paths() == ["/hangs", "/in"]

    hook.status = 500
    hook.let_go.set()
    assert first.result() == "failed"
    deliver_all(clock.now)
    assert states() == ["delivered", "failed", "failed"]


def test_tests_sent_together_to_a_working_receiver_all_get_their_result(
    hook, in_background, clock, monkeypatch
):
    monkeypatch.setattr(trials, "PATIENCE_SECONDS", PATIENCE_SECONDS)
    alerts = [alert_to(hook, "/in") for _ in range(4)]
    tests = [in_background(trials.send_test, each, each.user, clock.now) for each in alerts]
    assert [each.result().state for each in tests] == ["delivered"] * 4


def test_many_alerts_are_stored_a_few_at_a_time(db, hook, clock, monkeypatch):
    monkeypatch.setattr(matching, "STORED_AT_ONCE", 10)
    for _ in range(12):
        alert_to(hook, "/in", topic="report", report="np6-788-cd")
        alert_to(hook, "/in", topic="report", report="np6-905-cd")
    last = alert_to(hook, "/in", "BRAVO", topic="report", report="np6-788-cd")
    posting = sites.post_lmps(NOON, A=1)
    store, batches = matching._store, []
    monkeypatch.setattr(matching, "_store", lambda batch: batches.append(batch) or store(batch))
    match_postings(clock.now)
    assert [len(batch) for batch in batches] == [5, 5, 3]
    assert batches[0][1].alert == last  # before the other user's second
    assert set(Alert.objects.values_list("cursor", flat=True)) == {posting.sequence}
    assert Delivery.objects.count() == 13


def test_removing_an_alert_removes_its_log(act, hook, monkeypatch):
    monkeypatch.setattr(delivering, "_DELETED_AT_ONCE", 2)
    removed, kept = alert_to(hook, "/in", waiting=5), alert_to(hook, "/in", waiting=1)
    assert act("viewer", f"alerts/{removed.pk}/remove", None, "ALPHA")["id"] == removed.pk
    assert (Alert.objects.get(), Delivery.objects.get().alert) == (kept, kept)
