from ercotmis.corrections.dayahead_monitor import check_prices
from ercotmis.corrections.deadlines import prepare_deadlines
from ercotmis.corrections.monitor import prepare_monitor
from ercotmis.corrections.proposals import work_out_waiting
from ercotmis.dayahead.schedule import prices_posted
from ercotmis.jobs.models import Lane
from ercotmis.jobs.registry import Job, register, register_chore
from ercotmis.market.inputs import market_exists
from ercotmis.realtime.jobs import SCED
from pricing.market_time import HOUR, SCED_INTERVAL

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
