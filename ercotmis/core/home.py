"""The data folder: database, cache, job queue, logs and secret key."""

import fcntl
import os
import secrets
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from django.conf import settings
from django.core.management import call_command


def open_home(path: str) -> Path:
    """Make the data folder ready for use, creating it if it is new."""
    home = Path(path).expanduser().resolve()
    try:
        home.mkdir(mode=0o700, parents=True, exist_ok=True)
        # The folder may be one that others can read, and the database holds offers.
        database = home / "ercotmis.sqlite3"
        if not database.exists() and not os.getenv("DATABASE_URL"):
            database.touch(mode=0o600)
        secret_key(home)
    except OSError as error:
        raise SystemExit(f"ERCOTMIS_HOME: cannot use {home}: {error.strerror}") from None
    return home


def secret_key(home: Path) -> str:
    """Read the site's secret key, which the first process to ask makes up."""
    path = home / "secret-key"
    if not path.exists():
        with _locked(home):
            if not path.exists():
                write_private(path, secrets.token_urlsafe(48).encode())
    return path.read_text().strip()


def write_private(path: Path, data: bytes) -> None:
    """Replace a file in one step, readable by its owner only."""
    descriptor, draft = tempfile.mkstemp(dir=path.parent, prefix=".draft-")
    try:
        with os.fdopen(descriptor, "wb") as file:
            file.write(data)
        Path(draft).replace(path)
    finally:
        Path(draft).unlink(missing_ok=True)


@contextmanager
def preparing_site() -> Iterator[None]:
    """Migrate the database, and keep other commands from setting the site up meanwhile."""
    with _locked(settings.HOME):
        call_command("migrate", verbosity=0, interactive=False)
        yield


@contextmanager
def _locked(home: Path) -> Iterator[None]:
    with (home / ".lock").open("w") as file:
        fcntl.flock(file, fcntl.LOCK_EX)
        yield
