"""Mail and webhook servers on loopback, some of which misbehave."""

import asyncio
import json
import socket
import ssl
import threading
from contextlib import contextmanager, suppress
from functools import cache
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import trustme
from aiosmtpd.smtp import SMTP, AuthResult

from ercotmis.mis.notices.mail import address_mailings
from ercotmis.schedule import OUTBOX

PATIENCE_SECONDS = 20
USER, PASSWORD = "site", "p@ss word"


@cache
def authority():
    return trustme.CA()


def trust_authority(monkeypatch, folder):
    authority().cert_pem.write_to_path(folder / "authority.pem")
    monkeypatch.setenv("SSL_CERT_FILE", str(folder / "authority.pem"))


def certified_as(name, issuer=None, **dates):
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    (issuer or authority()).issue_cert(name, **dates).configure_cert(context)
    return context


class Mailbox:
    """An aiosmtpd handler. Set a reply to make it refuse."""

    def __init__(self):
        self.got, self.reply_to_recipient, self.reply_to_text = [], None, None
        self.hangs_at_quit = False

    async def handle_RCPT(self, server, session, envelope, address, options):
        envelope.rcpt_tos.append(address)
        return self.reply_to_recipient or "250 OK"

    async def handle_DATA(self, server, session, envelope):
        if not self.reply_to_text:
            is_encrypted = server.transport.get_extra_info("ssl_object") is not None
            self.got.append((*envelope.rcpt_tos, is_encrypted, bool(session.authenticated)))
        return self.reply_to_text or "250 OK"

    async def handle_QUIT(self, server, session, envelope):
        if self.hangs_at_quit:
            await asyncio.sleep(PATIENCE_SECONDS)
        return "221 Bye"


def _check_log_in(server, session, envelope, mechanism, given):
    is_right = (given.login.decode(), given.password.decode()) == (USER, PASSWORD)
    return AuthResult(success=is_right, handled=False)


@contextmanager
def mail_server(starttls=None, implicit_tls=None):
    """Yields its mailbox, whose `port` it listens on."""
    mailbox, loop = Mailbox(), asyncio.new_event_loop()
    options = {"tls_context": starttls, "auth_require_tls": not implicit_tls}

    def session():
        return SMTP(
            mailbox, hostname="mail.test", authenticator=_check_log_in, loop=loop, **options
        )

    async def close():
        server.close()
        sessions = asyncio.all_tasks() - {asyncio.current_task()}
        for each in sessions:
            each.cancel()
        await asyncio.gather(*sessions, return_exceptions=True)

    server = loop.run_until_complete(loop.create_server(session, "127.0.0.1", 0, ssl=implicit_tls))
    mailbox.port = server.sockets[0].getsockname()[1]
    (thread := threading.Thread(target=loop.run_forever)).start()
    try:
        yield mailbox
    finally:
        loop.call_soon_threadsafe(loop.stop)
        thread.join()
        loop.run_until_complete(close())
        loop.close()


class _Hook(BaseHTTPRequestHandler):
    def do_POST(self):
        body = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        with self.server.changed:
            self.server.got.append((self.path, body))
            self.server.changed.notify_all()
        if self.path == "/hangs":
            self.server.let_go.wait(PATIENCE_SECONDS)
        with suppress(OSError):
            self.send_response(self.server.status)
            self.end_headers()

    def log_message(self, *_):
        pass


class _HookServer(ThreadingHTTPServer):
    request_queue_size = 128

    def paths(self):
        return [path for path, _ in self.got]

    def wait_for(self, path, count):
        with self.changed:
            assert self.changed.wait_for(
                lambda: self.paths().count(path) >= count, PATIENCE_SECONDS
            ), self.paths()


@contextmanager
def webhook_server(tls=None, address=("127.0.0.1", 0)):
    """It answers at once, but at /hangs only when `let_go` is set."""
    with _HookServer(address, _Hook) as server:
        if tls:
            server.socket = tls.wrap_socket(server.socket, server_side=True)
        server.got, server.status = [], 204
        server.changed, server.let_go = threading.Condition(), threading.Event()
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        try:
            yield server
        finally:
            server.let_go.set()
            server.shutdown()


@contextmanager
def dripping_server():
    """Yields its port. Its one caller gets a first line that never ends, a byte at a time."""
    is_over = threading.Event()

    def drip():
        with suppress(OSError), listener.accept()[0] as caller:
            while not is_over.wait(0.02):
                caller.send(b"2")

    with socket.create_server(("127.0.0.1", 0)) as listener:
        threading.Thread(target=drip, daemon=True).start()
        try:
            yield listener.getsockname()[1]
        finally:
            is_over.set()


def deliver_all(now):
    """What the delivery worker does with the outbox."""
    address_mailings(now)
    OUTBOX.deliver(now)
