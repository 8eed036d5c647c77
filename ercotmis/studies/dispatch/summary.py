"""A priced case, for reading in a terminal."""

from collections.abc import Iterator
from typing import Any

from pricing.cases.dispatch_case import DispatchCase
from pricing.rules.services import Service

_CLOSE_MW = 1.0
_LISTED = 10


def summary(case: DispatchCase, priced: dict[str, Any]) -> Iterator[str]:
    """The lines to print. `priced` is what `price_case` returned."""
    yield _heading(case)
    yield ""
    yield f"System Lambda  {priced['system_lambda']:>12,.2f} $/MWh"
    yield f"Demand         {priced['demand_mw']:>12,.2f} MW"
    shortage_mw = priced["shortage_mw"]
    if shortage_mw:
        label = "Shortage" if shortage_mw > 0 else "Surplus"
        yield f"{label:<15}{abs(shortage_mw):>12,.2f} MW, priced by the penalty curve"

    if len(case.network.buses) > 1:
        yield from _lmps({bus: lmp for bus, lmp in priced["lmp"].items() if lmp is not None})
        constraints = [_constraint(each) for each in priced["constraints"]]
        yield from _section("Binding constraints", constraints or ["none"])
    if "distance" in priced:
        yield from _prices_beside_ercots(priced)
        yield from _awards_beside_ercots(priced["distance"]["awards"])
    yield from _base_points(case, priced["base_points"])

    notes = list(priced["notes"])
    splitting = priced["splitting_contingencies"]
    if splitting:
        notes.append(f"Not screened, as they split the network: {len(splitting):,} contingencies.")
    if notes:
        yield from _section("Notes", notes)


def _heading(case: DispatchCase) -> str:
    network = case.network
    size = f"{len(case.units):,} Resources"
    if network.branches:
        size = f"{len(network.buses):,} buses, {len(network.branches):,} branches, {size}"
    return f"{case.description}: {size}"


def _lmps(lmps: dict[str, float]) -> Iterator[str]:
    title = "LMPs"
    shown = list(lmps)
    if len(lmps) > 2 * _LISTED:
        title = "Highest and lowest LMPs"
        ranked = sorted(lmps, key=lambda bus: lmps[bus], reverse=True)
        shown = ranked[:5] + ranked[-5:]
    return _section(f"{title}, $/MWh", [f"bus {bus:<9}{lmps[bus]:>12,.2f}" for bus in shown])


def _constraint(binding: dict[str, Any]) -> str:
    when = f"after {binding['contingency']}" if binding["contingency"] else "base case"
    loading = f"{binding['flow_mw']:>9,.1f} of {binding['limit_mw']:>7,.1f} MW"
    return f"{binding['name']:<18}{when:<24}{loading}{binding['shadow_price']:>10,.2f} $/MW"


def _base_points(case: DispatchCase, base_points_mw: dict[str, float]) -> Iterator[str]:
    names = [unit.name for unit in case.units]
    disclosed_mw = case.disclosed_mw
    if disclosed_mw is None:
        yield from _section(
            "Base Points, MW", [f"{n:<13}{base_points_mw[n]:>12,.2f}" for n in names]
        )
        return
    gaps_mw = {name: abs(base_points_mw[name] - disclosed_mw[name]) for name in names}
    far = sorted((n for n in names if gaps_mw[n] > _CLOSE_MW), key=lambda n: -gaps_mw[n])
    close = len(names) - len(far)
    title = f"{close:,} of {len(names):,} Base Points are within {_CLOSE_MW:g} MW of ERCOT's"
    if far:
        title += ". The furthest:"
    yield from _section(
        title,
        [f"{n:<22}{base_points_mw[n]:>9,.1f} MW, ERCOT{disclosed_mw[n]:>9,.1f} MW" for n in far],
    )


def _prices_beside_ercots(priced: dict[str, Any]) -> Iterator[str]:
    distance = priced["distance"]
    ours = {"System Lambda": priced["system_lambda"]}
    ours |= {service.label: priced["mcpc"][service] for service in Service}
    theirs = [distance["system_lambda"], *(distance["mcpc"][service] for service in Service)]
    lines = [
        f"{label:<14}{price:>10,.2f}"
        + (f"{ercot['ercot']:>10,.2f}{ercot['difference']:>+12,.2f}" if ercot else "")
        for (label, price), ercot in zip(ours.items(), theirs, strict=True)
    ]
    return _section(f"{'Prices, $':<16}{'Here':>10}{'ERCOT':>10}{'Difference':>12}", lines)


def _awards_beside_ercots(awards: dict[str, dict[str, Any]]) -> Iterator[str]:
    lines = [
        f"{Service(code).label:<14}{each['mw']:>10,.1f}{each['ercot_mw']:>10,.1f}"
        f"  {each['within_1_mw']:,} of {each['resources']:,}"
        for code, each in awards.items()
    ]
    return _section(f"{'Awards, MW':<16}{'Here':>10}{'ERCOT':>10}  Resources within 1 MW", lines)


def _section(title: str, lines: list[str]) -> Iterator[str]:
    yield from ("", title)
    yield from (f"  {line}" for line in lines[: 2 * _LISTED])
    if len(lines) > 2 * _LISTED:
        yield f"  and {len(lines) - 2 * _LISTED:,} more: see --json"
