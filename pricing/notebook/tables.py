"""The tables that a notebook gets, and the rows that the DAM and SCED write alike."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any, NamedTuple

import polars as pl

from pricing.charges.money import NO_DOLLARS, as_written
from pricing.rounding import DUAL_DECIMALS, MW_DECIMALS, rounded, rounded_to_total
from pricing.rules.parameters import Rules
from pricing.rules.services import Service
from pricing.solvers.binding import Congestion
from pricing.statements.charge_types import CHARGE_TYPES
from pricing.statements.lines import Line

_WHOLE, _NUMBER, _TEXT = pl.Int64(), pl.Float64(), pl.String()
_DOLLARS = pl.Decimal(18, 2)

# Each table's columns after `hour`.
_COLUMNS: dict[str, dict[str, pl.DataType]] = {
    "lmps": {"bus": _WHOLE, "lmp": _NUMBER, "price": _NUMBER},
    "awards": {"party": _TEXT, "product": _TEXT, "mw": _NUMBER, "price": _NUMBER},
    "services": {"service": _TEXT, "plan_mw": _NUMBER, "awarded_mw": _NUMBER, "mcpc": _NUMBER},
    "constraints": {"element": _TEXT, "contingency": _TEXT}
    | dict.fromkeys(("flow_mw", "limit_mw", "shadow_price"), _NUMBER),
    "system": dict.fromkeys(
        ("system_lambda", "load_mw", "shortage_mw", "reserves_mw", "rtorpa", "rtoffpa"), _NUMBER
    ),
    "charges": {"party": _TEXT, "charge": _TEXT, "title": _TEXT, "amount": _DOLLARS},
}


@dataclass(frozen=True, kw_only=True, eq=False)
class MarketTables:
    """A cleared DAM or SCED run, as Polars tables. Prices and MW are rounded as they are posted."""

    lmps: pl.DataFrame  # at each bus; `price` has the adders too, and is what is settled
    awards: pl.DataFrame  # energy and services sold. What is bought has negative MW
    services: pl.DataFrame
    constraints: pl.DataFrame  # those that bind
    system: pl.DataFrame
    charges: pl.DataFrame  # a negative amount is paid to the party. Each hour sums to zero
    rules: Rules = field(repr=False)


class AwardRow(NamedTuple):
    """MW of one product that a party sold, and their price."""

    party: str
    product: str
    mw: Decimal
    price: Decimal


def posted_mw(mw: float) -> Decimal:
    """Round MW as they are posted, and so as they are settled."""
    return as_written(rounded(mw, MW_DECIMALS))


def posted_shares(mw_by_party: Mapping[str, float]) -> dict[str, Decimal]:
    """Round the awards of one product so that they still add up to what was bought."""
    shares_mw = rounded_to_total(list(mw_by_party.values()))
    return dict(zip(mw_by_party, map(as_written, shares_mw), strict=True))


class TableWriter:
    """Gathers rows an hour at a time. Hours count from 1."""

    def __init__(self) -> None:
        self._rows: dict[str, list[tuple[Any, ...]]] = {name: [] for name in _COLUMNS}

    def add(self, table: str, hour: int, *cells: Any) -> None:
        """Add a row, with its cells in the order of the table's columns."""
        typed = zip(cells, _COLUMNS[table].values(), strict=True)
        row = (
            float(cell) if kind == _NUMBER and cell is not None else cell for cell, kind in typed
        )
        self._rows[table].append((hour, *row))

    def add_awards(
        self,
        hour: int,
        awards: Iterable[AwardRow],
        plan_mw: Mapping[Service, float],
        mcpcs: Mapping[Service, Decimal],
    ) -> None:
        """Add each award, and the total of each service that has a price."""
        total_mw: defaultdict[str, Decimal] = defaultdict(Decimal)
        for award in awards:
            self.add("awards", hour, *award)
            total_mw[award.product] += award.mw
        for service, mcpc in mcpcs.items():
            self.add("services", hour, service.value, plan_mw[service], total_mw[service], mcpc)

    def add_constraints(self, hour: int, congestion: Congestion) -> None:
        """Add the binding constraints. Each flow is in the direction in which it binds."""
        for each in congestion.binding:
            names = each.constraint.element, each.constraint.contingency or None
            mw = posted_mw(each.flow_mw), posted_mw(each.limit_mw)
            self.add("constraints", hour, *names, *mw, rounded(each.shadow_price, DUAL_DECIMALS))

    def add_charges(self, hour: int, lines: Iterable[Line]) -> None:
        """Add up an hour's statement lines by party and charge type, leaving out the zeros."""
        amounts: defaultdict[tuple[str, str], Decimal] = defaultdict(lambda: NO_DOLLARS)
        for line in lines:
            amounts[line.recipient, line.charge] += line.amount
        for (party, charge), amount in amounts.items():
            if amount:
                self.add("charges", hour, party, charge, CHARGE_TYPES[charge].title, amount)

    def tables(self, rules: Rules) -> MarketTables:
        """Give every table, each with its columns even if it has no rows."""
        frames = {
            name: pl.DataFrame(rows, {"hour": _WHOLE} | _COLUMNS[name], orient="row")
            for name, rows in self._rows.items()
        }
        return MarketTables(**frames, rules=rules)
