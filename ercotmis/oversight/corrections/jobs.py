from ercotmis.core.jobs.models import Lane
from ercotmis.core.jobs.registry import Job, register, register_chore
from ercotmis.markets.dayahead.schedule import prices_posted
from ercotmis.markets.inputs.as_of import market_exists
from ercotmis.markets.realtime.jobs import SCED
from ercotmis.oversight.corrections.dayahead_monitor import check_prices
from ercotmis.oversight.corrections.deadlines import prepare_deadlines
from ercotmis.oversight.corrections.monitor import prepare_monitor
from ercotmis.oversight.corrections.proposals import work_out_waiting
from pricing.rules.market_time import HOUR, SCED_INTERVAL

register(
    Job(
        name="monitor",
        every=SCED_INTERVAL,
        order=40,
        enabled=market_exists,
        prepare=prepare_monitor,
        follows=SCED,
    )
)
register(
    Job(
        name="deadlines",
        every=HOUR,
        order=50,
        enabled=market_exists,
        prepare=prepare_deadlines,
        lane=Lane.REPORTS,
    )
)
register_chore(work_out_waiting)
prices_posted.connect(check_prices)
