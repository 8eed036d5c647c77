"""The simulated QSEs' turn, just before each SCED run."""

from datetime import datetime

from ercotmis.core.jobs.registry import Commit
from ercotmis.demo.markets import simulated_market
from ercotmis.demo.models import DemoMarket
from ercotmis.demo.playing.resuming import resuming
from ercotmis.demo.sending import take

FEED_JOB = "demo-feed"


def demo_exists() -> bool:
    """Say whether this site runs the demo market."""
    return DemoMarket.objects.exists()


def prepare_feed(moment: datetime) -> Commit:
    """Works out what the QSEs send at a moment, and returns the step that sends it."""
    market = simulated_market()
    send_the_usual = market.prepare_feed(moment)
    for_those_handed_back = resuming(market, moment)

    def commit(now: datetime) -> None:
        send_the_usual(now)
        take(for_those_handed_back)

    return commit
