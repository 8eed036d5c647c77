"""One line taken apart: its formula with its numbers, and a way to the story of each price."""

from collections.abc import Mapping
from datetime import datetime
from typing import Any, NamedTuple

import polars as pl

from ercotmis.core.rest import BadParameter, moment_in
from ercotmis.dashboard.focus import Focus
from ercotmis.dashboard.statements.day_lines import LineRow, end_of
from ercotmis.dashboard.statements.selection import charge_asked
from ercotmis.markets.dayahead.reports.public import SASM_MCPCS
from ercotmis.markets.realtime.reports.co_optimized import SERVICE_AWARDS
from ercotmis.mis.postings.columns import TIME
from ercotmis.mis.postings.query import utc
from pricing.rules.finality import PriceKind
from pricing.rules.market_time import CENTRAL, SETTLEMENT_INTERVAL, hours_of, operating_day
from pricing.rules.services import Service
from pricing.statements.charge_types import CHARGE_TYPES, explained, filled_in, formula_of
from pricing.statements.determinants import Determinant, read_determinants
from pricing.statements.lines import StatementKind
from pricing.statements.services import SERVICE_OF_CHARGE

_PATH_ENDS = ("SOURCE", "SINK")
_DAM_PRICES = (*_PATH_ENDS, "DASPP", "REVENUE")
# The interval's page shows the adders too, at whichever point.
_REAL_TIME_PRICES = (*_PATH_ENDS, "RTSPP", "RTSPPEW", "RTRMPR", "RTRSVPOR", "RTRSVPOFF", "RTRDP")
_SERVICE_FIGURES = ("RTMCPC", "RTMCPCR", "RTAWD")


class LineKey(NamedTuple):
    """What tells one of a recipient's lines from the others of its day."""

    charge: str
    time: datetime
    location: str

    def among(self, lines: pl.DataFrame) -> LineRow | None:
        """Find the line, if there is one."""
        found = lines.filter(
            pl.col(TIME) == utc(self.time), chargeType=self.charge, location=self.location
        )
        return found.row(0, named=True) if found.height else None


def key_asked(parameters: Mapping[str, str]) -> LineKey:
    """Read `charge`, `time` and, for a line that has one, `location`."""
    charge = charge_asked(parameters)
    time = moment_in(parameters, "time")
    if not charge or not time:
        raise BadParameter("time" if charge else "charge", "it is needed, to name the line")
    return LineKey(charge, time, parameters.get("location", ""))


def workings_of(line: LineRow) -> dict[str, Any]:
    """Give a line's page its formula in symbols and in numbers, and what each number is."""
    charge = line["chargeType"]
    determinants = line["determinants"]
    pairs = zip(explained(charge, determinants), read_determinants(determinants), strict=True)
    numbers = [
        {**number._asdict(), "links": _price_links(line, determinant)}
        for number, determinant in pairs
    ]
    has_own_price = any(number["links"] for number in numbers)
    return {
        "line": line,
        "end": end_of(line),
        "charge": CHARGE_TYPES[charge],
        "formula": formula_of(charge, determinants),
        "filled_in": filled_in(charge, determinants),
        "numbers": numbers,
        "market_price": "" if has_own_price else _market_price(line),
    }


def _market_price(line: LineRow) -> str:
    """A shared charge has no price of its own, but the market's at that time often explains it."""
    kind = PriceKind.DAM.value if line["statement"] == StatementKind.DAM else None
    point = line["settlementPoint"] or None
    return Focus().address("why", price_kind=kind, point=point, time=line[TIME])


def _price_links(line: LineRow, determinant: Determinant) -> dict[str, str]:
    """Give the pages that explain a number, by their labels, if it is a price."""
    if determinant.name in _SERVICE_FIGURES:
        return _service_links(determinant.name, SERVICE_OF_CHARGE[line["chargeType"]], line[TIME])
    point = line["settlementPoint"] or None
    if determinant.name == "SOURCE":
        point = line["location"].removesuffix(f" to {point}")
    links = _dam_links if line["statement"] == StatementKind.DAM else _real_time_links
    return links(determinant, point, line[TIME])


def _service_links(name: str, service: Service, start: datetime) -> dict[str, str]:
    if name == "RTAWD":
        awards = Focus(day=operating_day(start)).address("report", SERVICE_AWARDS.id)
        return {"Each run's awards": awards}
    address = Focus().address("why", service=service.value, time=start)
    return {f"Why this price of {service.label}?": address}


def _dam_links(determinant: Determinant, point: str | None, hour: datetime) -> dict[str, str]:
    if determinant.name == "MCPC":
        day = operating_day(hour)
        hour_number = hours_of(day).index(hour) + 1
        return {"That hour's DAM": Focus(day=day).address("day-ahead", hour=hour_number)}
    if determinant.name not in _DAM_PRICES:
        return {}
    address = Focus().address("why", price_kind=PriceKind.DAM.value, point=point, time=hour)
    return {f"Why this price at {point}?": address}


def _real_time_links(
    determinant: Determinant, point: str | None, start: datetime
) -> dict[str, str]:
    name = determinant.name
    if name == "MCPC":
        return {
            "The SASM's prices": Focus(day=operating_day(start)).address("report", SASM_MCPCS.id)
        }
    if name not in _REAL_TIME_PRICES:
        return {}
    place = f" at {point}" if point else ""
    if name in _PATH_ENDS:  # an hourly line, which numbers its four intervals
        start += (int(determinant.of) - 1) * SETTLEMENT_INTERVAL
        place += f", from {start.astimezone(CENTRAL):%H:%M}"
    weighting = "LZEW" if name == "RTSPPEW" else None
    return {
        f"Why this price{place}?": Focus().address("why", point=point, time=start, type=weighting)
    }
