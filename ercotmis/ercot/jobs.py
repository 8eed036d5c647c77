from ercotmis.ercot.mapping import prepare_mapping
from ercotmis.ercot.mirror import keep_current
from ercotmis.jobs.registry import register_chore
from ercotmis.realtime.jobs import after_each_run

after_each_run("bus-mapping", 48, prepare_mapping)
register_chore(keep_current)
