"""The two ways pricing can refuse."""

from collections.abc import Iterator
from contextlib import contextmanager


class InvalidInput(ValueError):
    """The input breaks a rule. The message names the culprit and the rule."""


class NoSolution(RuntimeError):
    """No back end produced a solution that passed the optimality check."""


@contextmanager
def blaming(place: str) -> Iterator[None]:
    """Say where a refusal arose: in which file, row or Resource."""
    try:
        yield
    except InvalidInput as error:
        raise InvalidInput(f"{place}: {error}") from None
