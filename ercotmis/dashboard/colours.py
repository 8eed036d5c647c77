"""The one colour of each service, hub, zone and fuel, by its name in `colours.css`.

Every page with a chart hands this table to `charts.js`, so no chart chooses a colour of its own.
"""

from itertools import cycle

from ercotmis.core.clock.reading import market_now
from ercotmis.markets.inputs.registrations import latest_model
from ercotmis.markets.outlook.fuel_mix import Fuel
from pricing.network.settlement_points import PointType, point_types
from pricing.rules.services import Service

_PALETTE = tuple(f"series-{number}" for number in range(1, 17))
# The palette's second half repeats the hues of its first, so a zone is a shade of its hub.
_ERCOTS_POINTS = {
    "HB_HOUSTON": "series-1",
    "HB_NORTH": "series-2",
    "HB_SOUTH": "series-3",
    "HB_WEST": "series-4",
    "HB_PAN": "series-5",
    "HB_BUSAVG": "series-6",
    "HB_HUBAVG": "series-7",
    "LZ_HOUSTON": "series-9",
    "LZ_NORTH": "series-10",
    "LZ_SOUTH": "series-11",
    "LZ_WEST": "series-12",
    "LZ_AEN": "series-13",
    "LZ_CPS": "series-14",
    "LZ_LCRA": "series-15",
    "LZ_RAYBN": "series-16",
}


def site_colours() -> dict[str, str]:
    """The colour of everything that has its own, under each name that a chart may give it."""
    fuels = {fuel.value: f"fuel-{fuel.lower()}" for fuel in Fuel}
    return fuels | _services() | _ERCOTS_POINTS | _own_points()


def _services() -> dict[str, str]:
    return {
        name: colour
        for service, colour in zip(Service, cycle(_PALETTE))
        for name in (service.value, service.label, *service.offer_kinds)
    }


def _own_points() -> dict[str, str]:
    """A network's own hubs and zones take the colours that its ERCOT-named ones leave free.

    They follow today's network, so that a past day's page agrees with today's.
    """
    model = latest_model(market_now())
    types = point_types(model.network) if model else {}
    names = [name for name, kind in types.items() if kind is not PointType.RESOURCE_NODE]
    taken = {_ERCOTS_POINTS[name] for name in names if name in _ERCOTS_POINTS}
    free = [colour for colour in _PALETTE if colour not in taken]
    own = sorted(name for name in names if name not in _ERCOTS_POINTS)
    return dict(zip(own, cycle(free)))
