"""The `serve` command."""

import errno
import os
import signal
import socket
import time
from argparse import ArgumentParser
from collections.abc import Iterator
from contextlib import closing, suppress
from http.client import HTTPConnection, HTTPException
from typing import Any

from django.conf import settings
from django.core.management import call_command
from django.core.management.base import CommandError
from django.db import Error as DatabaseError
from django.db import connection

from ercotmis.core.addresses import record_address
from ercotmis.core.commands import SiteCommand
from ercotmis.core.home import preparing_site
from ercotmis.core.jobs.models import Lane
from ercotmis.core.jobs.planning import history_left
from ercotmis.ops.server import processes
from ercotmis.ops.server.claims import already_serving, claim_folder
from ercotmis.ops.server.study_workers import start_if_wanted, study_workers
from ercotmis.ops.server.supervisor import Child, KeepsDying, revive, stop
from pricing.rules.design_names import CO_OPTIMIZED, ORDC

_HOST = "127.0.0.1"
_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


class Command(SiteCommand):
    """Runs the whole site on one machine, and starts again any process that dies."""

    help = "Migrate, then run the web server, workers and beat on loopback until stopped."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--demo", action="store_true", help="simulate Texas, or a case")
        parser.add_argument(
            "--design", choices=(ORDC, CO_OPTIMIZED), help="the market design of a new demo"
        )
        parser.add_argument("--case", metavar="FILE", help="a MATPOWER case, in the place of Texas")
        parser.add_argument("--load", metavar="FILE", help="the case's load in MW: CSV or xlsx")
        parser.add_argument("--companies", type=int, metavar="N", help="how many own its units")
        parser.add_argument("--port", type=int, default=8000)
        parser.add_argument("--web-only", action="store_true", help="run no jobs")

    def handle(self, *args: Any, **options: Any) -> None:
        jobs = not options["web_only"]
        design = options["design"]
        if design and not options["demo"]:
            raise CommandError(
                "--design goes with --demo. On a site of your own, set market_design at /rules/."
            )
        market = {flag: options[flag] for flag in ("design", "case", "load", "companies")}
        if not options["demo"] and any(value is not None for value in market.values()):
            raise CommandError(
                "--case, --load and --companies go with --demo. To price a case from telemetry of"
                " your own, use import_network."
            )
        if not settings.SITE_URL.startswith("https:"):  # it is reached only on loopback
            os.environ.setdefault("ERCOTMIS_HTTPS", "off")
        for number in _STOP_SIGNALS:
            signal.signal(number, _interrupt)
        with claim_folder(web_only=not jobs) as claim, _bind(options["port"]) as listener:
            port = listener.getsockname()[1]
            claim.record(f"{_HOST}:{port}")
            neighbour = already_serving(web_only=jobs)
            if jobs or not neighbour:
                record_address(f"http://{_HOST}:{port}")
            if neighbour:
                self.say(f"{neighbour} This one serves the same site beside it.")
            children = [_web_server(listener), *(_job_processes() if jobs else ())]
            on_demand = study_workers() if jobs else []
            try:
                with preparing_site():
                    self.say(f"Data folder: {settings.HOME}")
                if jobs and settings.REDIS_URL:
                    _require_redis()
                if options["demo"]:
                    call_command("prepare_demo", catch_up=jobs, stdout=self.stdout, **market)
                listener.listen()
                for child in children:
                    child.start()
                self._supervise(children, on_demand, port, show_history=jobs)
            except KeyboardInterrupt:
                pass
            except KeepsDying as error:
                raise CommandError(error) from None
            finally:
                stop([*children, *on_demand])
        self.say("Stopped.")

    def _supervise(
        self, children: list[Child], on_demand: list[Child], port: int, *, show_history: bool
    ) -> None:
        announced = False
        progress = _history_progress()
        while True:
            for child in (*revive(children), *start_if_wanted(on_demand)):
                self.say(f"The {child.name} stopped and was started again. See {child.log}")
            if not announced and _answers(port):
                announced = True
                self.say(f"\nercotmis is at http://{_HOST}:{port}/  (Ctrl-C stops it)\n")
            line = next(progress, "") if announced and show_history else ""
            if line:
                self.say(line)
            time.sleep(0.5)


def _interrupt(*_: object) -> None:
    for number in _STOP_SIGNALS:  # a second Ctrl-C must not cut the clean-up short
        signal.signal(number, signal.SIG_IGN)
    raise KeyboardInterrupt


def _bind(port: int) -> socket.socket:
    if not 0 <= port <= 65535:
        raise CommandError(f"{port} is not a port number: choose one up to 65535.")
    listener = socket.socket()
    listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    try:
        listener.bind((_HOST, port))
    except OSError as error:
        listener.close()
        why = "is already in use" if error.errno == errno.EADDRINUSE else "cannot be used"
        raise CommandError(f"Port {port} {why}. Choose another with --port, or PORT=.") from None
    return listener


def _require_redis() -> None:
    import redis

    try:
        redis.Redis.from_url(settings.REDIS_URL, socket_connect_timeout=5).ping()
    except (redis.RedisError, ValueError) as error:
        raise CommandError(f"REDIS_URL cannot be used: {error}") from None


def _web_server(listener: socket.socket) -> Child:
    arguments = processes.web(f"fd://{listener.fileno()}")
    return Child("web server", arguments, settings.HOME / "logs/web.log", [listener.fileno()])


def _job_processes() -> Iterator[Child]:
    for lane in Lane.values:
        if lane == Lane.STUDIES:  # its workers start on demand
            continue
        log = settings.HOME / f"logs/{lane}.log"
        niceness = 0 if lane == Lane.REALTIME else 10
        yield Child(f"{lane} worker", processes.worker(lane), log, niceness=niceness)
    yield Child("scheduler", processes.BEAT, settings.HOME / "logs/beat.log")


def _answers(port: int) -> bool:
    with suppress(OSError, HTTPException), closing(HTTPConnection(_HOST, port, timeout=2)) as web:
        web.request("GET", "/healthz")
        return bool(web.getresponse().status)
    return False


def _history_progress() -> Iterator[str]:
    """A line at each tenth of the way, and empty ones between."""
    total = history_left()
    shown = None
    while total and shown != 10:
        tenths = shown
        try:
            tenths = max(10 * (total - history_left()) // total, 0)
        except DatabaseError:  # the workers log it, and carry on when it is back
            connection.close()
        yield "" if tenths == shown else f"Filling in history: {10 * (tenths or 0)}%"
        shown = tenths
