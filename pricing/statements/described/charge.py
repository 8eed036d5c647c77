"""What is said of a charge type, and the two patterns that many of them follow."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace

from pricing.statements import formulas
from pricing.statements.lines import StatementKind

LOAD = "MWh of load in all zones"
SHARE_ROUNDING = "A share can differ from this by a cent, so that the shares add up to the total."


@dataclass(frozen=True)
class ChargeType:
    """One kind of line."""

    name: str  # as in the Protocols
    title: str
    section: str  # of the Nodal Protocols; "" where this product's own ruling stands in
    statement: StatementKind
    formula: str  # in general
    formula_of_line: formulas.FormulaOfLine | None = None  # where lines differ in their terms
    meanings: Mapping[str, str] = field(default_factory=dict)  # beyond the usual `MEANINGS`
    is_shared: bool = False  # it needs everyone's data
    rounding: str = ""  # why an amount may not be exactly what its formula gives
    only_design: str = ""  # the market design that has it, if the other does not


def shared(
    name: str, title: str, section: str, statement: StatementKind, *, total: str, by: str = LOAD
) -> ChargeType:
    """Describe a charge type that shares out a `total` among recipients, `by` some weight."""
    return ChargeType(
        name,
        title,
        section,
        statement,
        formulas.SHARE,
        formulas.share,
        {"TOTAL": f"{total}, $", "OWN": f"The recipient's {by}", "ALL": f"Everyone's {by}"},
        is_shared=True,
        rounding=SHARE_ROUNDING,
    )


def of_design(design: str, charges: Iterable[ChargeType]) -> Iterator[ChargeType]:
    """Keep some charge types to one design, unless they are already kept to one."""
    for charge in charges:
        yield replace(charge, only_design=charge.only_design or design)
