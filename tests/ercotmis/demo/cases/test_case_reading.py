"""What is made of a case's generators, and what they offer."""

from dataclasses import replace
from datetime import date

import pytest

from ercotmis.demo.cases.offers import energy_curve, three_part_offer
from ercotmis.demo.cases.planning import running, service_plan_mw
from ercotmis.demo.cases.reading import read_case
from pricing import ERCOT_RULEBOOK, EnergyOffer, InvalidInput
from pricing.offers.validation import check_offer
from tests.simulating import THREE_BUSES, edited_case, july

DAY = date(2026, 7, 15)
RULES = ERCOT_RULEBOOK.with_values({"system_scale": 0.005}, DAY).on(DAY)
G1, G2 = "1 0 0 0 0 1 100 1 400 0;", "2 0 0 0 0 1 100 1 400 0;"
COST1, COST2 = "2 0 0 2 20 0;", "2 0 0 2 50 0;"


@pytest.fixture
def read(tmp_path):
    return lambda *edits, companies=None: read_case(edited_case(tmp_path, *edits), companies, RULES)


@pytest.mark.parametrize(
    ("limits", "cost", "points"),
    [
        ("400 100", "2 0 0 3 0.01 20 0", [(100, 22), (400, 28)]),
        ("400 0", "1 0 0 3 0 0 100 1000 400 7000", [(0, 10), (100, 10), (100, 20), (400, 20)]),
        ("400 0", "2 0 0 2 9000 0", [(0, 5000), (400, 5000)]),
        ("0 -150", "2 0 0 2 70 0", [(-150, 70), (1, 70)]),
        ("0.4 0", "2 0 0 2 70 0", [(0, 70), (1, 70)]),
        ("50 50", "2 0 0 2 70 0", [(50, 70)]),
    ],
)
def test_a_unit_offers_its_marginal_cost_within_the_rules(read, limits, cost, points):
    case = read((G2, f"2 0 0 0 0 1 100 1 {limits};"), (COST2, f"{cost};"))
    curve = energy_curve(case.system.units[1], RULES, RULES.offer_cap)
    assert list(curve.points) == points
    check_offer("G2", EnergyOffer(curve=curve), RULES)


def test_a_cubic_cost_is_offered_at_ten_points(read):
    unit = read((G2, "2 0 0 0 0 1 100 1 90 0;"), (COST2, "2 0 0 4 0.001 0 10 0;")).system.units[1]
    points = energy_curve(unit, RULES, RULES.offer_cap).points
    assert list(points) == [(mw, pytest.approx(10 + 0.003 * mw**2)) for mw in range(0, 91, 10)]


@pytest.mark.parametrize("cost", ["2 900 0 3 0.01 20 400", "1 900 0 2 50 1500 400 8500"])
def test_the_dam_is_offered_the_costs_of_a_start_and_of_minimum_output(read, cost):
    unit = read((G2, "2 0 0 0 0 1 100 1 400 100;"), (COST2, f"{cost};")).system.units[1]
    offer = three_part_offer(unit, RULES)
    assert (offer.startup_cost, offer.min_energy_price) == (900, 25)  # $2,500 an hour at 100 MW


def test_what_a_case_lacks_is_assumed_and_said(read):
    case = read(
        (G1, "1 0 0 0 0 1 100 1 Inf 0;"),
        (G2, "2 0 0 0 0 1 100 0 400 0;"),
        (f"{COST1}\n  {COST2}", ""),
        ("1 2 0 0.1", "1 2 0 0"),
    )
    (unit,) = case.system.units
    assert energy_curve(unit, RULES, RULES.offer_cap).points == ((0, 20), (600, 40))
    notes = " ".join(case.notes)
    for words in ("no reactance", "held to 600 MW: G1", "no costs", "left out: G2"):
        assert words in notes


def test_an_island_is_left_out_with_its_load(read):
    case = read(
        ("2 2 0 0", "2 2 40 0"),
        ("1 2 0 0.1 0 900 900 900 0 0 1", "1 2 0 0.1 0 900 900 900 0 0 0"),
        ("2 3 0 0.1 0 900 900 900 0 0 1", "2 3 0 0.1 0 900 900 900 0 0 0"),
    )
    assert [unit.name for unit in case.system.units] == ["G1"]
    assert case.system.case_load_mw == (0, 0, 300)
    assert "left out: 40.0 MW" in " ".join(case.notes)


def test_a_unit_of_no_mw_is_left_out_whatever_its_costs(read):
    case = read((G2, "2 0 0 0 0 1 100 1 0 0;"), (COST2, "1 0 0 2 0 0 0 0;"))
    assert [unit.name for unit in case.system.units] == ["G1"]


def test_a_case_with_nothing_to_produce_is_refused(read):
    with pytest.raises(InvalidInput, match=r"edited\.m: no generator"):
        read(("100 1 400", "100 0 400"))


def test_only_a_rating_above_the_normal_one_holds_after_a_contingency(read):
    assert [b.emergency_mw < 1e9 for b in read().market.network.branches] == [False, True, False]


def test_units_are_divided_so_that_each_company_has_one(read):
    units = read((G2, "2 0 0 0 0 1 100 1 150 30;"), companies=5).system.units
    assert [(u.name, u.qse, u.lsl_mw, u.hsl_mw) for u in units] == [
        ("G1_1", "GEN01", 0, 133.33),
        ("G1_2", "GEN02", 0, 133.33),
        ("G1_3", "GEN03", 0, 133.33),
        ("G2_1", "GEN04", 15, 75),
        ("G2_2", "GEN05", 15, 75),
    ]


def test_a_case_saved_another_way_is_the_same_case(read, tmp_path):
    resaved = tmp_path / "resaved.m"
    resaved.write_bytes(f"% note\n{THREE_BUSES.read_text()}".replace("\n", "\r\n").encode("utf-16"))
    assert read_case(resaved, None, RULES).digest == read().digest != read(("160", "161")).digest


def test_a_unit_stays_off_while_the_load_cannot_take_its_minimum_or_the_dam_left_it(read):
    system = read(("1 400 0;", "1 400 100;")).system  # the load is from 180 to 300 MW
    night, peak = july("15T03:00"), july("15T17:00")
    assert running(system, night, {}, RULES) == {"G1"}
    assert running(system, peak, {}, RULES) == {"G1", "G2"}
    sold = {peak: {"G2"}}
    assert running(system, peak, sold, RULES) == {"G2"}
    assert running(system, peak, sold | {july("15T18:00"): {"G1"}}, RULES) == {"G1", "G2"}
    wanting_more = replace(RULES, minimum_contingency_mw=30)  # 300 + 3.5 × 30 is over 400
    assert running(system, peak, sold, wanting_more) == {"G1", "G2"}


def test_the_plan_is_ercots_scaled_and_shrinks_when_nothing_is_spare(read):
    def plan_mw(case):
        whole = service_plan_mw(case.system, DAY, RULES)
        return {s.value: mw for (hour, s), mw in whole.items() if hour == july("15T17:00")}

    assert plan_mw(read()) == {"REGUP": 2, "REGDN": 2, "RRS": 12, "NSPIN": 7}
    assert set(plan_mw(read(("1 400 0;", "1 150 0;"))).values()) == {0}
