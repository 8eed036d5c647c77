"""A throwaway site, on SQLite or on a new database of the server that DATABASE_URL names."""

import os
import re
import subprocess
import sys
import tempfile
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from functools import partial
from http.client import HTTPConnection
from pathlib import Path
from statistics import median
from urllib.parse import urlsplit

import psycopg

_ROOT = Path(__file__).parents[1]
_MANAGE = (sys.executable, str(_ROOT / "manage.py"))


@dataclass(frozen=True)
class Site:
    """A site's data folder, and the environment that its processes run in."""

    home: Path
    env: dict[str, str]

    def manage(self, *arguments: str | Path) -> str:
        return subprocess.check_output([*_MANAGE, *arguments], env=self.env, text=True)

    def call(self, function: Callable[..., object], *arguments: object) -> list[float]:
        """In a process of the site's own. The function returns numbers; its peak MB comes last."""
        module = sys.modules[function.__module__].__spec__.name  # type: ignore[union-attr]
        script = (
            f"from {module} import {function.__name__} as function; from {__name__} import peak_mb;"
            f"print(*function(*{arguments!r}) or (), peak_mb())"
        )
        return list(map(float, self.manage("shell", "-v0", "-c", script).split()))

    @contextmanager
    def serving(self, *flags: str) -> Iterator[tuple[int, int]]:
        """Its port and its process id."""
        log = self.home / "serve.log"
        command = [*_MANAGE, "serve", "--port=0", *flags]
        with log.open("w") as file, subprocess.Popen(command, env=self.env, stdout=file) as server:
            try:
                yield _port_once_started(server, log), server.pid
            finally:
                server.terminate()


def _port_once_started(server: subprocess.Popen[bytes], log: Path) -> int:
    while server.poll() is None:
        found = re.search(r"http://[\d.]+:(\d+)", log.read_text())
        if found:
            return int(found[1])
        time.sleep(0.2)
    raise SystemExit("The site did not start")


@contextmanager
def scratch_site() -> Iterator[Site]:
    """A new, migrated site, which is deleted afterwards."""
    with ExitStack() as stack:
        home = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        env = os.environ | {"ERCOTMIS_HOME": str(home), "PYTHONPATH": str(_ROOT)}
        server = env.get("DATABASE_URL")
        if server:
            name = f"bench_{uuid.uuid4().hex}"
            database = stack.enter_context(psycopg.connect(server, autocommit=True))
            database.execute(f"CREATE DATABASE {name}")
            stack.callback(database.execute, f"DROP DATABASE {name} WITH (FORCE)")
            env["DATABASE_URL"] = urlsplit(server)._replace(path=name).geturl()
        site = Site(home, env)
        site.manage("migrate", "-v0")
        yield site


def seconds(work: Callable[[], object], times: int = 1) -> float:
    """The median."""
    spans = []
    for _ in range(times):
        started = time.perf_counter()
        work()
        spans.append(time.perf_counter() - started)
    return median(spans)


def peak_mb(process: int | str = "self") -> float:
    """Linux only. `getrusage` would give the parent's peak, if that was higher."""
    status = Path(f"/proc/{process}/status").read_text()
    return int(status.partition("VmHWM:")[2].split()[0]) / 1000


def lines_at(port: int, path: str, times: int = 1) -> int:
    """How many lines the last answer had."""
    with closing(HTTPConnection("127.0.0.1", port, timeout=600)) as web:
        for _ in range(times):
            web.request("GET", path)
            response = web.getresponse()
            if response.status != 200:
                raise SystemExit(f"{path} answered {response.status}")
            lines = sum(part.count(b"\n") for part in iter(partial(response.read, 2**16), b""))
    return lines
