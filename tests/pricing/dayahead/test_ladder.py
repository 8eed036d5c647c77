from dataclasses import replace

import pytest

from pricing.dayahead.assignment import prorate
from pricing.dayahead.hruc import commit
from pricing.dayahead.offers import Service
from pricing.dayahead.resubmission import broken_rule, withheld
from pricing.dayahead.sasm import clear_sasm
from tests.days import awarded, resource, service
from tests.markets import RULES


def test_the_sasm_clears_services_together_at_least_cost():
    units = [
        resource("LINKED", 100, offers=[service(50, REGUP=4, RRS=2)]),
        resource("OTHER", 100, offers=[service(50, RRS=5)]),
        resource("OFF", 100, on_line=False, offers=[service(50, RRS=1)]),
    ]
    (hour,) = clear_sasm(units, [{Service.REGUP: 40, Service.RRS: 30}])
    assert awarded(hour.awards) == {
        ("LINKED", "REGUP"): 40,
        ("LINKED", "RRS"): 10,
        ("OTHER", "RRS"): 20,
    }
    assert hour.mcpcs == pytest.approx({Service.REGUP: 4 + 3, Service.RRS: 5})


def test_a_short_sasm_buys_in_order_and_is_priced_by_its_offers():
    units = [resource("LINKED", 100, offers=[service(50, REGUP=40, RRS=2)])]
    (hour,) = clear_sasm(units, [{Service.REGUP: 80, Service.RRS: 30}])
    assert awarded(hour.awards) == {("LINKED", "REGUP"): 50}
    assert hour.mcpcs == pytest.approx({Service.REGUP: 40})


def off_line(name, mw, start, **more):
    return resource(name, mw, 30, hours=3, lsl=10, start=start, **more)


def test_hruc_commits_the_cheapest_units_that_cover_the_capacity():
    units = [off_line("BIG", 200, 9000), off_line("A", 60, 1000, run=2), off_line("B", 60, 1000)]
    nothing = [{}] * 3
    assert commit(units, [100, 0, 0], nothing, RULES).hours == {"A": [0, 1], "B": [0]}
    assert commit(units, [0, 0, 150], nothing, RULES).hours == {"BIG": [2]}
    assert commit(units, [0, 0, 0], nothing, RULES).hours == {}


def test_hruc_commits_only_qualified_off_line_units_for_a_service():
    units = [
        off_line("UNQUALIFIED", 100, 0, most_mw={Service.RRS: 0}),
        off_line("PLANNED", 100, 0, on_line=True),
        off_line("QUALIFIED", 100, 5000, most_mw={Service.RRS: 20}),
    ]
    result = commit(units, [0] * 3, [{}, {Service.RRS: 50}, {}], RULES)
    assert result.hours == {"QUALIFIED": [1]}
    assert awarded(result.service_awards) == {("QUALIFIED", "RRS"): 20}


@pytest.mark.parametrize(
    ("mw", "expected"),
    [(300, [200, 50, 50]), (900, [400, 100, 100]), (100, [66.67, 16.67, 16.66])],
)
def test_assignment_is_in_proportion_to_capacity(mw, expected):
    assert list(prorate(mw, {"A": 400, "B": 100, "C": 100, "D": 0}).values()) == expected


@pytest.mark.parametrize(
    ("steps", "rule"),
    [
        ([(50, 10), (30, 20), (40, 5000)], None),
        ([(80, 9)], None),
        ([(50, 10)], None),  # what is withdrawn was dearer
        ([(40, 10)], "(i)(A)"),
        ([], "(i)(A)"),
        ([(50, 11), (30, 20)], "(i)(B)"),
        ([(50, 10), (60, 21)], "(i)(B)"),
    ],
)
def test_a_resubmitted_offer_is_held_to_the_earlier_one(steps, rule):
    before = [service(50, RRS=10), service(30, RRS=20)]
    broken = broken_rule(before, [service(mw, RRS=price) for mw, price in steps])
    assert (broken and broken.rpartition("4.5.2(1)(b)")[2]) == rule


def test_linking_two_offers_may_not_halve_what_was_offered():
    apart, linked = [service(50, REGUP=9), service(50, RRS=9)], service(50, REGUP=9, RRS=9)
    assert "100 MW offered in all" in broken_rule(apart, [linked])
    assert broken_rule(apart, [service(100, REGUP=9, RRS=9)]) is None


TWO_OFFERS = {"0": service(30, REGUP=9), "1": service(40, NSPIN=9)}


@pytest.mark.parametrize(
    ("changes", "lost"),
    [
        ({"hsl_mw": 70}, None),
        ({"hsl_mw": 60}, "10 MW of the services"),
        ({"lsl_mw": 65}, "5 MW of NSPIN"),
        ({"on_line": False}, "30 MW of REGUP"),
        ({"most_mw": {Service.REGUP: 5}}, "25 MW of REGUP"),
        (
            {"service_offers": TWO_OFFERS | {"1": service(40, NSPIN=9, off_line=True)}},
            "40 MW of NSPIN",
        ),
        ({"service_offers": TWO_OFFERS | {"2": service(500, RRS=9)}}, None),  # new MW are not owed
    ],
)
def test_limits_may_not_put_an_offer_out_of_reach(changes, lost):
    (before,) = resource("UNIT", 100, offers=TWO_OFFERS.values()).hours
    assert withheld(before, replace(before, **changes)) == lost
