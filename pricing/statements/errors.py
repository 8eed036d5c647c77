"""The two reasons why an hour cannot be settled."""

from datetime import datetime

from pricing.rules.market_time import in_words


class MissingPrice(LookupError):
    """A quantity has no price. Zero never stands in, so the hour is left out for everyone.

    The message can say where a company traded, so it is for staff. `kind` is safe for anyone.
    """

    def __init__(self, kind: str, place: str, start: datetime) -> None:
        super().__init__(f"There is no {kind} for {place} at {in_words(start)}")
        self.kind = kind
        self.place = place
        self.start = start


class OutOfBalance(ArithmeticError):
    """Lines do not sum to zero. That is a fault in settlement, so none of them may be issued."""
