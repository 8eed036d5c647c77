"""What the demo sends for settlement, every hour."""

from datetime import datetime

from ercotmis.core.jobs.registry import Commit
from ercotmis.demo.markets import simulated_market
from ercotmis.demo.metering import readings_due

SETTLEMENT_FEED_JOB = "demo-settlement-feed"


def prepare_settlement_feed(moment: datetime) -> Commit:
    """Work out the readings that are due at an hour, and return the step that sends them."""
    market = simulated_market()
    readings = readings_due(moment, market.meter_readers())

    def commit(now: datetime) -> None:
        market.report_trades(moment, now)
        for drafted in readings:
            drafted.store(None, now)

    return commit
