"""An operator's tools under the co-optimized design."""

import pytest

from ercotmis.markets.inputs.entries import Item
from ercotmis.markets.inputs.models import DeploymentOrder, EntryKind
from ercotmis.markets.inputs.submissions import save
from ercotmis.markets.realtime import measure_questions
from ercotmis.markets.realtime.models import Instruction, Measure
from ercotmis.markets.realtime.reports import certified, public
from ercotmis.markets.realtime.reports import co_optimized as reports
from ercotmis.oversight.corrections.models import Flag
from pricing import LoadStatus
from pricing.offers.service_offers import ServiceOffer
from pricing.rules.services import Service
from tests import co_optimizing as market
from tests import sites
from tests.co_optimizing import posted, snapshot
from tests.markets import load_telemetry
from tests.sites import LONG_AGO, minutes

pytestmark = [pytest.mark.drill, pytest.mark.once]


def with_loads(mill_mw=10, load_mw=(70, 50)):
    """MINE is held at its 5 MW. MILL can give up all of its 10."""
    mine = load_telemetry(status=LoadStatus.ONL, consumption_mw=5.0, mpc_mw=5.0, lpc_mw=5.0)
    mill = load_telemetry(
        status=LoadStatus.ONL, consumption_mw=mill_mw, mpc_mw=10.0, rrs_capability_mw=10.0
    )
    return snapshot(load_mw, load_resources={"MINE": mine, "MILL": mill})


@pytest.fixture
def loads(db):
    market.create_market()
    sites.add_loads()
    offer = ServiceOffer(mw=10, prices=((Service.RRS, 1.0),))
    item = Item("MILL", EntryKind.AS_OFFER, LONG_AGO, minutes(600), offer, "1")
    save("BRAVO", [item], LONG_AGO, None)


def test_a_load_that_was_awarded_rrs_and_falls_off_has_tripped_by_relay(loads):
    market.run(with_loads(), with_loads(), with_loads(mill_mw=0))
    assert posted(reports.SERVICE_AWARDS, "RRS", resourceName="MILL") == [10, 10]
    assert DeploymentOrder.objects.get(by_relay=True).name == "MILL"
    assert posted(public.ADDERS_AND_RESERVES, "RTDNCLR") == [0, 0, 10]


def test_a_deployment_lifts_the_adders_until_it_is_voided(loads, act, clock):
    """With MILL's 10 MW of RRS, WEST_UNIT has 80 MW for energy. The load is 75, and then 85."""
    light = with_loads(load_mw=(40, 35))
    market.run(light)
    clock.now = minutes(1)
    order = act("operator", "deployments", category="load_resources", mw=10, reason="EEA")
    market.run(light, start=minutes(15))
    clock.now = minutes(16)
    act("operator", f"deployments/{order['id']}/void", reason="In error")
    market.run(light, start=minutes(20))

    adders = posted(public.ADDERS_AND_RESERVES, "RTDNCLR", "RTRDPA", "RTRDPARRS")
    assert adders == [(0, 0, 0), (10, 30, 30), (0, 0, 0)]
    assert Flag.objects.filter(detail__contains="void").count() == 1


def test_firm_load_shed_lifts_every_price_to_voll_and_no_battery_is_committed(act, clock):
    market.create_market(battery=True)
    clock.now = minutes(0)
    refusal = act("operator", "deployments", 400, category="ruc", name="BATTERY", reason="Short")
    assert "RUC never commits" in str(refusal)
    act("operator", "deployments", category="load_shed", mw=5, reason="EEA3")
    market.run(snapshot(soc_mwh=30))
    adders = posted(public.ADDERS_AND_RESERVES, "RTRDPA", "RTRDPARRS", "RTRDPANSS")
    assert adders == [(4950, 4968, 4999)]
    assert not Flag.objects.filter(check_failed="parts").exists()


def test_emergency_measures_cover_awards_and_controllable_loads(loads, act, clock):
    market.run(with_loads(), None)
    clock.now = minutes(6)
    terms = {"minutes": 15}
    assert not measure_questions.before_relaxing_limits(
        None, clock.now, resource="WEST_UNIT", **terms
    )
    assert "frees no capacity" in measure_questions.before_relaxing_limits(
        None, clock.now, resource="MINE", **terms
    )
    act("operator", "measures/relax-limits", resource="WEST_UNIT", **terms)
    assert Instruction.objects.get().headline == "No Ancillary Service awards for WEST_UNIT"
    assert "HASL" not in str(Measure.objects.get())
    act("operator", "measures/base-points", **terms)
    instructed = posted(certified.INSTRUCTIONS, "resourceName")
    assert instructed == ["EAST_UNIT", "MINE", "WEST_UNIT"]

    market.run(with_loads(), start=minutes(10))
    assert posted(certified.BASE_POINTS, "basePoint", resourceName="WEST_UNIT") == [80, 100]
    assert posted(reports.SERVICE_AWARDS, "RRS", resourceName="WEST_UNIT") == [20]
