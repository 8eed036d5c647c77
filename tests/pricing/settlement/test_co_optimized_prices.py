"""15-minute prices under co-optimization. Every expected value was worked by hand."""

from datetime import timedelta
from decimal import Decimal

from pricing import PostedRun, SettlementInterval
from pricing.rules.services import Service
from pricing.settlement.cooptimized import (
    CoOptimizedInterval,
    CoOptimizedRun,
    IntervalAdders,
    as_co_optimized_run,
)
from pricing.settlement.ordc import as_ordc_run
from tests.markets import NOON, RULES

RRS = Service.RRS


def run(seconds, mcpc="0", adder="0", lmp="20", rtrdpa="0", mw="0"):
    return CoOptimizedRun(
        timestamp=NOON + timedelta(seconds=seconds),
        lmps={"RN": Decimal(lmp)},
        base_points_mw={"UNIT": Decimal(mw)},
        rtrdpa=Decimal(rtrdpa),
        mcpcs={RRS: Decimal(mcpc)},
        service_adders={RRS: Decimal(adder)},
    )


def interval(*runs):
    return CoOptimizedInterval(NOON, [as_co_optimized_run(each) for each in runs], RULES)


def test_example_13_weights_each_mcpc_and_adder_by_its_seconds():
    priced = interval(run(-125, 2), run(33, 4), run(322, 10), run(624, 40, adder=5), run(920, 999))
    assert priced.mcpcs() == {RRS: Decimal("18.51")}
    assert priced.adders().services == {RRS: Decimal("1.53")}


def test_a_price_and_its_adder_are_rounded_once_together():
    """Each averages a third of a cent, and would round to nothing by itself."""
    priced = interval(run(0, "0.01", "0.01", lmp="0.01", rtrdpa="0.01"), run(300, lmp="0"))
    assert priced.mcpcs() == {RRS: Decimal("0.01")}
    assert priced.price("RN") == Decimal("0.01")
    assert priced.adders() == IntervalAdders(Decimal(0), {RRS: Decimal(0)})


def test_energy_takes_only_its_own_adder_and_then_the_floor():
    assert interval(run(0, 900, 100, lmp=40, rtrdpa=30), run(300, lmp=10)).price("RN") == 30
    assert interval(run(0, lmp=-300, rtrdpa=60)).price("RN") == -240
    assert interval(run(0, lmp=-300, rtrdpa=40)).price("RN") == -251


LAST_ORDC_RUN = PostedRun(
    timestamp=NOON - timedelta(minutes=5),
    lmps={"RN": Decimal(50)},
    rtorpa=Decimal(900),
    rtoffpa=Decimal(400),
    rtordpa=Decimal(9),
)


def test_an_ordc_run_past_midnight_gives_its_lmp_and_deployment_adder_and_no_mcpc():
    priced = interval(LAST_ORDC_RUN, run(300, 10, 2), run(600, 20))
    assert priced.price("RN") == 33  # (50 + 9 + 20 + 20) / 3
    assert priced.mcpcs() == {RRS: 16}  # (12 + 20) / 2
    assert priced.adders() == IntervalAdders(Decimal(3), {RRS: Decimal(1)})
    assert interval(LAST_ORDC_RUN).mcpcs() == {}


def test_a_co_optimized_run_past_midnight_gives_its_lmp_and_deployment_adder():
    priced = SettlementInterval(NOON, [as_ordc_run(run(-300, 99, 99, rtrdpa=7))], RULES)
    assert priced.price("RN") == 27
    assert vars(priced.reserve_prices()) == {"rtrsvpor": 0, "rtrsvpoff": 0, "rtrdp": 7}


def test_a_charging_meter_pays_the_prices_at_which_it_charged():
    charging = interval(run(0, lmp=10, mw=-30), run(300, lmp=40, mw=-10), run(600, lmp=900))
    assert charging.metered_price("RN", ["UNIT"]) == Decimal("17.52")  # 700.9 / 40.001
    selling = interval(run(0, lmp=10, mw=-10), run(300, lmp=40, mw=30))
    assert selling.metered_price("RN", ["UNIT"]) == 40


def test_a_15_minute_adder_set_by_hand_moves_its_own_price_and_no_other():
    priced = interval(run(0, 10, 3, rtrdpa=1), run(300, 40))
    own = priced.adders()
    service = priced.with_adders(IntervalAdders(own.rtrdpa, {RRS: Decimal(5)}))
    assert (service.mcpcs(), service.price("RN")) == ({RRS: 35}, Decimal("20.33"))
    energy = priced.with_adders(IntervalAdders(Decimal(8), own.services))
    assert (energy.mcpcs(), energy.price("RN")) == ({RRS: 31}, 28)
