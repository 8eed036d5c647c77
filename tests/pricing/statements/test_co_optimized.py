"""The charges of the co-optimized design, against hand calculations."""

from dataclasses import replace
from decimal import Decimal as D

import pytest

from pricing.offers.resources import ResourceKind
from pricing.rules.design_names import CO_OPTIMIZED
from pricing.rules.services import Service
from pricing.statements.charge_types import charge_types_under, filled_in
from pricing.statements.dam import dam_lines
from pricing.statements.errors import MissingPrice
from pricing.statements.hours import (
    AwardedService,
    ClearedService,
    DispatchedOutput,
    ServedLoad,
    ServiceDuty,
    ServiceRun,
)
from pricing.statements.lines import UNALLOCATED_ACCOUNT
from pricing.statements.real_time import real_time_lines
from tests import whole_hour
from tests.whole_hour import NO_AWARDS, START, amounts, hour_of

RULES = replace(whole_hour.RULES, market_design=CO_OPTIMIZED)
ECRS = Service.ECRS
LOADS = {"loads": [ServedLoad("L", "Z", D(30)), ServedLoad("M", "Z", D(10))]}
LOADS["load_prices"] = {"Z": D(0)}


def dam(*awards, duties=()):
    return NO_AWARDS._replace(service_awards=awards, service_duties=duties, has_demand_curves=True)


def sold(mw, qse="G", resource="UNIT", service=ECRS):
    return AwardedService(qse, resource, service, D(mw), mcpc=D(10))


def settled(day_ahead, mcpc, *runs):
    """The first interval's lines. Each run is its seconds, its price and UNIT's award."""
    priced = [ServiceRun(D(time), D(price), {("G", "UNIT"): D(mw)}) for time, price, mw in runs]
    cleared = ClearedService(ECRS, None if mcpc is None else D(mcpc), priced)
    lines = real_time_lines(hour_of(day_ahead, services=[cleared], **LOADS), RULES)
    return [line for line in lines if line.start == START and line.charge != "RTEIAMT"]


def by_charge(lines):
    return {line.charge: amounts(lines, line.charge) for line in lines}


def test_a_resource_buys_back_what_it_sold_and_load_gets_the_rest():
    runs = (300, 10, 40), (300, 20, 40), (300, 60, 10)
    lines = settled(dam(sold(50), sold(8, "V", resource="")), 30, *runs)
    assert by_charge(lines) == {
        "RTECRIMBAMT": {"G": 225},
        "RTECROAMT": {"V": 60},
        "LARTECRAMT": {"L": D("-213.75"), "M": D("-71.25")},
    }
    assert [line.quantity for line in lines[:2]] == [-5, -2]
    assert filled_in(lines[0].charge, lines[0].determinants) == "−(20.00 × 30.00 − 30 × 50) / 4"
    assert by_charge(settled(dam(), 30, *runs))["RTECRIMBAMT"] == {"G": -150}


def test_runs_count_for_their_seconds_and_an_award_of_zero_barely_counts():
    # The mean award is 20, and its price (600 × 30 × 10 + 300 × 0.001 × 4,000) / 18,000.3.
    (line, *_) = settled(dam(), 1340, (600, 10, 30), (300, 4000, 0))
    assert line.determinants == "RTMCPCR=10.066499; RTAWD=20.00"
    assert line.amount == D("-50.33")


def test_self_arranged_mw_are_bought_back_on_a_line_of_their_own():
    duties = [ServiceDuty("G", ECRS, D(5), self_arranged_mw=D(12))]
    lines = settled(dam(duties=duties), 30, (900, 30, 12))
    assert [(line.charge, line.location, line.amount) for line in lines] == [
        ("RTECRIMBAMT", "UNIT", -90),
        ("RTECRIMBAMT", "", 90),
    ]


def test_a_corrected_15_minute_price_moves_the_price_of_awards_too():
    runs = (450, 10, 50), (450, 50, 50)
    assert amounts(settled(dam(sold(50)), 100, *runs)) == {"G": 0}
    assert amounts(settled(dam(sold(40)), 100, *runs), "RTECRIMBAMT") == {"G": -250}
    assert amounts(settled(dam(), 0, (450, 10, 50), (450, 50, 0))) == {"G": 0}


def test_a_missing_price_is_a_gap_only_where_there_is_something_to_settle():
    assert settled(dam(), None, (900, 30, 0)) == []
    for day_ahead, award_mw in ((dam(sold(1)), 0), (dam(), 1)):
        with pytest.raises(MissingPrice, match="no real-time MCPC for ECRS"):
            settled(day_ahead, None, (900, 30, award_mw))


@pytest.mark.parametrize(
    ("resource_mw", "charges"),
    [(100, {"A": 900, "B": 400}), (50, {"A": 600, "B": 200}), (0, {"A": 300, "B": 0})],
)
def test_obligations_follow_what_the_curve_bought(resource_mw, charges):
    duties = [ServiceDuty("A", ECRS, D(60)), ServiceDuty("B", ECRS, D(40), D(20))]
    lines = dam_lines(dam(sold(resource_mw), sold(30, "V", resource=""), duties=duties))
    assert amounts(lines, "PCECRAMT").get("G", 0) == -10 * resource_mw
    assert amounts(lines, "DAPCECROAMT") == {"V": -300}
    assert amounts(lines, "DAECRAMT") == charges


def test_what_is_bought_beyond_a_plan_that_was_all_self_arranged_is_still_shared():
    duties = [ServiceDuty("A", ECRS, D(60), D(60)), ServiceDuty("B", ECRS, D(40), D(40))]
    assert amounts(dam_lines(dam(sold(50), duties=duties)), "DAECRAMT") == {"A": 300, "B": 200}


def test_non_spin_with_no_plan_is_shared_as_the_other_services_are():
    award = sold(50, service=Service.NSPIN)
    duties = [ServiceDuty("A", ECRS, D(60)), ServiceDuty("B", ECRS, D(40))]
    assert amounts(dam_lines(dam(award, duties=duties)), "DANSAMT") == {"A": 300, "B": 200}
    assert amounts(dam_lines(dam(award)), "DANSAMT") == {UNALLOCATED_ACCOUNT: 500}


@pytest.mark.parametrize(
    ("kind", "set_point_mw", "mwh", "price", "charge"),
    [
        ("coal", 200, "55", 30, 75),
        ("coal", 200, "52", 30, 0),
        ("storage", 200, "52", 30, 15),  # over 206 MW
        ("storage", -200, "-45", 30, 105),  # it charges less than 194 MW
        ("storage", -200, "-51.5", 30, 0),
        ("storage", -200, "-52.5", -40, 40),  # it charges more than 206 MW
        ("storage", 0, "0.75", 30, 0),
        ("storage", 0, "-1.75", 30, 20),  # past 3 MW, at the least price
    ],
)
def test_set_point_deviation(kind, set_point_mw, mwh, price, charge):
    figures = D(set_point_mw), D(mwh), D(-250)
    output = DispatchedOutput("G", "UNIT", "N", ResourceKind(kind), *figures)
    lines = real_time_lines(hour_of(prices={"N": D(price)}, outputs=[output], **LOADS), RULES)
    assert amounts(lines, "SPDAMT", START).get("G", 0) == charge
    assert amounts(lines, "LASPDAMT", START).get("L", 0) == -charge * D("0.75")


def test_the_day_has_no_reserve_imbalance_sasm_or_true_up():
    hour = whole_hour.REAL_TIME._replace(sasm_awards=[sold(5, service=Service.RRS)])
    charges = {line.charge for line in real_time_lines(hour, RULES)}
    assert charges == {"RTEIAMT", "RTOBLAMT", "LARTRNAMT"}
    assert {"RTASIAMT", "RTPCRRAMT", "RTRRAMT", "BPDAMT"}.isdisjoint(charge_types_under(RULES))
