"""Choosing some of a day's lines, by the same parameters on a page and over REST."""

from collections.abc import Mapping

import polars as pl

from ercotmis.core.names import did_you_mean, known_as
from ercotmis.core.rest import BadParameter, moment_in, one_of
from ercotmis.mis.postings.columns import OWNER, TIME
from ercotmis.mis.postings.query import utc
from ercotmis.settlement.statements.reading import HOUR_OF_LINE
from pricing.rules.market_time import HOUR, floor_to
from pricing.statements.charge_types import CHARGE_TYPES
from pricing.statements.lines import StatementKind

SYSTEM_WIDE = "System-wide"
_RESOURCES = pl.col("resourceName")
# Units that share a node share its lines, in a mix that changes with the market and the hour.
_IS_SHARED_NODE = _RESOURCES.str.contains(" + ", literal=True).any().over(OWNER.name, "location")
# What a line is counted under: the one Resource behind it, or else its point or path.
RESOURCE_OR_PLACE = pl.coalesce(
    pl.when(~_IS_SHARED_NODE).then(_RESOURCES.replace("", None)),
    pl.col("location").replace("", None),
    pl.lit(SYSTEM_WIDE),
)
IS_ESTIMATED = pl.col("estimatedFrom") != ""
_ONLY = {"estimated": IS_ESTIMATED, "changed": pl.col("change") != 0}
LINE_PARAMETERS = {
    "kind": "dam or real-time.",
    "charge": "A charge type, such as RTEIAMT.",
    "resource": f"A Resource or, for lines with none or several, a point, a path or {SYSTEM_WIDE}.",
    "hour": "Any time in an hour.",
    "only": "estimated, or changed since the statement before.",
    "order": "time, or size for the largest amounts first.",
}


class LineChoice:
    """Which lines are wanted, and in what order."""

    def __init__(self, parameters: Mapping[str, str]) -> None:
        self.kind = one_of(parameters, "kind", list(StatementKind))
        self.charge = charge_asked(parameters)
        self.resource = parameters.get("resource")
        moment = moment_in(parameters, "hour")
        self.hour = floor_to(moment, HOUR) if moment else None
        self.only = one_of(parameters, "only", _ONLY)
        self.order = one_of(parameters, "order", ("time", "size"))

    @property
    def parameters(self) -> dict[str, object]:
        return {name: getattr(self, name) for name in LINE_PARAMETERS}

    @property
    def is_partial(self) -> bool:
        return any((self.kind, self.charge, self.resource, self.hour, self.only))

    def among(self, lines: pl.DataFrame) -> pl.DataFrame:
        """Keep the lines that pass every test."""
        tests = [pl.lit(True)]
        if self.kind:
            tests.append(pl.col("statement") == self.kind)
        if self.charge:
            tests.append(pl.col("chargeType") == self.charge)
        if self.resource:
            tests.append(RESOURCE_OR_PLACE.str.to_lowercase() == self.resource.lower())
        if self.hour:
            tests.append(HOUR_OF_LINE.eq(utc(self.hour)))
        if self.only:
            tests.append(_ONLY[self.only])
        in_time_order = lines.filter(tests).sort(
            TIME, "statement", "chargeType", "location", OWNER.name
        )
        if self.order == "size":
            return in_time_order.sort(pl.col("amount").abs(), descending=True, maintain_order=True)
        return in_time_order


def charge_asked(parameters: Mapping[str, str]) -> str | None:
    """Read `charge`, in any letter case."""
    typed = parameters.get("charge")
    if not typed:
        return None
    charge = known_as(typed, CHARGE_TYPES)
    if not charge:
        raise BadParameter(
            "charge", f"{typed!r} is no charge type.{did_you_mean(typed, CHARGE_TYPES)}"
        )
    return charge
