"""`python -m ercotmis.ops.server.tethered MODULE ...` runs a module while its parent lives.

Standard input is a pipe that only the parent can write to. However the parent ends, even by
`kill -9`, the system closes the pipe. A job commits whole or not at all, so this can die at once.
"""

import os
import runpy
import signal
import sys
import threading
from functools import partial


def _die_when_closed(pipe: int) -> None:
    while os.read(pipe, 1):
        pass
    os.kill(os.getpid(), signal.SIGKILL)


def _watch(pipe: int) -> None:
    threading.Thread(target=_die_when_closed, args=[pipe], name="tether", daemon=True).start()


def main() -> None:
    """Watch the pipe, and run the module that the arguments name."""
    pipe = os.dup(sys.stdin.fileno())
    _watch(pipe)
    os.register_at_fork(after_in_child=partial(_watch, pipe))  # for Gunicorn's workers
    del sys.argv[0]
    runpy.run_module(sys.argv[0], run_name="__main__", alter_sys=True)


if __name__ == "__main__":
    main()
