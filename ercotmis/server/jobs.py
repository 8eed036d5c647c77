from ercotmis.jobs.models import Lane
from ercotmis.jobs.registry import Job, register
from ercotmis.server import retention
from pricing.market_time import HOUR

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
