from datetime import datetime

from ercotmis.core.jobs.models import Lane, Turn
from ercotmis.core.jobs.registry import Job, beat_started, register
from ercotmis.core.jobs.retries import job_keeps_failing
from ercotmis.mis.notices.mail import queue_mail
from ercotmis.ops.server import retention
from ercotmis.ops.server.watchdog import start_watchdog
from ercotmis.people.participants.models import STAFF_ROLES
from pricing.rules.market_time import HOUR, in_words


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
