from ercotmis.disclosures.monthly import prepare_summary
from ercotmis.disclosures.sixty_days import prepare_disclosure
from ercotmis.realtime.jobs import hourly

hourly("monthly-summary", 80, prepare_summary)
hourly("disclosure", 81, prepare_disclosure)
