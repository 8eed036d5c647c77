"""Keeping the site's processes alive, and stopping every one of them."""

import os
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from ercotmis.ops.server import tethered

_GRACE_SECONDS = 8.0
_MOST_QUICK_DEATHS = 5
_QUICK_SECONDS = 15.0
_MOST_LOG_BYTES = 10_000_000


class KeepsDying(RuntimeError):
    """A process has died as it started, too many times in a row."""

    pass


@dataclass
class Child:
    """`python -m ARGUMENTS`, with its output in a log file. It ends when this process does."""

    name: str
    arguments: Sequence[str]
    log: Path
    inherits: Sequence[int] = ()  # file descriptors
    niceness: int = 0
    process: "subprocess.Popen[bytes] | None" = field(default=None, init=False)
    started: float = field(default=0.0, init=False)
    quick_deaths: int = field(default=0, init=False)

    def start(self) -> int:
        """Start the process, and return its id."""
        self.untether()
        self.log.parent.mkdir(exist_ok=True)
        if self.log.exists() and self.log.stat().st_size > _MOST_LOG_BYTES:
            self.log.replace(self.log.with_suffix(".old"))
        # The children must import this very package, installed or not.
        paths = filter(None, [str(Path(__file__).parents[3]), os.getenv("PYTHONPATH")])
        with self.log.open("ab") as log:
            self.process = subprocess.Popen(
                [sys.executable, "-m", tethered.__name__, *self.arguments],
                stdin=subprocess.PIPE,
                stdout=log,
                stderr=log,
                pass_fds=self.inherits,
                env=os.environ | {"PYTHONPATH": os.pathsep.join(paths)},
            )
        self.started = time.monotonic()
        if self.niceness:
            with suppress(OSError):
                os.setpriority(os.PRIO_PROCESS, self.process.pid, self.niceness)
        return self.process.pid

    def untether(self) -> None:
        """End whatever is left of the process, such as the workers of a web server that died."""
        if self.process and self.process.stdin:
            self.process.stdin.close()


def revive(children: Sequence[Child]) -> Iterator[Child]:
    """Start again each child that has died, and yield it."""
    for child in children:
        if child.process and child.process.poll() is not None:
            quick = time.monotonic() - child.started < _QUICK_SECONDS
            child.quick_deaths = child.quick_deaths + 1 if quick else 0
            if child.quick_deaths >= _MOST_QUICK_DEATHS:
                raise KeepsDying(f"The {child.name} keeps stopping. See {child.log}")
            child.start()
            yield child


def stop(children: Sequence[Child]) -> None:
    """A job commits whole or not at all, so one that outlasts the grace can safely be killed."""
    processes = [child.process for child in children if child.process]
    for process in processes:
        process.terminate()
    deadline = time.monotonic() + _GRACE_SECONDS
    for process in processes:
        try:
            process.wait(max(deadline - time.monotonic(), 0))
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()
    for child in children:
        child.untether()
