"""Read a case, price it, and put the result as JSON or as a summary."""

import re
from collections.abc import Iterator
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from ercotmis.cases.case import Case
from ercotmis.cases.disclosure import MARKER_COLUMNS, read_disclosure
from ercotmis.cases.matpower import read_matpower
from ercotmis.files.archives import is_zip
from ercotmis.files.tables import blaming, find_table
from ercotmis.files.text import decode, read_file
from pricing import ERCOT_RULEBOOK, InvalidInput
from pricing.network.grid import Grid
from pricing.realtime.posted_lmps import lmp_cents
from pricing.rounding import DUAL_DECIMALS, MW_DECIMALS, rounded
from pricing.solvers.binding import congestion_of
from pricing.solvers.dispatch import secure_dispatch
from pricing.solvers.problem import DispatchProblem

_MATPOWER = re.compile(r"^\s*\w+\.(bus|gen|branch|baseMVA)\s*=", re.MULTILINE)
_BASE_POINT_DECIMALS = 4
_CLOSE_MW = 1.0
_LISTED = 10


def read_case(path: Path, at: datetime | None = None) -> Case:
    """The kind of file is recognized from its contents, whatever it is called."""
    with blaming(str(path)):
        data = read_file(path)
        if table := find_table(data, MARKER_COLUMNS, "Gen_Resource_Data"):
            return read_disclosure(table, at)
        if not is_zip(data) and _MATPOWER.search(text := decode(data)):
            return read_matpower(text)
        raise InvalidInput(
            "it is neither a MATPOWER case (no mpc.bus) nor SCED Gen Resource Data (no columns"
            f" {' and '.join(MARKER_COLUMNS)})"
        )


def price_case(case: Case, *, n_minus_1: bool = False) -> dict[str, Any]:
    """One dispatch on the curves as given, under every constraint and with no mitigation."""
    grid = Grid(case.network, case.open_branches, n_minus_1=n_minus_1)
    rules = ERCOT_RULEBOOK.on(case.operating_day)
    problem = DispatchProblem(grid, case.units, np.array(case.load_mw), rules)
    dispatch = secure_dispatch(problem)
    congestion = congestion_of(problem, dispatch)
    buses, cents = case.network.buses, lmp_cents(congestion, congestion.shift_factors).tolist()
    base_points = {
        unit.name: rounded(mw, _BASE_POINT_DECIMALS)
        for unit, mw in zip(case.units, dispatch.base_points_mw, strict=True)
    }
    dead = np.flatnonzero(~grid.topology.energized)
    return {
        "system_lambda": rounded(congestion.system_lambda, DUAL_DECIMALS),
        "lmp": {str(bus.number): lmp / 100 for bus, lmp in zip(buses, cents, strict=True)},
        "base_points": dict.fromkeys(case.disclosed_mw or (), 0.0) | base_points,
        "constraints": [
            {
                "name": each.constraint.element,
                "contingency": each.constraint.contingency or None,
                "reverse": each.constraint.reverse,
                "shadow_price": rounded(each.shadow_price, DUAL_DECIMALS),
                "max_shadow_price": each.shadow_price_cap,
                "limit_mw": rounded(each.limit_mw, MW_DECIMALS),
                "flow_mw": rounded(each.flow_mw, MW_DECIMALS),
            }
            for each in sorted(congestion.binding, key=lambda each: -each.shadow_price)
        ],
        "demand_mw": rounded(problem.demand_mw, MW_DECIMALS),
        "shortage_mw": rounded(dispatch.shortage_mw, MW_DECIMALS),
        "deenergized_buses": [buses[index].number for index in dead],
        "unserved_load_mw": rounded(sum(case.load_mw[index] for index in dead), MW_DECIMALS),
        "splitting_contingencies": list(grid.splitting_contingencies),
        "notes": list(case.notes),
    }


def summary(case: Case, priced: dict[str, Any]) -> Iterator[str]:
    network, lmps = case.network, priced["lmp"]
    size = f"{len(network.buses):,} buses, {len(network.branches):,} branches, "
    yield f"{case.description}: {size * bool(network.branches)}{len(case.units):,} Resources"
    yield ""
    yield f"System Lambda  {priced['system_lambda']:>12,.2f} $/MWh"
    yield f"Demand         {priced['demand_mw']:>12,.2f} MW"
    if shortage_mw := priced["shortage_mw"]:
        label = "Shortage" if shortage_mw > 0 else "Surplus"
        yield f"{label:<15}{abs(shortage_mw):>12,.2f} MW, priced by the penalty curve"

    if len(lmps) > 1:
        ranked = sorted(lmps, key=lmps.get, reverse=True)
        shown = list(lmps) if len(lmps) <= 2 * _LISTED else ranked[:5] + ranked[-5:]
        title = "LMPs" if len(shown) == len(lmps) else "Highest and lowest LMPs"
        yield from _section(f"{title}, $/MWh", [f"bus {b:<9}{lmps[b]:>12,.2f}" for b in shown])
        constraints = [
            f"{c['name']:<18}{'after ' + c['contingency'] if c['contingency'] else 'base case':<24}"
            f"{c['flow_mw']:>9,.1f} of {c['limit_mw']:>7,.1f} MW{c['shadow_price']:>10,.2f} $/MW"
            for c in priced["constraints"]
        ]
        yield from _section("Binding constraints", constraints or ["none"])
    yield from _base_points(case, priced["base_points"])

    notes = list(priced["notes"])
    if dead := priced["deenergized_buses"]:
        notes.append(
            f"Cut off from the main network: {len(dead):,} of the buses, with"
            f" {priced['unserved_load_mw']:,.1f} MW of load."
        )
    if splitting := priced["splitting_contingencies"]:
        notes.append(f"Not screened, as they split the network: {len(splitting):,} contingencies.")
    if notes:
        yield from _section("Notes", notes)


def _base_points(case: Case, base_points_mw: dict[str, float]) -> Iterator[str]:
    names = [unit.name for unit in case.units]
    if (disclosed_mw := case.disclosed_mw) is None:
        yield from _section(
            "Base Points, MW", [f"{n:<13}{base_points_mw[n]:>12,.2f}" for n in names]
        )
        return
    gaps_mw = {name: abs(base_points_mw[name] - disclosed_mw[name]) for name in names}
    far = sorted((n for n in names if gaps_mw[n] > _CLOSE_MW), key=lambda n: -gaps_mw[n])
    yield from _section(
        f"{len(names) - len(far):,} of {len(names):,} Base Points are within {_CLOSE_MW:g} MW of"
        " ERCOT's" + ". The furthest:" * bool(far),
        [f"{n:<22}{base_points_mw[n]:>9,.1f} MW, ERCOT{disclosed_mw[n]:>9,.1f} MW" for n in far],
    )


def _section(title: str, lines: list[str]) -> Iterator[str]:
    yield from ("", title)
    yield from (f"  {line}" for line in lines[: 2 * _LISTED])
    if len(lines) > 2 * _LISTED:
        yield f"  and {len(lines) - 2 * _LISTED:,} more: see --json"
