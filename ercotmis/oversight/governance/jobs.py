from ercotmis.markets.outlook.jobs import HOURLY_LOAD
from ercotmis.markets.realtime.jobs import hourly
from ercotmis.oversight.governance.ordc import prepare_upkeep
from ercotmis.oversight.governance.reserve_errors import prepare_errors

ERRORS = hourly("reserve-errors", 65, prepare_errors, follows=HOURLY_LOAD)
hourly("ordc-upkeep", 66, prepare_upkeep, follows=ERRORS)
