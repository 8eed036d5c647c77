"""A PostgreSQL and a Redis of a drill's own, which it may stop and start."""

import os
import shutil
import subprocess
import tempfile
from pathlib import Path

import pytest

from tests.live_site import free_port


class Postgres:
    def __init__(self):
        debian = sorted(Path("/usr/lib/postgresql").glob("*/bin/pg_ctl"))
        if not (control := shutil.which("pg_ctl") or (debian and debian[-1])):
            pytest.skip("PostgreSQL is not installed")
        self.control, self.port = control, free_port()
        self.url = f"postgresql://ercotmis@127.0.0.1:{self.port}/postgres"
        self.folder, self.owner = tempfile.mkdtemp(), None
        if os.geteuid() == 0:  # as whom it refuses to run
            self.owner = "postgres"
            shutil.chown(self.folder, self.owner)
        self._run("init", "--options=-U ercotmis -A trust -E UTF8 --no-locale --no-sync")

    def start(self):
        options = f"--options=-h 127.0.0.1 -p {self.port} -k {self.folder}"
        self._run("start", options, f"--log={self.folder}/log")

    def crash(self, check=True):
        self._run("stop", "--mode=immediate", check=check)

    def remove(self):
        self.crash(check=False)
        shutil.rmtree(self.folder)

    def _run(self, *arguments, check=True):
        command = [self.control, "--silent", f"--pgdata={self.folder}/data", *arguments]
        subprocess.run(command, cwd=self.folder, user=self.owner, check=check)


class Redis:
    """It saves nothing, so it always starts empty."""

    def __init__(self, folder):
        if not shutil.which("redis-server"):
            pytest.skip("Redis is not installed")
        self.folder, self.port = folder, free_port()
        self.url = f"redis://127.0.0.1:{self.port}/0"

    def start(self):
        command = ["redis-server", "--bind", "127.0.0.1", "--port", str(self.port), "--save", ""]
        self.process = subprocess.Popen(command, cwd=self.folder, stdout=subprocess.DEVNULL)

    def crash(self):
        self.process.kill()
        self.process.wait()
