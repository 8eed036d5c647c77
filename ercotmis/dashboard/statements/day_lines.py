"""A day's lines as the pages take them, whether from statements or from a shadow settlement."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any

import polars as pl

from ercotmis.dashboard.statements.viewpoint import Viewpoint
from ercotmis.mis.postings.columns import TIME
from pricing.rules.market_time import HOUR, SETTLEMENT_INTERVAL

_FORMATS = {"xlsx": "Excel", "csv": "CSV"}

LineRow = Mapping[str, Any]


@dataclass(frozen=True, kw_only=True)
class DayLines:
    """Some lines of one Operating Day, with the addresses that lead to and from them."""

    title: str
    day: date
    viewpoint: Viewpoint
    rows: pl.DataFrame
    page: str  # that adds them up
    list_address: Callable[..., str]  # takes the parameters of a `LineChoice`
    download_address: Callable[..., str]  # takes those, and `format`
    line_address: Callable[[LineRow], str]
    note: str = ""  # shown above the list
    is_estimate: bool = False  # some of them have not been issued
    estimated_label: str = "estimated"  # for a line in which something stands in


def download_links(address_of: Callable[..., str], **parameters: Any) -> dict[str, str]:
    """Give the address of each format, by the label of its button."""
    return {label: address_of(**parameters, format=name) for name, label in _FORMATS.items()}


def key_parameters(line: LineRow) -> dict[str, Any]:
    """Give the parameters that name one line among a recipient's."""
    return {"charge": line["chargeType"], "time": line[TIME], "location": line["location"]}


def end_of(line: LineRow) -> datetime:
    """Give the end of a line's hour or Settlement Interval."""
    start: datetime = line[TIME]
    return start + (HOUR if line["deliveryInterval"] is None else SETTLEMENT_INTERVAL)
