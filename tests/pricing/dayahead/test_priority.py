"""The order of 4.5.2(1)(d) in every market, and the price of a service that none sold."""

from dataclasses import replace

import pytest

from pricing.dayahead import auction
from pricing.dayahead.dam import clear_dam
from pricing.dayahead.hruc import commit
from pricing.dayahead.offers import Configuration, Service
from pricing.dayahead.sasm import clear_sasm
from pricing.dayahead.sufficiency import available_mw
from tests.days import awarded, clear, day, grid, output, resource, service
from tests.markets import RULES

BASE = resource("BASE", 500, 20)
PLAN = {Service.REGUP: 20, Service.NSPIN: 100}
EITHER = [service(20, REGUP=5), service(100, NSPIN=3, off_line=True)]


@pytest.mark.parametrize("is_small", [True, False])
def test_a_little_reg_up_comes_before_much_non_spin(is_small, monkeypatch):
    if not is_small:
        monkeypatch.setattr(auction, "_SMALL_MODEL_SUPPLIES", 0)
    turbine = resource("GT", 100, 60, lsl=10, start=1000, offers=EITHER)
    result = clear([BASE, turbine], [200], required=PLAN)
    assert awarded(result.hours[0].service_awards) == {("GT", "REGUP"): 20}
    assert output(result, "GT") == [10]
    assert result.offer_cost == pytest.approx(1000 + 10 * 60 + 190 * 20 + 20 * 5)
    assert result.gap <= RULES.dam_gap


def test_the_sufficiency_test_keeps_the_same_order():
    turbine = resource("GT", 100, 60, lsl=10, offers=EITHER)
    (hour,) = available_mw(grid(), day([turbine], [0], required=PLAN), RULES)
    assert hour == pytest.approx({"REGUP": 20, "REGDN": 0, "RRS": 0, "NSPIN": 0})


def test_a_small_award_of_rrs_displaces_a_large_block_of_non_spin():
    mill = resource("MILL", 100, offers=[service(5, RRS=9), service(100, NSPIN=1, block=True)])
    plan = {Service.RRS: 5, Service.NSPIN: 100}
    (in_dam,) = clear([BASE, mill], [200], required=plan).hours
    (in_sasm,) = clear_sasm([mill], [plan])
    assert awarded(in_dam.service_awards) == awarded(in_sasm.awards) == {("MILL", "RRS"): 5}


def test_hruc_starts_the_configuration_that_gives_the_earlier_service():
    def configured(name, **most_mw):
        limits = dict.fromkeys(Service, 0) | {Service(s): mw for s, mw in most_mw.items()}
        train = Configuration(train="CC")
        return resource(name, 200, 30, lsl=10, most_mw=limits, configuration=train)

    units = [configured("1x1", REGUP=20), configured("2x1", NSPIN=100)]
    assert awarded(commit(units, [0], [PLAN], RULES).service_awards) == {("1x1", "REGUP"): 20}


def test_a_service_is_not_left_short_to_save_a_dear_start():
    dear = resource("DEAR", 100, 60, lsl=10, start=900_000, offers=[service(20, RRS=5)])
    (hour,) = clear([BASE, dear], [200], required={"RRS": 1}).hours
    assert awarded(hour.service_awards) == {("DEAR", "RRS"): 1}


def test_an_earlier_service_in_one_hour_comes_before_a_later_one_in_many():
    turbine = resource("GT", 100, 60, hours=3, lsl=10, run=3, offers=EITHER)
    asked = day([resource("BASE", 500, 20, hours=3), turbine], [200] * 3, required={"NSPIN": 100})
    first = replace(asked.hours[0], required_mw=PLAN)
    result = clear_dam(grid(), replace(asked, hours=(first, *asked.hours[1:])), RULES)
    assert [awarded(hour.service_awards) for hour in result.hours] == [
        {("GT", "REGUP"): 20},
        {},
        {},
    ]


@pytest.mark.parametrize(
    ("seller", "mcpcs"),
    [
        (resource("IDLE", 100, offers=[service(50, RRS=3)]), {"RRS": 3}),
        # It is full at $10 against a price of $20, so its first MW gives up $10.
        (resource("FULL", 100, 10, offers=[service(50, RRS=3)]), {"RRS": 13}),
        (resource("LEFT_OFF", 100, 90, lsl=10, offers=[service(50, RRS=3)]), {"RRS": 3}),
        (resource("MILL", 50, offers=[service(50, RRS=3, block=True)]), {"RRS": 3}),
        (resource("PLANNED_OFF", 100, on_line=False, offers=[service(50, RRS=3)]), {}),
    ],
)
def test_a_service_that_nobody_needs_is_priced_by_its_first_mw(seller, mcpcs):
    (hour,) = clear([BASE, seller], [200]).hours
    assert not hour.service_awards
    assert hour.mcpcs == pytest.approx(mcpcs)


def test_the_first_mw_of_a_linked_offer_gives_up_its_other_service():
    linked = resource("LINKED", 100, offers=[service(50, REGUP=1, RRS=2)])
    other = resource("OTHER", 100, offers=[service(50, REGUP=9)])
    (hour,) = clear([BASE, linked, other], [200], required={"REGUP": 60}).hours
    assert hour.mcpcs == pytest.approx({"REGUP": 9, "RRS": 2 + 8})
