"""The gateway under a real event loop and sockets, in front of a site that a test controls."""

import asyncio
import json
import logging
import socket
import threading
from contextlib import asynccontextmanager, suppress
from functools import wraps
from types import SimpleNamespace

import pytest
from django.http import JsonResponse, StreamingHttpResponse
from gunicorn.config import Config
from gunicorn.glogging import Logger

from ercotmis.ops.server import bodies, connections, gateway, guards
from ercotmis.ops.server.shares import Allowance, RequestKind, Threads, TurnedAway, kind_of_work

CHUNKED = "Transfer-Encoding: chunked"
FORM = "Content-Type: multipart/form-data; boundary=edge"
FIELD = b'--edge\r\nContent-Disposition: form-data; name="email"\r\n\r\na@example.com\r\n'


def in_a_loop(test):
    @wraps(test)
    def run(*args, **kwargs):
        asyncio.run(asyncio.wait_for(test(*args, **kwargs), 60))

    return run


class Site:
    """Echoes a request, or streams without end at /endless."""

    def __init__(self):
        self.bodies, self.pieces_made = [], 0
        self.stream_closed = threading.Event()

    def __call__(self, environ, start_response):
        self.bodies.append(environ["wsgi.input"].read(int(environ["CONTENT_LENGTH"])))
        if environ["PATH_INFO"] == "/endless":
            response = StreamingHttpResponse(self.pieces())
        else:
            response = JsonResponse({k: v for k, v in environ.items() if isinstance(v, str)})
            response["Content-Length"] = len(response.content)
        start_response("200 OK", list(response.items()))
        return response

    def pieces(self):
        try:
            while True:
                self.pieces_made += 1
                yield bytes(300_000)
        finally:
            self.stream_closed.set()


@pytest.fixture
def site(db):
    return Site()


@asynccontextmanager
async def serving(site):
    """Gives `send(first line, *headers, body=)`, which connects and returns the streams."""
    loop, config, writers = asyncio.get_running_loop(), Config(), []
    config.set("asgi_disconnect_grace_period", 0)
    log = Logger.__new__(Logger)  # without its set-up, which would take over pytest's logging
    log.cfg, log.error_log = config, logging.getLogger("gunicorn.test")
    worker = SimpleNamespace(
        cfg=config,
        log=log,
        loop=loop,
        asgi=gateway.Gateway(site),
        alive=True,
        nr=0,
        nr_conns=0,
        max_requests=1000,
    )
    server = await loop.create_server(lambda: connections.Connection(worker), "127.0.0.1", 0)

    async def send(line, *headers, body=b"", end="\r\n\r\n", version="1.1", connection="close"):
        reader, writer = await asyncio.open_connection(*server.sockets[0].getsockname())
        writer.get_extra_info("socket").setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 65536)
        usual = ["Host: localhost", f"Connection: {connection}"]
        head = "\r\n".join([f"{line} HTTP/{version}", *usual, *headers])
        writer.write((head + end).encode() + body)
        writers.append(writer)
        return reader, writer

    try:
        yield send
    finally:
        for writer in writers:
            writer.transport.abort()
        server.close()
        while worker.nr_conns:
            await asyncio.sleep(0.01)


async def answer(streams):
    """The status and JSON of a request whose client has no more to send."""
    reader, writer = streams
    writer.write_eof()
    head, _, body = (await reader.read()).partition(b"\r\n\r\n")
    return int(head.split()[1]), json.loads(body)


@in_a_loop
async def test_a_chunked_body_arrives_whole_with_its_length(site):
    async with serving(site) as send:
        chunks = b"3\r\nabc\r\n2\r\nde\r\n0\r\n\r\n"
        status, environ = await answer(await send("POST /", CHUNKED, body=chunks))
    assert (status, site.bodies, environ["CONTENT_LENGTH"]) == (200, [b"abcde"], "5")
    assert "HTTP_TRANSFER_ENCODING" not in environ


@pytest.mark.parametrize(
    ("headers", "body", "status", "reason"),
    [
        (["Content-Length: 9"], b"email=", 400, "stopped before its end"),
        ([CHUNKED], b"6\r\nemail=\r\n", 400, "stopped before its end"),
        ([FORM, f"Content-Length: {len(FIELD)}"], FIELD, 400, "does not end with the boundary"),
        ([FORM, "Content-Length: 9"], b"--other--", 400, "does not end with the boundary"),
        (["Content-Type: a/b; c*=unknown'en'%ff"], b"", 400, "Content-Type cannot be read"),
        (["Content-Length: 101"], b"", 413, "is over"),
        ([CHUNKED], b"65\r\n" + bytes(101) + b"\r\n0\r\n\r\n", 413, "is over"),
        (["Transfer-Encoding: gzip, chunked"], b"1\r\na\r\n0\r\n\r\n", 501, "Only chunked"),
    ],
)
@in_a_loop
async def test_the_site_never_sees_part_of_a_body(site, monkeypatch, headers, body, status, reason):
    monkeypatch.setattr(guards, "MOST_JSON_BYTES", 100)
    async with serving(site) as send:
        found, refusal = await answer(await send("POST /", *headers, body=body))
    assert (found, site.bodies) == (status, [])
    assert reason in refusal["detail"]


@in_a_loop
async def test_a_chunked_form_has_the_larger_limit_of_an_upload(site, monkeypatch):
    monkeypatch.setattr(guards, "MOST_JSON_BYTES", 10)
    form = FIELD + b"--edge--\r\n"
    async with serving(site) as send:
        chunks = b"%x\r\n%s\r\n0\r\n\r\n" % (len(form), form)
        await answer(await send("POST /", FORM, CHUNKED, body=chunks))
    assert site.bodies == [form]


@in_a_loop
async def test_the_path_is_decoded_and_headers_are_joined_but_not_confused(site):
    headers = ["Cookie: a=1", "Cookie: b=2", "X-Forwarded-For: 192.0.2.1", "X_Forwarded_For: me"]
    async with serving(site) as send:
        _, environ = await answer(await send("GET http://localhost/a%20b/?c=%20", *headers))
    assert (environ["PATH_INFO"], environ["QUERY_STRING"]) == ("/a b/", "c=%20")
    assert (environ["HTTP_COOKIE"], environ["HTTP_X_FORWARDED_FOR"]) == ("a=1; b=2", "192.0.2.1")


@in_a_loop
async def test_the_site_can_be_served_under_gunicorns_script_name(site, monkeypatch):
    monkeypatch.setenv("SCRIPT_NAME", "/mis")
    async with serving(site) as send:
        _, environ = await answer(await send("GET /mis/reports/"))
    assert (environ["SCRIPT_NAME"], environ["PATH_INFO"]) == ("/mis", "/reports/")


@in_a_loop
async def test_an_answer_in_http_1_0_ends_its_connection(site):
    async with serving(site) as send:
        reader, _ = await send("GET /", version="1.0", connection="keep-alive")
        assert b"Connection: close" in await reader.readuntil(b"\r\n\r\n")


@in_a_loop
async def test_a_request_that_comes_too_slowly_is_given_up(site, monkeypatch):
    monkeypatch.setattr(connections, "HEADERS_SECONDS", 0.05)
    monkeypatch.setattr(bodies, "GRACE_SECONDS", 0.1)
    async with serving(site) as send:
        slow_body, _ = await send("POST /", "Content-Length: 9", body=b"a")
        assert b" 408 " in await slow_body.readline()
        slow_headers, _ = await send("GET /", end="")
        with suppress(ConnectionResetError):
            assert await slow_headers.read() == b""
    assert site.bodies == []


@in_a_loop
async def test_a_download_that_is_not_read_stops_being_made_and_is_dropped(site, monkeypatch):
    monkeypatch.setattr(connections, "STALLED_SECONDS", 0.2)
    async with serving(site) as send:
        await send("GET /endless")
        assert await asyncio.to_thread(site.stream_closed.wait, 30)
    assert 0 < site.pieces_made < 100  # what the sockets' buffers hold


@in_a_loop
async def test_a_client_that_hangs_up_before_its_answer_leaves_no_connection(site):
    async with serving(site) as send:
        for path in ("/", "/endless"):
            _, writer = await send(f"GET {path}")
            writer.close()
        assert await asyncio.to_thread(site.stream_closed.wait, 30)
    assert connections.Connection._open == {}


@in_a_loop
async def test_a_head_request_makes_none_of_the_download(site):
    async with serving(site) as send:
        reader, _ = await send("HEAD /endless")
        assert b" 200 " in await reader.read()
    assert site.pieces_made == 0


@in_a_loop
async def test_with_too_many_connections_the_oldest_gives_way(site, monkeypatch):
    monkeypatch.setattr(connections, "MOST_CONNECTIONS", 2)
    async with serving(site) as send:
        (oldest, _), younger = [await send("GET /", end="") for _ in range(2)]
        assert (await answer(await send("GET /")))[0] == 200
        with suppress(ConnectionResetError):
            assert await oldest.read() == b""
        younger[1].write(b"\r\n\r\n")
        assert (await answer(younger))[0] == 200


@in_a_loop
async def test_one_client_cannot_take_every_thread(db):
    threads, may_finish = Threads("test", 3), threading.Event()
    greedy = [asyncio.create_task(threads.run("A", may_finish.wait)) for _ in range(10)]
    await asyncio.sleep(0)
    try:
        assert await threads.run("B", lambda: "served") == "served"
        with pytest.raises(TurnedAway, match="busy"):
            await threads.run("A", lambda: "served", patience_seconds=0.01)
    finally:
        may_finish.set()
    assert await asyncio.gather(*greedy) == [True] * 10


def test_an_allowance_is_for_each_client_and_for_all_and_is_given_back():
    def status_for(client):
        try:
            with downloads.holding(client):
                return 200
        except TurnedAway as refusal:
            return refusal.status

    downloads = Allowance("downloads", each=1, in_all=2)
    with downloads.holding("A"):
        assert [status_for("A"), status_for("B")] == [429, 200]
        with downloads.holding("B"):
            assert status_for("C") == 503
    assert status_for("A") == 200


@pytest.mark.parametrize(
    ("request_line", "work"),
    [
        ("GET /healthz", RequestKind.PROBE),
        ("GET /", RequestKind.PAGE),
        ("GET /api/v1/prices/latest/", RequestKind.PAGE),
        ("POST /api/v1/telemetry/", RequestKind.WRITE),
        ("POST /api/v1/alerts/7/test/", RequestKind.ALERT_TEST),
        ("GET /?days=31", RequestKind.READ),
        ("GET /explore/", RequestKind.READ),
        ("GET /api/v1/prices/?market=projected", RequestKind.READ),
        ("GET /api/v1/reports/np6-905-cd/rows/", RequestKind.READ),
        ("GET /api/public-reports/np6-905-cd/spp_node_zone_hub", RequestKind.READ),
        ("GET /api/v1/reports/np6-905-cd/rows/?f%6Frmat=XLSX", RequestKind.FILE),
        ("GET /misdownload/servlets/mirDownload", RequestKind.FILE),
        ("POST /api/public-reports/archive/np6-905-cd/download", RequestKind.FILE),
        ("POST /api/v1/imports/", RequestKind.FILE),
    ],
)
def test_long_work_is_kept_apart_from_pages_and_telemetry(request_line, work):
    method, address = request_line.split()
    path, _, query = address.partition("?")
    assert kind_of_work(method, path, query) is work
