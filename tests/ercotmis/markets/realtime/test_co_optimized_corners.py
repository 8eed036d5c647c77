"""Co-optimized runs where the clocks, the caps or the Plan change."""

from datetime import date, timedelta

import pytest

from ercotmis.markets.realtime.demand_curves import plans_for_curves
from ercotmis.markets.realtime.models import ScedRun
from ercotmis.markets.realtime.reports import co_optimized as reports
from ercotmis.markets.realtime.reports import public
from ercotmis.markets.realtime.reports.demand_curves import PLAN
from ercotmis.mis.postings.columns import TIME
from ercotmis.mis.postings.models import Origin
from ercotmis.mis.postings.publish import draft, publish, records_table
from ercotmis.oversight.corrections.models import Flag
from ercotmis.rules.rulebook.models import EmergencyCap
from pricing.rules.market_time import HOUR, SCED_INTERVAL, hours_of
from pricing.rules.services import Service
from tests import co_optimizing as market
from tests.co_optimizing import DAY, posted, snapshot
from tests.markets import NOON

NEXT_DAY = DAY + timedelta(days=1)
SHORT_OF_ENERGY = (150, 160)  # of 300 MW


def test_a_day_with_no_plan_never_borrows_one_that_was_imported(db):
    market.create_market()
    ercots = ({TIME: hour, "ancillaryType": "RRS", "quantity": 2800} for hour in hours_of(NEXT_DAY))
    publish(draft(PLAN, records_table(PLAN, ercots), Origin.IMPORTED), NOON)
    plans = plans_for_curves(NEXT_DAY + timedelta(days=1))
    assert {plan_mw[Service.RRS] for plan_mw in plans.values()} == {30}


@pytest.mark.drill
@pytest.mark.once
def test_prices_follow_the_emergency_cap_from_its_hour_and_a_hold_keeps_the_earlier_ones(db):
    market.create_market()
    EmergencyCap.objects.create(starts_at=NOON)
    short = snapshot(SHORT_OF_ENERGY)
    market.run(short, None, *[short] * 5, start=NOON - SCED_INTERVAL)
    lambdas = posted(public.SYSTEM_LAMBDA, "systemLambda", "uncappedSystemLambda")
    assert lambdas == [(5000, 11_052.01)] * 5 + [(2000, 8052.01)] * 2
    mcpcs = posted(reports.SCED_MCPCS, "MCPC", "uncappedMCPC", ASType="RRS")
    assert mcpcs == [(5000, 7051)] * 5 + [(2000, 4051)] * 2
    assert not Flag.objects.filter(check_failed="parts").exists()

    # A run is solved again under the rules that it had, whatever has changed since.
    market.set_rule("low_offer_cap_in_force", True)
    market.post_plan(RRS=0)
    first = ScedRun.objects.earliest("timestamp")
    assert first.replay().uncapped_mcpcs[Service.RRS] == pytest.approx(7051)


@pytest.mark.drill
@pytest.mark.once
def test_each_of_the_repeated_hours_has_its_own_plan(db):
    long_day = date(2025, 11, 2)
    market.create_market(long_day)
    _, first, repeated, *_ = hours_of(long_day)
    row = {TIME: repeated, "ancillaryType": "RRS", "quantity": 20}
    publish(draft(PLAN, records_table(PLAN, [row])), first)
    market.run(*[snapshot()] * 2, start=repeated - SCED_INTERVAL)
    span = {"start": first, "end": repeated + HOUR}
    assert posted(reports.SERVICE_TOTALS, "awarded", ASType="RRS", **span) == [30, 20]
