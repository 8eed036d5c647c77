from ercotmis.markets.realtime.jobs import hourly
from ercotmis.oversight.disclosures.monthly import prepare_summary
from ercotmis.oversight.disclosures.sixty_days import prepare_disclosure

hourly("monthly-summary", 80, prepare_summary)
hourly("disclosure", 81, prepare_disclosure)
