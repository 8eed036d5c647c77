"""A study's 15-minute prices, from its runs, by the same steps as the settlement job."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from typing import Any

import polars as pl

from ercotmis.markets.realtime import settlement
from ercotmis.markets.realtime.design import Interval, MarketDesign
from ercotmis.markets.realtime.designs import design_of, of_every_design
from ercotmis.markets.realtime.reports.certified import METERED_PRICES
from ercotmis.markets.realtime.reports.public import (
    SCED_FAILURES,
    SETTLEMENT_POINT_PRICES,
    SHADOW_PRICES,
)
from ercotmis.mis.postings.catalogue import Report
from ercotmis.mis.postings.columns import TIME
from ercotmis.mis.postings.publish import Tables
from ercotmis.rules.rulebook.in_force import rules_at
from ercotmis.studies.engine.hand_set import keeping_hand_set
from ercotmis.studies.engine.otherwise import Otherwise
from ercotmis.studies.engine.overlay import Overlay, no_rows
from pricing import Network
from pricing.realtime.held_prices import RunOutcome
from pricing.rules.market_time import SETTLEMENT_INTERVAL
from pricing.settlement.prices import RunPrices


def interval_reports() -> list[Report]:
    """List the reports of each Settlement Interval that a study works out again."""
    amounts = of_every_design(lambda design: design.amount_reports)
    return [*settlement.interval_price_reports(), *amounts]


@dataclass(frozen=True, kw_only=True)
class StudiedIntervals:
    """Some intervals' tables and their runs' Shadow Prices, as they stand and in the study."""

    posted: Tables
    studied: Tables
    overlay: Overlay  # the intervals that differ
    has_hand_set_prices: bool


def study_intervals(
    study: Otherwise, starts: Sequence[datetime], runs: Overlay
) -> StudiedIntervals:
    """Price some consecutive intervals. One whose runs and rules all stand is left as it is."""
    return _Intervals(study, starts, runs).work_out()


class _Intervals:
    def __init__(self, study: Otherwise, starts: Sequence[datetime], runs: Overlay) -> None:
        self._study = study
        self._runs = runs
        self._start = starts[0]
        self._end = starts[-1] + SETTLEMENT_INTERVAL
        stored = study.basis.runs().select_related("network_model")
        stored = stored.only("timestamp", "priced_by", "network_model__id")
        first = stored.filter(timestamp__lte=self._start).last()
        self._since = first.timestamp if first else self._start
        self._stored = list(stored.filter(timestamp__gte=self._since, timestamp__lt=self._end))
        self._posted = study.basis.posted(
            [*interval_reports(), SHADOW_PRICES], self._start, self._end
        )
        self._has_hand_set_prices = False

    def work_out(self) -> StudiedIntervals:
        overlay = Overlay()
        starts = self._posted[SETTLEMENT_POINT_PRICES][TIME].unique().sort()
        changed = [start for start in starts if self._is_changed(start)]
        parts = defaultdict(list)
        for start in changed:
            for report, rows in self._tables_of(start).items():
                parts[report].append(rows)
        for report in interval_reports():
            rows = pl.concat([self._posted[report].clear(), *parts[report]], how="diagonal")
            overlay.replace(report, changed, rows)

        studied = overlay.over(self._posted, (self._start, self._end))
        return StudiedIntervals(
            posted=self._posted,
            studied=self._runs.over(studied, (self._start, self._end)),
            overlay=overlay,
            has_hand_set_prices=self._has_hand_set_prices,
        )

    def _is_changed(self, start: datetime) -> bool:
        in_effect = max(run.timestamp for run in self._stored if run.timestamp <= start)
        changed_runs = self._runs.times_in(*settlement.source_reports())
        if any(in_effect <= time < start + SETTLEMENT_INTERVAL for time in changed_runs):
            return True
        return self._study.rules.at(start) != rules_at(start)

    def _tables_of(self, start: datetime) -> Tables:
        """An interval at whose start no run had prices has none."""
        runs = self._studied_runs
        if not any(run.timestamp <= start for run in runs):
            return {}
        rules = self._study.rules.at(start)
        design = design_of(rules)
        posted = {
            report: rows.filter(pl.col(TIME) == start) for report, rows in self._posted.items()
        }
        interval = design.interval(start, runs, rules)
        if self._study.basis.was_corrected(posted, start, start + SETTLEMENT_INTERVAL):
            interval, prices = self._keeping_hand_set(start, interval, design, posted)
        else:
            prices = self._prices(start, interval, design, posted)
        return prices | design.interval_amounts(start, interval, self._studied_sources)

    def _prices(
        self, start: datetime, interval: Interval, design: MarketDesign[Any], posted: Tables
    ) -> Tables:
        meters = {*posted[METERED_PRICES]["meterName"], *self._added_meters}
        points = settlement.point_table(start, interval, self._network_at(start))
        return {
            SETTLEMENT_POINT_PRICES: points,
            **settlement.design_price_tables(start, interval, design),
            METERED_PRICES: settlement.meter_table(start, interval, meters, {}, self._behind),
        }

    def _keeping_hand_set(
        self, start: datetime, interval: Interval, design: MarketDesign[Any], posted: Tables
    ) -> tuple[Interval, Tables]:
        """A 15-minute adder that was set by hand goes into every price, so it comes first."""
        real_rules = rules_at(start)
        real_design = design_of(real_rules)
        real = real_design.interval(start, self._real_runs, real_rules)
        if design is real_design:
            adders, has_adder = keeping_hand_set(
                posted,
                settlement.design_price_tables(start, real, design),
                settlement.design_price_tables(start, interval, design),
            )
            self._has_hand_set_prices |= has_adder
            interval = design.interval_after_upload(interval, adders)
        real = real_design.interval_after_upload(real, posted)
        prices, has_price = keeping_hand_set(
            posted,
            self._prices(start, real, real_design, posted),
            self._prices(start, interval, design, posted),
        )
        self._has_hand_set_prices |= has_price
        return interval, prices

    def _network_at(self, start: datetime) -> Network:
        return [run for run in self._stored if run.timestamp <= start][-1].network_model.network

    @cached_property
    def _real_sources(self) -> Tables:
        return self._read(settlement.source_reports())

    @cached_property
    def _studied_sources(self) -> Tables:
        """A report whose every row the study replaces is not read."""
        times = {self._first_sent, *(run.timestamp for run in self._stored)}
        reports = settlement.source_reports()
        replaced = [each for each in reports if times <= self._runs.times_in(each)]
        real = no_rows(replaced) | self._read([each for each in reports if each not in replaced])
        return self._runs.over(real, (self._first_sent, self._end))

    def _read(self, reports: list[Report]) -> Tables:
        return self._study.basis.posted(reports, self._first_sent, self._end)

    @cached_property
    def _first_sent(self) -> datetime:
        """The run whose Base Points stood as the first interval began."""
        sent = self._study.basis.runs().exclude(outcome=RunOutcome.FAILED)
        earlier = sent.filter(timestamp__lte=self._since).reverse()
        failed = self._runs.times_in(SCED_FAILURES)
        times = earlier.values_list("timestamp", flat=True).iterator()
        return next((time for time in times if time not in failed), self._since)

    @cached_property
    def _real_runs(self) -> Sequence[RunPrices]:
        return settlement.posted_runs(self._real_sources)

    @cached_property
    def _studied_runs(self) -> Sequence[RunPrices]:
        return settlement.posted_runs(self._studied_sources, self._study.design_at)

    @cached_property
    def _added_meters(self) -> set[str]:
        return {each.meter for each in self._study.changed.added}

    @cached_property
    def _behind(self) -> settlement.ByMeter:
        added = {
            (each.qse, each.meter, each.node): [each.name] for each in self._study.changed.added
        }
        return settlement.resources_by_meter() | added
