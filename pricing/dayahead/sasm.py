"""The Supplemental Ancillary Services Market: least offer cost, with no energy or network."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import inf

from pricing.dayahead.offers import DayResource
from pricing.dayahead.services import Hourly, ServiceAward, Services
from pricing.rules.services import Service
from pricing.solvers.model import Model
from pricing.solvers.priced import Optimum

_SHARE_OF_WORK = 0.05  # for each hour


@dataclass(frozen=True)
class SasmHour:
    """The awards and prices of one hour of a SASM."""

    awards: list[ServiceAward]
    mcpcs: dict[Service, float]  # of the services that were bought


def clear_sasm(
    resources: Sequence[DayResource],
    required_mw: Hourly,
    work_seconds: float = inf,
    traded: Sequence[Service] = tuple(Service),
) -> list[SasmHour]:
    """Buy each hour's services at the least cost, or in order of priority if offers are short.

    `traded` holds the services that exist in these hours. Only the choice among blocks can take
    much work.
    """
    return [
        _clear_hour(resources, hour, hour_mw, _SHARE_OF_WORK * work_seconds, traded)
        for hour, hour_mw in enumerate(required_mw)
    ]


def _clear_hour(
    resources: Sequence[DayResource],
    hour: int,
    required_mw: Mapping[Service, float],
    work_seconds: float,
    traded: Sequence[Service],
) -> SasmHour:
    """Choose the blocks, then solve again with them fixed, for the awards and prices."""
    if not any(required_mw.values()):
        return SasmHour([], {})
    choosing = Services(Model(), traded)
    choosing.add_hour(hour, resources, required_mw, on={}, output={})
    solver, x = choosing.serve_in_order(work_seconds=work_seconds)
    x = solver.require_optimum(x)

    pricing = Services(Model(), traded, choosing.chosen_blocks(x))
    pricing.add_hour(hour, resources, choosing.bought_mw(x)[0], on={}, output={})
    optimum = Optimum(pricing.model)
    optimum.share_ties()
    duals = optimum.duals(pricing.leaning())
    return SasmHour(pricing.awards(optimum.x), pricing.mcpcs(optimum.x, duals))
