"""The real-time jobs across a midnight at which the design changes, in each direction."""

from datetime import date

import pytest

from ercotmis.markets.outlook.reports import projected
from ercotmis.markets.realtime.reports import certified, public
from ercotmis.markets.realtime.reports import co_optimized as reports
from ercotmis.oversight.corrections.models import Flag
from ercotmis.oversight.governance.models import HourAheadReserve
from pricing import LoadReserves, Status
from pricing.rules.design_names import ORDC
from pricing.rules.market_time import HOUR, SCED_INTERVAL, day_start
from tests import co_optimizing as market
from tests import sites
from tests.co_optimizing import posted, snapshot

pytestmark = [pytest.mark.drill, pytest.mark.once]

FIRST_DAY = date(2025, 7, 16)
MIDNIGHT = day_start(FIRST_DAY)
LAST_RUN = MIDNIGHT - SCED_INTERVAL
LIGHT_LOAD = (30, 30)
EAST = {"settlementPoint": "EAST_RN"}
# Enough reserves that the ORDC's adder is small, and leaves room under VOLL for the other.
SOME_RESERVES = LoadReserves(rrs_mw=6000)


def assert_prices_follow_from_their_parts():
    assert not Flag.objects.filter(check_failed="parts").exists()


def test_the_first_co_optimized_run_reads_telemetry_and_offers_that_were_sent_before(db):
    market.create_market(since=None)
    sites.offer("EAST", 3000)
    market.switch(FIRST_DAY)
    with_duties = {"status": Status.ONREG, "reg_up_mw": 10.0}
    market.run(snapshot((75, 50), west=with_duties), start=LAST_RUN)
    sites.take("projection", LAST_RUN)
    sites.submit_telemetry(snapshot(west=with_duties), MIDNIGHT - SCED_INTERVAL / 5)
    market.run(None, start=MIDNIGHT)

    # EAST_UNIT's offer falls to the real-time cap. At that price RRS costs 1,982, which its curve
    # pays for the 27 MW of its first block and more, so EAST_UNIT stays marginal.
    assert posted(public.SYSTEM_LAMBDA, "systemLambda", start=MIDNIGHT) == [2000]
    assert posted(reports.SCED_MCPCS, "time", "MCPC", ASType="RRS") == [(MIDNIGHT, 1982)]
    west = posted(certified.BASE_POINTS, "status", "HASL", resourceName="WEST_UNIT")
    assert west == [("ONREG", 90), ("ON", None)]

    # The projection foresaw that, in the reports and columns of its own day.
    assert posted(projected.LMPS, "LMP", **EAST) == [2000] * 3
    adders = posted(projected.ADDERS, "systemLambda", "RTORPA", "RTOLCAP", "RTRDPA")
    assert adders == [(2000, 0, None, None)] * 3
    assert posted(reports.PROJECTED_MCPCS, "RRS") == []

    for due in (MIDNIGHT - HOUR, MIDNIGHT):
        sites.take("reserve-errors", due)
    assert not HourAheadReserve.objects.exists()
    assert_prices_follow_from_their_parts()


def test_a_failure_at_the_first_co_optimized_midnight_holds_the_last_ordc_run(client_for):
    market.create_market(FIRST_DAY)
    market.deploy_ers(60, LAST_RUN)
    last = snapshot(LIGHT_LOAD, load_reserves=SOME_RESERVES)
    market.run(last, None, *[snapshot()] * 6, start=LAST_RUN)

    (rtorpa, rtordpa), *_ = posted(public.ADDERS_AND_RESERVES, "RTORPA", "RTORDPA")
    assert rtorpa > 1
    assert rtordpa == 30
    after = {"start": MIDNIGHT}
    assert posted(public.POINT_LMPS, "LMP", "uncappedLMP", **EAST, **after) == (
        [(20, 20)] * 4 + [(50, 50)] * 3
    )
    adders = posted(public.ADDERS_AND_RESERVES, "RTRDPA", "RTRDPARRS", "RTORPA", **after)
    assert adders == [(30, None, None)] + [(30, 0, None)] * 3 + [(0, 0, None)] * 3

    # The failed run has no MCPC. The held runs have none to take, and so keep their own.
    assert posted(reports.SCED_MCPCS, "MCPC", ASType="RRS") == [32] * 6
    assert posted(reports.INTERVAL_MCPCS, "MCPC", ASType="RRS") == [32, 32]
    points = public.SETTLEMENT_POINT_PRICES
    assert posted(points, "settlementPointPrice", **EAST) == [50, 50]
    assert posted(public.RESERVE_PRICES, "RTRDPA", "RTRSVPOR") == [(30, None), (10, None)]
    assert posted(certified.IMBALANCE, "qseName") == []
    assert_prices_follow_from_their_parts()
    header = sites.csv_lines(client_for(), "np6-323-cd", **{"from": FIRST_DAY, "to": FIRST_DAY})[0]
    assert header.startswith("SCEDTimestamp,RepeatedHourFlag,SystemLambda,RTRDPA,RTRDPARUS,")


def test_a_failure_at_the_first_ordc_midnight_holds_the_last_co_optimized_run(client_for):
    market.create_market()
    market.set_rule("market_design", ORDC, FIRST_DAY)
    market.set_rule("minimum_contingency_mw", 3000, FIRST_DAY)
    market.deploy_ers(60, LAST_RUN - SCED_INTERVAL)
    market.run(*[snapshot(LIGHT_LOAD)] * 2, start=LAST_RUN - SCED_INTERVAL)
    sites.take("projection", LAST_RUN - SCED_INTERVAL)
    market.run(None, *[snapshot()] * 6, start=MIDNIGHT)

    assert posted(reports.PROJECTED_MCPCS, "intervalId", "RRS") == [(1, 2)]
    adders = posted(projected.ADDERS, "RTRDPARRS", "RTORPA")
    assert adders == [(30, None), (None, None), (None, None)]

    # With 180 MW of reserves, the ORDC lifts the price to VOLL once the hold is over.
    after = {"start": MIDNIGHT}
    prices = ("systemLambda", "RTORPA", "RTORDPA", "RTRDPA")
    assert posted(public.ADDERS_AND_RESERVES, *prices, **after) == (
        [(20, 0, 30, None)] * 4 + [(50, 4950, 0, None)] * 3
    )
    assert posted(public.ADDERS_AND_RESERVES, "RTOLCAP", **after) == [None] + [180] * 6
    assert posted(public.SYSTEM_LAMBDA, "uncappedSystemLambda", **after) == [None] * 7
    assert posted(reports.SCED_MCPCS, "MCPC", **after) == []
    assert posted(reports.INTERVAL_MCPCS, "MCPC") == []
    points = public.SETTLEMENT_POINT_PRICES
    assert posted(points, "settlementPointPrice", **EAST) == [50, 3350]
    assert_prices_follow_from_their_parts()
    header = sites.csv_lines(client_for(), "np6-323-cd", **{"from": FIRST_DAY, "to": FIRST_DAY})[0]
    assert header.startswith("BatchID,")
    assert "RTRDPA" not in header
