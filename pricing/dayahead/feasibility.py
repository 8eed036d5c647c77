"""The Simultaneous Feasibility Test of CRRs, 4.5.1(2), for one hour."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pricing.dayahead.hour_grid import HourGrid
from pricing.network.grid import Constraint

_MW = 0.005


@dataclass(frozen=True, kw_only=True)
class Crr:
    source: str
    sink: str
    mw: float
    is_option: bool = False  # an option need not flow, so it is never counted on for relief


@dataclass(frozen=True, kw_only=True)
class Oversold:
    constraint: Constraint
    limit_mw: float
    flow_mw: float
    deration: float  # the share of every CRR that loads it which does not fit


def oversold(grid: HourGrid, crrs: Sequence[Crr]) -> tuple[list[Oversold], list[float]]:
    """Each element that the CRRs overload, at its worst, and each CRR's oversold MW."""
    topology = grid.grid.topology
    paths = {(c.source, c.sink) for c in crrs if {c.source, c.sink} <= grid.points.keys()}
    per_mw = {
        point: grid.flows_mw(np.eye(1, grid.weights.shape[0], grid.points[point])[0])
        for point in {point for path in paths for point in path}
    }
    flows_mw = np.zeros((len(crrs), len(topology.in_service)))
    for n, crr in enumerate(crrs):
        if (crr.source, crr.sink) in paths:
            flows_mw[n] = crr.mw * (per_mw[crr.source] - per_mw[crr.sink])
    is_option = np.array([crr.is_option for crr in crrs], dtype=bool)
    firm_mw = topology.loop_flow_mw + flows_mw[~is_option].sum(axis=0)

    found, derations = [], np.zeros(len(crrs))
    for constraint in grid.grid.worst_cases(firm_mw, flows_mw[is_option]):
        impacts_mw = np.array([grid.grid.flow_mw(constraint, each) for each in flows_mw])
        loading, limit = impacts_mw > 1e-9, grid.limit(constraint)
        flow_mw = float(impacts_mw[loading | ~is_option].sum()) + limit.loop_flow_mw
        if flow_mw > limit.limit_mw + _MW and loading.any():
            deration = min((flow_mw - limit.limit_mw) / float(impacts_mw[loading].sum()), 1.0)
            derations = np.maximum(derations, deration * loading)
            found.append(
                Oversold(
                    constraint=constraint,
                    limit_mw=limit.limit_mw,
                    flow_mw=flow_mw,
                    deration=deration,
                )
            )
    return found, [float(share * crr.mw) for share, crr in zip(derations, crrs, strict=True)]
