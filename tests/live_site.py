"""A site in real processes, on loopback."""

import json
import os
import re
import signal
import socket
import subprocess
import sys
import time
import uuid
from contextlib import contextmanager, suppress
from pathlib import Path
from urllib.error import HTTPError
from urllib.parse import urlsplit
from urllib.request import ProxyHandler, Request, build_opener

import psycopg

from tests.forking import Fork

ROOT = Path(__file__).parents[1]
# Only a guard against hanging: another drill's processes can take most of the machine for a minute.
PATIENCE_SECONDS = int(os.environ.get("PATIENCE_SECONDS", "300"))
_ONLY_FOR_TESTS = (
    "DJANGO_SETTINGS_MODULE",
    "ERCOTMIS_HTTPS",
    "ERCOTMIS_RATE_LIMIT",
    "POLARS_MAX_THREADS",
)


_HURRY_THE_DAM = """
from django.core.management import call_command
from ercotmis.rules.rulebook.models import RuleChange

call_command("migrate", verbosity=0)
long_ago = {"since": "2020-01-01", "made_at": "2019-01-01T00:00Z"}
RuleChange.objects.create(name="dam_time_limit_seconds", value=1, reason="A test", **long_ago)
"""


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


class Site:
    def __init__(self, folder):
        self.folder, self.home, self.processes, self.token = folder, folder / "home", [], None
        self.command = [sys.executable, str(ROOT / "manage.py")]
        self.forks = False  # whether a command is forked, or started afresh with `command`
        self.env = os.environ | {"ERCOTMIS_HOME": str(self.home)}
        for name in _ONLY_FOR_TESTS:
            self.env.pop(name, None)

    def manage(self, *arguments):
        if self.forks:
            return self._manage_in_a_fork(arguments)
        command = [*self.command, *arguments]
        return subprocess.run(
            command, env=self.env, cwd=self.folder, capture_output=True, text=True, timeout=300
        )

    def _manage_in_a_fork(self, arguments):
        out, err = self.folder / "command.out", self.folder / "command.err"
        command = Fork(arguments, self.env, self.folder, out, err)
        self.processes.append(command)  # so that it is stopped if it hangs
        status = command.wait(PATIENCE_SECONDS)
        self.processes.remove(command)
        return subprocess.CompletedProcess(arguments, status, out.read_text(), err.read_text())

    def must(self, *arguments):
        done = self.manage(*arguments)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    def hurry_the_dam(self):
        """Have each DAM post its first result, for a test that does not judge how good that is."""
        self.must("shell", "--no-imports", "--command", _HURRY_THE_DAM)

    def create_two_buses(self, first_mark, **options):
        """See `tests.drills.two_buses`."""
        script = f"from tests.drills.two_buses import create; create('{first_mark}', **{options})"
        self.must("shell", "--no-imports", "--command", script)

    def next_log(self):
        return self.folder / f"process{len(self.processes)}.log"

    def start(self, *arguments):
        with self.next_log().open("w") as log:
            output = {"stdout": log, "stderr": log, "start_new_session": True}
            command = [*self.command, *arguments]
            self.processes.append(
                subprocess.Popen(command, env=self.env, cwd=self.folder, **output)
            )
        return self.processes[-1]

    def start_in_a_fork(self, *arguments):
        log = self.next_log()
        self.processes.append(Fork(arguments, self.env, self.folder, log, log))
        return self.processes[-1]

    def web_command(self):
        """Choose the site's address, and give the command that serves it there."""
        bind = f"127.0.0.1:{free_port()}"
        self.address = f"http://{bind}"
        return "process", "web", f"--bind={bind}"

    def serve_pages(self):
        """The web server alone, without the slow start of `serve`. Migrate the site first."""
        self.env["ERCOTMIS_HTTPS"] = "off"
        command = self.web_command()
        self.env.setdefault("ERCOTMIS_URL", self.address)
        self.process = self.start_in_a_fork(*command)
        self.wait_for(lambda: self.ask("/healthz")[0] == 200)

    def serve(self, *flags):
        self.log = self.next_log()
        self.process = self.start("serve", "--port=0", *flags)
        self.address = self.wait_for(lambda: re.search(r"http://[\d.:]+", self.log.read_text()))[0]

    def stop(self):
        while self.processes:
            process = self.processes.pop()
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
            process.wait()

    def logs(self):
        files = sorted([*self.folder.glob("*.log"), *self.home.glob("logs/*.log")])
        return "\n".join(f"{file.name}:\n{file.read_text()}" for file in files)

    def wait_for(self, condition, seconds=PATIENCE_SECONDS):
        started = time.monotonic()
        while not (result := condition()):
            waited = time.monotonic() - started
            assert self.process.poll() is None, self.logs()
            assert waited < seconds, self.logs()
            time.sleep(min(0.2 + waited / 5, 2))  # asking takes time from the work that is awaited
        return result

    def set_clock(self, moment):
        """From now on the site's clock runs on from this moment."""
        self.env.setdefault("DJANGO_SETTINGS_MODULE", "tests.shifted_clock")
        self.env["CLOCK_SHIFT_FILE"] = str(self.folder / "clock")
        (draft := self.folder / "clock.new").write_text(str(moment.timestamp() - time.time()))
        draft.replace(self.folder / "clock")

    def ask(self, path, token=None, **fields):
        """The status and text of a GET or, with fields, a POST. With no answer, the status is 0."""
        return self._send(path, token, json.dumps(fields).encode() if fields else None)

    def post(self, path, token, fields):
        """As `ask`, for a POST that may have no fields."""
        return self._send(path, token, json.dumps(fields).encode())

    def _send(self, path, token, body):
        headers = {"Content-Type": "application/json"}
        headers |= {"Authorization": f"Bearer {token}"} if token else {}
        request = Request(self.address + path, body, headers)
        try:
            with build_opener(ProxyHandler({})).open(request, timeout=120) as response:
                return response.status, response.read().decode()
        except HTTPError as refusal:
            return refusal.status, refusal.read().decode()
        except OSError as error:
            return 0, str(error)

    def get(self, path):
        status, text = self.ask(path, self.token)
        assert status == 200, f"{path}: {text}\n{self.logs()}"
        return text

    def results(self, route):
        found, path = [], f"/api/v1/{route}"
        while path:
            page = json.loads(self.get(path))
            found, path = (
                found + page["results"],
                (page.get("next") or "").removeprefix(self.address),
            )
        return found

    def rows(self, report):
        return self.results(f"reports/{report}/rows/")


@contextmanager
def new_database(server):
    name = f"test_site_{uuid.uuid4().hex}"
    with psycopg.connect(server, autocommit=True) as connection:
        connection.execute(f"CREATE DATABASE {name}")
    yield urlsplit(server)._replace(path=name).geturl()
    with psycopg.connect(server, autocommit=True) as connection:
        connection.execute(f"DROP DATABASE {name} WITH (FORCE)")
