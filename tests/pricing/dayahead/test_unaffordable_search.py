"""A search cannot be stopped while it starts, so a DAM that cannot afford one only rounds."""

from dataclasses import replace

import pytest

from pricing.dayahead import auction
from pricing.dayahead.auction import Auction
from pricing.solvers import work
from tests.days import clear, output, resource
from tests.markets import RULES

BASE = resource("BASE", 100, 20)
DEAR = resource("DEAR", 100, 200)
IDLE_BATTERY = resource("BATTERY", 0, 5, lsl=-10)  # it would charge only under $5


@pytest.fixture
def searches(monkeypatch):
    """Makes every model large and every search dear, and lists those that are begun."""
    monkeypatch.setattr(auction, "_SMALL_MODEL_SUPPLIES", 0)
    monkeypatch.setattr(work, "_COLD_SOLVES_PER_SEARCH", 1e12)
    begun = []
    for name in ("search", "search_near_relaxation"):

        def noted(*args, name=name, search=getattr(Auction, name)):  # noqa: B008
            begun.append(name)
            return search(*args)

        monkeypatch.setattr(Auction, name, noted)
    return begun


@pytest.mark.parametrize(
    ("startup_cost", "demand_mw", "peaker_mw"),
    [
        (1000, 130, 30),  # three tenths of it round down, but its start saves 30 × $150
        (9000, 150, None),  # half of it rounds up, but its start saves only 50 × $150
    ],
)
def test_other_roundings_are_tried_and_the_best_is_posted_with_its_gap(
    searches, startup_cost, demand_mw, peaker_mw
):
    peaker = resource("PEAKER", 100, 50, start=startup_cost)
    result = clear([BASE, DEAR, peaker, IDLE_BATTERY], [demand_mw])
    assert output(result, "PEAKER") == [peaker_mw]
    assert searches == []
    assert result.gap > RULES.dam_gap
    assert result.timed_out


def test_a_rounding_within_the_gap_has_not_timed_out(searches):
    result = clear([BASE, DEAR, resource("PEAKER", 100, 50, start=1), IDLE_BATTERY], [150])
    assert (output(result, "PEAKER"), searches, result.timed_out) == ([50], [], False)


def test_more_work_buys_the_search(searches):
    units = [BASE, DEAR, resource("PEAKER", 100, 50, start=1000), IDLE_BATTERY]
    result = clear(units, [130], rules=replace(RULES, dam_time_limit_seconds=1e9))
    assert searches
    assert result.gap <= RULES.dam_gap


def test_an_ordc_day_with_no_storage_always_searches(searches):
    result = clear([BASE, DEAR, resource("PEAKER", 100, 50, start=1000)], [130])
    assert searches
    assert not result.timed_out


def test_with_no_work_at_all_there_is_still_a_result(searches):
    rules = replace(RULES, dam_time_limit_seconds=0)
    result = clear([BASE, DEAR, IDLE_BATTERY], [130], rules=rules)
    assert (output(result, "DEAR"), result.timed_out) == ([30], True)
