"""Whole studies of the other design, on the two-bus market of `tests.co_optimizing`.

At a hundredth of ERCOT's size its 150 MW of reserves are ample, so the ORDC adds nothing.
"""

from collections import defaultdict
from datetime import date
from decimal import Decimal

import pytest

from ercotmis.markets.dayahead.reports import certified, public
from ercotmis.studies.changes.kinds import ChangeOffer, FailSced
from ercotmis.studies.engine.pieces import run_study
from pricing.rules.market_time import HOUR, SETTLEMENT_INTERVAL, day_start
from tests import co_optimizing, settling
from tests.co_optimizing import set_rule, snapshot
from tests.markets import NOON
from tests.restating import asking, ordc_snapshot, post_dam_services
from tests.sites import minutes
from tests.studying import prices, service_prices

pytestmark = pytest.mark.django_db

WEST, EAST = {"output_mw": 70.0}, {"output_mw": 50.0}
DAM_AWARDS = (("WEST_UNIT", "RRS", 20, 10), ("EAST_UNIT", "NSPIN", 30, 2))


def create_market(since):
    co_optimizing.create_market(since)
    set_rule("system_scale", 0.01)
    if since != co_optimizing.DAY:
        co_optimizing.post_plan()


def carrying_rrs(mw):
    return ordc_snapshot(west=WEST | {"rrs_mw": mw}, east=EAST | {"non_spin_mw": 30.0})


def amounts(findings):
    """By QSE and charge, posted and studied. Each side must sum to zero."""
    assert findings.amounts["posted", "studied"].sum().row(0) == (0, 0)
    by_key = {(qse, charge): tuple(both) for qse, charge, *both in findings.amounts.rows()}
    return defaultdict(lambda: (0, 0), by_key)


def test_an_ordc_day_co_optimized_buys_the_plan_and_buys_back_the_dams_awards():
    create_market(since=None)
    post_dam_services(*DAM_AWARDS)
    late = {"SASMID": "1", "MCPC": 7}
    settling.post(public.SASM_MCPCS, [NOON], late | {"ASType": "RRS"})
    sold = {"qseName": "ALPHA", "resourceName": "WEST_UNIT", "ancillaryType": "RRS", "MW": 10}
    settling.post(certified.SASM_AWARDS, [NOON], late | sold)
    co_optimizing.run(*[carrying_rrs(30.0)] * 4)
    findings = run_study(asking(market_design="co-optimized"))

    assert prices(findings, "HB_WEST") == [(50, 50)]
    assert service_prices(findings, "RRS") == [(None, 32)]
    dollars = amounts(findings)
    assert dollars["ALPHA", "PCRRAMT"] == (-200, -200)
    assert dollars["ALPHA", "RTPCRRAMT"] == (-70, 0)
    assert dollars["ALPHA", "RTRRIMBAMT"] == (0, -80)  # (30 − 20 MW) × $32 ÷ 4
    assert dollars["ALPHA", "RTEIAMT"] == (-875, -875)  # 70 MW × $50 ÷ 4
    assert any("bought back in real time" in each for each in findings.cannot_know)


def test_a_co_optimized_day_under_the_ordc_holds_the_dams_awards_and_pays_for_the_rest():
    create_market(since=co_optimizing.DAY)
    post_dam_services(*DAM_AWARDS, ("EAST_UNIT", "ECRS", 5, 4))  # it is not qualified to carry it
    unbacked = {"qseName": "BRAVO", "ancillaryType": "RRS", "offerID": "V", "MW": 3}
    settling.post(certified.SERVICE_ONLY_AWARDS, [NOON], unbacked)
    charging = {"qseName": "ALPHA", "settlementPoint": "WEST_RN", "kind": certified.THREE_PART}
    settling.post(certified.ENERGY_AWARDS, [NOON], charging | {"name": "WEST_UNIT", "MW": -8})
    dam_price = {"settlementPoint": "WEST_RN", "settlementPointPrice": 25}
    settling.post(public.PRICES, [NOON], dam_price)
    co_optimizing.run(*[snapshot(west=WEST, east=EAST)] * 4)
    findings = run_study(asking(market_design="ordc", rtorpa_floors=[[200, 20]]))

    assert prices(findings, "HB_WEST") == [(50, 70)]
    assert service_prices(findings, "RRS") == [(32, None)]
    dollars = amounts(findings)
    assert dollars["BRAVO", "PCECRAMT"] == (-20, -20)
    assert dollars["BRAVO", "DAPCRROAMT"] == (-30, 0)
    assert dollars["ALPHA", "DAEPAMT"] == (200, 200)
    assert dollars["ALPHA", "RTRRIMBAMT"] == (-80, 0)
    # WEST_UNIT now makes 80 MW and holds just its 20. EAST_UNIT makes 40, and owes 30 of its 160.
    assert dollars["ALPHA", "RTASIAMT"] == (0, 0)
    assert dollars["BRAVO", "RTASIAMT"] == (0, -650)  # 130 MW × $20 ÷ 4
    assert not any(any(both) for (_, charge), both in dollars.items() if charge == "BPDAMT")


@pytest.mark.drill
@pytest.mark.once
def test_across_a_real_switch_only_the_day_of_the_other_design_is_solved_again():
    first_day = date(2025, 7, 16)
    start = day_start(first_day) - SETTLEMENT_INTERVAL
    create_market(since=first_day)
    co_optimizing.run(*[carrying_rrs(30.0)] * 12, start=day_start(first_day) - HOUR)
    co_optimizing.run(*[snapshot(west=WEST, east=EAST)] * 4, start=day_start(first_day))

    onward = run_study(asking(market_design="co-optimized", start=start, minutes=30, chained=True))
    assert service_prices(onward, "RRS") == [(None, 32), (32, 32)]
    assert amounts(onward)["ALPHA", "RTRRIMBAMT"] == (-240, -480)  # 30 MW × $32 ÷ 4 an interval

    back = run_study(asking(market_design="ordc", start=start, minutes=30))
    assert back.runs_solved == 3
    assert prices(back, "HB_WEST") == [(50, 50), (50, 50)]
    assert service_prices(back, "RTRSVPOR") == [(0, 0), (None, 0)]
    assert amounts(back)["ALPHA", "RTRRIMBAMT"] == (-240, 0)


@pytest.mark.drill
@pytest.mark.once
def test_a_chained_battery_stops_when_it_is_empty_though_the_ordc_knows_no_charge():
    co_optimizing.create_market(battery=True)
    set_rule("system_scale", 0.01)
    co_optimizing.run(*[snapshot(soc_mwh=1, west=WEST, east=EAST)] * 4)
    cheaper = ChangeOffer(resource="BATTERY", curve=((0, 10), (20, 10)))
    findings = run_study(asking(cheaper, market_design="ordc", chained=True))
    # It sells its one MWh at $50, in the place of EAST_UNIT.
    posted, studied = amounts(findings)["ALPHA", "RTEIAMT"]
    assert studied - posted == -50


@pytest.mark.drill
@pytest.mark.once
def test_a_span_that_cuts_an_hour_and_opens_on_the_ordcs_held_prices_still_settles():
    create_market(since=None)
    post_dam_services(*DAM_AWARDS)
    co_optimizing.run(*[carrying_rrs(30.0)] * 13)
    failure = FailSced(end=minutes(20))  # the run of 12:15, which holds the prices of 12:10
    question = asking(failure, market_design="co-optimized", start=minutes(15), minutes=30)
    dollars = amounts(run_study(question))
    assert dollars["ALPHA", "RTEIAMT"] == (-1750, -1750)
    # The first interval has an MCPC for two runs of three: (20 MW × $32 − 20 MW × $21.33) ÷ 4.
    assert dollars["ALPHA", "RTRRIMBAMT"] == (0, Decimal("-53.35") - 80)
