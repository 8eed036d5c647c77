import io
import socket
from datetime import timedelta
from xml.etree import ElementTree

import pytest
from django.core import mail

from ercotmis.core.outbox.models import Email
from tests.receivers import deliver_all

pytestmark = [pytest.mark.django_db, pytest.mark.usefixtures("clock")]
TEXT = {"short_description": "Heat <b>wave</b>", "long_description": "Stay\x0b ready & <i>cool</i>"}


@pytest.mark.parametrize(
    ("kind", "cause"),
    [
        ("ocn", ""),
        ("advisory", ""),
        ("emergency_notice", ""),
        *(("watch", each) for each in "abcdefg"),
    ],
)
def test_each_level_is_a_banner_on_every_page_until_it_is_cancelled(act, client, kind, cause):
    notice = act("operator", "notices", kind=kind, cause=cause, **TEXT)
    assert notice["id"] == "W-A071525-01"
    for page in ("/", "/login/", "/nowhere/", "/api/v1/docs/"):
        assert "Heat &lt;b&gt;wave" in client.get(page).text
    act("operator", f"notices/{notice['id']}/cancel", reason="It passed")
    act("operator", f"notices/{notice['id']}/cancel", 409, reason="Again")
    assert "Heat" not in client.get("/").text


def test_only_an_operator_issues_and_a_watch_needs_its_cause(act, client):
    assert client.post("/api/v1/notices/", {"kind": "ocn", **TEXT}).status_code == 401
    act("trader", "notices", 403, "ALPHA", kind="ocn", **TEXT)
    assert "seven causes" in act("operator", "notices", 400, kind="watch", **TEXT)["detail"]
    assert "colour" in act("operator", "notices", 400, kind="ocn", colour="red", **TEXT)


def test_a_refused_form_keeps_what_was_typed(client_for):
    page = client_for("operator").post(
        "/notices/", {"action": "issue-notice", "kind": "watch", **TEXT}
    )
    assert (page.status_code, "seven causes" in page.text) == (400, True)
    assert "ready &amp; &lt;i&gt;cool" in page.text


def test_the_hotline_log_is_kept_for_staff(act, client, client_for):
    id = act("operator", "notices", kind="watch", cause="c", **TEXT)["id"]
    act("operator", f"notices/{id}/hotline", called="All QSEs", message="Read out at 13:00")
    assert "Read out" in client_for("monitor").get(f"/notices/{id}/").text
    assert "Read out" not in client.get(f"/notices/{id}/").text
    assert client_for("trader", "ALPHA").get(f"/api/v1/notices/{id}/hotline/").status_code == 403


def test_a_fuel_request_covers_seven_days_and_its_answer_is_certified(market, act, client_for):
    id = act("operator", "notices", kind="watch", cause="d", **TEXT)["id"]
    terms = {"question": "Firm gas?", "due_at": "2025-07-15T18:00"}
    act("operator", f"notices/{id}/fuel-requests", 400, last_day="2025-07-22", **terms)
    alpha, _ = act("operator", f"notices/{id}/fuel-requests", last_day="2025-07-21", **terms)[
        "results"
    ]
    act("trader", f"fuel-requests/{alpha['id']}/answer", 404, "BRAVO", answer="None")
    act("trader", f"fuel-requests/{alpha['id']}/answer", participant="ALPHA", answer="Three days")
    for address in (f"/notices/{id}/", "/instructions/", "/api/v1/fuel-requests/"):
        assert "Three days" in client_for("operator").get(address).text
        assert "Three days" not in client_for("trader", "BRAVO").get(address).text


def test_notices_are_searchable_and_have_a_feed(act, client):
    act("operator", "notices", kind="advisory", **TEXT)
    act("operator", "notices", kind="ocn", short_description="Ice", long_description="Be ready")

    def found(**query):
        return [each["id"][:3] for each in client.get("/api/v1/notices/", query).json()["results"]]

    assert (found(q="READY"), found(q="ready heat"), found(kind="ocn")) == (
        ["W-B", "W-A"],
        ["W-A"],
        ["W-B"],
    )
    assert found(to="2025-07-14") == []
    assert client.get("/api/v1/notices/?kind=rumour").json()["parameter"] == "kind"
    assert "W-B" not in client.get("/notices/?q=heat").text.partition("<main")[2]
    entries = ElementTree.fromstring(client.get("/notices/feed/").content).findall("{*}entry")
    assert entries[1].findtext("{*}title") == "Advisory W-A071525-01: Heat <b>wave</b>"
    assert "&lt;i&gt;cool" in entries[1].findtext("{*}summary")


def test_a_mail_outage_delays_notices_and_loses_none(act, clock, settings):
    act("viewer", "subscription", participant="ALPHA", email="desk@alpha.example")
    act(
        "operator", "notices", kind="ocn", short_description="One\nBcc: x", long_description="First"
    )
    act("operator", "notices", kind="ocn", **TEXT)

    working = settings.EMAIL_BACKEND
    settings.EMAIL_BACKEND = "django.core.mail.backends.smtp.EmailBackend"
    with socket.socket() as closed:  # bound but not listening, so it refuses
        closed.bind(("127.0.0.1", 0))
        settings.EMAIL_HOST, settings.EMAIL_PORT = closed.getsockname()
        for minute in range(5):
            deliver_all(clock.now + timedelta(minutes=minute))
    assert Email.objects.filter(sent_at=None, last_error__icontains="refused").count() == 2

    settings.EMAIL_BACKEND = working
    for hour in (1, 2):
        deliver_all(clock.now + timedelta(hours=hour))
    first, _ = sorted(mail.outbox, key=lambda message: message.subject)
    assert (first.to, first.subject[-10:]) == (["desk@alpha.example"], "One Bcc: x")
    assert "LONG DESCRIPTION: First" in first.body


def test_odd_input_is_refused_without_an_error(client_for):
    operator = client_for("operator")
    assert (
        operator.post("/api/v1/notices/", r'{"\ud800": 1}', "application/json").status_code == 400
    )
    assert operator.post("/notices/", {"action": io.BytesIO(b"issue-notice")}).status_code == 403
