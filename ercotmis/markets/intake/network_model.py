"""A market from a MATPOWER case and its tables, with defaults for what they leave out."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from ercotmis.core.files.tables import blaming, column_key
from ercotmis.markets.inputs.capacity import Registered
from ercotmis.markets.inputs.models import LoadRegistration, Registration
from ercotmis.markets.inputs.qualification import is_storage, qualified
from ercotmis.markets.inputs.registering import require_known
from ercotmis.markets.intake.network_tables import LARGEST_CAPACITY_MW, Described
from pricing import Bus, Hub, InvalidInput, Network, ResourceKind, ResourceNode, Rules
from pricing.cases.matlab import Matrix
from pricing.cases.matpower import CaseGrid, generator_buses, read_grid
from pricing.network.model import require_unique
from pricing.network.topology import Topology
from pricing.rules.cap_categories import CapCategory
from pricing.rules.services import Service
from pricing.rules.system_size import system_size_mw

DEFAULT_QSE = "QSE1"
DEFAULT_HUB = "HB_SYSTEM"
_LOAD_KINDS = {"controllableload": True, "load": False}
_KINDS = {column_key(kind): kind for kind in ResourceKind}
_FUELS = _KINDS | {"ng": ResourceKind.COMBINED_CYCLE, "ess": ResourceKind.STORAGE}
_CAP_CATEGORIES = {column_key(category): category for category in CapCategory}
_MOST_TURBINES = 20
_PMAX_AND_PMIN = slice(8, 10)
_FLAGS = ("is_rmr", "is_qf", "is_dsr", "cold_starts_in_30_minutes")


@dataclass(frozen=True, kw_only=True)
class OwnMarket:
    """A network with its Resources and companies, read but not yet stored."""

    network: Network
    resources: list[Registration]
    loads: list[LoadRegistration]
    companies: dict[str, str]  # code → name
    notes: list[str]

    @property
    def size_mw(self) -> float:
        """What the reserve rules of a new market are scaled to."""
        load_mw = sum(bus.case_load_mw for bus in self.network.buses)
        return system_size_mw(load_mw, sum(each.capacity_mw or 0.0 for each in self.resources))


def own_market(case: dict[str, Matrix], tables: Described, rules: Rules) -> OwnMarket:
    """Build a market from a case, with a Resource for each generator and a node for each of
    their buses.
    """
    grid = read_grid(case)
    require_known(tables.buses, grid.network.bus_index, "a bus of the case")
    buses = {bus.number: bus for bus in _buses(grid, _texts(case, "bus_name"), tables)}
    require_known(
        tables.stations, (bus.station for bus in buses.values()), "the station of any bus"
    )

    at_bus = list(generator_buses(case, grid))
    nodes = {bus: f"{buses[bus].name}_RN" for bus in sorted(set(at_bus))}
    network = replace(
        grid.network,
        buses=tuple(buses.values()),
        branches=tuple(b for b in grid.network.branches if b.name not in grid.open_branches),
        hubs=tuple(_hubs(buses, tables)),
        resource_nodes=tuple(ResourceNode(name=name, bus=bus) for bus, name in nodes.items()),
    )

    loads, named = _by_generator(tables.resources, len(at_bus))
    fuels = _texts(case, "genfuel")
    resources = []
    capacities_mw = [_capacity_mw(row) for row in case["gen"].rows]
    for number, bus in enumerate(at_bus, start=1):
        usual = {"name": f"G{number}", "capacity_mw": capacities_mw[number - 1]}
        facts = usual | named.get(number, {})
        fuel = fuels[number - 1] if len(fuels) == len(at_bus) else ""
        resources.append(_registration(facts, nodes[bus], fuel, rules))
    _check_trains(resources)
    everyone: list[Registered] = [*resources, *loads]
    for each in everyone:
        _add_service_facts(each, tables.resources.get(each.name, {}))
    companies = {each.qse_id: each.qse_id for each in resources}
    companies |= {each.qse_id: each.qse_id for each in loads}
    for facts in tables.resources.values():
        if "company" in facts:
            companies[facts.get("qse", DEFAULT_QSE)] = facts["company"]

    with_a_cap = [facts for facts in named.values() if "cap" in facts]
    dead_buses = int((~Topology(network).energized).sum())
    counts = {
        "Branches out of service in the case, and left out": len(grid.open_branches),
        "Buses cut off from the main network": dead_buses,
        "Resources with no Mitigated Offer Cap, and so never mitigated": (
            len(resources) - len(with_a_cap)
        ),
    }
    notes = [f"{what}: {count:,}." for what, count in counts.items() if count]
    return OwnMarket(
        network=network,
        resources=resources,
        loads=loads,
        companies=companies,
        notes=[*tables.notes, *grid.notes, *notes],
    )


def _texts(case: Mapping[str, Matrix], name: str) -> list[str]:
    return [str(cell) for row in case.get(name, Matrix()).rows for cell in row]


def _capacity_mw(generator: Sequence[float | str]) -> float | None:
    """The most that a row of mpc.gen can give or take, unless its limits are only placeholders."""
    limits_mw = [abs(mw) for mw in generator[_PMAX_AND_PMIN] if isinstance(mw, float)]
    largest_mw = max(limits_mw, default=0.0)
    return largest_mw if 0 < largest_mw <= LARGEST_CAPACITY_MW else None


def _buses(grid: CaseGrid, case_names: Sequence[str], tables: Described) -> Iterator[Bus]:
    buses = grid.network.buses
    names = ["_".join(re.findall(r"[\w.-]+", name))[:60] for name in case_names]
    if len(set(names) - {""}) != len(buses) or len(names) != len(buses):
        names = [f"BUS_{bus.number}" for bus in buses]
    for bus, name, area, load_mw in zip(buses, names, grid.areas, grid.load_mw, strict=True):
        facts: dict[str, Any] = {
            "name": name,
            "case_load_mw": load_mw,
            "load_zone": f"LZ_{area}",
            "weather_zone": f"AREA_{area}",
        }
        facts |= {k: v for k, v in tables.buses.get(bus.number, {}).items() if k != "hub"}
        station = facts.setdefault("station", facts["name"])
        yield replace(bus, **tables.stations.get(station, {}) | facts)


def _hubs(buses: Mapping[int, Bus], tables: Described) -> Iterator[Hub]:
    """A station's buses are one Hub Bus. The default hub is the buses of the highest voltage."""
    hub_of = {number: facts["hub"] for number, facts in tables.buses.items() if "hub" in facts}
    highest_kv = max(bus.kv for bus in buses.values())
    hub_of = hub_of or {n: DEFAULT_HUB for n, bus in buses.items() if bus.kv == highest_kv}
    stations: defaultdict[str, defaultdict[str, list[int]]] = defaultdict(lambda: defaultdict(list))
    for number, hub in sorted(hub_of.items()):
        stations[hub][buses[number].station].append(number)
    for hub, groups in sorted(stations.items()):
        yield Hub(name=hub, hub_buses=tuple(map(tuple, groups.values())))


def _by_generator(
    resources: Mapping[str, dict[str, Any]], generators: int
) -> tuple[list[LoadRegistration], dict[int, dict[str, Any]]]:
    """The Load Resources, and the others by their row of mpc.gen."""
    loads = []
    named = {}
    require_unique("Generator", (f["generator"] for f in resources.values() if "generator" in f))
    for name, facts in resources.items():
        with blaming(name):
            controllable = _LOAD_KINDS.get(column_key(facts.get("kind", "")))
            if controllable is None:
                if not 1 <= facts.get("generator", 0) <= generators:
                    raise InvalidInput(f"Generator must be a row of mpc.gen, 1 to {generators}")
                named[facts["generator"]] = facts | {"name": name}
            elif "load_zone" not in facts or "generator" in facts:
                raise InvalidInput("a Load Resource has a Load Zone, and no Generator")
            else:
                qse = facts.get("qse", DEFAULT_QSE)
                zone = facts["load_zone"]
                loads.append(
                    LoadRegistration(
                        name=name,
                        qse_id=qse,
                        load_zone=zone,
                        controllable=controllable,
                        services=_services(facts),
                        capacity_mw=facts.get("capacity_mw"),
                    )
                )
    return loads, named


def _registration(facts: Mapping[str, Any], node: str, fuel: str, rules: Rules) -> Registration:
    name = facts["name"]
    kind = _FUELS.get(column_key(fuel), ResourceKind.OTHER)
    if "kind" in facts:
        if column_key(facts["kind"]) not in _KINDS:
            kinds = ", ".join([*ResourceKind, "controllable_load", "load"])
            raise InvalidInput(f"{name}: Kind must be one of {kinds}")
        kind = _KINDS[column_key(facts["kind"])]
    return Registration(
        name=name,
        qse_id=facts.get("qse", DEFAULT_QSE),
        dme=facts.get("dme") or facts.get("qse") or name,
        kind=kind.value,
        resource_node=node,
        meter=facts.get("meter", f"{name}_M"),
        mitigated_offer_cap=[[0.0, facts.get("cap", rules.offer_cap)]],
        **{flag: facts.get(flag, False) for flag in _FLAGS},
        services=_services(facts),
        configuration=_configuration(facts),
        startup_cap=facts.get("startup_cap"),
        min_energy_cap=facts.get("min_energy_cap"),
        **_cap_facts(facts, kind),
        capacity_mw=facts["capacity_mw"],
    )


def _cap_facts(facts: Mapping[str, Any], kind: ResourceKind) -> dict[str, Any]:
    """A Resource's category of generic caps and its turbines, where its table gives them."""
    with blaming(facts["name"]):
        category = None
        if "cap_category" in facts:
            category = _CAP_CATEGORIES.get(column_key(facts["cap_category"]))
            if not category:
                raise InvalidInput(f"Cap Category must be one of {', '.join(CapCategory)}")
            if kind is ResourceKind.STORAGE:
                raise InvalidInput("storage gets no make-whole, so it has no Cap Category")
        if "turbines" in facts:
            has_turbines = (
                category.is_combined_cycle if category else kind is ResourceKind.COMBINED_CYCLE
            )
            if not has_turbines:
                raise InvalidInput("Turbines are counted only for a combined cycle")
            if not 1 <= facts["turbines"] <= _MOST_TURBINES:
                raise InvalidInput(f"Turbines must be from 1 to {_MOST_TURBINES}")
    return {"cap_category": category.value if category else "", "turbines": facts.get("turbines")}


def _add_service_facts(registered: Registered, facts: Mapping[str, Any]) -> None:
    """Give a Resource its qualified MW and, if it is storage, its energy and efficiency."""
    most_mw = {each: facts[each.mw_field] for each in Service if each.mw_field in facts}
    with blaming(registered.name):
        for service, mw in most_mw.items():
            if mw and service not in qualified(registered):
                raise InvalidInput(f"it has {service.label} MW, but its Services lack {service}")
        registered.qualified_mw = {each.value: mw for each, mw in most_mw.items()} or None
        for fact in facts.keys() & {"storage_mwh", "round_trip_efficiency"}:
            if not is_storage(registered):
                raise InvalidInput("only storage has Storage MWh and a Round-Trip Efficiency")
            setattr(registered, fact, facts[fact])


def _services(facts: Mapping[str, Any]) -> list[str] | None:
    if "services" not in facts:
        return None
    names = [name for each in facts["services"] for name in each.upper().split()]
    require_known(names, Service, f"one of {', '.join(Service)}")
    return names


def _configuration(facts: Mapping[str, Any]) -> dict[str, Any] | None:
    usual: dict[str, Any] = {
        "train": None,
        "can_start": True,
        "can_shut_down": True,
        "transitions_to": [],
    }
    if "train" in facts:
        return {name: facts.get(name, each) for name, each in usual.items()}
    if facts.keys() & usual.keys():
        raise InvalidInput(f"{facts['name']}: only a configuration of a Train has transitions")
    return None


def _check_trains(resources: Sequence[Registration]) -> None:
    members = {
        each.name: (each.qse_id, each.configuration) for each in resources if each.configuration
    }
    for name, (qse, own) in members.items():
        train = {
            n: owner for n, (owner, other) in members.items() if other["train"] == own["train"]
        }
        with blaming(name):
            require_known(own["transitions_to"], train.keys() - {name}, "another of its Train")
            if set(train.values()) != {qse}:
                raise InvalidInput("a Train has one QSE")
