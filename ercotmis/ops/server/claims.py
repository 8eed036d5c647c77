"""Which `serve` has a data folder. The system ends a claim with its process, so none goes stale."""

import fcntl
import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TextIO

from django.conf import settings
from django.core.management.base import CommandError


@dataclass(frozen=True)
class Claim:
    """A hold on the data folder, for as long as its file is open."""

    file: TextIO

    def record(self, address: str) -> None:
        """Say where this one is, for the message that a second one gives."""
        self.file.truncate(0)
        self.file.write(f"process {os.getpid()}, at {address}")
        self.file.flush()


@contextmanager
def claim_folder(*, web_only: bool) -> Iterator[Claim]:
    """A folder has at most one `serve`, and one `serve --web-only`."""
    with _path(web_only).open("a+") as file:
        holder = _lock(file, web_only)
        if holder:
            raise CommandError(
                f"{holder} Stop it first, or set ERCOTMIS_HOME to another folder."
                " To add a web server or a worker to that site, use `process`."
            )
        file.truncate(0)
        yield Claim(file)


def already_serving(*, web_only: bool) -> str | None:
    """A sentence about the `serve` of that kind which has the folder, if one does."""
    with _path(web_only).open("a+") as file:
        return _lock(file, web_only)


def _path(web_only: bool) -> Path:
    return Path(settings.HOME, ".serve-web-only" if web_only else ".serve")


def _lock(file: TextIO, web_only: bool) -> str | None:
    """Take the file's lock, or else say who has it."""
    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        file.seek(0)
        command = "serve --web-only" if web_only else "serve"
        return f"`{command}` is already running on {settings.HOME} ({file.read() or 'starting'})."
    return None
