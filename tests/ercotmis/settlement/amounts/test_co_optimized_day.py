"""The hour of `tests.settling` on a co-optimized day, settled from its postings.

B's unit sold 20 MW of RRS in the DAM, and C sold 8 MW by an AS-only offer, both at $8. Each
interval's three runs price RRS at 10, 20 and 55 + 5, and award A's unit 40, 40 and 10 MW.
"""

from datetime import timedelta
from decimal import Decimal

import pytest

from ercotmis.markets.dayahead.reports import certified as awards
from ercotmis.markets.realtime.reports import certified, co_optimized, public
from ercotmis.mis.postings.columns import TIME
from ercotmis.mis.postings.models import MarketReader
from ercotmis.mis.postings.publish import records_table
from ercotmis.settlement.amounts.day import settle
from ercotmis.settlement.amounts.earnings import company_earnings, resource_earnings
from ercotmis.settlement.amounts.sources import read_sources
from ercotmis.settlement.statements.comparing import changes_between, hours_reached_by
from pricing.rules.design_names import CO_OPTIMIZED
from pricing.rules.market_time import HOUR, SCED_INTERVAL, SETTLEMENT_INTERVAL, day_start
from pricing.rules.services import Service
from pricing.statements.lines import StatementKind
from tests import settling, sites
from tests.co_optimizing import set_rule
from tests.markets import NOON
from tests.settled import cells, totals
from tests.settling import DAY, WEST, intervals, post, runs

REAL_TIME = StatementKind.REAL_TIME
MIDNIGHT = day_start(DAY)


@pytest.fixture(autouse=True)
def _site(db):
    settling.create_market()
    set_rule("market_design", CO_OPTIMIZED, DAY)


def post_runs(times, mcpc, award_mw=None, adder=0):
    """Runs that priced RRS. With no award, they failed."""
    post(co_optimized.SCED_MCPCS, times, {"ASType": "RRS", "MCPC": mcpc})
    post(public.ADDERS_AND_RESERVES, times, {"RTRDPA": 0, "RTRDPARRS": adder})
    if award_mw is not None:
        post(public.DEMAND, times, {})
        post(co_optimized.SERVICE_TOTALS, times, {"ASType": "RRS", "awarded": award_mw})
    if award_mw:
        post(co_optimized.SERVICE_AWARDS, times, award_of_a(award_mw))


def award_of_a(mw):
    return dict.fromkeys(Service, 0) | {"qseName": "A", "resourceName": "A_UNIT", "RRS": mw}


def post_mcpc(starts, mcpc):
    post(co_optimized.INTERVAL_MCPCS, starts, {"ASType": "RRS", "MCPC": mcpc})


def post_dam_and_energy(start=NOON):
    settling.post_dam(start)
    as_only = {"qseName": "C", "ancillaryType": "RRS", "offerID": "1", "MW": 8}
    post(awards.SERVICE_ONLY_AWARDS, [start], as_only)
    settling.post_prices(intervals(start))
    settling.post_load(start)


def post_hour():
    post_dam_and_energy()
    settling.post_meter_data()
    post_runs(runs(NOON)[0::3], 10, 40)
    post_runs(runs(NOON)[1::3], 20, 40)
    post_runs(runs(NOON)[2::3], 55, 10, adder=5)
    post_mcpc(intervals(NOON), 30)


def of_rrs(lines):
    """Each recipient's total of each of the service's charge types."""
    charges = lines.partition_by("chargeType", as_dict=True)
    return {charge: totals(own) for (charge,), own in charges.items() if "RR" in charge[2:]}


def imbalances_of_a(hour=NOON):
    lines = settle(read_sources(DAY, kinds=[REAL_TIME], hours=[hour])).lines
    return lines.filter(chargeType="RTRRIMBAMT", qseName="A")["amount"].to_list()


def test_the_hour_and_what_correcting_a_run_would_do_to_it():
    post_hour()
    sources = read_sources(DAY, hours=[NOON])
    before = settle(sources).lines
    assert {charge: own for charge, own in of_rrs(before).items() if charge != "DACRRSAMT"} == {
        "PCRRAMT": {"B": -160},
        "DAPCRROAMT": {"C": -64},
        "DARRAMT": {"B": 56, "C": 168},  # 28 MW were bought, against a Plan of 20
        "RTRRIMBAMT": {"A": -600, "B": 600},  # 30 MW at $20, and 20 MW at $30
        "RTRROAMT": {"C": 240},
        "LARTRRAMT": {"B": -60, "C": -180},
    }

    def changes_by(rows_by_report):
        tables = {
            report: records_table(report, [row | {TIME: NOON}])
            for report, row in rows_by_report.items()
        }
        assert NOON in hours_reached_by(tables, DAY, REAL_TIME)
        return changes_between(before, settle(sources.with_changes(tables)).lines)

    # The first run's MCPC goes from 10 to 40, and so the interval's from 30 to 40.
    mcpc = {"ASType": "RRS", "MCPC": 40}
    assert changes_by({co_optimized.SCED_MCPCS: mcpc, co_optimized.INTERVAL_MCPCS: mcpc}) == {
        "A": {"RTRRIMBAMT": -100},
        "B": {"RTRRIMBAMT": 50, "LARTRRAMT": Decimal("7.50")},
        "C": {"RTRROAMT": 20, "LARTRRAMT": Decimal("22.50")},
    }
    # 12 MW more for five minutes, at $10.
    assert changes_by({co_optimized.SERVICE_AWARDS: award_of_a(52)})["A"] == {"RTRRIMBAMT": -10}


def test_awards_carry_over_a_failed_run_but_not_over_one_that_awarded_nothing():
    post_dam_and_energy()
    post_runs([NOON - 2 * SCED_INTERVAL], 12, 40)
    post_runs([NOON - SCED_INTERVAL, *runs(NOON)[:3]], 12)
    post_runs([runs(NOON)[3]], 12, 20)
    post_runs(runs(NOON)[4:], 12, 0)
    post_mcpc(intervals(NOON), 12)
    assert imbalances_of_a() == [-120, -20]

    post_dam_and_energy(NOON + HOUR)
    (gap,) = settle(read_sources(DAY, kinds=[REAL_TIME], hours=[NOON + HOUR])).gaps
    assert "no real-time MCPC for RRS" in gap.reason


def test_services_are_settled_only_for_the_seconds_after_the_change_of_design():
    """SCED fails from midnight, and holds the ORDC's prices until 00:20."""
    post_dam_and_energy(MIDNIGHT)
    last_of_the_ordc = MIDNIGHT - SCED_INTERVAL
    failed, solved = runs(MIDNIGHT)[:4], runs(MIDNIGHT)[4:]
    post(public.ADDERS_AND_RESERVES, [last_of_the_ordc, *failed], {"RTORDPA": 0})
    post(public.SCED_FAILURES, failed, {"outcome": "FAILED", "pricesFrom": last_of_the_ordc})
    post_runs(solved, 12, 40)
    post_mcpc(intervals(MIDNIGHT)[1:], 12)

    settled = settle(read_sources(DAY, kinds=[REAL_TIME], hours=[MIDNIGHT]))
    imbalances = settled.lines.filter(chargeType="RTRRIMBAMT")
    assert not settled.gaps
    assert imbalances[TIME].min() == MIDNIGHT + SETTLEMENT_INTERVAL
    assert cells(imbalances, "qseName", "amount") == [("A", -120), ("B", 60)] * 3


def test_a_battery_buys_in_the_dam_charges_at_its_node_and_has_earnings_of_its_own():
    battery = settling.unit("A", name="BATTERY", kind="storage", meter="BATTERY_METER")
    settling.register_resources([battery], sites.LONG_AGO)
    post_hour()
    named = {"qseName": "A", "settlementPoint": WEST}
    bid = named | {"kind": awards.THREE_PART, "name": "BATTERY", "MW": -40}
    post(awards.ENERGY_AWARDS, [NOON], bid)
    meter = named | {"meterName": "BATTERY_METER", "RTRMPR": 21}
    post(certified.METERED_PRICES, intervals(NOON), meter)
    # It is told to charge at 60 MW, and takes 48.
    point = settling.base_point("A", -60, resourceName="BATTERY", telemeteredNetOutput=-48, LSL=-99)
    post(certified.BASE_POINTS, [NOON - SCED_INTERVAL, *runs(NOON), NOON + HOUR], point)

    lines = settle(read_sources(DAY, hours=[NOON])).lines.filter(qseName="A")
    by_charge = totals(lines, by="chargeType")
    assert (by_charge["DAEPAMT"], by_charge["DAESAMT"]) == (800, -1600)
    assert by_charge["SPDAMT"] == 198  # 9 MW past its tolerance, at $22
    assert "LARTRNAMT" not in by_charge  # so its charging is not load

    day = company_earnings(MarketReader.JOBS, "A", DAY)
    battery, unit = day.by_resource["BATTERY"], day.by_resource["A_UNIT"]
    assert battery.energy == (-800, 40 * 22 - 48 * 21)
    assert (unit.energy, unit.services[Service.RRS]) == ((1600, 12 * 22), (0, 600))
    assert (unit.in_all.total, battery.is_estimated, unit.is_estimated) == (2464, True, False)
    assert -by_charge["RTEIAMT"] == battery.energy.real_time + unit.energy.real_time
    assert (set(day.by_resource), day.hours_left_out) == ({"A_UNIT", "BATTERY"}, ())
    assert day.real_time_until == NOON + timedelta(hours=1)
    assert resource_earnings(sites.user("trader", "B"), "A", "BATTERY", DAY) is None
