"""Email, against real SMTP servers on loopback."""

import socket
import threading
from datetime import timedelta
from urllib.parse import quote

import environ
import pytest
import trustme

from ercotmis.core.locks import exclusive
from ercotmis.core.outbox import emails, smtp
from ercotmis.core.outbox.attempts import AttemptOutcome, Verdict
from ercotmis.core.outbox.emails import EmailTray
from ercotmis.core.outbox.models import Email
from ercotmis.core.outbox.trays import BY_EMAIL
from ercotmis.mis.notices import mail
from ercotmis.mis.notices.issuing import issue
from ercotmis.mis.notices.models import Mailing, NoticeKind, Subscription
from ercotmis.people.participants.models import User
from tests import receivers, sites
from tests.receivers import (
    PATIENCE_SECONDS,
    certified_as,
    deliver_all,
    dripping_server,
    mail_server,
)

ADDRESS = "sender@alpha.example"  # a word that a fault of set-up is known by


@pytest.fixture
def use_server(settings, monkeypatch, tmp_path):
    """Sets the site up as its operator would, by EMAIL_URL."""
    receivers.trust_authority(monkeypatch, tmp_path)

    def use(port, scheme="smtp", password=None):
        log_in = f"{receivers.USER}:{quote(password)}@" if password else ""
        url = f"{scheme}://{log_in}127.0.0.1:{port}"
        for name, value in environ.Env.email_url_config(url).items():
            setattr(settings, name, value)

    return use


@pytest.fixture
def email(db, clock):
    return Email.objects.create(to=ADDRESS, subject="Hello", body="Text", try_at=clock.now)


def tls_server(scheme, context):
    return mail_server(**{"starttls" if scheme == "smtp+tls" else "implicit_tls": context})


def announce(kind, now):
    return issue(kind, None, now, short_description="Short", long_description="Long")


def add_subscribers(count):
    for number in range(count):
        user = User.objects.create(username=f"user{number}", role="board")
        Subscription.objects.create(user=user, email=f"{number}@example.com")


@pytest.mark.filterwarnings("ignore:Session.login_data")
@pytest.mark.parametrize("scheme", ["smtp+tls", "smtp+ssl"])
def test_a_wrong_password_delays_mail_until_it_is_put_right(
    use_server, email, clock, client_for, scheme
):
    with tls_server(scheme, certified_as("127.0.0.1")) as server:
        use_server(server.port, scheme, "wrong")
        deliver_all(clock.now)
        assert server.got == []
        assert "535 5.7.8" in client_for("operator").get("/notices/").text
        assert ADDRESS not in client_for("viewer", "ALPHA").get("/notices/").text
        use_server(server.port, scheme, receivers.PASSWORD)
        deliver_all(clock.now + timedelta(minutes=1))
    assert server.got == [(ADDRESS, True, True)]


@pytest.mark.parametrize("scheme", ["smtp+tls", "smtp+ssl"])
@pytest.mark.parametrize(("name", "is_trusted"), [("other.test", True), ("127.0.0.1", False)])
def test_a_server_with_a_bad_certificate_is_told_nothing(use_server, scheme, name, is_trusted):
    with tls_server(scheme, certified_as(name, None if is_trusted else trustme.CA())) as server:
        use_server(server.port, scheme, receivers.PASSWORD)
        outcome = smtp.send_email(ADDRESS, "Hello", "Text")
    assert (outcome.verdict, server.got) == (Verdict.TRY_AGAIN, [])
    assert "certificate verify failed" in outcome.detail


def test_a_server_that_offers_no_tls_is_told_nothing(use_server):
    with mail_server() as server:
        use_server(server.port, "smtp+tls", receivers.PASSWORD)
        outcome = smtp.send_email(ADDRESS, "Hello", "Text")
    assert (outcome.verdict, server.got) == (Verdict.TRY_AGAIN, [])


@pytest.mark.parametrize(
    ("step", "reply", "is_final"),
    [
        ("recipient", f"550 <{ADDRESS}>: No such mailbox", True),
        ("recipient", "550 5.1.1 User unknown in relay recipient table", True),
        ("text", "552 5.3.4 Message too big", True),
        ("recipient", "450 4.2.0 Greylisted", False),
        ("text", "451 4.3.0 Try later", False),
        ("recipient", "530 Log in first", False),
        ("recipient", "554 5.7.1 Relay access denied", False),
        ("recipient", "553 5.7.1 Sender address rejected: not owned by user", False),
        ("text", "554 Message rejected: Email address is not verified", False),
    ],
)
def test_only_a_permanent_refusal_of_the_email_itself_ends_the_tries(
    use_server, email, clock, step, reply, is_final
):
    with mail_server() as server:
        use_server(server.port)
        setattr(server, f"reply_to_{step}", reply)
        deliver_all(clock.now)
        assert Email.objects.get().last_error == reply
        setattr(server, f"reply_to_{step}", None)
        deliver_all(clock.now + timedelta(days=1))
    assert len(server.got) == (0 if is_final else 1)


def test_a_refusal_is_shown_to_those_who_can_act_until_mail_gets_through(
    use_server, act, client_for, clock
):
    act("viewer", "subscription", participant="ALPHA", email=ADDRESS)
    subscriber = client_for("viewer", "ALPHA")
    pages = {
        "subscriber": (subscriber, "/notices/"),
        "their program": (subscriber, "/api/v1/subscription/"),
        "their admin": (client_for("security_admin", "ALPHA"), "/users/"),
        "another admin": (client_for("security_admin", "BRAVO"), "/users/"),
        "operator": (client_for("operator"), "/notices/"),
    }

    def shown_after_a_notice():
        announce(NoticeKind.OCN, clock.now)
        deliver_all(clock.now)
        return [who for who, (client, page) in pages.items() if "No box" in client.get(page).text]

    with mail_server() as server:
        use_server(server.port)
        server.reply_to_recipient = "550 No box"
        assert shown_after_a_notice() == ["subscriber", "their program", "their admin", "operator"]
        server.reply_to_recipient = None
        assert shown_after_a_notice() == ["operator"]


def test_a_dripping_server_is_cut_off(use_server, monkeypatch):
    monkeypatch.setattr(smtp, "DEADLINE_SECONDS", 0.2)
    with dripping_server() as port:
        use_server(port)
        outcome = smtp.send_email(ADDRESS, "Hello", "Text")
    assert outcome == AttemptOutcome(Verdict.TRY_AGAIN, "The mail server did not answer in time")


def test_a_hanging_look_up_is_cut_off(use_server, monkeypatch):
    monkeypatch.setattr(smtp, "DEADLINE_SECONDS", 0.1)
    let_go = threading.Event()
    monkeypatch.setattr(smtp, "look_up_host", lambda host: let_go.wait(PATIENCE_SECONDS))
    monkeypatch.setattr(socket, "create_connection", lambda *_: pytest.fail("It tried to connect"))
    use_server(0)
    outcome = smtp.send_email(ADDRESS, "Hello", "Text")
    let_go.set()
    assert outcome == AttemptOutcome(Verdict.TRY_AGAIN, "The mail server did not answer in time")


def test_an_accepted_email_is_sent_though_the_server_then_hangs(use_server, monkeypatch):
    monkeypatch.setattr(smtp, "DEADLINE_SECONDS", 1.5)
    with mail_server() as server:
        use_server(server.port)
        server.hangs_at_quit = True
        assert smtp.send_email(ADDRESS, "Hello", "Text").verdict is Verdict.SENT


def test_an_emergency_notice_passes_a_backlog_that_fills_every_place(db, clock, monkeypatch):
    add_subscribers(10)
    announce(NoticeKind.OCN, clock.now)
    announce(NoticeKind.EMERGENCY_NOTICE, clock.now)
    sent, all_warned = [], threading.Event()

    def send(to, subject, body):
        if not subject.startswith("Emergency"):
            all_warned.wait(PATIENCE_SECONDS)
        sent.append(subject.split()[0])
        if sent.count("Emergency") == 10:
            all_warned.set()
        return AttemptOutcome(Verdict.SENT, "Sent")

    monkeypatch.setattr(emails, "send_email", send)
    deliver_all(clock.now)
    assert sent == ["Emergency"] * 10 + ["Operating"] * 10


def test_many_invitations_do_not_hold_up_a_notice(db, clock, mailoutbox, monkeypatch):
    started = []
    sender = EmailTray.sender

    def noting_sender(tray, email, now):
        started.append(email.to)
        return sender(tray, email, now)

    monkeypatch.setattr(EmailTray, "sender", noting_sender)
    admin = sites.user("security_admin", "ALPHA")
    for number in range(40):
        Email.objects.create(to=f"{number}@alpha.example", try_at=clock.now, invited_by=admin)
    add_subscribers(1)
    announce(NoticeKind.OCN, clock.now)
    deliver_all(clock.now)
    assert len(mailoutbox) == 41
    assert "0@example.com" in started[: BY_EMAIL.in_all]


def test_a_notice_makes_few_copies_under_the_lock_and_the_worker_makes_the_rest(
    db, clock, mailoutbox, monkeypatch
):
    monkeypatch.setattr(mail, "ADDRESSED_AT_ONCE", 3)
    add_subscribers(10)
    with exclusive():
        announce(NoticeKind.OCN, clock.now)
        assert Email.objects.count() == 3
    deliver_all(clock.now)
    assert sorted(each.to[0] for each in mailoutbox) == [f"{n}@example.com" for n in range(10)]
    assert not Mailing.objects.exists()


def test_a_claimed_email_is_left_alone_until_its_worker_must_be_dead(email, clock, mailoutbox):
    [queue] = EmailTray().due_queues(clock.now)
    assert queue.tray.claim_next(queue, clock.now)  # by a worker that is then killed
    deliver_all(clock.now + timedelta(seconds=smtp.DEADLINE_SECONDS))
    assert mailoutbox == []
    deliver_all(clock.now + timedelta(minutes=1))
    assert len(mailoutbox) == 1
