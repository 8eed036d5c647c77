"""Reading a MATPOWER case as a market to simulate, and saying what had to be assumed."""

import hashlib
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from math import inf
from pathlib import Path

from ercotmis.core.files.tables import blaming
from ercotmis.core.files.text import decode_text, read_file
from ercotmis.core.packing import pack
from ercotmis.demo.cases.system import CaseSystem, CaseUnit
from ercotmis.demo.cases.units import among_companies, case_unit
from ercotmis.demo.wording import listed
from ercotmis.markets.intake.network_model import OwnMarket, own_market
from ercotmis.markets.intake.network_tables import LARGEST_CAPACITY_MW, Described
from pricing import Branch, InvalidInput, Network, ResourceKind, Rules
from pricing.cases.matlab import Matrix, struct_fields
from pricing.cases.matpower import case_units, read_grid
from pricing.network.topology import Topology

Fields = dict[str, Matrix]

_STATUS, _PMAX, _PMIN = 7, 8, 9  # columns of mpc.gen
_REACTANCE = 3  # of mpc.branch
_LEAST_REACTANCE_PU = 1e-5
_UNLIMITED_TIMES_LOAD = 2  # what stands in for a limit that is infinite, or as good as
_USUAL_COSTS = (20.0, 40.0)  # $/MWh at no output and at full output
_MITIGATION_MARGIN = 0.5  # over a unit's dearest MW


@dataclass(frozen=True, kw_only=True)
class ReadCase:
    """A case that has been read, but not stored."""

    name: str
    digest: str  # of its numbers, whatever its comments, spacing and encoding
    market: OwnMarket
    system: CaseSystem
    notes: list[str]


def read_case(path: Path, companies: int | None, rules: Rules) -> ReadCase:
    """Read a case, with its units dealt to a number of companies: by default, one each."""
    with blaming(str(path)):
        fields = struct_fields(decode_text(read_file(path)))
        numbers = {name: matrix.rows for name, matrix in sorted(fields.items())}
        digest = hashlib.sha256(pack(numbers)).hexdigest()
        notes = [*_mend_reactances(fields)]
        whole = own_market(fields, Described(), rules)
        energized = Topology(whole.network).energized
        live_buses = {
            bus.number for bus, on in zip(whole.network.buses, energized, strict=True) if on
        }
        load_mw = [bus.case_load_mw * (bus.number in live_buses) for bus in whole.network.buses]
        notes += _mend_limits(fields, sum(map(abs, load_mw)))
        notes += _mend_costs(fields)
        units = _working_units(fields, whole, live_buses)
        notes += _left_out(whole, units, live_buses)
        system = CaseSystem(units=among_companies(units, companies), case_load_mw=tuple(load_mw))
        market = _market_of(fields, system.units, rules)
    return ReadCase(
        name=path.name[:200],
        digest=digest,
        market=replace(market, network=_with_true_emergency_ratings(market.network)),
        system=system,
        notes=[*market.notes, *notes],
    )


def _mend_reactances(fields: Fields) -> Iterator[str]:
    """A DC power flow cannot have a branch with no reactance, such as a bus tie."""
    rows = fields.get("branch", Matrix()).rows
    ties = [row for row in rows if row[_REACTANCE : _REACTANCE + 1] == [0.0]]
    for row in ties:
        row[_REACTANCE] = _LEAST_REACTANCE_PU
    if ties:
        yield f"Branches with no reactance, given {_LEAST_REACTANCE_PU:.5f} p.u.: {len(ties):,}."


def _mend_limits(fields: Fields, load_mw: float) -> Iterator[str]:
    most_mw = min(max(_UNLIMITED_TIMES_LOAD * load_mw, 1.0), LARGEST_CAPACITY_MW)
    names = []
    for number, row in enumerate(fields["gen"].rows, start=1):
        for column in (_PMAX, _PMIN):
            mw = float(row[column])
            if abs(mw) > LARGEST_CAPACITY_MW:
                row[column] = most_mw if mw > 0 else -most_mw
                names.append(f"G{number}")
    if names:
        yield f"With no real limit, and so held to {most_mw:,.0f} MW: {listed(names)}."


def _mend_costs(fields: Fields) -> Iterator[str]:
    """A case that was made for power flows has no costs."""
    if fields.get("gencost", Matrix()).rows:
        return
    first, last = _USUAL_COSTS
    generators = fields["gen"]
    costs: list[list[float | str]] = []
    for row in generators.rows:
        slope = (last - first) / max(float(row[_PMAX]), 1.0)
        costs.append([2.0, 0.0, 0.0, 3.0, slope / 2, first, 0.0])
    fields["gencost"] = Matrix(costs, generators.lines)
    yield (
        f"The case has no costs (mpc.gencost), so each unit offers from ${first:.0f}/MWh at no"
        f" output to ${last:.0f} at full output."
    )


def _working_units(fields: Fields, whole: OwnMarket, live_buses: Collection[int]) -> list[CaseUnit]:
    """Those that are in service on the main network, and can give or take some power."""
    rows_of = {
        each.name: (list(map(float, generator)), list(map(float, cost)), ResourceKind(each.kind))
        for each, generator, cost in zip(
            whole.resources, fields["gen"].rows, fields["gencost"].rows, strict=False
        )
    }
    for row in fields["gen"].rows:
        if row[_PMAX] == row[_PMIN] == 0:  # a condenser's costs may span no MW, and are not read
            row[_STATUS] = 0.0
    in_service = case_units(fields, read_grid(fields))
    units = [case_unit(unit, *rows_of[unit.name]) for unit in in_service if unit.bus in live_buses]
    if not any(unit.hsl_mw > 0 for unit in units):
        raise InvalidInput("no generator that is in service on its main network can produce")
    return [unit for unit in units if unit.capacity_mw > 0]


def _left_out(
    whole: OwnMarket, units: Sequence[CaseUnit], live_buses: Collection[int]
) -> Iterator[str]:
    kept = {unit.name for unit in units}
    names = [each.name for each in whole.resources if each.name not in kept]
    if names:
        yield f"Out of service, cut off or of no MW, and so left out: {listed(names)}."
    cut_off_mw = sum(b.case_load_mw for b in whole.network.buses if b.number not in live_buses)
    if cut_off_mw:
        yield f"Load that is cut off from the main network, and so left out: {cut_off_mw:,.1f} MW."


def _market_of(fields: Fields, units: Sequence[CaseUnit], rules: Rules) -> OwnMarket:
    """Import the case as `import_network` would, with a table that describes these units."""
    tables = Described()
    for row, unit in enumerate(units, start=1):
        _, dearest = unit.marginal_cost.points[-1]
        tables.resources[unit.name] = {
            "generator": row,
            "qse": unit.qse,
            "company": f"Generating company {int(unit.qse.removeprefix('GEN'))}",
            "kind": unit.kind.value,
            "capacity_mw": unit.capacity_mw,
            "cap": round(dearest + _MITIGATION_MARGIN * max(abs(dearest), 1.0), 2),
            "startup_cap": round(unit.startup_cost, 2),
            "min_energy_cap": round(max(unit.min_energy_price, 0.0), 2),
        }
    places = [unit.generator - 1 for unit in units]
    generators = fields["gen"]
    kept = Matrix([generators.rows[n] for n in places], [generators.lines[n] for n in places])
    return own_market(fields | {"gen": kept}, tables, rules)


def _with_true_emergency_ratings(network: Network) -> Network:
    """Most cases only repeat each normal rating, and cannot meet that after an outage."""

    def rated(branch: Branch) -> Branch:
        return (
            branch if branch.emergency_mw > branch.normal_mw else replace(branch, emergency_mw=inf)
        )

    return replace(network, branches=tuple(map(rated, network.branches)))
