"""A body that cannot be read is refused, and is never taken for an empty one."""

import gzip

import pytest

from ercotmis.mis.notices.models import Subscription

ROUTE = "/api/v1/subscription/"
JSON = "application/json"
NEW = b'{"email": "new@example.com"}'


@pytest.fixture
def subscriber(client_for):
    client = client_for("viewer", "ALPHA")
    client.post(ROUTE, {"email": "old@example.com"})
    return client


@pytest.mark.parametrize(
    ("body", "content_type", "headers", "status"),
    [
        (b"", JSON, {}, 400),
        (b"--edge--\r\n", "multipart/form-data; boundary=edge", {}, 400),
        (b"&", "application/x-www-form-urlencoded", {}, 400),
        (b"null", JSON, {}, 400),
        (b"[]", JSON, {}, 400),
        (NEW[:-5], JSON, {}, 400),
        (NEW, "text/plain", {}, 415),
        (NEW, "", {}, 415),
        (gzip.compress(NEW, mtime=0), JSON, {"Content-Encoding": "gzip"}, 415),
        (b"", JSON, {"Transfer-Encoding": "chunked"}, 411),  # under a server of someone else's
    ],
)
def test_a_lost_body_does_not_end_a_subscription(subscriber, body, content_type, headers, status):
    answer = subscriber.generic("POST", ROUTE, body, content_type, headers=headers)
    assert answer.status_code == status
    assert Subscription.objects.get().email == "old@example.com"


def test_a_character_set_sent_as_the_content_encoding_is_no_compression(subscriber):
    answer = subscriber.post(ROUTE, NEW, JSON, headers={"Content-Encoding": "UTF-8"})
    assert answer.status_code == 201
    assert Subscription.objects.get().email == "new@example.com"


@pytest.mark.parametrize("body", ['{"email": ""}', "{}"])
def test_a_subscription_ends_when_that_is_asked(subscriber, body):
    assert subscriber.post(ROUTE, body, JSON).status_code == 201
    assert not Subscription.objects.exists()
