"""The Celery app that beat and the workers run, and what they do as they start and stop.

Beat sends each lane a tick every second. A tick carries no work, so losing one is harmless.
Celery imports this module before it sets Django up, so the functions import what needs models.
"""

import os

from celery import Celery
from celery.signals import beat_init, worker_shutdown, worker_shutting_down
from django.conf import settings

from ercotmis.core.jobs.broker import QUEUES, TICK_SECONDS, folder_broker, redis_broker

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "ercotmis.settings")
os.environ.setdefault("POLARS_MAX_THREADS", "1")  # a job's tables are too small to share out

_TICK_EXPIRES_SECONDS = 10

app = Celery("ercotmis")
app.conf.update(
    task_ignore_result=True,
    worker_prefetch_multiplier=1,
    worker_enable_remote_control=False,
    worker_hijack_root_logger=False,
    broker_connection_retry_on_startup=True,
    broker_connection_max_retries=None,
    beat_scheduler="ercotmis.core.jobs.beat:Scheduler",
    beat_schedule={
        queue: {
            "task": "ercotmis.tick",
            "args": [queue],
            "schedule": TICK_SECONDS,
            "options": {"queue": queue, "expires": _TICK_EXPIRES_SECONDS},
        }
        for queue in QUEUES
    },
)
if settings.REDIS_URL:
    app.conf.update(redis_broker(settings.REDIS_URL))
else:
    app.conf.update(folder_broker(settings.HOME / "queue"))


@app.task(name="ercotmis.tick")
def tick(queue: str) -> None:
    """Wake a lane's worker to do whatever is due."""
    from ercotmis.core.jobs.models import Lane
    from ercotmis.core.jobs.ticks import take_tick

    take_tick(Lane(queue))


@beat_init.connect
def _watch_from_beat(**details: object) -> None:
    """Look out for an overdue SCED run from beat's own process, which outlives the workers."""
    from ercotmis.ops.server.watchdog import start_watchdog

    start_watchdog()


@worker_shutting_down.connect
@worker_shutdown.connect
def _start_nothing_more(**details: object) -> None:
    """Tell the chores to finish, or a long backlog would keep the worker from stopping."""
    from ercotmis.core.outbox.courier import stopping

    stopping.set()
