"""What carries the ticks."""

import socket
import ssl
import threading
from contextlib import suppress

import pytest
import trustme
from celery import Celery
from kombu.exceptions import OperationalError

from ercotmis.core.jobs.beat import Scheduler
from ercotmis.core.jobs.broker import QUEUES, folder_broker, redis_broker
from ercotmis.ops.server.celery import app
from tests.drills.servers import Redis


def celery_on(broker):
    return Celery(set_as_current=False, fixups=[], changes=broker)


@pytest.fixture(params=["folder", "redis"])
def broker(request, tmp_path):
    if request.param == "folder":
        yield folder_broker(tmp_path / "queue")
        return
    server = Redis(tmp_path)
    server.start()
    yield redis_broker(server.url)
    server.crash()


def test_a_lane_with_no_worker_keeps_one_tick(broker):
    with celery_on(broker | {"beat_schedule": app.conf.beat_schedule}) as celery:
        scheduler = Scheduler(celery)
        channel = scheduler.producer.channel
        for _ in range(20):  # a backlog from before this beat started
            celery.send_task("ercotmis.tick", ["realtime"], queue="realtime", ignore_result=True)
        for _ in range(3):
            for queue in QUEUES:
                scheduler.apply_entry(scheduler.schedule[queue], scheduler.producer)
        assert [channel.queue_purge(queue) for queue in QUEUES] == [1] * len(QUEUES)
        scheduler.connection.release()


@pytest.fixture
def tls_redis(tmp_path):
    """It shows a certificate for 127.0.0.1 or another name, and notes what it is then told."""
    authority, heard = trustme.CA(), []
    authority.cert_pem.write_to_path(tmp_path / "authority.pem")

    def answer(listener, context):
        with listener, suppress(OSError):
            connection, _ = listener.accept()
            with context.wrap_socket(connection, server_side=True) as client:
                heard.append(client.recv(1000))

    def is_told_the_password(certified_name, options):
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        authority.issue_cert(certified_name).configure_cert(context)
        listener = socket.create_server(("127.0.0.1", 0))
        listener.settimeout(60)
        url = f"rediss://:secret@127.0.0.1:{listener.getsockname()[1]}/0"
        url += options.format(authority=tmp_path / "authority.pem")
        server = threading.Thread(target=answer, args=(listener, context))
        server.start()
        with celery_on(redis_broker(url)) as celery, pytest.raises(OperationalError):
            celery.connection_for_write().ensure_connection(max_retries=0)
        server.join()
        return b"secret" in b"".join(heard)

    return is_told_the_password


@pytest.mark.parametrize(
    ("certified_name", "options", "is_trusted"),
    [
        ("127.0.0.1", "", False),
        ("127.0.0.1", "?ssl_ca_certs={authority}", True),
        ("redis.example.com", "?ssl_ca_certs={authority}", False),
        ("redis.example.com", "?ssl_cert_reqs=none", True),
    ],
)
def test_redis_over_tls_must_prove_who_it_is(tls_redis, certified_name, options, is_trusted):
    assert tls_redis(certified_name, options) == is_trusted
