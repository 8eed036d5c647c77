from ercotmis.intake import discrepancies
from ercotmis.realtime.jobs import after_each_run

after_each_run(discrepancies.JOB, 46, discrepancies.prepare_check)
