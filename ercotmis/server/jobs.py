from datetime import datetime

from ercotmis.jobs.models import Lane, Turn
from ercotmis.jobs.registry import Job, beat_started, register
from ercotmis.jobs.retries import job_keeps_failing
from ercotmis.notices.mail import queue_mail
from ercotmis.participants.models import STAFF_ROLES
from ercotmis.server import retention
from ercotmis.server.watchdog import start_watchdog
from pricing.market_time import HOUR, in_words


def _tell_staff(turn: Turn, reason: str, now: datetime, **signal: object) -> None:
    body = (
        f"The {turn.job} job was due at {in_words(turn.due_at)}. {reason}\n\n"
        f"The {turn.lane} worker's log has the cause. The posting status lists any report that is"
        " missing. The other jobs carry on."
    )
    queue_mail(f"The {turn.job} job keeps failing", body, now, STAFF_ROLES)


register(
    Job(
        name="retention",
        every=HOUR,
        order=99,
        enabled=retention.is_on,
        prepare=retention.prepare_pruning,
        expires=True,
        lane=Lane.REPORTS,
    )
)
job_keeps_failing.connect(_tell_staff)
beat_started.connect(start_watchdog)
