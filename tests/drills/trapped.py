"""Settings under which a process is killed just after a chosen SQL statement, before it commits."""

import os
import re
import signal
from contextlib import suppress
from pathlib import Path

from django.db.backends.signals import connection_created

from tests.shifted_clock import *  # noqa: F403

_TRAP = Path(os.environ["CLOCK_SHIFT_FILE"]).with_name("trap")


def _execute(execute, sql, parameters, many, context):
    result = execute(sql, parameters, many, context)
    with suppress(FileNotFoundError):
        if re.search(_TRAP.read_text(), f"{sql} {parameters}"):
            _TRAP.unlink()  # so only one process dies
            os.kill(os.getpid(), signal.SIGKILL)
    return result


def _watch(connection, **_):
    connection.execute_wrappers[:] = [_execute]


connection_created.connect(_watch)
