"""How much a solver may do, counted in its own steps so that a busy machine gets the same result.

Work is stated in nominal seconds: about what those steps take on one idle core. The rates were
fitted to the demo's DAM and to small commitments that are hard to prove. Changing one changes the
result of every run that reaches its limit.
"""

from dataclasses import dataclass
from math import inf

from pricing.errors import NoSolution

_ITERATION_SECONDS_PER_ENTRY = 7e-10  # a simplex iteration, for each entry of the matrix
_CHECKPOINT_SECONDS = 0.05  # from one of a search's checks of its limits to the next
_CHECKPOINT_SECONDS_PER_ENTRY = 3e-6
_COLD_SOLVES_PER_SEARCH = 4  # its first relaxation, its cuts and its heuristics
_LEAST_SHARE_SECONDS = 1.0
_LEAST_DEADLINE_SECONDS = 1800.0
_DEADLINE_PER_SECOND_OF_WORK = 20


class PastDeadline(NoSolution):
    """The clock ran out. That says nothing about the inputs, and never chooses a result."""


@dataclass(eq=False)
class WorkBudget:
    """An allowance of work, in nominal seconds, and how much of it has been used."""

    allowed_seconds: float = inf
    spent_seconds: float = 0.0

    @property
    def left_seconds(self) -> float:
        return max(self.allowed_seconds - self.spent_seconds, 0.0)

    def share(self, parts: int) -> "WorkBudget":
        """A fresh allowance for one of several solves, so that a hard one starves no other."""
        return WorkBudget(max(self.allowed_seconds / parts, _LEAST_SHARE_SECONDS))

    @property
    def deadline_seconds(self) -> float:
        """A limit by the clock, so far beyond the work that only a stuck solver reaches it."""
        if self.allowed_seconds == inf:
            return _LEAST_DEADLINE_SECONDS
        return max(_DEADLINE_PER_SECOND_OF_WORK * self.allowed_seconds, _LEAST_DEADLINE_SECONDS)


def iteration_seconds(matrix_entries: int) -> float:
    """The work of one simplex iteration on a model of this size."""
    return _ITERATION_SECONDS_PER_ENTRY * max(matrix_entries, 1)


def search_start_seconds(iterations: int, matrix_entries: int) -> float:
    """The work that a search may do before it can be stopped, if its relaxation took so many steps.

    It solves that relaxation again from nothing, and checks no limit while it does.
    """
    return _COLD_SOLVES_PER_SEARCH * iterations * iteration_seconds(matrix_entries)


def checkpoint_seconds(matrix_entries: int) -> float:
    """The work that a search does between two checks of its limits, on a model of this size."""
    return _CHECKPOINT_SECONDS + _CHECKPOINT_SECONDS_PER_ENTRY * matrix_entries
