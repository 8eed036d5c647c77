"""Runs with only the jobs that price them, which takes a fraction of the time of every job."""

from pricing.rules.market_time import SCED_INTERVAL
from tests import sites


def run(*snapshots, start=sites.NOON, monitor=False):
    """One SCED interval for each snapshot; None sends no telemetry."""
    for number, snapshot in enumerate(snapshots):
        moment = start + number * SCED_INTERVAL
        if snapshot:
            sites.submit_telemetry(snapshot, moment)
        sites.take("sced", moment)
        if moment > sites.NOON and moment.minute % 15 == 0:
            sites.take("settlement", moment)
        if monitor:
            sites.take("monitor", moment)
