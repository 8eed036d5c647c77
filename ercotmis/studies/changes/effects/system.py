"""Open branches, other ratings, and more or less load."""

from collections.abc import Iterable
from dataclasses import replace
from functools import lru_cache
from math import inf

import numpy as np

from ercotmis.studies.changes.effects.draft import RunDraft
from ercotmis.studies.changes.effects.resources import take_out
from ercotmis.studies.changes.kinds import BranchOutage, ChangeRating, ScaleLoad
from pricing import Branch, Network
from pricing.arrays import Bools, Floats
from pricing.network.topology import Topology


@lru_cache(maxsize=8)  # a grid is cached by its network's identity, and is slow to build
def rerated(network: Network, changes: tuple[ChangeRating, ...]) -> Network:
    """Give a network with other limits for some branches and generic constraints."""
    by_name = {change.branch: change for change in changes}
    branches = tuple(
        rerated_branch(branch, by_name[branch.name]) if branch.name in by_name else branch
        for branch in network.branches
    )
    generic_constraints = tuple(
        replace(each, limit_mw=by_name[each.name].normal_mw) if each.name in by_name else each
        for each in network.generic_constraints
    )
    return replace(network, branches=branches, generic_constraints=generic_constraints)


def open_branches(run: RunDraft, changes: Iterable[BranchOutage]) -> None:
    """Open branches. A bus that they cut off loses its load, and its Resources trip."""
    network = run.network
    opened = {change.branch for change in changes} & network.branch_index.keys()
    if opened <= run.open_branches:
        return
    was_live = _energized(network, run.open_branches)
    run.open_branches |= opened
    is_cut_off = was_live & ~_energized(network, run.open_branches)
    if not is_cut_off.any():
        return
    run.load_mw[is_cut_off] = 0.0
    for name, state in list(run.generators.items()):
        if is_cut_off[network.bus_index[state.resource.bus]]:
            take_out(run, name)


def scale_load(run: RunDraft, changes: Iterable[ScaleLoad]) -> None:
    """Scale firm load."""
    run.load_mw += (load_factors(run.network, changes) - 1) * run.firm_load_mw()


def load_factors(network: Network, changes: Iterable[ScaleLoad]) -> Floats:
    """Give what each bus's load is multiplied by. Where zones overlap, their factors multiply."""
    factors = np.ones(len(network.buses))
    for change in changes:
        factors[_buses_of(network, change.zone)] *= change.factor
    return factors


def rerated_branch(branch: Branch, change: ChangeRating) -> Branch:
    """Give a branch its new limits."""
    if change.emergency_mw is not None:
        emergency_mw = change.emergency_mw
    elif branch.normal_mw < inf:
        emergency_mw = change.normal_mw * (branch.emergency_mw / branch.normal_mw)
    else:  # it had no rating, and so has no ratio to keep
        emergency_mw = max(branch.emergency_mw, change.normal_mw)
    return replace(branch, normal_mw=change.normal_mw, emergency_mw=emergency_mw)


@lru_cache(maxsize=16)
def _energized(network: Network, open_names: frozenset[str]) -> Bools:
    return Topology(network, open_names).energized


@lru_cache(maxsize=64)
def _buses_of(network: Network, zone: str | None) -> Bools:
    """A name that is both a Load Zone's and a weather zone's means the Load Zone."""
    if zone in network.load_zone_buses:
        return network.load_zone_buses[zone]
    return np.array([not zone or bus.weather_zone == zone for bus in network.buses])
