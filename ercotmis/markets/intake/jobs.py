from ercotmis.markets.intake import discrepancies
from ercotmis.markets.realtime.jobs import after_each_run

after_each_run(discrepancies.JOB, 46, discrepancies.prepare_check)
