"""A day's lines added up by charge type, by Resource and by hour. Each total leads to its lines."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

import polars as pl

from ercotmis.core.who_pays import direction_of, who_pays
from ercotmis.dashboard.statements.day_lines import DayLines
from ercotmis.dashboard.statements.selection import IS_ESTIMATED, RESOURCE_OR_PLACE
from ercotmis.markets.inputs.wording import hour_name
from ercotmis.settlement.statements.reading import HOUR_OF_LINE
from pricing.charges.money import NO_DOLLARS, as_received
from pricing.rules.market_time import hours_of
from pricing.statements.charge_types import CHARGE_TYPES
from pricing.statements.lines import StatementKind
from pricing.statements.sheet import joined

_CHANGE = pl.col("change")
SUMS = {
    "amount": pl.sum("amount"),
    "change": pl.when(_CHANGE.is_not_null().any()).then(_CHANGE.sum()),
    "lines": pl.len(),
    "estimated": IS_ESTIMATED.sum(),
}


@dataclass(frozen=True)
class Subtotal:
    """The sum of some lines, in ERCOT's sign."""

    label: str
    amount: Decimal
    change: Decimal | None = None  # None if no statement came before
    lines: int = 0
    estimated: int = 0
    about: str = ""
    address: str = ""  # of the lines


def grand_total(lines: pl.DataFrame, label: str = "Total", address: str = "") -> Subtotal:
    """Add up all the lines."""
    return Subtotal(label, address=address, **lines.select(**SUMS).row(0, named=True))


def breakdowns(of_day: DayLines) -> dict[str, Any]:
    """Give a day's page its total, its tables and its chart."""
    lines = of_day.rows
    address_of = of_day.list_address
    by_charge = _sums_by(lines, pl.col("chargeType"))
    by_resource = _sums_by(lines, RESOURCE_OR_PLACE)
    units = _units_by_shared_node(lines)
    by_hour = _sums_by(lines, HOUR_OF_LINE)
    largest_first = sorted(by_resource, key=lambda name: (-abs(by_resource[name]["amount"]), name))
    total = grand_total(lines, address=address_of())
    return {
        "estimated_label": of_day.estimated_label,
        "total": total,
        "has_change": total.change is not None,
        "estimated_address": address_of(only="estimated"),
        "changed_address": address_of(only="changed"),
        "by_charge": [
            Subtotal(name, about=title_of(name), address=address_of(charge=name), **by_charge[name])
            for name in in_statement_order(by_charge)
        ],
        "by_resource": [
            Subtotal(
                name,
                about=units.get(name, ""),
                address=address_of(resource=name),
                **by_resource[name],
            )
            for name in largest_first
        ],
        "by_hour": [
            Subtotal(
                f"Hour ending {hour_name(hour)}", address=address_of(hour=hour), **by_hour[hour]
            )
            for hour in sorted(by_hour)
        ],
        "chart": _hourly_chart(lines, of_day.day, of_day.viewpoint.who),
    }


def added_by_charge(amounts: Iterable[Mapping[str, Decimal]]) -> dict[str, Decimal]:
    """Add up several statements' or days' totals by charge type."""
    sums: dict[str, Decimal] = {}
    for by_charge in amounts:
        for name, amount in by_charge.items():
            sums[name] = sums.get(name, NO_DOLLARS) + amount
    return {name: sums[name] for name in in_statement_order(sums)}


def charge_subtotals(
    by_charge: Mapping[str, Decimal], address_of: Callable[..., str]
) -> list[Subtotal]:
    """List totals by charge type, each with the address that `address_of(charge=...)` gives."""
    return [
        Subtotal(name, amount, about=title_of(name), address=address_of(charge=name))
        for name, amount in by_charge.items()
    ]


def month_breakdowns(
    by_day: Mapping[date, Mapping[str, Decimal]],
    charge: str | None,
    month_address: Callable[..., str],
    lines_address: Callable[..., str],
) -> dict[str, Any]:
    """Add up a month by charge type. The one that the reader chose is also given day by day."""
    return {
        "by_charge": charge_subtotals(
            added_by_charge(by_day.values()),
            lambda charge: f"{month_address(charge=charge)}#charge",
        ),
        "charge": charge,
        "charge_by_day": [
            Subtotal(
                f"{day:%a} {day.day}",
                amounts[charge],
                address=lines_address(day=day, charge=charge),
            )
            for day, amounts in by_day.items()
            if charge and charge in amounts
        ],
    }


def in_statement_order(charges: Iterable[str]) -> list[str]:
    """Sort charge types as a statement lists them. One that is no longer known comes last."""
    places = {name: place for place, name in enumerate(CHARGE_TYPES)}
    return sorted(charges, key=lambda name: (places.get(name, len(places)), name))


def title_of(charge: str) -> str:
    """Name a charge type in words."""
    return CHARGE_TYPES[charge].title if charge in CHARGE_TYPES else ""


def _sums_by(lines: pl.DataFrame, key: pl.Expr) -> dict[Any, dict[str, Any]]:
    groups = lines.with_columns(key=key).group_by("key").agg(**SUMS)
    return {row.pop("key"): row for row in groups.to_dicts()}


def _units_by_shared_node(lines: pl.DataFrame) -> dict[str, str]:
    named = lines.select(node=RESOURCE_OR_PLACE, units="resourceName").filter(
        pl.col("units") != "", pl.col("units") != pl.col("node")
    )
    by_node = named.unique().group_by("node").agg("units")
    return {node: joined(*units) for node, units in by_node.rows()}


def _hourly_chart(lines: pl.DataFrame, day: date, who: str) -> dict[str, Any]:
    """Money received points up, as people expect. An hour with no lines has no bar."""
    hours = hours_of(day)
    series = []
    for shade, kind in enumerate(StatementKind):
        by_hour = _sums_by(lines.filter(statement=kind.value), HOUR_OF_LINE)
        if not by_hour:
            continue
        amounts = [by_hour[hour]["amount"] if hour in by_hour else None for hour in hours]
        received = [None if each is None else float(as_received(each)) for each in amounts]
        words = ["" if each is None else who_pays(each, who) for each in amounts]
        series.append({"name": kind.label, "y": received, "words": words, "shade": shade})
    return {
        "kind": "bars",
        "series": series,
        "hours": list(map(hour_name, hours)),
        "xTitle": "Hour ending",
        "unit": f"← {direction_of(1, who)} · {direction_of(-1, who)} →",
    }
