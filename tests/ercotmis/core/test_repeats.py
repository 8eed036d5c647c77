"""A step that is sent twice is taken once, from a page or over REST."""

import re
import threading
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import pytest
from django.db import connection

from ercotmis.core.repeats import once
from ercotmis.core.repeats.models import KeptAnswer
from ercotmis.core.repeats.once import Once, OutcomeUnknown, forget_old_answers
from ercotmis.dashboard.alerts.models import Alert
from ercotmis.mis.notices.models import Notice
from ercotmis.people.participants.models import Token, User
from tests import sites
from tests.forms import form_of

EMERGENCY = {"kind": "emergency_notice", "short_description": "EEA 1", "long_description": "Short."}


def post(client, route, key, **fields):
    return client.post(f"/api/v1/{route}/", fields, headers={"Idempotency-Key": key})


def test_a_repeat_over_rest_gets_the_first_answer(client_for):
    operator = client_for("operator")
    first, repeat = (post(operator, "notices", "k", **EMERGENCY) for _ in range(2))

    assert (repeat.status_code, repeat.json()) == (201, first.json())
    assert "Idempotent-Replayed" not in first.headers
    assert repeat.headers["Idempotent-Replayed"] == "true"
    assert Notice.objects.count() == 1


def test_requests_without_a_key_are_each_taken(act):
    for _ in range(2):
        act("operator", "notices", **EMERGENCY)
    assert Notice.objects.count() == 2


def test_a_key_cannot_be_used_for_another_request(client_for):
    operator = client_for("operator")
    post(operator, "notices", "k", **EMERGENCY)

    assert post(operator, "notices", "k", **EMERGENCY | {"kind": "advisory"}).status_code == 422
    assert post(operator, "tokens", "k", label="laptop").status_code == 422
    assert Notice.objects.count() == 1


def test_a_refused_request_can_be_mended_under_its_key(client_for):
    operator = client_for("operator")
    assert post(operator, "notices", "k", **EMERGENCY | {"kind": "alarm"}).status_code == 400
    assert post(operator, "notices", "k", **EMERGENCY).status_code == 201


def test_a_key_is_its_users_own_and_a_kept_secret_is_unreadable(client_for):
    alpha, bravo = client_for("viewer", "ALPHA"), client_for("viewer", "BRAVO")
    first, repeat, other = (
        post(client, "tokens", "k", label="laptop").json()["secret"]
        for client in (alpha, alpha, bravo)
    )

    assert first == repeat != other
    assert Token.objects.filter(label="laptop").count() == 2
    stored = b"".join(bytes(each.sealed_answer) for each in KeptAnswer.objects.all())
    assert first.encode() not in stored


def test_a_repeat_needs_the_role_that_the_first_did(client_for):
    operator = client_for("operator")
    post(operator, "notices", "k", **EMERGENCY)
    User.objects.update(role="price_analyst")
    assert post(operator, "notices", "k", **EMERGENCY).status_code == 403


@pytest.mark.parametrize(("hours_later", "notices"), [(23, 1), (25, 2)])
def test_a_key_is_kept_for_a_day(client_for, clock, hours_later, notices):
    operator = client_for("operator")
    post(operator, "notices", "k", **EMERGENCY)
    forget_old_answers(clock.now + timedelta(hours=hours_later))
    post(operator, "notices", "k", **EMERGENCY)
    assert Notice.objects.count() == notices


def test_a_repeat_waits_for_a_first_request_that_is_under_way(transactional_db):
    key = Once(sites.user("operator").pk, "k", "digest")
    has_begun, may_end = threading.Event(), threading.Event()

    def slow_step():
        has_begun.set()
        may_end.wait(20)
        return "first"

    def take(step):
        try:
            return key.take(step)
        finally:
            connection.close()

    with ThreadPoolExecutor() as pool:
        first = pool.submit(take, slow_step)
        has_begun.wait(20)
        repeat = pool.submit(take, lambda: "second")
        with pytest.raises(TimeoutError):
            repeat.result(0.2)
        may_end.set()
    assert (first.result(), repeat.result()) == (("first", False), ("first", True))


def test_a_step_that_broke_off_is_not_taken_again(db, monkeypatch):
    monkeypatch.setattr(once, "PATIENCE_SECONDS", 0)
    key = Once(sites.user("operator").pk, "k", "digest")
    with pytest.raises(ZeroDivisionError):
        key.take(lambda: 1 / 0)
    with pytest.raises(OutcomeUnknown, match="Check whether it took effect"):
        key.take(lambda: "again")


def test_a_token_form_sent_twice_shows_one_token_twice(client_for):
    client = client_for("operator")
    form = form_of(client.get("/account/"), "issue-token") | {"label": "laptop"}
    pages = [client.post("/account/", form, follow=True).text for _ in range(2)]

    first, second = (re.search(r"mis_\w{10}_[\w-]+", page)[0] for page in pages)
    assert first == second
    assert Token.objects.filter(label="laptop").count() == 1


def test_a_form_that_is_changed_after_going_back_is_a_new_step(client_for):
    client = client_for("viewer", "ALPHA")
    form = form_of(client.get("/alerts/"), "add-alert") | {"topic": "notices"}
    for address in ("a@example.com", "a@example.com", "b@example.com"):
        client.post("/alerts/", form | {"address": address})

    addresses = Alert.objects.values_list("address", flat=True)
    assert sorted(addresses) == ["a@example.com", "b@example.com"]
