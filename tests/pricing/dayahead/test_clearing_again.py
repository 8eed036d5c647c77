"""A changed DAM keeps its commitments unless the changes give it a reason not to."""

from dataclasses import fields, replace

import pytest

from pricing import Rules
from pricing.dayahead.clearing_again import SOLVER_RULES, clear_dam_again
from pricing.dayahead.dam import clear_dam, clear_keeping
from pricing.dayahead.keeping import KeptChoices
from tests.days import day, grid, output, resource, service
from tests.markets import RULES, line

NOTHING = frozenset()


def units(second_start=500):
    """Either can serve 100 MW alone."""
    return [
        resource("A", 100, 20, lsl=50, start=500),
        resource("B", 100, 20, lsl=50, start=second_start),
    ]


def having_committed(name, inputs):
    kept = KeptChoices(frozenset({(name, 0)}), NOTHING, NOTHING, free=NOTHING)
    return clear_keeping(grid(), inputs, RULES, kept)


@pytest.mark.parametrize("name", ["A", "B"])
def test_of_two_commitments_that_cost_the_same_the_earlier_one_stays(name):
    earlier = having_committed(name, day(units(), [80]))
    again = clear_dam_again(grid(), day(units(), [90]), RULES, earlier, ())
    assert output(again, name) == [90]


def test_a_change_that_needs_another_unit_commits_it():
    earlier = having_committed("B", day(units(), [80]))
    again = clear_dam_again(grid(), day(units(), [150]), RULES, earlier, ())
    assert (output(again, "A"), output(again, "B")) == ([75], [75])


def test_a_saving_that_the_earlier_search_had_only_missed_is_not_the_changes():
    """B's start costs $30 more than A's, which the earlier search's gap allowed."""
    earlier = having_committed("B", day(units(530), [80]))
    earlier = replace(earlier, bound=earlier.objective - 40)

    def with_a_new_unit(price):
        inputs = day([*units(530), resource("C", 100, price, lsl=50)], [80])
        return clear_dam_again(grid(), inputs, RULES, earlier, {"C"})

    assert output(with_a_new_unit(900), "B") == [80]
    assert output(with_a_new_unit(10), "C") == [80]


def test_every_rule_that_clearing_reads_is_listed():
    """A study solves nothing if neither the inputs nor these rules have changed."""
    read = set()

    class WatchedRules(Rules):
        def __getattribute__(self, name):
            read.add(name)
            return super().__getattribute__(name)

    rules = WatchedRules(**vars(RULES))
    read.clear()
    stuck = resource("STUCK", 300, 5, lsl=300, run=5, hours_on_line=1)
    east = resource("EAST", 500, 50, at="N2", offers=[service(50, RRS=3)])
    inputs = day([stuck, east], [250], at="N2", load_mw=(0, 1), required={"RRS": 10})
    clear_dam(grid(line(1, 2, 100), line(1, 2, 100, name="TWIN")), inputs, rules)
    assert read & {each.name for each in fields(Rules)} == set(SOLVER_RULES)
