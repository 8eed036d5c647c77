"""Finding the constraints that have bound lately, by name, station or contingency."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date

import polars as pl

from ercotmis.dashboard.finding.recent import last_postings
from ercotmis.dashboard.finding.words import Closeness, Matches, SearchWords, closest_first
from ercotmis.dashboard.moments import View
from ercotmis.markets.dayahead.reports import public as day_ahead
from ercotmis.markets.realtime.reports import public as real_time

DAYS_SEARCHED = 7
_MARKETS = {"Real time": real_time.SHADOW_PRICES, "Day ahead": day_ahead.SHADOW_PRICES}


@dataclass(frozen=True)
class LastPosted:
    """The last day on which one market posted a constraint, and its highest Shadow Price then."""

    market: str
    report_id: str
    day: date
    highest_shadow_price: float | None


@dataclass
class ListedConstraint:
    """A constraint, and where its Shadow Prices are."""

    name: str
    stations: list[str]
    contingencies: set[str] = field(default_factory=set)
    by_market: dict[str, LastPosted] = field(default_factory=dict)

    @property
    def posted(self) -> list[LastPosted]:
        """Where it was last posted, real time first."""
        return list(self.by_market.values())


def listed_constraints(view: View, up_to: date | None) -> dict[str, ListedConstraint]:
    """Gather the constraints of each market's latest days."""
    listed: dict[str, ListedConstraint] = {}
    for market, report in _MARKETS.items():
        for day in last_postings(view, report, up_to, DAYS_SEARCHED):
            for name, start, end, contingencies, highest in _summed_up(view.day(report, day)):
                stations = [station for station in dict.fromkeys([start, end]) if station]
                constraint = listed.setdefault(name, ListedConstraint(name, stations))
                constraint.contingencies.update(contingencies)
                constraint.by_market.setdefault(market, LastPosted(market, report.id, day, highest))
    return listed


def find_constraints(
    words: SearchWords, constraints: Iterable[ListedConstraint]
) -> Matches[ListedConstraint]:
    """Give the constraints that fit, and then those that bound under a contingency that does."""

    def closeness(constraint: ListedConstraint) -> Closeness | None:
        own = words.closeness_to_code(constraint.name, ["constraint", *constraint.stations])
        if own is None and words.closeness(constraint.contingencies) is not None:
            return Closeness.IN_ITS_DETAILS
        return own

    return closest_first(sorted(constraints, key=lambda each: each.name), closeness)


def _summed_up(rows: pl.DataFrame) -> list[tuple[str, str, str, list[str], float | None]]:
    by_name = rows.group_by("constraintName").agg(
        pl.first("fromStation"),
        pl.first("toStation"),
        pl.col("contingencyName").unique(),
        pl.max("shadowPrice").cast(pl.Float64),
    )
    return by_name.rows()
