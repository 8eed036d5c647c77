"""The runs that a case can reach, what they posted, and the changes to that so far."""

from collections import defaultdict
from datetime import datetime
from itertools import takewhile

import polars as pl

from ercotmis.markets.realtime import held
from ercotmis.markets.realtime.designs import of_every_design
from ercotmis.markets.realtime.models import ScedRun
from ercotmis.markets.realtime.reports import certified, co_optimized, public
from ercotmis.markets.realtime.settlement import interval_price_reports
from ercotmis.mis.postings.catalogue import Report
from ercotmis.mis.postings.changes import changes, posted_tables
from ercotmis.mis.postings.columns import TIME
from ercotmis.mis.postings.publish import Tables
from ercotmis.oversight.corrections.hub_average import is_mean_of_hubs
from ercotmis.oversight.corrections.models import Case
from ercotmis.oversight.corrections.price_columns import correctable
from ercotmis.oversight.corrections.realtime.awarded import AWARDED
from pricing import InvalidInput
from pricing.network.settlement_points import HUB_AVERAGE_HUB
from pricing.rules.market_time import (
    SCED_INTERVAL,
    SETTLEMENT_INTERVAL,
    ceil_to,
    floor_to,
    in_words,
)

SENT = (certified.BASE_POINTS, certified.OFFER_CURVES, certified.LOAD_BASE_POINTS)
RECEIVED = (*SENT, *AWARDED)
_OLD = " old"
_NEW = " new"


def restated_reports() -> list[Report]:
    """List the reports of MW that a run posts anew when it is solved again."""
    quantities = of_every_design(lambda design: design.quantity_reports + design.input_reports)
    return [*quantities, public.DEMAND, public.SERVICE_CAPACITY]


def reports_of_runs() -> list[Report]:
    """List what a correction reads of each run, besides what the run sent to Resources."""
    return [*held.run_reports(), *restated_reports()]


def reports_of_intervals() -> list[Report]:
    """List what a correction reads of each Settlement Interval."""
    amounts = of_every_design(lambda design: design.amount_reports)
    emergencies = (certified.EMERGENCY_AMOUNTS, co_optimized.EMERGENCY_SERVICE_AMOUNTS)
    return [*interval_price_reports(), *amounts, *emergencies]


class Reach:
    """The runs `inside` a case, with those before and after whose prices are tied to them."""

    def __init__(self, case: Case) -> None:
        runs = ScedRun.objects.current().select_related("network_model")
        runs = runs.defer("network_model__document")
        self.inside = list(runs.filter(timestamp__gte=case.span_start, timestamp__lt=case.span_end))
        if not self.inside:
            raise InvalidInput("No SCED run falls in this case's span.")
        later = runs.filter(timestamp__gte=case.span_end).iterator()
        holding = list(takewhile(lambda run: run.priced_by not in (run.timestamp, None), later))
        first_interval = floor_to(case.span_start, SETTLEMENT_INTERVAL)
        since = runs.filter(timestamp__gte=first_interval, timestamp__lt=case.span_start)
        self.runs = [*held.runs_leading_to(first_interval), *since, *self.inside, *holding]
        self.start = min(self.runs[0].timestamp, first_interval)
        self.end = ceil_to(self.runs[-1].timestamp + SCED_INTERVAL, SETTLEMENT_INTERVAL)


class Window(Reach):
    """What the runs and intervals in a case's reach posted, and the changes to that so far."""

    def __init__(self, case: Case) -> None:
        super().__init__(case)
        reports = (*reports_of_runs(), *reports_of_intervals())
        self.posted = posted_tables(reports, self.start, self.end)
        # The next run's telemetry says what was produced in the last one here.
        self.posted |= posted_tables(SENT, self.start, self.end + SCED_INTERVAL)
        self._by_time = {
            r: rows.partition_by(TIME, as_dict=True) for r, rows in self.posted.items()
        }
        self._changes: defaultdict[Report, list[pl.DataFrame]] = defaultdict(list)
        self.remarks: list[str] = []

    def at(self, time: datetime) -> Tables:
        """Give what was posted for one run or interval, in every report."""
        return {r: parts.get((time,), self.posted[r].clear()) for r, parts in self._by_time.items()}

    def add_changes(self, changed: Tables) -> None:
        """Keep some rows that have already been compared with what was posted."""
        for report, rows in changed.items():
            if rows.height:
                self._changes[report].append(rows)

    def replace(self, report: Report, rows: pl.DataFrame) -> None:
        """Keep those of these rows that differ from what was posted."""
        self.add_changes({report: changes(report, self.posted[report], rows)})

    def changes(self) -> Tables:
        return {report: pl.concat(parts) for report, parts in self._changes.items()}

    def corrected(self, *reports: Report) -> Tables:
        """What was posted, with the changes so far."""
        return {
            report: pl.concat([self.posted[report], *self._changes.get(report, ())], how="diagonal")
            .select(self.posted[report].columns)
            .unique(report.row_key, keep="last", maintain_order=True)
            for report in reports
        }

    def keeping_uploads(self, time: datetime, old: Tables, new: Tables) -> Tables:
        """`new`, but where a price computes as it did in `old`, the posted one stays.

        The two differ only where an earlier correction uploaded a value, which must not be lost.
        """
        merged = dict(new)
        posted = self.at(time)
        in_effect = [run for run in self.runs if run.timestamp <= time][-1]
        network = in_effect.network_model.network
        for report in old.keys() & new.keys():
            for name in correctable(report) or report.schema.keys() & {"shadowPrice"}:
                rows = merged[report].rename({name: name + _NEW})
                for source, label in ((old, name + _OLD), (posted, name)):
                    values = source[report].select(*report.row_key, pl.col(name).alias(label))
                    rows = rows.join(values, report.row_key, "left", maintain_order="left")
                as_before = pl.col(name + _NEW) == pl.col(name + _OLD)
                lost = rows.filter(~as_before, pl.col(name) != pl.col(name + _OLD))
                if lost.height and is_mean_of_hubs(report, network, posted[report]):
                    lost = lost.filter(pl.col("settlementPoint") != HUB_AVERAGE_HUB)
                if lost.height and name in (*report.every_price, "shadowPrice"):
                    self.remarks.append(
                        f"This recomputes {lost.height} of the values in {report.id} for"
                        f" {in_words(time)} that an earlier correction uploaded."
                    )
                kept = pl.coalesce(pl.when(as_before).then(pl.col(name)), pl.col(name + _NEW))
                merged[report] = rows.with_columns(kept.alias(name)).select(new[report].columns)
        return merged
