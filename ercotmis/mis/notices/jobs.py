from celery.signals import worker_shutdown, worker_shutting_down

from ercotmis.core.jobs.models import Lane
from ercotmis.core.jobs.registry import register_chore
from ercotmis.mis.notices.courier import stopping
from ercotmis.mis.notices.mail import deliver_mail

register_chore(deliver_mail, lane=Lane.DELIVERY)


@worker_shutting_down.connect
@worker_shutdown.connect
def _start_nothing_more(**details: object) -> None:
    """Or a long backlog would keep the worker from stopping."""
    stopping.set()
