"""The Celery app. Beat sends each lane a tick; it carries no work, so losing one is harmless."""

import os

from celery import Celery
from celery.signals import beat_init
from django.conf import settings

from ercotmis.core.jobs.broker import QUEUES, folder_broker, redis_broker

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "ercotmis.settings")
os.environ.setdefault("POLARS_MAX_THREADS", "1")  # a job's tables are too small to share out

TICK_SECONDS = 1.0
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
    from ercotmis.core.jobs.models import Lane  # once Celery has set Django up
    from ercotmis.core.jobs.ticks import take_tick

    take_tick(Lane(queue))


@beat_init.connect
def _announce_beat(**signal: object) -> None:
    from ercotmis.core.jobs.registry import beat_started  # once Celery has set Django up

    beat_started.send(None)
