"""Sending one email, and telling a refusal of that email from a fault of the site's set-up."""

import re
import smtplib
import socket
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

from django.conf import settings
from django.core.mail import EmailMessage, get_connection
from django.core.mail.backends import console, dummy, smtp
from django.core.mail.backends.base import BaseEmailBackend
from django.core.mail.message import sanitize_address
from django.core.mail.utils import DNS_NAME
from django.utils.module_loading import import_string

from ercotmis.core.outbox.attempts import (
    AttemptOutcome,
    Deadline,
    Verdict,
    look_up_host,
    tls_context,
)

DEADLINE_SECONDS = 30.0
NO_MAIL_SERVER = "This site has no mail server, so email is only written to its data folder"

# Many servers put off refusing the sender until a recipient or the text is given. Only the reply
# then shows that it is the site that is refused: its log-in, address, right to relay, or quota.
_SET_UP_CODES = (530, 534, 535, 538)
_SET_UP_WORDS = re.compile(
    r"\b(5\.1\.[78]|5\.4\.5|5\.7\.[08]|(un)?authenticat\w*|(un)?authori[sz]\w*|relay(ing)?"
    r"|sender|from address|sendas\w*|not verified|client host|helo|starttls|sending quota)\b",
    re.IGNORECASE,
)
# Postfix's words for a mailbox that does not exist, which would otherwise be taken for the above.
_UNKNOWN_USER = re.compile(r"\b5\.1\.1\b|user unknown", re.IGNORECASE)


def send_email(to: str, subject: str, body: str) -> AttemptOutcome:
    """Make one attempt at an email, within the deadline."""
    try:
        sanitize_address(to, "utf-8")
    except ValueError as error:
        return AttemptOutcome(Verdict.REFUSED, str(error))
    with Deadline(DEADLINE_SECONDS) as deadline:
        try:
            deadline.wait_for(DNS_NAME.get_fqdn)  # this machine's name, which Django then keeps
            _send(EmailMessage(subject, body, to=[to]), _backend(deadline))
        except smtplib.SMTPRecipientsRefused as error:
            [(code, reply)] = error.recipients.values()
            return _judge(code, reply, to)
        except smtplib.SMTPDataError as error:
            return _judge(error.smtp_code, error.smtp_error, to)
        except (OSError, ValueError) as error:
            return AttemptOutcome(Verdict.TRY_AGAIN, _describe(error, deadline))
    if not has_mail_server():
        return AttemptOutcome(Verdict.FILED, NO_MAIL_SERVER)
    return AttemptOutcome(Verdict.SENT, "Sent")


def has_mail_server() -> bool:
    """Tell whether email leaves the site. Django's file back end is a kind of its console one."""
    return not issubclass(
        import_string(settings.EMAIL_BACKEND), console.EmailBackend | dummy.EmailBackend
    )


def _send(message: EmailMessage, backend: BaseEmailBackend) -> None:
    try:
        backend.open()
        backend.send_messages([message])
    finally:
        with suppress(OSError):  # an email that was accepted is sent, however the goodbye goes
            backend.close()


def _judge(code: int, reply: bytes | str, to: str) -> AttemptOutcome:
    """A 5xx reply to the recipient or the text is final, unless it is about the site."""
    said = _in_words(code, reply)
    without_address = said.lower().replace(to.lower(), "")
    names_the_site = _SET_UP_WORDS.search(without_address) and not _UNKNOWN_USER.search(said)
    is_set_up_fault = code in _SET_UP_CODES or names_the_site
    is_final = 500 <= code < 600 and not is_set_up_fault
    return AttemptOutcome(Verdict.REFUSED if is_final else Verdict.TRY_AGAIN, said)


def _describe(error: Exception, deadline: Deadline) -> str:
    if deadline.has_passed:
        return "The mail server did not answer in time"
    if isinstance(error, smtplib.SMTPResponseException):
        return _in_words(error.smtp_code, error.smtp_error)
    return str(error)


def _in_words(code: int, reply: bytes | str) -> str:
    text = reply.decode(errors="replace") if isinstance(reply, bytes) else reply
    return f"{code} {text}"


def _backend(deadline: Deadline) -> BaseEmailBackend:
    configured: BaseEmailBackend = get_connection()
    is_smtp = isinstance(configured, smtp.EmailBackend)
    return _TimedBackend(deadline) if is_smtp else configured


class _TimedBackend(smtp.EmailBackend):
    def __init__(self, deadline: Deadline) -> None:
        super().__init__()
        self.deadline = deadline
        self.ssl_context = tls_context()

    @property
    def connection_class(self) -> Callable[..., smtplib.SMTP]:  # type: ignore[override]
        return partial(_TimedClient, self.deadline, starts_with_tls=self.use_ssl)


class _TimedClient(smtplib.SMTP):
    def __init__(
        self, deadline: Deadline, host: str, port: int, *, starts_with_tls: bool, **options: Any
    ) -> None:
        self.deadline = deadline
        self.starts_with_tls = starts_with_tls
        if starts_with_tls:
            self.default_port = smtplib.SMTP_SSL_PORT
        super().__init__(host, port, options["local_hostname"])

    def _get_socket(self, host: str, port: int, timeout: float) -> socket.socket:
        addresses = self.deadline.wait_for(partial(look_up_host, host))
        return self.deadline.connect(addresses, port, host if self.starts_with_tls else None)
