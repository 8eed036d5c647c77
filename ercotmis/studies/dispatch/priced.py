"""Read a case, price it, and put the result as JSON."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Any

from ercotmis.core.files.archives import is_zip
from ercotmis.core.files.tables import blaming
from ercotmis.core.files.text import decode_text, read_file
from ercotmis.studies.dispatch.clearing import (
    ClearedIsland,
    clear_with_penalties,
    clear_with_services,
    clear_without_penalties,
)
from ercotmis.studies.dispatch.co_optimized.case import CoOptimizedCase, co_optimized_case
from ercotmis.studies.dispatch.co_optimized.companions import read_companions
from ercotmis.studies.dispatch.co_optimized.distance import with_services
from ercotmis.studies.dispatch.disclosure import MARKER_COLUMNS, energy_case, read_run
from ercotmis.studies.dispatch.islands import supplied_islands
from pricing import InvalidInput
from pricing.cases.dispatch_case import DispatchCase
from pricing.cases.matpower import read_matpower
from pricing.network.grid import Grid
from pricing.realtime.posted_lmps import lmp_cents
from pricing.rounding import DUAL_DECIMALS, MW_DECIMALS, rounded
from pricing.solvers.binding import BindingConstraint

_MATPOWER = re.compile(r"^\s*\w+\.(bus|gen|branch|baseMVA)\s*=", re.MULTILINE)
_BASE_POINT_DECIMALS = 4


def read_case(
    path: Path, at: datetime | None = None, companions: Sequence[Path] = ()
) -> DispatchCase:
    """The kind of file is recognized from its contents, whatever it is called.

    A SCED run that comes with demand curves, in its own file or in another, is co-optimized.
    """
    with blaming(str(path)):
        data = read_file(path)
        run = read_run(data, at)
    if run:
        found = read_companions(run.time, (path, data), companions)
        with blaming(str(path)):
            return co_optimized_case(run, found) if found else energy_case(run)
    with blaming(str(path)):
        if companions:
            raise InvalidInput("other files go only with SCED Gen Resource Data, which comes first")
        text = "" if is_zip(data) else decode_text(data)
        if _MATPOWER.search(text):
            case = read_matpower(text)
            unused = ["A MATPOWER case has no times, so --at was not used."] if at else []
            return replace(case, notes=(*case.notes, *unused))
        raise InvalidInput(
            "it is neither a MATPOWER case (no mpc.bus) nor SCED Gen Resource Data (no columns"
            f" {' and '.join(MARKER_COLUMNS)})"
        )


def price_case(
    case: DispatchCase, *, n_minus_1: bool = False, penalties: bool = True
) -> dict[str, Any]:
    """One dispatch on the curves as given, under every constraint and with no mitigation."""
    if isinstance(case, CoOptimizedCase):
        if not penalties:
            raise InvalidInput("--no-penalties cannot go with demand curves, which price shortage")
        cleared = clear_with_services(case)
        return with_services(case, cleared, _energy(case, [cleared], n_minus_1, penalties))
    clear = clear_with_penalties if penalties else clear_without_penalties
    islands = [
        clear(island, Grid(island.network, island.open_branches, n_minus_1=n_minus_1))
        for island in supplied_islands(case)
    ]
    return _energy(case, islands, n_minus_1, penalties)


def _energy(
    case: DispatchCase, islands: Sequence[ClearedIsland], n_minus_1: bool, penalties: bool
) -> dict[str, Any]:
    lmps = _lmps(case, islands)
    loads = zip(case.network.buses, case.load_mw, strict=True)
    unserved_mw = {bus.number: mw + bus.shunt_mw for bus, mw in loads if lmps[bus.number] is None}
    binding = [each for island in islands for each in island.congestion.binding]
    binding.sort(key=lambda each: -each.shadow_price)
    paid = list(_penalties(islands))
    notes = [*case.notes, *_island_notes(islands, unserved_mw), *paid]
    if paid and not isinstance(case, CoOptimizedCase):
        notes.append("To price on the offers alone, use --no-penalties.")
    if n_minus_1 and not case.network.branches:
        notes.append("The case has no branches, so --n-1 had nothing to screen.")
    return {
        "system_lambda": rounded(islands[0].congestion.system_lambda, DUAL_DECIMALS),
        "lmp": {str(number): lmp for number, lmp in lmps.items()},
        "base_points": _base_points_mw(case, islands),
        "constraints": [_constraint(each, is_capped=penalties) for each in binding],
        "demand_mw": rounded(sum(each.problem.demand_mw for each in islands), MW_DECIMALS),
        "shortage_mw": rounded(sum(each.dispatch.shortage_mw for each in islands), MW_DECIMALS),
        "penalties": paid,
        "islands": list(map(_island, islands)),
        "deenergized_buses": list(unserved_mw),
        "unserved_load_mw": rounded(sum(unserved_mw.values()), MW_DECIMALS),
        "splitting_contingencies": [
            name for each in islands for name in each.problem.grid.splitting_contingencies
        ],
        "notes": notes,
    }


def _lmps(case: DispatchCase, islands: Sequence[ClearedIsland]) -> dict[int, float | None]:
    """By bus number. A bus that nothing can serve has no price."""
    lmps: dict[int, float | None] = dict.fromkeys(bus.number for bus in case.network.buses)
    for each in islands:
        cents = lmp_cents(each.congestion, each.congestion.shift_factors).tolist()
        for bus, lmp in zip(each.island.network.buses, cents, strict=True):
            lmps[bus.number] = lmp / 100
    return lmps


def _base_points_mw(case: DispatchCase, islands: Sequence[ClearedIsland]) -> dict[str, float]:
    names = [*(case.disclosed_mw or ()), *(unit.name for unit in case.units)]
    base_points_mw = dict.fromkeys(names, 0.0)
    for each in islands:
        for unit, mw in zip(each.island.units, each.dispatch.base_points_mw, strict=True):
            base_points_mw[unit.name] = rounded(mw, _BASE_POINT_DECIMALS)
    return base_points_mw


def _constraint(binding: BindingConstraint, *, is_capped: bool) -> dict[str, Any]:
    return {
        "name": binding.constraint.element,
        "contingency": binding.constraint.contingency or None,
        "reverse": binding.constraint.reverse,
        "shadow_price": rounded(binding.shadow_price, DUAL_DECIMALS),
        "max_shadow_price": binding.shadow_price_cap if is_capped else None,
        "limit_mw": rounded(binding.limit_mw, MW_DECIMALS),
        "flow_mw": rounded(binding.flow_mw, MW_DECIMALS),
    }


def _island(cleared: ClearedIsland) -> dict[str, Any]:
    return {
        "buses": [bus.number for bus in cleared.island.network.buses],
        "system_lambda": rounded(cleared.congestion.system_lambda, DUAL_DECIMALS),
        "demand_mw": rounded(cleared.problem.demand_mw, MW_DECIMALS),
        "shortage_mw": rounded(cleared.dispatch.shortage_mw, MW_DECIMALS),
    }


def _penalties(islands: Sequence[ClearedIsland]) -> Iterator[str]:
    for each in islands:
        first_bus = each.island.network.buses[0].number
        place = f"Island of bus {first_bus}: " if len(islands) > 1 else ""
        yield from (place + sentence for sentence in each.penalties)


def _island_notes(islands: Sequence[ClearedIsland], unserved_mw: dict[int, float]) -> Iterator[str]:
    if len(islands) > 1:
        yield (
            f"The network is {len(islands):,} islands with generation, each priced by itself."
            " System Lambda is the largest one's."
        )
    if unserved_mw:
        yield (
            f"Cut off from all generation, and so without a price: {len(unserved_mw):,} of the"
            f" buses, with {sum(unserved_mw.values()):,.1f} MW of load that is not served."
        )
