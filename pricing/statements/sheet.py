"""Writes the lines of one statement for one hour or Settlement Interval."""

from collections.abc import Mapping
from datetime import datetime
from decimal import ROUND_HALF_UP, Decimal
from functools import lru_cache
from typing import NamedTuple

from pricing.charges.allocation import allocated_amounts
from pricing.charges.money import NO_DOLLARS, ZERO
from pricing.rounding import ADDER_DECIMALS, MWH_DECIMALS
from pricing.statements.errors import MissingPrice
from pricing.statements.lines import UNALLOCATED_ACCOUNT, Line, StatementKind

_QUANTITY_STEP = Decimal(1).scaleb(-MWH_DECIMALS)
_PRICE_STEP = Decimal(1).scaleb(-ADDER_DECIMALS)


class Weights(NamedTuple):
    """What a total is shared by."""

    by_recipient: Mapping[str, Decimal]
    estimated_from: Mapping[str, str]  # of the recipients whose own weight is an estimate
    are_energy: bool = True  # in MWh or MW, and so a line's quantity; or else in dollars


class Sheet:
    """The lines written so far, and each charge type's total, which later lines share out."""

    def __init__(self, start: datetime, statement: StatementKind, *, is_hourly: bool) -> None:
        self.start = start
        self.lines: list[Line] = []
        self._statement = statement
        self._is_hourly = is_hourly
        self._totals: dict[str, Decimal] = {}

    def add(
        self,
        recipient: str,
        charge: str,
        amount: Decimal,
        determinants: str,
        *,
        quantity: Decimal | None = None,
        price: Decimal | None = None,
        location: str = "",
        point: str = "",
        resource: str = "",
        estimated_from: str = "",
    ) -> None:
        """Write one line. Its quantity and price are rounded for showing, after its amount."""
        self._totals[charge] = self._totals.get(charge, NO_DOLLARS) + amount
        self.lines.append(
            Line(
                self.start,
                self._is_hourly,
                recipient,
                self._statement,
                charge,
                location,
                point,
                resource,
                None if quantity is None else quantity.quantize(_QUANTITY_STEP, ROUND_HALF_UP),
                None if price is None else price.quantize(_PRICE_STEP, ROUND_HALF_UP),
                amount,
                estimated_from,
                determinants,
            )
        )

    def total(self, *charges: str) -> Decimal:
        """Add up the lines of these charge types, over all recipients."""
        return sum((self._totals.get(charge, NO_DOLLARS) for charge in charges), NO_DOLLARS)

    def allocate(self, charge: str, total: Decimal, weights: Weights) -> None:
        """Write the lines that cancel a total. With nobody to share it, it goes unallocated."""
        if not total:
            return
        by_recipient = {name: weight for name, weight in weights.by_recipient.items() if weight}
        all_weight = sum(by_recipient.values(), ZERO)
        if not all_weight:
            self.add(UNALLOCATED_ACCOUNT, charge, -total, f"TOTAL={total}")
            return
        price = -total / all_weight if weights.are_energy else None
        for recipient, amount in allocated_amounts(total, by_recipient).items():
            weight = by_recipient[recipient]
            self.add(
                recipient,
                charge,
                amount,
                f"TOTAL={total}; OWN={weight:f}; ALL={all_weight:f}",
                quantity=weight if weights.are_energy else None,
                price=price,
                estimated_from=weights.estimated_from.get(recipient, ""),
            )


def price_at(prices: Mapping[str, Decimal], point: str, kind: str, start: datetime) -> Decimal:
    """Look up a price that a quantity needs."""
    price = prices.get(point)
    if price is None:
        raise MissingPrice(kind, point, start)
    return price


@lru_cache(maxsize=4096)  # the same few names come back in every interval
def joined(*names: str) -> str:
    """List Resources, or the sources of estimates, once each and in order. Some may be lists."""
    parts = {part for name in names if name for part in name.split(" + ")}
    return " + ".join(sorted(parts))
