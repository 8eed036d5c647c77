"""Runs with only the jobs that price them, which takes a fraction of the time of every job."""

from pricing.rules.market_time import SCED_INTERVAL
from tests import sites


def run(*snapshots, start=sites.NOON, monitor=False, opened=sites.NOON):
    """One SCED interval for each snapshot; None sends no telemetry.

    `opened` is when the market's first run was.
    """
    for number, snapshot in enumerate(snapshots):
        moment = start + number * SCED_INTERVAL
        if snapshot:
            sites.submit_telemetry(snapshot, moment)
        sites.take("sced", moment)
        if moment > opened and moment.minute % 15 == 0:
            sites.take("settlement", moment)
        if monitor:
            sites.take("monitor", moment)
