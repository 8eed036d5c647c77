"""A co-optimized run's awards and prices as JSON, with their distance from ERCOT's."""

from collections.abc import Mapping
from typing import Any

from ercotmis.studies.dispatch.clearing import ClearedIsland
from ercotmis.studies.dispatch.co_optimized.case import CoOptimizedCase
from pricing import NoSolution, Service
from pricing.realtime.price_cap import PriceCap
from pricing.rounding import LMP_DECIMALS, MW_DECIMALS, rounded

_CLOSE_MW = 1.0

_Awards = Mapping[str, Mapping[Service, float]]


def with_services(
    case: CoOptimizedCase, cleared: ClearedIsland, energy: dict[str, Any]
) -> dict[str, Any]:
    """Add the services to a result for energy, and cap its prices as ERCOT does."""
    solved = cleared.dispatch.services
    if solved is None:
        raise NoSolution("The dispatch bought no Ancillary Services")
    cap = PriceCap.of(case.rules)
    system_lambda = cap.capped(energy["system_lambda"])
    uncapped_mcpcs = {service: rounded(solved.mcpc(service), LMP_DECIMALS) for service in Service}
    mcpcs = {service: cap.capped(mcpc) for service, mcpc in uncapped_mcpcs.items()}
    awards_mw = {}
    for position, provider in enumerate(case.services.providers):
        held_mw = {s: rounded(mw, MW_DECIMALS) for s, mw in solved.awards_of(position).items()}
        if any(held_mw.values()):
            awards_mw[provider.name] = {service: mw for service, mw in held_mw.items() if mw}
    base_points_mw = {
        name: abs(mw) if name in case.load_names else mw
        for name, mw in energy["base_points"].items()
    }
    return energy | {
        "system_lambda": system_lambda,
        "uncapped_system_lambda": energy["system_lambda"],
        "lmp": {bus: cap.capped(lmp) for bus, lmp in energy["lmp"].items()},
        "base_points": base_points_mw,
        "mcpc": mcpcs,
        "uncapped_mcpc": uncapped_mcpcs,
        "awards": awards_mw,
        "distance": {
            "system_lambda": _price_gap(system_lambda, case.disclosed_lambda),
            "mcpc": {s: _price_gap(mcpcs[s], case.disclosed_mcpcs.get(s)) for s in Service},
            "base_points": _mw_gaps(base_points_mw, case.disclosed_mw or {}),
            "awards": {
                service: _mw_gaps(_of(service, awards_mw), _of(service, case.disclosed_awards_mw))
                for service in Service
            },
        },
    }


def _price_gap(price: float, ercots: float | None) -> dict[str, float] | None:
    if ercots is None:
        return None
    return {"ercot": ercots, "difference": rounded(price - ercots, LMP_DECIMALS)}


def _of(service: Service, awards_mw: _Awards) -> dict[str, float]:
    return {name: held[service] for name, held in awards_mw.items() if service in held}


def _mw_gaps(ours_mw: Mapping[str, float], ercots_mw: Mapping[str, float]) -> dict[str, float]:
    """Compare the Resources that have MW on either side. Two zeros would only flatter."""
    names = [name for name in {**ours_mw, **ercots_mw} if ours_mw.get(name) or ercots_mw.get(name)]
    gaps_mw = [abs(ours_mw.get(name, 0.0) - ercots_mw.get(name, 0.0)) for name in names]
    return {
        "mw": rounded(sum(ours_mw.values()), MW_DECIMALS),
        "ercot_mw": rounded(sum(ercots_mw.values()), MW_DECIMALS),
        "resources": len(names),
        "within_1_mw": sum(gap_mw <= _CLOSE_MW for gap_mw in gaps_mw),
        "absolute_difference_mw": rounded(sum(gaps_mw), MW_DECIMALS),
    }
