from ercotmis.core.jobs.registry import register_chore
from ercotmis.ercot.mirror import keep_current

register_chore(keep_current)
