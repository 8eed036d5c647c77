"""The Celery app. Beat sends each lane a tick; it carries no work, so losing one is harmless."""

import os
import time

from celery import Celery
from django.conf import settings
from django.utils import timezone

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "ercotmis.settings")
os.environ.setdefault("POLARS_MAX_THREADS", "1")  # a job's tables are too small to share out

QUEUES = ("realtime", "reports", "dayahead", "history")  # the lanes, before Django is set up
_TICK_SECONDS = 1.0
_TICK_EXPIRES_SECONDS = 10
_HISTORY_SLICE_SECONDS = 2.0  # short, so that a worker asked to stop soon does

app = Celery("ercotmis")
app.conf.update(
    task_ignore_result=True,
    worker_prefetch_multiplier=1,
    worker_enable_remote_control=False,
    worker_hijack_root_logger=False,
    broker_connection_retry_on_startup=True,
    broker_connection_max_retries=None,
    beat_scheduler="celery.beat:Scheduler",  # in memory: the database holds the real schedule
    beat_schedule={
        queue: {
            "task": "ercotmis.tick",
            "args": [queue],
            "schedule": _TICK_SECONDS,
            "options": {"queue": queue, "expires": _TICK_EXPIRES_SECONDS},
        }
        for queue in QUEUES
    },
)
if settings.REDIS_URL:
    app.conf.update(broker_url=settings.REDIS_URL)
    app.conf.broker_transport_options = {"global_keyprefix": "ercotmis:"}
else:
    _folder = settings.HOME / "queue"
    _folder.mkdir(exist_ok=True)
    app.conf.update(
        broker_url="filesystem://localhost", broker_transport="ercotmis.jobs.transport:Transport"
    )
    app.conf.broker_transport_options = {
        "data_folder_in": str(_folder),
        "data_folder_out": str(_folder),
        "control_folder": str(_folder),
        "polling_interval": 0.1,
    }


@app.task(name="ercotmis.tick")
def tick(queue: str) -> None:
    from ercotmis.jobs import heartbeat, planning, running  # once Celery has set Django up
    from ercotmis.jobs.models import Lane

    with heartbeat.beating(lane := Lane(queue)):
        if lane == Lane.REALTIME:
            if (wait := planning.until_next_mark(timezone.now()).total_seconds()) < _TICK_SECONDS:
                time.sleep(wait)  # the next tick would come after it
            planning.plan_live(timezone.now())
        if lane == Lane.HISTORY:
            running.do_chores(timezone.now)
        deadline = time.monotonic() + _HISTORY_SLICE_SECONDS
        for _ in running.sweep(lane, timezone.now):
            if lane == Lane.HISTORY and time.monotonic() > deadline:
                break
