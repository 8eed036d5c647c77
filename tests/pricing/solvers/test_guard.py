"""The optimality check, and the fallback that it triggers."""

from dataclasses import replace

import numpy as np
import pytest

from pricing import NoSolution
from pricing.solvers import cvxpy_back_end, dispatch, piqp_back_end
from pricing.solvers.optimality import faults
from tests.markets import line, network, problem, unit

ASKED = problem(
    [unit(500, (10, 20)), unit(500, (50, 60), bus=2)], [0, 300], network(line(1, 2, 80))
)
OPTIMUM = {"base_points_mw": [80, 220], "system_lambda": 54.4, "shadow_prices": [42.8]}


@pytest.mark.parametrize(
    ("changes", "fault"),
    [
        ({}, None),
        ({"system_lambda": 54.41}, "at its LMP"),
        ({"shadow_prices": [42.79]}, "at its LMP"),
        ({"system_lambda": np.nan}, "not a number"),
        # In each of these, every unit is content with its own LMP.
        ({"base_points_mw": [80, 210], "system_lambda": 54.2, "shadow_prices": [42.6]}, "short of"),
        ({"base_points_mw": [90, 210], "system_lambda": 54.2, "shadow_prices": [42.4]}, "over its"),
        (
            {"base_points_mw": [70, 230], "system_lambda": 54.6, "shadow_prices": [43.2]},
            "not at its",
        ),
        ({"shadow_prices": [6000]}, "above its cap"),
        ({"shadow_prices": [-1]}, "negative"),
    ],
)
def test_the_check_accepts_the_optimum_and_nothing_else(changes, fault):
    claimed = {name: np.array(value, dtype=float) for name, value in (OPTIMUM | changes).items()}
    found = faults(ASKED, replace(dispatch.secure_dispatch(ASKED), **claimed))
    assert any(fault in each for each in found) if fault else not found


def give_up(_):
    raise NoSolution("it gave up")


def test_cvxpy_takes_over_when_piqp_gives_up(monkeypatch):
    monkeypatch.setattr(piqp_back_end, "solve", give_up)
    result = dispatch.secure_dispatch(ASKED)
    assert (result.back_end, result.system_lambda) == ("cvxpy", pytest.approx(54.4))


def test_a_wrong_answer_is_never_returned(monkeypatch):
    def a_dollar_out(program, optimum, is_penalty):
        return optimum._replace(duals=optimum.duals + 1)

    monkeypatch.setattr(dispatch, "break_ties", a_dollar_out)
    monkeypatch.setattr(cvxpy_back_end, "solve", give_up)
    with pytest.raises(NoSolution, match=r"piqp: .* at its LMP .*; cvxpy: it gave up"):
        dispatch.secure_dispatch(ASKED)
