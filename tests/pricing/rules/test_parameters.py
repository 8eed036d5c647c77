from dataclasses import replace
from datetime import date

import pytest

from pricing import ERCOT_RULEBOOK, InvalidInput
from pricing.rule_checks import check_rules
from pricing.rules.parameters import Rules
from tests.markets import RULES


@pytest.mark.parametrize(
    ("day", "offer_cap", "voll", "minimum_mw", "last_penalty"),
    [
        (date(2014, 6, 1), 7000, 9000, 2000, 7001),
        (date(2021, 2, 15), 9000, 9000, 2000, 9001),
        (date(2021, 12, 31), 2000, 2000, 2000, 2001),
        (date(2022, 1, 1), 5000, 5000, 3000, 5001),
        (date(2030, 1, 1), 5000, 5000, 3000, 5001),
    ],
)
def test_each_day_has_the_values_of_its_time(day, offer_cap, voll, minimum_mw, last_penalty):
    rules = ERCOT_RULEBOOK.on(day)
    assert (rules.offer_cap, rules.voll) == (offer_cap, voll)
    assert rules.minimum_contingency_mw == minimum_mw
    assert rules.under_generation_penalty[-1][1] == last_penalty


def test_reserve_errors_follow_the_season_and_once_followed_the_hour():
    by_hour = ERCOT_RULEBOOK.on(date(2016, 7, 1)).reserve_error_mw
    assert [by_hour[hour - 1] for hour in (23, 2, 3, 22)] == [
        (375, 1504),
        (375, 1504),
        (1045, 1252),
        (-730, 1331),
    ]
    assert set(ERCOT_RULEBOOK.on(date(2024, 7, 1)).reserve_error_mw) == {(868, 1305)}


@pytest.mark.parametrize("change", [{"mitigation_epsilon": 0.011}, {"reliability_factor": 0.9}])
def test_values_that_the_protocols_forbid_are_refused(change):
    with pytest.raises(InvalidInput, match=next(iter(change))):
        replace(RULES, **change)


@pytest.mark.parametrize(
    "change",
    [
        {"make_whole_caps": "none"},
        {"generic_startup_caps": (("coal", 7200.0),)},
        {"generic_curve_heat_rates": (("peat", 9.0),)},
        {"real_time_statement_days": (55, 5, 180)},
        {"deviation_tolerance": (5.0, 5.0)},
        {"dam_resettlement_threshold": (2.0, 200.0)},
        {"trades_close": (14, 60)},
        {"statement_hour": 24},
        {"dam_statement_business_days": 0},
    ],
)
def test_rules_on_which_no_statement_could_be_issued_are_refused(change):
    with pytest.raises(InvalidInput, match=next(iter(change))):
        check_rules(replace(RULES, **change))


def test_make_whole_is_capped_by_category_but_a_run_stored_without_the_rule_stays_flat():
    stored = {name: value for name, value in vars(RULES).items() if name != "make_whole_caps"}
    assert RULES.make_whole_caps == "by-category"
    assert Rules(**stored).make_whole_caps == "flat"


def test_every_day_of_ercots_rulebook_passes_the_checks_that_changes_must():
    for day in {entry.since for entry in ERCOT_RULEBOOK.entries}:
        assert check_rules(ERCOT_RULEBOOK.on(day)) is None
