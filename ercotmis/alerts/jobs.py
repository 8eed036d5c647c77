from ercotmis.alerts.delivering import deliver_alerts, forget_old
from ercotmis.alerts.matching import match_alerts
from ercotmis.jobs.registry import register_chore

register_chore(match_alerts)
register_chore(deliver_alerts)
register_chore(forget_old)
