from ercotmis.markets.outlook import actuals, conditions, forecasts, projection
from ercotmis.markets.realtime.jobs import after_each_run, hourly

after_each_run("projection", 45, projection.prepare_projection)
HOURLY_LOAD = hourly("hourly-load", 60, actuals.prepare_hourly_load)
hourly("load-forecast", 61, forecasts.prepare_forecast, follows=HOURLY_LOAD)
hourly("actual-load", 62, actuals.prepare_actual_load, follows=HOURLY_LOAD)
hourly("rmr-services", 63, actuals.prepare_rmr_services)
hourly("conditions", 64, conditions.prepare_conditions)
