"""How the numbers of a line's formula are kept with it: "RTSPP=40.00; RTRMPR[WIND_1]=41.25"."""

from decimal import Decimal
from typing import NamedTuple


class Determinant(NamedTuple):
    """One number of a formula."""

    name: str
    of: str  # the meter, SASM or interval, where the formula has a term for each; or ""
    value: Decimal

    @property
    def symbol(self) -> str:
        return f"{self.name}[{self.of}]" if self.of else self.name


def subscript(name: str) -> str:
    """Write the brackets that tell one term from the next, so that they can be read back."""
    return f"[{name.replace(';', ',').replace('[', '(').replace(']', ')')}]"


def read_determinants(text: str) -> list[Determinant]:
    """Read a line's numbers, in the order in which they were written."""
    determinants = []
    for entry in filter(None, text.split("; ")):
        symbol, _, value = entry.rpartition("=")
        name, _, of = symbol.removesuffix("]").partition("[")
        determinants.append(Determinant(name, of, Decimal(value)))
    return determinants
