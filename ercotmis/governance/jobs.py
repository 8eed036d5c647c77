from ercotmis.governance.ordc import prepare_upkeep
from ercotmis.governance.reserve_errors import prepare_errors
from ercotmis.outlook.jobs import HOURLY_LOAD
from ercotmis.realtime.jobs import hourly

ERRORS = hourly("reserve-errors", 65, prepare_errors, follows=HOURLY_LOAD)
hourly("ordc-upkeep", 66, prepare_upkeep, follows=ERRORS)
