"""The days on which ERCOT's rules changed, and what each change does to a run."""

from dataclasses import asdict, replace
from datetime import date

import msgspec
import pytest

from pricing import ERCOT_RULEBOOK, InvalidInput, ResourceKind, Rules
from pricing.offers.mitigation import mitigated_offer_floor, step_two_curve
from pricing.rule_checks import check_rules
from tests.markets import RULES, curve, state


@pytest.mark.parametrize(
    ("day", "counts_ruc", "counts_solar"),
    [
        (date(2017, 1, 1), True, False),
        (date(2018, 5, 30), True, False),
        (date(2018, 5, 31), False, False),
        (date(2018, 12, 10), False, False),
        (date(2018, 12, 11), False, True),
    ],
)
def test_ruc_leaves_the_reserves_before_solar_enters(day, counts_ruc, counts_solar):
    rules = ERCOT_RULEBOOK.on(day)
    assert rules.reserves_count_ruc_and_rmr is counts_ruc
    assert rules.reserves_count_solar is counts_solar


@pytest.mark.parametrize(
    ("day", "combined_cycle", "turbine"),
    [
        (date(2014, 2, 6), 6.00, 36.00),  # gas at $6.00
        (date(2019, 4, 9), 2.65, 15.90),
        (date(2019, 4, 10), 0, 0),
        (date(2019, 5, 31), -20, -20),
        (date(2025, 7, 15), -20, -20),
    ],
)
def test_gas_units_floors_followed_the_fuel_price_until_april_2019(day, combined_cycle, turbine):
    floors = {kind: mitigated_offer_floor(kind, ERCOT_RULEBOOK.on(day)) for kind in ResourceKind}
    assert floors["combined_cycle"] == pytest.approx(combined_cycle)
    assert floors["gas_turbine"] == floors["gas_steam"] == pytest.approx(turbine)
    assert (floors["coal"], floors["wind"], floors["nuclear"]) == (-20, -100, -250)


def test_step_two_lifts_a_gas_offer_to_that_days_floor():
    turbine, offered = state("CT", kind=ResourceKind.GAS_TURBINE), curve((0, -100), (100, -100))
    rules = ERCOT_RULEBOOK.on(date(2014, 2, 6))
    assert step_two_curve(offered, turbine, 50, rules, mitigated=False).price_above(0) == 36


def test_rules_stored_without_a_fuel_price_keep_the_floor_that_priced_their_run():
    stored = asdict(RULES)
    del stored["fuel_index_price"], stored["mitigated_floor_heat_rates"]
    assert mitigated_offer_floor(ResourceKind.GAS_TURBINE, msgspec.convert(stored, Rules)) == -20


def test_a_heat_rate_must_be_for_a_kind_of_resource():
    with pytest.raises(InvalidInput, match="mitigated_floor_heat_rates may name only"):
        check_rules(replace(RULES, mitigated_floor_heat_rates=(("gas", 6.0),)))


@pytest.mark.parametrize("year", [2015, 2019, 2024, 2026])
def test_no_mean_or_deviation_of_the_reserve_error_is_shown_as_confirmed(year):
    assert ERCOT_RULEBOOK.in_force(date(year, 7, 1))["reserve_error_mw"].assumed
