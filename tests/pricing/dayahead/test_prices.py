from dataclasses import replace

import pytest

from pricing import GenericConstraint, Hub
from pricing.dayahead.feasibility import Crr, oversold
from pricing.dayahead.hour_grid import hour_grids
from pricing.dayahead.offers import PtpBid, Service, Trade
from pricing.dayahead.sufficiency import available_mw
from tests.days import awarded, clear, day, grid, lambdas, output, resource, service
from tests.markets import RULES, curve, line

WEST, EAST = resource("WEST", 500, 20), resource("EAST", 500, 50, at="N2")


def two_buses(*branches, **more):
    return {"net": grid(*branches, **more), "at": "N2", "load_mw": (0, 1)}


def test_a_sloped_curve_is_priced_where_it_clears():
    result = clear([resource("A", 100, (20, 60)), resource("B", 100, (30, 50))], [105])
    # A gives 2.5 (p − 20) and B gives 5 (p − 30).
    assert lambdas(result) == [pytest.approx(305 / 7.5, abs=1e-3)]


def test_on_a_step_the_next_mw_sets_the_price_and_equal_offers_share_by_size():
    units = [resource("A", 100, 20), resource("B", 300, 20), resource("C", 100, 70)]
    assert lambdas(clear(units, [400])) == [70]
    assert output(clear(units, [200]), "A") == [50]


def test_a_bid_sets_the_price_when_offers_run_out():
    virtual = Trade(id="V", point="N1", hour=0, curve=curve((0, 30), (40, 30)))
    (hour,) = clear([resource("A", 100, 20)], [200], trades=[virtual]).hours
    assert hour.trade_mw == pytest.approx({"N1": -140, "V": 40})
    assert hour.congestion.system_lambda == pytest.approx(1000)


@pytest.mark.parametrize(
    ("branches", "more", "flow_mw", "shadow_price", "contingency"),
    [
        ([line(1, 2, 100)], {}, 100, 30, ""),
        ([line(1, 2, 100, name="A", emergency_mw=110), line(1, 2, name="B")], {}, 110, 30, "B"),
        (
            [line(1, 2)],
            {
                "generic_constraints": (
                    GenericConstraint(name="G", branch_weights=(("1-2", 0.5),), limit_mw=40),
                )
            },
            80,
            60,
            "",
        ),
    ],
)
def test_each_kind_of_limit_splits_the_price(branches, more, flow_mw, shadow_price, contingency):
    (hour,) = clear([WEST, EAST], [300], **two_buses(*branches, **more)).hours
    (binding,) = hour.congestion.binding
    assert hour.resource_mw["WEST"] == pytest.approx(flow_mw)
    assert hour.congestion.bus_lmps == pytest.approx([20, 50])
    assert binding.shadow_price == pytest.approx(shadow_price)
    assert binding.constraint.contingency == contingency


@pytest.mark.parametrize(("middle_offer", "middle_lmp"), [(None, 35), (45, 35), (32, 32)])
def test_two_lines_in_series_share_their_shadow_price(middle_offer, middle_lmp):
    """Any price from $20 to $50 fits the bus between them, up to an offer there that is unsold."""
    units = [WEST, resource("EAST", 500, 50, at="N3")]
    if middle_offer:
        units.append(resource("MIDDLE", 500, middle_offer, at="N2"))
    net = grid(line(1, 2, 100), line(2, 3, 100))
    (hour,) = clear(units, [300], net=net, at="N3", load_mw=(0, 0, 1)).hours
    assert hour.congestion.bus_lmps == pytest.approx([20, middle_lmp, 50])


def test_a_zone_follows_its_load_and_a_hub_its_definition():
    net = grid(line(1, 2, 100), hubs=(Hub(name="HB", hub_buses=((1,), (2,))),))
    zone = clear([WEST, EAST], [400], net=net, at="LZ_ALL", load_mw=(1, 3))
    assert (output(zone, "WEST"), lambdas(zone)) == ([200], [42.5])
    assert output(clear([WEST, EAST], [400], net=net, at="HB", load_mw=(1, 3)), "WEST") == [300]


def test_a_dead_bus_clears_nothing_and_takes_system_lambda():
    market = two_buses(line(1, 2, 100), line(1, 3)) | {"load_mw": (0, 1, 0)}
    units = [WEST, EAST, resource("CUT_OFF", 100, 1, at="N3")]
    (hour,) = clear(units, [300], **market, open_branches=["1-3"]).hours
    assert "CUT_OFF" not in hour.resource_mw
    assert hour.grid.dead_points == ["N3"]
    assert hour.congestion.bus_lmps == pytest.approx([20, 50, 50])


def test_a_dead_bus_takes_its_stations_price_before_system_lambda():
    net = grid(line(1, 2, 100), line(1, 3))
    buses = (replace(bus, station="EAST" if bus.number == 2 else "WEST") for bus in net.buses)
    market = {"net": replace(net, buses=tuple(buses)), "at": "N2", "load_mw": (0, 1, 0)}
    (hour,) = clear([WEST, EAST], [300], **market, open_branches=["1-3"]).hours
    assert hour.congestion.bus_lmps == pytest.approx([20, 50, 20])


@pytest.mark.parametrize(
    ("price", "block", "expected_mw"),
    [(20, False, [None, 60]), (20, True, [60, 60]), (10, True, [None, None])],
)
def test_a_ptp_block_clears_in_every_hour_or_in_none(price, block, expected_mw):
    # The line is worth $30 in the first hour, and nothing in the second.
    units = [replace(each, hours=each.hours * 2) for each in (WEST, EAST)]
    bid = PtpBid(id="P", source="N1", sink="N2", hours=(0, 1), mw=60, price=price, block=block)
    result = clear(units, [300, 10], **two_buses(line(1, 2, 100)), ptp_bids=(bid,))
    assert [hour.ptp_mw.get("P") for hour in result.hours] == pytest.approx(expected_mw)


def test_the_mcpc_includes_the_energy_profit_given_up():
    cheap = resource("CHEAP", 100, 20, offers=[service(50, RRS=3)])
    (hour,) = clear([cheap, resource("DEAR", 200, 50)], [150], required={"RRS": 30}).hours
    assert hour.resource_mw["CHEAP"] == pytest.approx(70)
    assert hour.mcpcs == pytest.approx({Service.RRS: 3 + 30})


def test_where_the_plan_exactly_uses_up_an_offer_that_offer_sets_the_mcpc():
    units = [resource(n, 100, offers=[service(30, RRS=p)]) for n, p in (("A", 5), ("B", 9))]
    assert clear([*units, WEST], [10], required={"RRS": 30}).hours[0].mcpcs == pytest.approx(
        {Service.RRS: 5}
    )


def test_linked_capacity_is_sold_once_and_no_service_stands_in_for_another():
    linked = resource("LINKED", 100, offers=[service(50, REGUP=1, RRS=2)])
    other = resource("OTHER", 100, offers=[service(50, RRS=9)])
    (hour,) = clear([linked, other, WEST], [10], required={"REGUP": 30, "RRS": 40}).hours
    assert awarded(hour.service_awards) == {
        ("LINKED", "REGUP"): 30,
        ("LINKED", "RRS"): 20,
        ("OTHER", "RRS"): 20,
    }
    assert hour.mcpcs == pytest.approx({Service.REGUP: 1 + 7, Service.RRS: 9})


def test_off_line_non_spin_is_never_sold_with_energy():
    turbine = resource("GT", 100, 10, offers=[service(40, NSPIN=1, off_line=True)])
    (hour,) = clear([turbine, WEST], [50], required={"NSPIN": 40}).hours
    assert "GT" not in hour.resource_mw
    assert awarded(hour.service_awards) == {("GT", "NSPIN"): 40}


def test_reg_down_needs_output_above_lsl_and_a_resource_has_its_limits():
    most_mw = {Service.REGDN: 15}
    dear = resource("DEAR", 100, 50, lsl=20, offers=[service(50, REGDN=1)], most_mw=most_mw)
    spare = resource("SPARE", 100, offers=[service(50, REGDN=99)])
    (hour,) = clear([dear, spare, WEST], [100], required={"REGDN": 25}).hours
    assert hour.resource_mw["DEAR"] == pytest.approx(35)
    assert awarded(hour.service_awards) == {("DEAR", "REGDN"): 15, ("SPARE", "REGDN"): 10}


@pytest.mark.parametrize(("required_mw", "block_mw"), [(50, None), (70, 60)])
def test_a_load_resources_block_clears_whole_or_not_at_all(required_mw, block_mw):
    mill = resource("MILL", 60, offers=[service(60, RRS=1, block=True)])
    unit = resource("UNIT", 100, offers=[service(100, RRS=8)])
    (hour,) = clear([mill, unit, WEST], [10], required={"RRS": required_mw}).hours
    assert awarded(hour.service_awards).get(("MILL", "RRS")) == block_mw
    assert hour.mcpcs == pytest.approx({Service.RRS: 8})


def test_sufficiency_counts_linked_capacity_once_and_serves_in_order():
    linked = resource("LINKED", 200, offers=[service(100, NSPIN=1, RRS=2, REGUP=900)])
    asked = day([linked], [0], required={"REGUP": 70, "REGDN": 5, "RRS": 50, "NSPIN": 40})
    assert available_mw(grid(), asked, RULES) == [
        pytest.approx({"REGUP": 70, "REGDN": 0, "RRS": 30, "NSPIN": 0}, abs=1e-3)
    ]


@pytest.mark.parametrize(
    ("mw", "bought_mw"), [(30, [30, 0, 0, 0]), (60, [40, 20, 0, 0]), (130, [40, 40, 40, 10])]
)
def test_a_short_dam_keeps_the_services_in_order_whatever_they_cost(mw, bought_mw):
    linked = resource("LINKED", 200, offers=[service(mw, REGUP=5000, REGDN=900, RRS=90, NSPIN=0)])
    result = clear([linked, WEST], [10], required=dict.fromkeys(Service, 40))
    bought = awarded(result.hours[0].service_awards)
    assert [
        bought.get(("LINKED", name), 0) for name in ("REGUP", "REGDN", "RRS", "NSPIN")
    ] == bought_mw


def test_sufficiency_waits_for_a_units_minimum_down_time():
    resting = resource("U", 100, 20, hours=3, down=3, hours_on_line=-1, offers=[service(50, RRS=1)])
    hours = available_mw(grid(), day([resting], [0] * 3, required={"RRS": 40}), RULES)
    assert [hour[Service.RRS] for hour in hours] == [0, 0, 40]


@pytest.mark.parametrize(("is_option", "expected_mw"), [(False, [20, 10, 0]), (True, [40, 20, 0])])
def test_crrs_are_oversold_in_proportion_and_an_option_gives_no_relief(is_option, expected_mw):
    (hour,) = hour_grids(grid(line(1, 2, 90)), day([], [0], load_mw=(1, 1)).hours, RULES)
    crrs = [
        Crr(source="N1", sink="N2", mw=100),
        Crr(source="N1", sink="N2", mw=50),
        Crr(source="N2", sink="N1", mw=30, is_option=is_option),
    ]
    (element,), by_crr = oversold(hour, crrs)
    assert element.flow_mw - element.limit_mw == pytest.approx(sum(expected_mw))
    assert by_crr == pytest.approx(expected_mw)
