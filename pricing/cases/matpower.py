"""MATPOWER cases, format version 2."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from math import copysign, inf, isfinite, isnan, radians

import numpy as np

from pricing.cases.dispatch_case import DispatchCase
from pricing.cases.matlab import Matrix, struct_fields
from pricing.errors import InvalidInput, blaming
from pricing.network.model import Branch, Bus, GenericConstraint, Network
from pricing.offers.curves import OfferCurve
from pricing.solvers.problem import Unit

_COLUMNS = {
    "bus": "bus_i type Pd Qd Gs Bs area Vm Va baseKV",
    "gen": "bus Pg Qg Qmax Qmin Vg mBase status Pmax Pmin",
    "branch": "fbus tbus r x b rateA rateB rateC ratio angle status",
    "gencost": "model startup shutdown n",
}
_ISOLATED = 4
_PIECEWISE = 1
_POLYNOMIAL = 2
_POINTS_FOR_A_CUBIC = 201
_ROUNDING_IN_SLOPES = 1e-3  # $/MWh by which a printed convex cost may seem to dip
_NOT_MODELLED = {
    "dcline": "DC lines",
    "storage": "storage units",
    "if": "interface limits",
    "reserves": "reserve requirements",
    "softlims": "soft limits",
    "A": "user constraints",
    "N": "user costs",
}
_READ_OR_ONLY_LABELS = {
    *("version", "baseMVA", *_COLUMNS),
    *("areas", "bus_name", "gen_name", "gentype", "genfuel"),
}


@dataclass(frozen=True)
class _Row:
    place: str
    names: list[str]
    values: list[float]

    def __getitem__(self, column: str) -> float:
        value = self.values[self.names.index(column)]
        if isnan(value) or not (isfinite(value) or column.startswith("rate")):
            raise InvalidInput(f"{column} is {value}")
        return value

    def bus(self, column: str, known: dict[int, bool] | None = None) -> int:
        if not self[column].is_integer():
            raise InvalidInput(f"{self[column]:g} is not a bus number")
        if known is not None and self[column] not in known:
            raise InvalidInput(f"bus {self[column]:.0f} is not in mpc.bus")
        return int(self[column])

    @property
    def rest(self) -> list[float]:
        return self.values[len(self.names) :]


@dataclass(frozen=True, kw_only=True)
class CaseGrid:
    """A case without its costs. Lists by bus follow the order of the network's buses."""

    network: Network
    open_branches: frozenset[str]
    load_mw: tuple[float, ...]
    areas: tuple[int, ...]
    connected: dict[int, bool]
    notes: tuple[str, ...]


def read_matpower(text: str) -> DispatchCase:
    """Read a case's network, loads, and generators with their marginal costs."""
    fields = struct_fields(text)
    grid = read_grid(fields)
    return DispatchCase(
        description="MATPOWER case",
        network=grid.network,
        units=tuple(case_units(fields, grid)),
        load_mw=grid.load_mw,
        open_branches=grid.open_branches,
        notes=(*grid.notes, *_isolated_generators(fields, grid.connected)),
    )


def _isolated_generators(fields: dict[str, Matrix], connected: dict[int, bool]) -> Iterator[str]:
    names = [
        f"G{number}"
        for number, row in enumerate(_rows(fields, "gen"), start=1)
        if row["status"] > 0 and not connected[row.bus("bus")]
    ]
    if names:
        yield f"In service, but left out as the bus is isolated (type 4): {', '.join(names)}."


def generator_buses(fields: dict[str, Matrix], grid: CaseGrid) -> Iterator[int]:
    """Give the bus of each row of mpc.gen, whether it is in service or not."""
    for row in _rows(fields, "gen"):
        with blaming(row.place):
            yield row.bus("bus", grid.connected)


def read_grid(fields: dict[str, Matrix]) -> CaseGrid:
    """Read a case's buses and branches, and note whatever else it has that is not modelled."""
    if "version" in fields and fields["version"].rows not in ([["2"]], [[2.0]]):
        raise InvalidInput("only version 2 of the MATPOWER case format is read")
    match fields.get("baseMVA", Matrix()).rows:
        case [[float(base_mva)]] if 0 < base_mva < inf:
            pass
        case _:
            raise InvalidInput("mpc.baseMVA must be one number above zero")

    buses = []
    load_mw = []
    areas = []
    connected: dict[int, bool] = {}
    for row in _rows(fields, "bus"):
        with blaming(row.place):
            number = row.bus("bus_i")
            if number in connected:
                raise InvalidInput(f"bus {number} is listed twice")
            connected[number] = row["type"] != _ISOLATED
            buses.append(Bus(number=number, name=str(number), kv=row["baseKV"], shunt_mw=row["Gs"]))
            load_mw.append(row["Pd"])
            areas.append(int(row["area"]))

    branches = list(_branches(fields, connected))
    network = Network(
        buses=tuple(buses),
        branches=tuple(branch for branch, _, _ in branches),
        generic_constraints=tuple(
            limit
            for branch, row, closed in branches
            if closed
            for limit in _angle_limits(branch, row, base_mva)
        ),
        base_mva=base_mva,
    )
    return CaseGrid(
        network=network,
        areas=tuple(areas),
        connected=connected,
        load_mw=tuple(load_mw),
        open_branches=frozenset(branch.name for branch, _, closed in branches if not closed),
        notes=tuple(_left_out(fields)),
    )


def _left_out(fields: dict[str, Matrix]) -> Iterator[str]:
    """A note for every field that might have changed the prices, known to MATPOWER or not."""
    groups: dict[str, list[str]] = {}
    for name, matrix in fields.items():
        if matrix.rows and name not in _READ_OR_ONLY_LABELS:
            groups.setdefault(name.partition(".")[0], []).append(f"mpc.{name}")
    for group, names in groups.items():
        what = _NOT_MODELLED.get(group, "other data")
        yield f"The case's {what} ({', '.join(names)}) are not modelled."


def _rows(fields: dict[str, Matrix], name: str) -> Iterator[_Row]:
    if name not in fields:
        raise InvalidInput(f"mpc.{name} is missing, and the case cannot be used without it")
    matrix = fields[name]
    names = _COLUMNS[name].split()
    # MATLAB wants equal rows. Costs are let off, since each row states its own length.
    usual = Counter(map(len, matrix.rows)).most_common(1) if name != "gencost" else []
    for number, (line, cells) in enumerate(zip(matrix.lines, matrix.rows, strict=True), start=1):
        place = f"line {line}, row {number} of mpc.{name}"
        values = [cell for cell in cells if isinstance(cell, float)]
        if len(values) < len(cells):
            raise InvalidInput(f"{place}: it holds text where a number belongs")
        if len(values) < len(names):
            raise InvalidInput(f"{place}: it has {len(values)} columns and needs {len(names)}")
        if usual and len(values) != usual[0][0]:
            raise InvalidInput(f"{place}: it has {len(values)} columns, the others {usual[0][0]}")
        yield _Row(place, names, values)


def _branches(
    fields: dict[str, Matrix], connected: dict[int, bool]
) -> Iterator[tuple[Branch, _Row, bool]]:
    """Each branch, named from-to-circuit, its row, and whether it is closed."""
    circuits: Counter[tuple[int, int]] = Counter()
    for row in _rows(fields, "branch"):
        with blaming(row.place):
            ends = row.bus("fbus", connected), row.bus("tbus", connected)
            circuits[ends] += 1
            closed = row["status"] > 0 and all(connected[end] for end in ends)
            branch = Branch(
                name=f"{ends[0]}-{ends[1]}-{circuits[ends]}",
                from_bus=ends[0],
                to_bus=ends[1],
                reactance_pu=row["x"] if closed else row["x"] or 1.0,  # an open one's is not used
                tap_ratio=row["ratio"] or 1.0,
                phase_shift_degrees=row["angle"],
                normal_mw=row["rateA"] or inf,
                emergency_mw=row["rateC"] or row["rateB"] or row["rateA"] or inf,
            )
        yield branch, row, closed


def _angle_limits(branch: Branch, row: _Row, base_mva: float) -> Iterator[GenericConstraint]:
    """In a DC flow, a limit on the angle across a branch is a limit on its MW in one direction.

    As in MATPOWER, two zeros mean no limits, but a lone zero is a limit.
    """
    limits_degrees = row.rest[:2]
    if any(map(isnan, limits_degrees)):
        raise InvalidInput(f"{row.place}: an angle limit is nan")
    if not any(limits_degrees):
        return
    if limits_degrees[0] > limits_degrees[-1]:
        raise InvalidInput(f"{row.place}: angmin is above angmax")
    mw_per_degree = radians(base_mva) / (branch.reactance_pu * branch.tap_ratio)
    for name, sign, degrees in zip(("angmin", "angmax"), (-1, 1), limits_degrees, strict=False):
        limit_mw = sign * (degrees - branch.phase_shift_degrees) * abs(mw_per_degree)
        if abs(degrees) < 360 and limit_mw < branch.normal_mw:
            weights = ((branch.name, sign * copysign(1, mw_per_degree)),)
            yield GenericConstraint(
                name=f"{branch.name}-{name}", branch_weights=weights, limit_mw=limit_mw
            )


def case_units(fields: dict[str, Matrix], grid: CaseGrid) -> Iterator[Unit]:
    """Give each generator that is in service, with its limits and its marginal cost."""
    connected = grid.connected
    generators = list(_rows(fields, "gen"))
    costs = list(_rows(fields, "gencost"))
    if len(costs) not in (len(generators), 2 * len(generators)):  # a second half is reactive
        raise InvalidInput(f"mpc.gencost has {len(costs)} rows for {len(generators)} generators")
    for number, (row, cost) in enumerate(zip(generators, costs, strict=False), start=1):
        with blaming(row.place):
            bus = row.bus("bus", connected)
            if row["status"] <= 0 or not connected[bus]:
                continue
            lsl_mw = row["Pmin"]
            hsl_mw = row["Pmax"]
            if lsl_mw > hsl_mw:
                raise InvalidInput(f"LSL (Pmin) {lsl_mw:g} MW is above HSL (Pmax) {hsl_mw:g} MW")
        with blaming(cost.place):
            curve = _marginal_cost(cost, lsl_mw, hsl_mw)
        yield Unit(f"G{number}", bus, curve, lsl_mw, hsl_mw)


def commitment_costs(
    fields: dict[str, Matrix], units: Iterable[Unit]
) -> dict[str, tuple[float, float]]:
    """Give each unit's dollars for a start, and its $/MWh for the energy up to its LSL.

    That price covers its whole cost there, no-load cost included. With no LSL it is zero.
    """
    rows = {f"G{number}": row for number, row in enumerate(_rows(fields, "gencost"), start=1)}
    costs = {}
    for unit in units:
        row = rows[unit.name]
        with blaming(row.place):
            price = _hourly_cost(row, unit) / unit.ldl_mw if unit.ldl_mw > 0 else 0.0
            costs[unit.name] = max(row["startup"], 0.0), price
    return costs


def _hourly_cost(cost: _Row, unit: Unit) -> float:
    """The dollars of an hour at LSL."""
    if cost["model"] == _POLYNOMIAL:
        return float(np.polyval(cost.rest[: int(cost["n"])], unit.ldl_mw))
    first_mw, first_dollars = cost.rest[:2]
    above = unit.curve.cost(first_mw, unit.ldl_mw)
    below = unit.curve.cost(unit.ldl_mw, first_mw)
    return first_dollars + above - below


def _marginal_cost(cost: _Row, lsl_mw: float, hsl_mw: float) -> OfferCurve:
    if cost["model"] not in (_PIECEWISE, _POLYNOMIAL):
        raise InvalidInput(f"cost model {cost['model']:g} is neither 1 nor 2")
    needed = int(cost["n"]) * (2 if cost["model"] == _PIECEWISE else 1)
    if not 0 <= needed <= len(cost.rest):
        raise InvalidInput(f"n is {cost['n']:g}, but {len(cost.rest)} numbers follow it")
    numbers = cost.rest[:needed]
    if not all(map(isfinite, numbers)):
        raise InvalidInput("a cost is not a finite number")
    if cost["model"] == _PIECEWISE:
        return _steps(list(zip(numbers[::2], numbers[1::2], strict=True)))
    marginal = np.poly1d(numbers or [0.0]).deriv()
    mw = np.linspace(lsl_mw, hsl_mw, 2 if marginal.order < 2 else _POINTS_FOR_A_CUBIC)
    with np.errstate(all="ignore"):  # the curve refuses a price that overflowed
        return OfferCurve(tuple(zip(mw.tolist(), marginal(mw).tolist(), strict=True)))


def _steps(costs: list[tuple[float, float]]) -> OfferCurve:
    """(MW, $/h) points as one flat step for each piece."""
    if len(costs) < 2:
        raise InvalidInput("a piecewise cost needs at least two points")
    points: list[tuple[float, float]] = []
    for (mw, dollars), (next_mw, next_dollars) in pairwise(costs):
        if next_mw <= mw:
            raise InvalidInput(f"the cost's points go from {mw:g} MW to {next_mw:g} MW")
        price = (next_dollars - dollars) / (next_mw - mw)
        if points and 0 < points[-1][1] - price < _ROUNDING_IN_SLOPES:
            price = points[-1][1]
        points += [(mw, price), (next_mw, price)]
    return OfferCurve(tuple(points))
