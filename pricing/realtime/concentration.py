"""Measuring how few owners hold the capacity that can relieve a constraint, 3.19.4.

An owner is a Decision Making Entity (DME). A Resource's relief is the flow that one more MW from
it takes off the constraint: the negative of its shift factor.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pricing.arrays import Bools, Floats
from pricing.offers.resources import ResourceKind, ResourceState
from pricing.rules.parameters import Rules

NOISE = 1e-9  # a shift factor of exactly zero, or exactly at a threshold, must test as such


class Concentration(NamedTuple):
    """The make-up of a constraint's import side, or of several with a row for each."""

    largest_relief: Floats
    dme_shares: Floats  # of the effective capacity, 0 to 1

    @property
    def eci(self) -> Floats:
        """The Element Competitiveness Index: Σ (share in percent)². A monopoly has 10,000."""
        return np.asarray(((100 * self.dme_shares) ** 2).sum(axis=-1))


class Ownership:
    """Each DME's capacity in one run. A Resource at a de-energized bus has none."""

    def __init__(self, states: Sequence[ResourceState], is_energized: Bools, rules: Rules) -> None:
        self._rules = rules
        hsl_mw = [max(state.telemetry.hsl_mw, 0.0) for state in states]
        self.capacity_mw: Floats = np.where(is_energized, hsl_mw, 0.0)
        stays_in_mw = [_stays_in_mw(state) for state in states]
        self.stays_in_mw: Floats = np.where(is_energized, stays_in_mw, 0.0)

        owners = [state.resource.dme for state in states]
        self.dmes, self.dme_of_resource = np.unique(owners, return_inverse=True)
        # A row for each DME, and a column for each Resource.
        self.owns: Bools = self.dme_of_resource == np.arange(len(self.dmes))[:, None]
        self._capacity_by_dme_mw = np.where(self.owns, self.capacity_mw, 0.0).T

    def concentration(self, relief: Floats, resources: Bools | slice) -> Concentration:
        """Share out the effective capacity, Σ capacity × relief², among the DMEs.

        `relief` has a column for each of the chosen Resources. One counts only if its relief is
        above the smaller of `cct_shift_factor` and a set share of the largest relief.
        """
        rules = self._rules
        largest_relief = relief.max(axis=-1, initial=0.0)
        counted_above = np.minimum(
            rules.cct_share_of_largest_shift_factor * largest_relief, rules.cct_shift_factor
        )
        counted_relief = np.where(relief > counted_above[..., None] + NOISE, relief, 0.0)
        effective_mw = (counted_relief * counted_relief) @ self._capacity_by_dme_mw[resources]
        total_mw = effective_mw.sum(axis=-1, keepdims=True)
        return Concentration(largest_relief, effective_mw / np.where(total_mw > 0, total_mw, 1.0))


def _stays_in_mw(state: ResourceState) -> float:
    """The capacity that an owner cannot withhold: all of a nuclear unit, and a coal unit's LSL."""
    if state.resource.kind is ResourceKind.NUCLEAR:
        return max(state.telemetry.hsl_mw, 0.0)
    if state.resource.kind is ResourceKind.COAL:
        return max(state.telemetry.lsl_mw, 0.0)
    return 0.0
