"""The Simultaneous Feasibility Test, 4.5.1(2): whether one hour's network can carry the CRRs."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pricing.arrays import Floats
from pricing.dayahead.hour_grid import HourGrid
from pricing.network.grid import Constraint

_OVERSOLD_MW = 0.005  # less would post as zero
_NO_IMPACT_MW = 1e-9


@dataclass(frozen=True, kw_only=True)
class Crr:
    """A Congestion Revenue Right that is held for the hour."""

    source: str
    sink: str
    mw: float
    is_option: bool = False  # an option need not flow, so it is never counted on for relief


@dataclass(frozen=True, kw_only=True)
class Oversold:
    """A constraint that the CRRs together would overload."""

    constraint: Constraint
    limit_mw: float
    flow_mw: float
    deration: float  # the share of every CRR that loads it which does not fit


def oversold(grid: HourGrid, crrs: Sequence[Crr]) -> tuple[list[Oversold], list[float]]:
    """Each element that the CRRs overload, at its worst, and each CRR's oversold MW.

    Deration = overload / Σ impacts of the CRRs that load the constraint. A CRR is oversold by the
    largest deration among the constraints that it loads.
    """
    crr_flows_mw = _flows_by_crr(grid, crrs)
    is_option = np.array([crr.is_option for crr in crrs], dtype=bool)
    firm_flows_mw = grid.grid.topology.loop_flow_mw + crr_flows_mw[~is_option].sum(axis=0)

    found = []
    derations = np.zeros(len(crrs))
    for constraint in grid.grid.worst_cases(firm_flows_mw, crr_flows_mw[is_option]):
        limit = grid.limit(constraint)
        impacts_mw = np.array([grid.grid.flow_mw(constraint, flows) for flows in crr_flows_mw])
        loads_it = impacts_mw > _NO_IMPACT_MW
        flow_mw = float(impacts_mw[loads_it | ~is_option].sum()) + limit.loop_flow_mw
        if flow_mw <= limit.limit_mw + _OVERSOLD_MW or not loads_it.any():
            continue
        deration = min((flow_mw - limit.limit_mw) / float(impacts_mw[loads_it].sum()), 1.0)
        derations[loads_it] = np.maximum(derations[loads_it], deration)
        found.append(
            Oversold(
                constraint=constraint, limit_mw=limit.limit_mw, flow_mw=flow_mw, deration=deration
            )
        )
    oversold_mw = [float(share * crr.mw) for share, crr in zip(derations, crrs, strict=True)]
    return found, oversold_mw


def _flows_by_crr(grid: HourGrid, crrs: Sequence[Crr]) -> Floats:
    """A row of branch flows for each CRR. One with a de-energized end does not flow."""
    live = {row: crr for row, crr in enumerate(crrs) if grid.is_live(crr.source, crr.sink)}
    ends = {crr.source for crr in live.values()} | {crr.sink for crr in live.values()}
    flows_per_mw = {point: grid.flows_from(point, 1.0) for point in ends}

    flows_mw = np.zeros((len(crrs), len(grid.grid.topology.in_service)))
    for row, crr in live.items():
        flows_mw[row] = crr.mw * (flows_per_mw[crr.source] - flows_per_mw[crr.sink])
    return flows_mw
