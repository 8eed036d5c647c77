import numpy as np
import pytest

from pricing import Bus, Hub, Network, ResourceNode
from pricing.network.deenergized import fill_deenergized
from pricing.network.settlement_points import point_shift_factors


def bus(number, **more):
    return Bus(number=number, name=f"BUS{number}", **more)


# A price is linear in its shift factors, so these tests average prices directly.
@pytest.mark.parametrize(
    ("dead", "expected"),
    [
        (bus(5, station="A", kv=138, price_proxy=4), 70),  # (a) the bus chosen beforehand
        (bus(5, station="A", kv=138, price_proxy=6), 15),  # which is dead too
        (bus(5, station="A", kv=138), 15),  # (b)(i) same station and voltage
        (bus(5, station="A", kv=69), 30),  # (b)(ii) same station
        (bus(5, station="C", kv=138), 0),  # (b)(iii) no congestion part: System Lambda
        (bus(5, kv=138), 0),  # having no station is not sharing one
    ],
)
def test_a_dead_bus_is_priced_by_the_first_rule_that_applies(dead, expected):
    live = [bus(n, station="A", kv=kv) for n, kv in ((1, 138), (2, 138), (3, 345))]
    net = Network(buses=(*live, bus(4, kv=138), dead, bus(6, station="A", kv=138)))
    energized = np.array([True] * 4 + [False] * 2)
    filled = fill_deenergized(net, energized, np.array([[10.0, 20, 60, 70, 999, 999]]))
    assert filled[0, :5].tolist() == [10, 20, 60, 70, expected]


POINTS = Network(
    buses=tuple(bus(n, load_zone="LZ_A" if n < 4 else "LZ_B") for n in range(1, 7)),
    hubs=(
        Hub(name="HB_A", hub_buses=((1, 2), (3,))),
        Hub(name="HB_B", hub_buses=((4,),)),
        Hub(name="HB_PAN", hub_buses=((5,),), in_averages=False),
    ),
    resource_nodes=(ResourceNode(name="NODE", bus=2),),
)


def prices(*dead):
    energized = np.array([n not in dead for n in range(1, 7)])
    lmps, load_mw = np.array([[10.0, 20, 45, 60, 0, 30]]), np.array([300.0, 100, 0, 0, 0, 0])
    points = point_shift_factors(POINTS, energized, load_mw, lmps)
    return dict(zip(points.names, points.shift_factors[0], strict=True))


def test_zones_weigh_by_load_and_hubs_by_hub_bus():
    assert prices() == pytest.approx(
        {
            "NODE": 20,
            "LZ_A": (300 * 10 + 100 * 20) / 400,
            "LZ_B": 30,  # no load: the plain mean
            "HB_A": (15 + 45) / 2,
            "HB_B": 60,
            "HB_PAN": 0,
            "HB_BUSAVG": (15 + 45 + 60) / 3,
            "HB_HUBAVG": (30 + 60) / 2,
        }
    )


def test_hubs_leave_out_dead_buses_and_a_dead_hub_takes_the_bus_average():
    found = prices(1, 5)
    assert found["HB_A"] == pytest.approx((20 + 45) / 2)
    assert found["HB_PAN"] == found["HB_BUSAVG"] == pytest.approx((20 + 45 + 60) / 3)
    assert found["LZ_A"] == 20
