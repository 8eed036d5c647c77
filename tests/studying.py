"""Ways to run a study on a small site, and to read what it found."""

from datetime import timedelta

import polars.selectors as cs

from ercotmis.studies.changes.kinds import SetRule
from ercotmis.studies.engine.pieces import run_study
from ercotmis.studies.question import StudyMode, StudyQuestion
from pricing.rules.market_time import SCED_INTERVAL
from tests import quick_runs, sites
from tests.markets import NOON, telemetry


def question(*changes, minutes=15, start=NOON, chained=False, **rules):
    """Rules are given by name: `question(voll=9000)`."""
    return StudyQuestion(
        start=start,
        end=start + timedelta(minutes=minutes),
        changes=(*changes, *(SetRule(name=name, value=value) for name, value in rules.items())),
        mode=StudyMode.CHAINED if chained else StudyMode.TELEMETRY,
    )


def study(*changes, **options):
    return run_study(question(*changes, **options))


def steady(count, west=None, east=None, start=NOON, **changes):
    """Runs of `sites`' market in which both units are on their Base Points, of 300 and 100 MW."""
    resources = {
        "WEST_UNIT": telemetry(**{"hsl_mw": 1000, "output_mw": 300} | (west or {})),
        "EAST_UNIT": telemetry(**{"hsl_mw": 1000, "output_mw": 100} | (east or {})),
    }
    snapshot = sites.snapshot(resources=resources, **changes)
    quick_runs.run(*[snapshot] * count, start=start, opened=start)


def at_prices(*prices, start=NOON):
    """As `sites.run_at_prices`, with only the jobs that price the runs."""
    sites.offer("EAST", 4000)
    for number, price in enumerate(prices):
        moment = start + number * SCED_INTERVAL
        if price is not None:
            sites.offer("WEST", price, now=moment)
        snapshot = None if price is None else sites.snapshot((50, 50))
        quick_runs.run(snapshot, start=moment, opened=start)


def _pairs(table, **equal_to):
    return table.filter(**equal_to).select("posted", "studied").cast({cs.decimal(): float}).rows()


def prices(findings, point):
    """(posted, studied) in each interval. A Load Zone gives its time-weighted price."""
    return _pairs(findings.prices.filter(findings.prices["type"] != "LZEW"), point=point)


def service_prices(findings, name):
    return _pairs(findings.service_prices, name=name)


def amount(findings, qse, charge="RTEIAMT"):
    (pair,) = _pairs(findings.amounts, qse=qse, charge=charge)
    return pair


def differences(findings):
    """Every price and amount that the study moves."""
    tables = (findings.prices, findings.service_prices, findings.amounts)
    return [row for each in tables for row in each.to_dicts() if row["posted"] != row["studied"]]
