from dataclasses import replace

from ercotmis.markets.inputs.registering import load_network
from ercotmis.markets.inputs.telemetry import submit_telemetry
from ercotmis.markets.outlook.models import HourlyLoad
from tests.sites import NETWORK, minutes, snapshot, take


def test_an_hours_load_keeps_the_weather_zones_of_its_own_network(market):
    buses = tuple(replace(bus, weather_zone="COAST") for bus in NETWORK.buses)
    load_network("Rezoned", replace(NETWORK, buses=buses), minutes(60))
    submit_telemetry(snapshot((100, 300)), minutes(30))
    take("hourly-load", minutes(60))
    assert HourlyLoad.objects.get().zone_mw == {"WEST": 100, "EAST": 300}
