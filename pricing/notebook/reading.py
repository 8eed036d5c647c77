"""From a MATPOWER file to the state of a market, with rules that suit its size."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from math import inf
from pathlib import Path

from pricing.cases.matlab import Matrix, struct_fields
from pricing.cases.matpower import CaseGrid, case_units, commitment_costs, read_grid
from pricing.errors import InvalidInput, blaming
from pricing.network.model import Network, ResourceNode
from pricing.notebook.state import ZONE, CaseGenerator, MarketState, point_at
from pricing.offers.curves import OfferCurve
from pricing.rules.history import ERCOT_RULEBOOK
from pricing.rules.system_size import SCALE_RULE, scale_for, system_size_mw
from pricing.text import decode_text


def state_from(path: Path, day: date, *, n_minus_1: bool) -> MarketState:
    """Read a case. Whatever is wrong with it is refused with the file's name and the line."""
    with blaming(str(path)):
        try:
            data = path.read_bytes()
        except OSError as error:
            raise InvalidInput(error.strerror) from None
        fields = struct_fields(decode_text(data))
        grid = read_grid(fields)
        generators = list(_generators(fields, grid))

    # As in a DC power flow, what a shunt draws is load.
    loads = zip(grid.network.buses, grid.load_mw, strict=True)
    net_load_mw = {bus.number: mw + bus.shunt_mw for bus, mw in loads}
    injections = [_injection(bus, -mw) for bus, mw in net_load_mw.items() if mw < 0]
    size_mw = system_size_mw(sum(grid.load_mw), sum(max(each.hsl_mw, 0) for each in generators))
    scale = scale_for(size_mw)
    generators += injections

    notes = list(grid.notes)
    if scale < 1:
        notes.append(
            f"For a size of {size_mw:,.1f} MW, ERCOT's reserve MW are scaled by {scale:g}."
        )
    if injections:
        notes.append(
            f"Buses with a negative load ({len(injections):,}) have a generator that must run in"
            f" its place, such as {injections[0].name}."
        )
    return MarketState(
        network=_market_network(grid.network, generators, n_minus_1),
        generators={each.name: each for each in generators},
        load_mw={bus: max(mw, 0.0) for bus, mw in net_load_mw.items()},
        open_branches=grid.open_branches,
        day=day,
        rulebook=ERCOT_RULEBOOK.with_values({SCALE_RULE: scale}, day),
        n_minus_1=n_minus_1,
        notes=tuple(notes),
    )


def _generators(fields: dict[str, Matrix], grid: CaseGrid) -> Iterator[CaseGenerator]:
    units = list(case_units(fields, grid))
    costs = commitment_costs(fields, units)
    for unit in units:
        startup_cost, min_energy_price = costs[unit.name]
        yield CaseGenerator(
            name=unit.name,
            bus=unit.bus,
            lsl_mw=unit.ldl_mw,
            hsl_mw=unit.hdl_mw,
            offer=unit.curve,
            startup_cost=startup_cost,
            min_energy_price=min_energy_price,
        )


def _injection(bus: int, mw: float) -> CaseGenerator:
    free = OfferCurve(((mw, 0.0),))
    return CaseGenerator(name=f"B{bus}", bus=bus, lsl_mw=mw, hsl_mw=mw, offer=free, must_run=True)


def _market_network(network: Network, generators: list[CaseGenerator], n_minus_1: bool) -> Network:
    """Give a network its Settlement Points. With no emergency ratings, no contingency can bind."""
    at_buses = sorted({each.bus for each in generators})
    branches = network.branches
    if not n_minus_1:
        branches = tuple(replace(each, emergency_mw=inf) for each in branches)
    return replace(
        network,
        buses=tuple(replace(bus, load_zone=ZONE, shunt_mw=0.0) for bus in network.buses),
        branches=branches,
        resource_nodes=tuple(ResourceNode(name=point_at(bus), bus=bus) for bus in at_buses),
    )
