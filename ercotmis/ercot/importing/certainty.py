"""Deciding whether a file that has a report's columns surely is that report.

Many files hold another report's columns among their own: a list of awards has the date, hour,
point and price of the DAM's prices. Loaded as that report, they would overwrite its true rows.
"""

import re
from functools import cache

import polars as pl

from ercotmis.core.files.tables import column_key
from ercotmis.ercot.importing.layouts import Match
from ercotmis.markets.realtime.reports.demand_curves import HRUC_DEMAND_CURVES
from ercotmis.mis.postings.catalogue import Area, Report, all_reports
from ercotmis.mis.postings.columns import TIME
from pricing import InvalidInput
from pricing.rules.market_time import HOUR

# A file with this many of a report's columns can be no other, and ERCOT often adds to such reports.
_COLUMNS_THAT_PROVE = 16
_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+")
# A further column with one of these words says whose the rows are, or of what.
_MARKET_WORDS = {
    *("qse", "participant", "resource", "unit", "bus", "node", "hub", "zone", "sink", "crr"),
    *("award", "awarded", "bid", "offer", "quantity", "amount", "mw", "mwh", "service"),
    *("price", "lmp", "spp", "mcpc", "type", "market", "dam", "da", "rtm", "rt", "sasm", "ruc"),
    *("model", "forecast", "scenario", "case", "study", "run", "interval", "minute", "average"),
}
# Some report has a column of each of these names, but so do people's own notes.
_EVERYDAY_NAMES = {"id", "source", "description", "reason", "text"}
_REAL_TIME_NAMES = {"deliveryhour", "settlementpointname", "settlementpointtype"}
_NAMES_SHOWN = 4
_HRUC_BEGINS_WITHIN = 2 * HOUR


def require_certain(match: Match, named_type_id: int | None) -> None:
    """Refuse a file that has a report's columns but could be something else.

    `named_type_id` is the report type in ERCOT's name for the file, which settles the question.
    """
    report = match.report
    if report.area != Area.PUBLIC:
        raise InvalidInput(
            f"it has the columns of {report.id}, which is {Area(report.area).label}."
            " Only Public reports are imported"
        )
    if named_type_id and report.ercot_type_id:
        if named_type_id != report.ercot_type_id:
            raise InvalidInput(
                f"its name says that it is ERCOT's report type {named_type_id}, so it is not"
                f" {report.id} (type {report.ercot_type_id}), whose columns it has"
            )
        return
    _require_not_hourly_real_time(match)
    _require_no_foreign_columns(match)
    _require_lone_column_as_spelled(match)


def require_certain_rows(report: Report, rows: pl.DataFrame, named_type_id: int | None) -> None:
    """Refuse the demand curves of another RUC, which have the very columns of the hourly one's.

    Only an Hourly RUC studies the hours just ahead of it.
    """
    if report is not HRUC_DEMAND_CURVES or named_type_id:
        return
    ahead = pl.col(TIME).min() - pl.col("RUCTimestamp").first()
    by_run = rows.group_by("RUCTimestamp").agg(ahead=ahead)
    if not (by_run["ahead"] <= _HRUC_BEGINS_WITHIN).any():
        raise InvalidInput(
            "its first hour is long after its RUC ran, so it may hold a Day-Ahead or Weekly RUC's"
            f" curves, which this site does not keep. If it is {report.id}, keep ERCOT's file name"
        )


def _require_not_hourly_real_time(match: Match) -> None:
    """Refuse hourly averages of real-time prices, which only their headers tell from the DAM's."""
    report = match.report
    has_prices = any(column.unit.startswith("$") for column in report.columns)
    if report.period != HOUR or not has_prices:
        return
    own = {column_key(column.csv_name) for column in report.columns}
    header = [*match.headers.values(), *match.unused]
    borrowed = [name for name in header if column_key(name) in _REAL_TIME_NAMES - own]
    if borrowed:
        raise InvalidInput(
            f"it looks like hourly real-time prices, which no report holds: it has real-time's"
            f" {_listed(borrowed)}, but no DeliveryInterval. If it is {report.id}, give it"
            f" the columns {', '.join(column.csv_name for column in report.columns)}"
        )


def _require_no_foreign_columns(match: Match) -> None:
    """Refuse a file whose further columns suggest another report. A few of remarks are allowed."""
    known = len(match.headers) + sum(map(len, match.curves.values()))
    if len(match.unused) > known:
        foreign = list(match.unused)
    elif known >= _COLUMNS_THAT_PROVE:
        foreign = []
    else:
        foreign = [name for name in match.unused if _is_about_the_market(name)]
    if foreign:
        raise InvalidInput(
            f"its columns are not those of any Public report. The nearest is {match.report.id},"
            f" which has no {_listed(foreign)}. If it is that report, remove the other columns"
        )


def _require_lone_column_as_spelled(match: Match) -> None:
    """Refuse a one-column file unless its header is exact, since any list has a column Name."""
    if len(match.report.columns) != 1:
        return
    (only,) = match.report.columns
    if match.headers[only.name] != only.csv_name:
        raise InvalidInput(
            f"its one column does not show which report it is. If it is {match.report.id},"
            f" head it {only.csv_name}"
        )


def _is_about_the_market(name: str) -> bool:
    words = {word.lower() for word in _WORD.findall(name)}
    singulars = {word.removesuffix("s") for word in words}
    has_market_word = not _MARKET_WORDS.isdisjoint(words | singulars)
    return has_market_word or column_key(name) in _reports_columns()


@cache
def _reports_columns() -> set[str]:
    keys = set()
    for report in all_reports():
        for column in (*report.columns, *report.optional_columns):
            keys.add(column_key(column.csv_name))
    return keys - _EVERYDAY_NAMES


def _listed(names: list[str]) -> str:
    shown = ", ".join(name[:60] for name in names[:_NAMES_SHOWN])
    more = len(names) - _NAMES_SHOWN
    return f"{shown} (and {more} more)" if more > 0 else shown
