"""Make-whole's caps and the gas price, on Example 5: a 60 MW turbine that runs for two hours."""

from dataclasses import replace
from datetime import timedelta

import pytest

from ercotmis.markets.dayahead import clearing, fleet
from ercotmis.markets.dayahead.gas_prices import gas_price_on
from ercotmis.markets.inputs.registering import change_registration, register_resources
from pricing import Status
from pricing.rules.market_time import day_start
from tests import forms, sites
from tests.markets import telemetry
from tests.sites import column, csv_lines, json_rows, upload

PAGE = "/staff/day-ahead/"
CAPS = ("category", "gasPrice", "startupCap", "minEnergyCap", "offerCurveCap")


@pytest.fixture
def peaker(eve):
    """A bid of $900 forces it on. Other bids, at $55 and $50, then set the two prices."""
    unit = sites.registration("EAST", name="PEAKER", meter="PEAKER", kind="gas_turbine")
    register_resources([unit], sites.LONG_AGO)
    eve.begin(eve.day, PEAKER=telemetry(status=Status.OFF))
    first = {"starts_at": f"{eve.day}T00:00", "ends_at": f"{eve.day}T01:00"}
    second = {"starts_at": f"{eve.day}T01:00", "ends_at": f"{eve.day}T02:00"}
    offer = {"startup_cost": 3000, "min_energy_price": 45}
    eve.cop("PEAKER", "BRAVO", 60, "OFF", lsl_mw=20)
    for hour, offered_mw, bid in (
        (first, 50, [[45, 900], [45, 55], [55, 55]]),
        (second, 60, [[30, 900]]),
    ):
        curve = [[20, 50], [offered_mw, 50]]
        eve.send("BRAVO", "three-part-offer", resource="PEAKER", curve=curve, **offer, **hour)
        eve.send("ALPHA", "dam-energy-bid", settlement_point="EAST_RN", curve=bid, **hour)
    return eve


@pytest.fixture
def made_whole(client_for):
    def rows(*names):
        found = json_rows(client_for("viewer", "BRAVO"), "dam-make-whole")
        return [tuple(map(row.get, names)) for row in found]

    return rows


def test_example_5_through_a_dam(peaker, made_whole):
    peaker.run("10:00")
    assert made_whole("MW", "revenue", "amount") == [(50, 2750, -956.25), (30, 1500, -573.75)]
    assert made_whole(*CAPS)[0] == ("small_simple_cycle", 3, 2300, 42, 45)


@pytest.mark.parametrize(
    ("facts", "total"),
    [
        ({"startup_cap": 2500, "min_energy_cap": 10}, 2500 + 400 + 1800 - 4250),
        ({"cap_category": "nuclear"}, 3000 + 1800 + 600 - 4250),
        ({"cap_category": "reciprocating_engine"}, 3000 + 1800 + 1920 - 4250),
        ({"kind": "storage"}, 0),
    ],
)
def test_the_registration_of_that_day_decides_the_caps(peaker, made_whole, facts, total):
    change_registration("PEAKER", day_start(peaker.day), peaker.clock.now, **facts)
    tomorrow = day_start(peaker.day + timedelta(days=1))
    change_registration("PEAKER", tomorrow, peaker.clock.now, cap_category="wind_or_solar")
    peaker.run("10:00")
    assert sum(amount for (amount,) in made_whole("amount")) == pytest.approx(-total)


def test_a_day_under_the_flat_caps_stays_as_it_was(peaker, made_whole, monkeypatch):
    in_force = fleet.rules_at
    monkeypatch.setattr(fleet, "rules_at", lambda at: replace(in_force(at), make_whole_caps="flat"))
    peaker.run("10:00")
    assert peaker.operate("gas-price", day=peaker.day, price=2)["restated_days"] == []
    # 3,000 + 45 × 40 + 50 × 40 − 4,250 is 2,550.
    assert made_whole("amount", "category") == [(-1593.75, None), (-956.25, None)]


def test_a_late_gas_price_restates_make_whole_and_every_version_is_kept(
    peaker, made_whole, client, client_for
):
    peaker.operate("gas-price", day=peaker.day, price=2.5)
    peaker.run("10:00")
    # 2,300 + 35 × 40 + 37.5 × 40 − 4,250 is 950.
    assert made_whole("amount") == [(-593.75,), (-356.25,)]

    peaker.at("12:00")
    operator = client_for("operator")
    question = forms.send(operator, PAGE, "gas-price", day=peaker.day, price="$3.00")
    assert "has cleared with another gas price" in question.text
    assert "worked out again for July 16, 2025" in forms.say_yes(operator, question).text
    assert made_whole("amount", "gasPrice") == [(-956.25, 3), (-573.75, 3)]
    assert csv_lines(client, "gas-prices") == ["DeliveryDate,GasPrice", "07/16/2025,3.000"]
    earlier = {"as_of": "2025-07-15T11:00"}
    assert column(client, "gas-prices", "gasPrice", **earlier) == [2.5]
    assert column(client_for("viewer", "BRAVO"), "dam-make-whole", "gasPrice", **earlier)[0] == 2.5


def test_a_gas_price_that_lands_during_the_solve_counts(peaker, made_whole, monkeypatch):
    price_amounts = clearing.dam_amounts

    def interrupted(tables):
        peaker.operate("gas-price", day=peaker.day, price=2.5)
        return price_amounts(tables)

    monkeypatch.setattr(clearing, "dam_amounts", interrupted)
    peaker.run("10:00")
    assert made_whole("gasPrice") == [(2.5,), (2.5,)]


def test_a_day_with_no_gas_price_takes_the_latest_of_a_week_and_then_the_rule(eve):
    prices = "Delivery Date,Gas Price\n07/01/2025,4.25\n07/02/2025,5\n"
    assert eve.operate("gas-price-file", file=upload(prices))["rows"] == 2
    assert eve.operate("gas-price-file", file=upload(prices))["rows"] == 0
    days = [eve.day.replace(day=number) for number in (1, 2, 9, 10)]
    assert list(map(gas_price_on, days)) == [4.25, 5, 5, 3]


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("07/16/2025,0", "above $0"),
        ("07/16/2025,3.12345", "at most 3 decimals"),
        ("07/16/2026,3", "more than 31 days away"),
        ("07/15/2025,4", "another Gas Price"),
        ("07/16/2025,", "Gas Price"),
    ],
)
def test_one_bad_row_posts_no_gas_price(eve, client, row, cause):
    file = upload(f"Delivery Date,Gas Price\n07/15/2025,3\n{row}\n")
    refusal = eve.operate("gas-price-file", 400, file=file)["detail"]
    assert "Row 3" in refusal
    assert cause in refusal
    assert not json_rows(client, "gas-prices")


def test_the_form_asks_about_a_slipped_digit_and_the_template_holds_what_is_posted(
    eve, act, client_for
):
    operator = client_for("operator")
    question = forms.send(operator, PAGE, "gas-price", day=eve.day, price="32.5")
    assert "from $3.000 to $32.500" in question.text
    assert "$3.000 an MMBtu stands in" in operator.get(f"{PAGE}?day={eve.day}").text
    forms.send(operator, PAGE, "gas-price", day=eve.day, price="3.25")
    assert "07/16/2025,3.250" in operator.get(f"{PAGE}gas-template/?day={eve.day}").text
    act("trader", "day-ahead/gas-price", 403, "ALPHA", day=eve.day, price=9)
