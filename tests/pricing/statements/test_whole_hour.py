"""One hour of a small market, worked out by hand for every recipient and charge type."""

from decimal import Decimal as D

import pytest

from pricing.errors import InvalidInput
from pricing.statements.balance import require_balance
from pricing.statements.charge_types import explained, filled_in, formula_of
from pricing.statements.dam import dam_lines
from pricing.statements.errors import MissingPrice, OutOfBalance
from pricing.statements.lines import BALANCING_ACCOUNT
from pricing.statements.own import own_dam_lines, own_real_time_lines
from pricing.statements.real_time import real_time_lines
from tests.whole_hour import DAM, REAL_TIME, RULES, START, STARTS, amounts


def by_charge(lines):
    return {charge: amounts(lines, charge) for charge in {line.charge for line in lines}}


def without(prices, point):
    return {name: price for name, price in prices.items() if name != point}


def test_the_dam_statement():
    lines = dam_lines(DAM)
    assert by_charge(lines) == {
        "DAESAMT": {"A": -1600, "B": -6000},
        "DAEPAMT": {"B": 2500, "C": 7500},
        "DARTOBLAMT": {"A": 600},
        "DAOBLAMT": {"C": -1800},
        "PCRRAMT": {"B": -160},
        "DARRAMT": {"B": 40, "C": 120},
        "DAMWAMT": {"B": -440},
        "LADAMWAMT": {"A": 40, "B": 100, "C": 300},
        "CRRBACR": {BALANCING_ACCOUNT: -1200},
    }
    assert amounts(lines) == {"A": -960, "B": -3960, "C": 6120, BALANCING_ACCOUNT: -1200}


def test_the_real_time_statement():
    lines = real_time_lines(REAL_TIME, RULES)
    assert by_charge(lines) == {
        "RTEIAMT": {"A": 576, "B": -1116, "C": 1020},
        "RTOBLAMT": {"A": -800},
        "LARTRNAMT": {"B": 80, "C": 240},
        "RTASIAMT": {"A": -56, "B": -40},
        "LAASIRNAMT": {"B": 24, "C": 72},
        "RTRDASIAMT": {"A": 0, "B": 0},
        "RTRRAMT": {"B": 0, "C": 0},  # their load is just as their obligations foresaw
    }
    assert amounts(lines) == {"A": -280, "B": -1052, "C": 1332}


def test_a_line_shows_its_quantity_its_formula_and_what_each_number_is():
    (line,) = (
        line
        for line in real_time_lines(REAL_TIME, RULES)
        if (line.start, line.charge, line.location) == (START, "RTEIAMT", "W")
    )
    assert (line.quantity, line.price, line.amount, line.resource) == (3, 22, -66, "UNIT_A")
    assert formula_of(line.charge, line.determinants) == "−(RTRMPR × MEB + RTSPP × (−DAES) / 4)"
    assert filled_in(line.charge, line.determinants) == "−(22 × 23 + 22 × (−80) / 4)"
    assert explained(line.charge, line.determinants)[-1] == (
        "DAES",
        80,
        "MW sold in the DAM at the point",
    )


def test_a_shared_line_holds_totals_and_the_recipients_own_weight_and_no_other():
    shared = {line.recipient: line for line in dam_lines(DAM) if line.charge == "LADAMWAMT"}
    assert shared["A"].determinants == "TOTAL=-440.00; OWN=20; ALL=220"
    assert (shared["A"].quantity, shared["A"].price) == (20, 2)


def test_a_qse_alone_gets_the_energy_and_ptp_lines_of_its_statement():
    own_charges = ("DAESAMT", "DAEPAMT", "DARTOBLAMT", "RTEIAMT", "RTOBLAMT")
    everyones = dam_lines(DAM) + real_time_lines(REAL_TIME, RULES)
    own = own_dam_lines(DAM, "A") + own_real_time_lines(REAL_TIME, "A")
    assert own == [
        line for line in everyones if line.recipient == "A" and line.charge in own_charges
    ]
    assert amounts(own) == {"A": -1600 + 600 + 576 - 800}


def test_a_qse_alone_gets_no_ptp_amount_for_an_hour_that_lacks_an_interval():
    lines = own_real_time_lines(REAL_TIME._replace(intervals=REAL_TIME.intervals[1:]), "A")
    assert by_charge(lines) == {"RTEIAMT": {"A": 3 * 144}}


def test_an_hour_still_running_is_settled_as_far_as_it_has_got():
    lines = real_time_lines(REAL_TIME._replace(intervals=REAL_TIME.intervals[:3]), RULES)
    assert amounts(lines, "RTOBLAMT") == {"A": -600}
    assert amounts(lines) == {"A": -210, "B": -789, "C": 999}


def test_an_hour_with_a_hole_in_it_is_refused():
    with pytest.raises(InvalidInput, match="needs its intervals in order"):
        real_time_lines(REAL_TIME._replace(intervals=REAL_TIME.intervals[::2]), RULES)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"prices": without(DAM.prices, "E")}, "no DAM price for E at 12:00 CDT"),
        ({"prices": None}, "no DAM price for W"),
        ({"service_awards": [DAM.service_awards[0]._replace(mcpc=None)]}, "no MCPC for RRS"),
    ],
)
def test_a_missing_dam_price_is_named_and_never_zero(change, message):
    with pytest.raises(MissingPrice, match=message):
        dam_lines(DAM._replace(**change))


LAST = REAL_TIME.intervals[-1]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"prices": without(LAST.prices, "HUB")}, "no real-time price for HUB at 12:45 CDT"),
        ({"load_prices": {}}, "no energy-weighted price for ZONE"),
        ({"meters": [LAST.meters[0]._replace(price=None)]}, "no meter price for METER_A"),
    ],
)
def test_a_missing_real_time_price_is_named_and_never_zero(change, message):
    intervals = [*REAL_TIME.intervals[:3], LAST._replace(**change)]
    with pytest.raises(MissingPrice, match=message):
        real_time_lines(REAL_TIME._replace(intervals=intervals), RULES)


def test_a_cent_out_of_place_is_refused_though_the_two_statements_together_balance():
    first_dam, *dam = dam_lines(DAM)
    *real_time, last = real_time_lines(REAL_TIME, RULES)
    over = first_dam._replace(amount=first_dam.amount + D("0.01"))
    under = last._replace(amount=last.amount - D("0.01"))
    with pytest.raises(
        OutOfBalance, match=r"DAM lines of the hour from 12:00 CDT .* 0\.01 dollars"
    ):
        require_balance([over, *dam, *real_time, under])


def test_a_line_in_the_wrong_hour_is_refused():
    *lines, last = real_time_lines(REAL_TIME, RULES)
    next_hour = STARTS[-1] + (STARTS[1] - START)
    moved = last._replace(start=next_hour)
    with pytest.raises(OutOfBalance, match="Real-Time lines of the hour from 12:00"):
        require_balance([*lines, moved])
