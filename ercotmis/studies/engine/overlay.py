"""The rows that a study puts in the place of some runs' posted ones."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from datetime import datetime

import polars as pl

from ercotmis.markets.realtime.designs import of_every_design
from ercotmis.markets.realtime.reports import certified, public
from ercotmis.mis.postings.catalogue import CATALOGUE, Report
from ercotmis.mis.postings.columns import HELD, TIME, TIME_TYPE
from ercotmis.mis.postings.publish import Tables
from ercotmis.studies.findings import table_bytes, table_from

# By report id: the times of the runs whose rows are replaced, and the rows that replace them.
PackedOverlay = dict[str, tuple[list[datetime], bytes]]

_TIME = pl.col(TIME)


def price_reports() -> list[Report]:
    """List what a study keeps of a run's prices. A run that is held takes these from another."""
    return [
        public.POINT_LMPS,
        public.SYSTEM_LAMBDA,
        *of_every_design(lambda design: design.run_price_reports),
        public.SHADOW_PRICES,
        public.ZONE_LOADS,
        public.DEPLOYMENTS,
    ]


def dispatch_reports() -> list[Report]:
    """List what a study keeps of a run's dispatch. A run that fails has none of these."""
    quantities = of_every_design(lambda design: design.quantity_reports)
    return [certified.BASE_POINTS, public.DEMAND, *quantities]


@dataclass
class Overlay:
    """A run whose time is listed for a report has only the rows given here, if any."""

    _times: dict[Report, set[datetime]] = field(default_factory=dict)
    _rows: Tables = field(default_factory=dict)

    def replace(self, report: Report, times: Iterable[datetime], rows: pl.DataFrame) -> None:
        """Give all the rows that some runs have in a report."""
        times = set(times)
        if not times:
            return
        if report in self._rows:
            rows = pl.concat([self._rows[report].filter(~at_any(times)), rows], how="diagonal")
        self._rows[report] = rows
        self._times[report] = self._times.get(report, set()) | times

    def add(self, later: "Overlay") -> None:
        """Lay another on top of this one."""
        for report, times in later._times.items():
            self.replace(report, times, later._rows[report])

    def times_in(self, *reports: Report) -> set[datetime]:
        """The runs that differ in any of these reports."""
        return {time for report in reports for time in self._times.get(report, ())}

    def over(self, posted: Tables, span: tuple[datetime, datetime] | None = None) -> Tables:
        """Give posted tables as the study has them. With a span, no row outside it is added."""
        studied = dict(posted)
        for report in posted.keys() & self._rows.keys():
            kept = posted[report].filter(~at_any(self._times[report]))
            own = self._rows[report]
            if span:
                own = own.filter(pl.col(TIME).is_between(*span, closed="left"))
            rows = pl.concat([kept, own], how="diagonal").select(kept.columns)
            studied[report] = rows.sort(TIME, maintain_order=True)
        return studied

    def packed(self) -> PackedOverlay:
        """Give it in the form in which one piece of a study hands it to the next."""
        return {
            report.id: (sorted(times), table_bytes(self._rows[report]))
            for report, times in self._times.items()
        }

    @classmethod
    def of(cls, layers: Iterable[PackedOverlay], only: Collection[Report] = ()) -> "Overlay":
        """Unpack some layers, the lowest first: by default, every report in them."""
        overlay = cls()
        for layer in layers:
            for report_id, (times, rows) in layer.items():
                if not only or CATALOGUE[report_id] in only:
                    overlay.replace(CATALOGUE[report_id], times, table_from(rows))
        return overlay


def no_rows(reports: Iterable[Report]) -> Tables:
    """Give an empty table of each report."""
    return {each: pl.DataFrame(schema=each.schema | {HELD: pl.Boolean()}) for each in reports}


def at_any(times: Iterable[datetime], column: pl.Expr = _TIME) -> pl.Expr:
    """Test whether a row is of one of these times."""
    return column.is_in(pl.Series(list(times), dtype=TIME_TYPE).implode())
