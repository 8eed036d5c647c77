"""The two ways pricing can refuse."""


class InvalidInput(ValueError):
    """The input breaks a rule. The message names the culprit and the rule."""


class NoSolution(RuntimeError):
    """No back end produced a solution that passed the optimality check."""
