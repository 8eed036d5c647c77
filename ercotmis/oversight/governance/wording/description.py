"""What the site says of one rule."""

from dataclasses import dataclass
from enum import Enum
from typing import Any

from ercotmis.oversight.governance.wording.shapes import ValueShape, ValueTable


class SetBy(Enum):
    """Who chose a rule's value. Each is the note that follows the rule's Protocol section."""

    PROTOCOLS = ""
    ORDC_METHODOLOGY = "Value set by ERCOT's ORDC methodology"
    ERCOT = "Value set elsewhere by ERCOT"
    LATER_TEXT = "As in the Protocols of 2026"
    SITE = "Value chosen by this site"


@dataclass(frozen=True)
class ShownValue:
    """A value as `governance/value.html` shows it: as a table if it has one, or else in lines."""

    lines: list[str]
    table: ValueTable | None


@dataclass(frozen=True)
class RuleDescription:
    """A rule's title, the shape and unit of its value, what it does, and where it comes from."""

    name: str  # in `Rules`, and over REST
    title: str
    shape: ValueShape
    meaning: str
    section: str = ""  # of the Nodal Protocols. A rule that they do not mention has none
    set_by: SetBy = SetBy.PROTOCOLS

    @property
    def slug(self) -> str:
        return self.name.replace("_", "-")

    def shown(self, value: Any) -> ShownValue:
        """Prepare one of its values for a page."""
        return ShownValue(self.shape.lines(value), self.shape.table(value))

    def stated(self, opening: str, value: Any) -> str:
        """Write one of its values after some opening words, with a line for each row of a table."""
        lines = self.shape.lines(value)
        return f"{opening}: {lines[0]}" if len(lines) == 1 else "\n".join([f"{opening}:", *lines])
