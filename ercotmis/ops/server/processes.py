"""Each of the site's processes, as arguments to `python -m`."""

import os
from contextlib import suppress
from pathlib import Path

_STUDY_NICENESS = 15  # below every other worker
_CELERY = ("celery", "--app=ercotmis.ops.server.celery", "--quiet")
BEAT = (*_CELERY, "beat")


def web(bind: str, workers: int = 2) -> list[str]:
    """Give the arguments that run the web server."""
    options = [f"--bind={bind}", f"--workers={workers}", "--graceful-timeout=3"]
    gateway = ["--worker-class=ercotmis.ops.server.connections.Worker", "--asgi-lifespan=off"]
    return ["gunicorn", "ercotmis.wsgi", *options, *gateway, "--no-control-socket"]


def worker(lane: str) -> list[str]:
    """Give the arguments that run one lane's worker."""
    # The solo pool never forks, which Polars' and BLAS's thread pools would not survive.
    options = [f"--queues={lane}", f"--hostname={lane}@%h", "--pool=solo"]
    quiet = ["--without-gossip", "--without-mingle", "--without-heartbeat"]
    return [*_CELERY, "worker", *options, *quiet]


def give_way(process_id: int) -> None:
    """Put a study worker last in line for a core, and first to be killed if memory runs out."""
    with suppress(OSError):
        os.setpriority(os.PRIO_PROCESS, process_id, _STUDY_NICENESS)
    with suppress(OSError):  # only Linux has this
        Path(f"/proc/{process_id}/oom_score_adj").write_text("1000")
