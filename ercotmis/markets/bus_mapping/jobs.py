from ercotmis.markets.bus_mapping.posting import prepare_mapping
from ercotmis.markets.realtime.jobs import after_each_run

after_each_run("bus-mapping", 48, prepare_mapping)
