from ercotmis.core.jobs.models import Lane
from ercotmis.core.jobs.registry import register_chore
from ercotmis.dashboard.alerts.delivering import deliver_alerts, forget_old
from ercotmis.dashboard.alerts.matching import match_notices, match_postings

# Each has a thread of its own, so no notice waits for prices to be read.
for _chore in (match_notices, match_postings, deliver_alerts, forget_old):
    register_chore(_chore, lane=Lane.DELIVERY)
