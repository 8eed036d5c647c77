"""How a bad change is refused: by its place in the list, its field and the reason."""

from collections.abc import Iterator
from contextlib import contextmanager

from ercotmis.core.rest import BadField
from pricing import InvalidInput


class BadChange(BadField):
    """A form finds the field by `name`, such as "changes.0.curve", and shows `reason` beside it."""

    def __init__(self, index: int, kind: str, field: str, reason: str) -> None:
        place = f"Change {index + 1} ({kind})" if kind else f"Change {index + 1}"
        name = f"changes.{index}"
        if field:
            place += f", {field}"
            name += f".{field}"
        self.reason = reason if reason.endswith((".", "?")) else f"{reason}."
        super().__init__(name, f"{place}: {self.reason}")


@contextmanager
def of_change(index: int, kind: str) -> Iterator[None]:
    """Say which change a refusal is of. `index` counts from 0, and the message from 1."""
    try:
        yield
    except InvalidInput as error:
        field = error.name if isinstance(error, BadField) else ""
        raise BadChange(index, kind, field, str(error)) from None


@contextmanager
def of_field(field: str) -> Iterator[None]:
    """Say which field a refusal is of."""
    try:
        yield
    except InvalidInput as error:
        raise BadField(field, str(error)) from None
