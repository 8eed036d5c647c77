"""The charges that pass a total on, by hand."""

from decimal import Decimal as D

from pricing.rules.services import Service
from pricing.statements.charge_types import filled_in
from pricing.statements.dam import dam_lines
from pricing.statements.hours import (
    AwardedEnergy,
    AwardedService,
    EmergencyPayment,
    HeldPath,
    HeldReserves,
    ServedLoad,
    ServiceDuty,
)
from pricing.statements.lines import UNALLOCATED_ACCOUNT
from pricing.statements.real_time import real_time_lines
from tests.whole_hour import NO_AWARDS, RULES, START, amounts, evaluated, hour_of

FREE_ENERGY = {"ZONE": D(0), "OTHER": D(0)}
# 10 MWh more, at $10 under its offer.
EMERGENCY = EmergencyPayment("G", "UNIT", "NODE", D(-100), D(40), D(20), D(20), D(35), D(25))
RENT_OF_3000 = NO_AWARDS._replace(
    prices={"W": D(20), "E": D(50), "X": D(10), "Y": D(40)},
    energy_awards=[AwardedEnergy("G", "W", D(100)), AwardedEnergy("L", "E", D(100), True)],
)


def settled(loads, day_ahead=NO_AWARDS, **more):
    served = [ServedLoad(qse, "ZONE", D(mwh)) for qse, mwh in loads.items()]
    return real_time_lines(hour_of(day_ahead, load_prices=FREE_ENERGY, loads=served, **more), RULES)


def reg_up(mw, mcpc, sasm=""):
    return AwardedService("G", "UNIT", Service.REGUP, D(mw), D(mcpc), sasm)


def reg_up_dam(bought_mw, *, self_arranged_by_b):
    """The obligations are 60 and 40, and the price is $10."""
    duties = [
        ServiceDuty("A", Service.REGUP, D(60)),
        ServiceDuty("B", Service.REGUP, D(40), D(self_arranged_by_b)),
    ]
    return NO_AWARDS._replace(service_awards=[reg_up(bought_mw, 10)], service_duties=duties)


def test_three_equal_loads_share_100_dollars_in_order_of_code():
    lines = settled({"C": 1, "A": 1, "B": 1}, emergency_payments=[EMERGENCY])
    assert amounts(lines, "LAEMREAMT", START) == {"A": D("33.33"), "B": D("33.34"), "C": D("33.33")}


def test_load_is_netted_over_zones_and_a_qse_under_zero_has_no_share():
    loads = [
        ServedLoad("A", "ZONE", D(5)),
        ServedLoad("A", "OTHER", D(-2), "zone share"),
        ServedLoad("B", "ZONE", D(1)),
        ServedLoad("C", "ZONE", D(-4)),
    ]
    hour = hour_of(load_prices=FREE_ENERGY, loads=loads, emergency_payments=[EMERGENCY])
    shares = [line for line in real_time_lines(hour, RULES) if line.charge == "LAEMREAMT"]
    assert [(line.recipient, line.amount, line.estimated_from) for line in shares[:2]] == [
        ("A", 75, "zone share"),
        ("B", 25, ""),
    ]
    assert len(shares) == 2 * 4


def test_with_no_load_a_total_goes_to_the_unallocated_account():
    lines = settled({}, emergency_payments=[EMERGENCY])
    assert amounts(lines, "LAEMREAMT", START) == {UNALLOCATED_ACCOUNT: 100}


def test_an_emergency_payments_formula_gives_its_amount_for_a_generator_and_for_a_load():
    # Each load was moved 5 MWh from its 40 MW, and lost $20 on each.
    cut = EmergencyPayment("L", "CUT", "ZONE", D(-100), D(40), D(5), D(4), D(45), D(25), True)
    raised = EmergencyPayment("L", "UP", "ZONE", D(-100), D(40), D(15), D(16), D(5), D(25), True)
    lines = settled({}, emergency_payments=[EMERGENCY, cut, raised])[:3]
    assert [evaluated(filled_in("EMREAMT", line.determinants)) for line in lines] == [-100] * 3


def test_each_reserve_price_is_paid_and_passed_on_to_load_by_itself():
    held = HeldReserves("G", D(10), D(-4), D(3), D(1), D("0.5"))
    lines = settled({"A": 1, "B": 3}, reserves=[held])
    assert amounts(lines, "RTASIAMT", START) == {"G": -26}
    assert amounts(lines, "LAASIRNAMT", START) == {"A": D("6.50"), "B": D("19.50")}
    assert amounts(lines, "RTRDASIAMT", START) == {"G": -5}
    assert amounts(lines, "LARDASIRNAMT", START) == {"A": D("1.25"), "B": D("3.75")}


def test_a_crr_shortfall_is_shared_among_those_who_were_paid():
    crrs = [
        HeldPath("A", "W", "E", D(80)),
        HeldPath("B", "W", "Y", D(80), is_option=True),
        HeldPath("C", "W", "X", D(50)),
        HeldPath("C", "E", "W", D(50), is_option=True),
    ]
    lines = dam_lines(RENT_OF_3000._replace(crrs=crrs))
    assert amounts(lines, "DAOBLAMT") == {"A": -2400, "C": 500}
    assert amounts(lines, "DAOPTAMT") == {"B": -1600, "C": 0}
    assert amounts(lines, "DACRRSAMT") == {"A": 300, "B": 200}
    assert amounts(lines, "CRRBACR") == {}


def test_a_holders_charge_on_another_path_does_not_lessen_its_share_of_a_shortfall():
    crrs = [
        HeldPath("A", "W", "E", D(80)),
        HeldPath("B", "W", "Y", D(80)),
        HeldPath("B", "W", "X", D(50)),
    ]
    assert amounts(dam_lines(RENT_OF_3000._replace(crrs=crrs)), "DACRRSAMT") == {"A": 300, "B": 200}


def test_a_negative_rent_with_no_crrs_goes_to_the_unallocated_account():
    lines = dam_lines(RENT_OF_3000._replace(prices={"W": D(20), "E": D(19)}))
    assert amounts(lines, "DACRRSAMT") == {UNALLOCATED_ACCOUNT: 100}


def test_a_services_cost_is_charged_by_obligation_and_trued_up_by_load():
    dam = reg_up_dam(80, self_arranged_by_b=20)
    assert amounts(dam_lines(dam), "DARUAMT") == {"A": 600, "B": 200}
    lines = settled({"A": 7, "B": 7}, dam, sasm_awards=[reg_up(10, 28, "1")])
    assert amounts(lines, "RTPCRUAMT") == {"G": -280}
    true_ups = [(line.quantity, line.amount) for line in lines if line.charge == "RTRUAMT"]
    assert true_ups == [(55, 60), (35, 220)]


def test_self_arranging_more_than_the_obligation_earns_a_payment():
    dam = reg_up_dam(50, self_arranged_by_b=50)
    assert amounts(dam_lines(dam), "DARUAMT") == {"A": 600, "B": -100}


def test_what_is_self_arranged_after_the_dam_counts_only_in_the_true_up():
    """B's 20 MW become 60, so 140 MW are owed half each, and $800 is shared 70 to 10."""
    dam = reg_up_dam(80, self_arranged_by_b=20)
    of_a, of_b = dam.service_duties
    dam = dam._replace(service_duties=[of_a, of_b._replace(later_self_arranged_mw=D(60))])
    assert amounts(dam_lines(dam), "DARUAMT") == {"A": 600, "B": 200}
    assert amounts(settled({"A": 7, "B": 7}, dam), "RTRUAMT") == {"A": 100, "B": -100}


def test_a_qse_that_turns_out_to_have_no_load_gets_its_dam_charge_back():
    lines = settled({"A": 7}, reg_up_dam(100, self_arranged_by_b=0))
    assert amounts(lines, "RTRUAMT") == {"A": 400, "B": -400}


def test_a_cost_that_the_dam_could_not_allocate_is_trued_up_to_load():
    dam = NO_AWARDS._replace(service_awards=[reg_up(8, 10)])
    assert amounts(dam_lines(dam), "DARUAMT") == {UNALLOCATED_ACCOUNT: 80}
    assert amounts(settled({"A": 7}, dam), "RTRUAMT") == {"A": 80, UNALLOCATED_ACCOUNT: -80}


def test_with_no_load_the_unallocated_account_takes_the_services_cost():
    lines = settled({}, reg_up_dam(80, self_arranged_by_b=20))
    assert amounts(lines, "RTRUAMT") == {"A": -600, "B": -400, UNALLOCATED_ACCOUNT: 1000}


def test_with_no_dam_the_sasms_whole_cost_goes_to_load():
    no_dam = NO_AWARDS._replace(prices=None)
    lines = settled({"A": 1, "B": 3}, no_dam, sasm_awards=[reg_up(10, 28, "1"), reg_up(4, 30, "2")])
    (payment,) = (line for line in lines if line.charge == "RTPCRUAMT")
    assert filled_in(payment.charge, payment.determinants) == "−(28 × 10 + 30 × 4)"
    assert (payment.quantity, payment.price, payment.amount) == (14, D("28.5714"), -400)
    assert amounts(lines, "RTRUAMT") == {"A": 100, "B": 300}
