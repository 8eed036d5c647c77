from datetime import date
from decimal import Decimal

from pricing import ERCOT_RULEBOOK
from pricing.rule_checks import check_rules
from pricing.rules.parameters import DatedValue, Rulebook
from pricing.scarcity_limits import calls_for_emergency_cap, first_day_of_low_cap, peaker_net_margin

RULES = ERCOT_RULEBOOK.on(date(2026, 8, 10))


def book_with(*entries):
    return Rulebook([*ERCOT_RULEBOOK.entries, *(DatedValue(*entry) for entry in entries)])


def test_example_15_peaker_net_margin():
    prices = map(Decimal, (25, 30, 130, 5030))
    assert 314_000 + peaker_net_margin(prices, Decimal(3), RULES) == 315_275
    assert first_day_of_low_cap(date(2026, 8, 10)) == date(2026, 8, 12)


def test_a_margin_that_passes_in_the_last_two_days_lowers_nothing():
    assert first_day_of_low_cap(date(2026, 12, 29)) == date(2026, 12, 31)
    assert first_day_of_low_cap(date(2026, 12, 30)) is None


def test_the_low_cap_lowers_the_caps_voll_and_the_penalties_until_the_year_ends():
    book = book_with(("low_offer_cap_in_force", date(2026, 8, 12), True))
    for day in (date(2026, 8, 12), date(2026, 12, 31)):
        low = book.on(day)
        check_rules(low)
        assert (low.offer_cap, low.real_time_offer_cap, low.voll) == (2000, 2000, 2000)
        assert round(low.shortage_penalty, 2) == 8052.01
        prices = [price for _, price in low.under_generation_penalty]
        assert prices == [250, 300, 400, 500, 1000, 2001, 2001, 2001, 2001, 2001]
    for day in (date(2026, 8, 11), date(2027, 1, 1)):
        high = book.on(day)
        assert (high.offer_cap, high.voll, high.low_offer_cap_in_force) == (5000, 5000, False)
        assert round(high.shortage_penalty, 2) == 11052.01


def test_a_cap_that_staff_change_meanwhile_waits_under_the_low_cap():
    book = book_with(
        ("low_offer_cap_in_force", date(2026, 8, 12), True),
        ("offer_cap", date(2026, 10, 1), 6000.0),
        ("voll", date(2026, 10, 1), 1500.0),
    )
    assert (book.on(date(2026, 10, 1)).offer_cap, book.on(date(2026, 10, 1)).voll) == (2000, 1500)
    assert book.on(date(2027, 1, 1)).offer_cap == 6000


def test_the_emergency_cap_needs_48_intervals_at_the_high_cap():
    at_cap = [Decimal(5000)] * 47
    assert not calls_for_emergency_cap([*at_cap, Decimal("4999.99")], RULES)
    assert calls_for_emergency_cap([*at_cap, Decimal(5000)], RULES)
