"""The demo's QSEs and their units. Owners, costs and ramp rates are made up, from a fixed seed."""

import random
from collections import Counter
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

from ercotmis.demo.texas import data, texas_network
from pricing import OfferCurve, Resource, ResourceKind

QSES = {
    "QARMAD": "Armadillo Flats Power",
    "QBLUEB": "Bluebonnet Bend Energy",
    "QCALIC": "Caliche Ridge Generation",
    "QCHACH": "Chachalaca Coast Power",
    "QHORNE": "Horned Lizard Renewables",
    "QJAVEL": "Javelina Creek Energy",
    "QMESQU": "Mesquite Smoke Trading",
    "QOCOTI": "Ocotillo Draw Power",
    "QPECAN": "Pecan Hollow Electric",
    "QPRICK": "Prickly Pear Generation",
    "QSCISS": "Scissortail Prairie Energy",
    "QWHOOP": "Whooping Crane Power",
}

_SEED = 2000
_LEAST_CAPACITY_MW = 2.0
# The case has the wind and sun of 2016. These bring it nearer today's daily shape.
_GROWTH = {ResourceKind.WIND: 1.5, ResourceKind.SOLAR: 10.0}
_BURNS_GAS = (ResourceKind.COMBINED_CYCLE, ResourceKind.GAS_STEAM, ResourceKind.GAS_TURBINE)
_HOUSTON_GAS_RATIO = 1.2  # its plants compete for gas with industry and export terminals


class _Traits(NamedTuple):
    label: str
    lsl_share: float
    ramp_share_per_minute: float
    cost: tuple[float, float]  # range of $/MWh at the usual gas price


_TRAITS = {
    ResourceKind.NUCLEAR: _Traits("NUC", 0.9, 0.005, (6, 8)),
    ResourceKind.COAL: _Traits("COAL", 0.35, 0.012, (17, 25)),
    ResourceKind.COMBINED_CYCLE: _Traits("CC", 0.3, 0.025, (20, 29)),
    ResourceKind.GAS_STEAM: _Traits("ST", 0.2, 0.02, (29, 36)),
    ResourceKind.GAS_TURBINE: _Traits("GT", 0.25, 0.1, (31, 44)),
    ResourceKind.HYDRO: _Traits("HYD", 0.0, 0.2, (34, 60)),
    ResourceKind.WIND: _Traits("WND", 0.0, 0.2, (-28, 0)),
    ResourceKind.SOLAR: _Traits("PV", 0.0, 0.2, (-12, 0)),
}


@dataclass(frozen=True, kw_only=True)
class DemoUnit:
    """A Generation Resource, with the traits from which its QSE's behavior is worked out."""

    resource: Resource
    qse: str
    resource_node: str
    load_zone: str
    weather_zone: str
    longitude: float
    capacity_mw: float
    lsl_mw: float
    ramp_mw_per_minute: float
    cost: float  # $/MWh
    quirk: float  # 0 to 1: picks its habits, such as offering a short curve
    quick_start: bool

    @property
    def name(self) -> str:
        return self.resource.name

    @property
    def kind(self) -> ResourceKind:
        return self.resource.kind

    @property
    def burns_gas(self) -> bool:
        return self.kind in _BURNS_GAS

    @property
    def delivered_cost(self) -> float:
        """Its cost with the price of gas where it stands."""
        pays_more = self.burns_gas and self.load_zone == "LZ_HOUSTON"
        return self.cost * _HOUSTON_GAS_RATIO if pays_more else self.cost


@cache
def fleet() -> tuple[DemoUnit, ...]:
    """A unit for each generator of the published case. Every site gets the same fleet."""
    # Python keeps random() the same from version to version; NumPy's generators may change.
    draw = random.Random(_SEED).random
    network = texas_network()
    node_at = {node.bus: node.name for node in network.resource_nodes}
    owners: dict[str, str] = {}
    numbers: Counter[str] = Counter()
    units = []
    for number, case_mw, fuel in data("units").iter_rows():
        bus = network.buses[network.bus_index[number]]
        kind = _gas_kind(case_mw, draw()) if fuel == "ng" else ResourceKind(fuel)
        traits = _TRAITS[kind]
        capacity_mw = round(max(case_mw * _GROWTH.get(kind, 1), _LEAST_CAPACITY_MW), 1)
        cost = traits.cost[0] + draw() * (traits.cost[1] - traits.cost[0])
        qse = owners.setdefault(bus.station, list(QSES)[int(draw() * len(QSES))])
        stem = f"{bus.station}_{traits.label}"
        numbers[stem] += 1
        turbine = kind is ResourceKind.GAS_TURBINE
        cap = max(1.6 * cost, 45.0)
        resource = Resource(
            name=f"{stem}{numbers[stem]}",
            bus=number,
            kind=kind,
            dme=qse,
            mitigated_offer_cap=OfferCurve(
                ((0.0, round(cap, 2)), (capacity_mw, round(1.4 * cap, 2)))
            ),
            cold_starts_in_30_minutes=turbine and draw() < 0.3,
        )
        units.append(
            DemoUnit(
                resource=resource,
                qse=qse,
                resource_node=node_at[number],
                load_zone=bus.load_zone,
                weather_zone=bus.weather_zone,
                longitude=bus.longitude or 0.0,
                capacity_mw=capacity_mw,
                lsl_mw=round(traits.lsl_share * capacity_mw, 1),
                ramp_mw_per_minute=round(traits.ramp_share_per_minute * capacity_mw, 2),
                cost=cost,
                quirk=draw(),
                quick_start=turbine and capacity_mw < 50,
            )
        )
    return tuple(units)


def _gas_kind(capacity_mw: float, chance: float) -> ResourceKind:
    if capacity_mw < 90 or (capacity_mw < 200 and chance < 0.15):
        return ResourceKind.GAS_TURBINE
    return ResourceKind.GAS_STEAM if chance > 0.88 else ResourceKind.COMBINED_CYCLE
