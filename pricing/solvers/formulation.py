"""SCED's dispatch problem, written as a quadratic program."""

from collections.abc import Sequence

import numpy as np

from pricing.arrays import Bools, Floats
from pricing.network.grid import LinearLimit
from pricing.solvers.model import Model
from pricing.solvers.problem import DispatchProblem
from pricing.solvers.program import dense_program


class Formulation:
    """A dispatch problem's numbers for one set of transmission limits.

    Output is counted from each unit's LDL, so every column has a lower bound of zero. The columns
    are offer segments, steps of under-generation, over-generation, overloads and each limit's
    spare MW. The first row is the power balance, whose dual is System Lambda. Then comes a row for
    each limit, whose dual is its Shadow Price.
    """

    def __init__(self, problem: DispatchProblem, limits: Sequence[LinearLimit]) -> None:
        self.segments = problem.segments
        self.demand_above_ldl_mw = problem.demand_mw - problem.ldl_mw.sum()

        step_ends_mw, self.shortage_price = np.array(problem.shortage_steps).T
        self.shortage_width_mw = np.diff(step_ends_mw, prepend=0.0)
        self.surplus_price = -problem.rules.over_generation_penalty

        bus_factors = np.array([limit.shift_factors for limit in limits])
        bus_factors = bus_factors.reshape(len(limits), len(problem.load_mw))
        self.shift_factors: Floats = problem.at_units(bus_factors)[:, self.segments.unit]
        room_mw = np.array([limit.limit_mw - limit.loop_flow_mw for limit in limits])
        flow_at_ldl_mw = bus_factors @ problem.injection_mw(problem.ldl_mw)
        self.room_at_ldl_mw: Floats = room_mw - flow_at_ldl_mw

        # The limits of one element under several contingencies share one overload.
        caps = {limit.constraint.overload: limit.shadow_price_cap for limit in limits}
        position_of = {overload: position for position, overload in enumerate(caps)}
        positions = [position_of[limit.constraint.overload] for limit in limits]
        self.overload_price = np.array(list(caps.values()), dtype=float)
        self.overload_of_limit = np.eye(len(caps))[positions]  # a row for each limit, with one 1

        model, penalties = self._model()
        self.program = dense_program(model)
        self.is_penalty: Bools = np.zeros(model.column_count, dtype=bool)
        self.is_penalty[penalties] = True

    def _model(self) -> tuple[Model, slice]:
        """The model, and which of its columns are penalties."""
        segments = self.segments
        limit_count = len(self.room_at_ldl_mw)
        model = Model()
        cleared = model.columns(segments.price, upper=segments.width_mw, slope=segments.slope)
        shortage = model.columns(self.shortage_price, upper=self.shortage_width_mw)
        surplus = model.columns(np.array([self.surplus_price]))
        overload = model.columns(self.overload_price)
        spare = model.columns(np.zeros(limit_count))

        demand_mw = np.array([self.demand_above_ldl_mw])
        model.rows([(cleared, 1), (shortage, 1), (surplus, -1)], lower=demand_mw, upper=demand_mw)

        # Flow − overload + spare = room. Both sides are negated, to make Shadow Prices positive.
        negated_flow = [
            (cleared, -self.shift_factors),
            (overload, self.overload_of_limit),
            (spare, -np.eye(limit_count)),
        ]
        model.rows(negated_flow, lower=-self.room_at_ldl_mw, upper=-self.room_at_ldl_mw)
        return model, slice(shortage.start, overload.stop)
