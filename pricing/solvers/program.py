"""A dispatch problem as a quadratic program in standard form."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pricing.arrays import Bools, Floats
from pricing.network.grid import LinearLimit
from pricing.solvers.problem import DispatchProblem


@dataclass(frozen=True, eq=False)
class Program:
    """Minimize Σ price·x + ½ slope·x², with matrix @ x = target and 0 ≤ x ≤ width."""

    price: Floats
    slope: Floats
    width: Floats
    matrix: Floats
    target: Floats

    def margins(self, point: "Solution") -> Floats:
        """Each column's marginal cost less what the duals pay for it."""
        return self.price + self.slope * point.x - point.duals @ self.matrix


class Solution(NamedTuple):
    x: Floats
    duals: Floats  # System Lambda, then a Shadow Price for each limit


class Formulation:
    """The problem's numbers for a set of limits, by subject and as one `Program`.

    Columns: offer segments, under-generation steps, over-generation, overloads, spare capacity.
    Rows: the power balance, then the limits.
    """

    def __init__(self, problem: DispatchProblem, limits: Sequence[LinearLimit]) -> None:
        rules, self.segments = problem.rules, problem.segments
        up_to_mw, self.shortage_price = np.array(rules.under_generation_penalty).T
        self.shortage_width_mw = np.diff(up_to_mw, prepend=0.0)
        self.surplus_price = -rules.over_generation_penalty
        self.demand_above_ldl_mw = problem.demand_mw - problem.ldl_mw.sum()

        factors = np.array([limit.shift_factors for limit in limits])
        factors = factors.reshape(len(limits), len(problem.load_mw))
        self.shift_factors: Floats = problem.at_units(factors)[:, self.segments.unit]
        room_mw = np.array([limit.limit_mw - limit.loop_flow_mw for limit in limits])
        self.room_at_ldl_mw: Floats = room_mw - factors @ problem.injection_mw(problem.ldl_mw)

        caps = {limit.constraint.overload: limit.shadow_price_cap for limit in limits}
        column = {overload: n for n, overload in enumerate(caps)}
        self.overload_price = np.array(list(caps.values()), dtype=float)
        self.overload_of_limit = np.eye(len(caps))[[column[x.constraint.overload] for x in limits]]

        self.program = self._standard_form()
        offers, spares = len(self.segments.unit), len(limits)
        self.is_penalty: Bools = np.zeros(len(self.program.price), dtype=bool)
        self.is_penalty[offers : len(self.is_penalty) - spares] = True

    def _standard_form(self) -> Program:
        segments, steps = self.segments, len(self.shortage_price)
        limits, overloads = self.overload_of_limit.shape
        offers = len(segments.unit)
        balance = np.repeat([1.0, -1.0, 0.0], [offers + steps, 1, overloads + limits])
        no_flow = np.zeros((limits, steps + 1))
        flows = np.hstack([-self.shift_factors, no_flow, self.overload_of_limit, -np.eye(limits)])
        penalties = [self.shortage_price, [self.surplus_price], self.overload_price]
        unbounded = np.full(1 + overloads + limits, np.inf)
        return Program(
            price=np.concatenate([segments.price, *penalties, np.zeros(limits)]),
            slope=np.concatenate([segments.slope, np.zeros(len(balance) - offers)]),
            width=np.concatenate([segments.width_mw, self.shortage_width_mw, unbounded]),
            matrix=np.vstack([balance, flows]),
            target=np.concatenate([[self.demand_above_ldl_mw], -self.room_at_ldl_mw]),
        )
