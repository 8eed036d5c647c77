from dataclasses import replace

from ercotmis.dashboard.point_types import hubs_among, zones_and_hubs_among
from ercotmis.markets.inputs.registering import load_network
from pricing import Hub, ResourceNode
from tests import sites
from tests.sites import minutes

NAMES = ["PLAINS", "HB_PLANT", "LZ_ALL", "HB_HUBAVG", "WEST_RN"]


def test_a_networks_own_types_come_before_ercots_naming(db):
    network = replace(
        sites.NETWORK,
        hubs=(Hub(name="PLAINS", hub_buses=((2,),)),),
        resource_nodes=(ResourceNode(name="HB_PLANT", bus=2),),
    )
    load_network("Renamed", network, minutes(0))
    assert hubs_among(NAMES, minutes(0)) == {"PLAINS", "HB_HUBAVG"}
    assert zones_and_hubs_among(NAMES, minutes(0)) == {"PLAINS", "HB_HUBAVG", "LZ_ALL"}
    assert hubs_among(NAMES, minutes(-1)) == {"HB_PLANT", "HB_HUBAVG"}  # only imports so far
