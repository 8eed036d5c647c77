"""The ORDC design, 6.5.7.3: SCED dispatches energy, and three adders price scarcity."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import datetime
from decimal import Decimal

from ercotmis.markets.realtime import system_totals
from ercotmis.markets.realtime.design import ADDER_REPORT_IDS, Interval, MarketDesign, Row
from ercotmis.markets.realtime.ordc import adders, imbalance, run_rows
from ercotmis.markets.realtime.reports.certified import IMBALANCE, QSE_RESERVES
from ercotmis.markets.realtime.reports.public import (
    ADDERS_AND_RESERVES,
    DEPLOYMENTS,
    RESERVE_PRICES,
)
from ercotmis.markets.realtime.roster import Roster
from ercotmis.mis.postings.catalogue import Report
from ercotmis.mis.postings.columns import HELD, TIME
from ercotmis.mis.postings.publish import Tables
from pricing import Constraint, Network, PostedRun, Rules, ScedInputs, SettlementInterval
from pricing.realtime.ordc.sced import DESIGN_NAME, ScedResult, run_sced
from pricing.settlement.ordc import as_ordc_run
from pricing.settlement.prices import ReservePrices, RunPrices
from pricing.solvers.dispatch import FAST_PATH_FIRST


class OrdcDesign(MarketDesign[ScedResult]):
    """ERCOT's design until December 2025. `MarketDesign` says what each method is for."""

    name = DESIGN_NAME
    run_price_reports = (ADDERS_AND_RESERVES,)
    interval_price_reports = (RESERVE_PRICES,)
    quantity_reports = (QSE_RESERVES,)
    amount_reports = (IMBALANCE,)
    report_ids = ADDER_REPORT_IDS

    def solve(
        self,
        network: Network,
        inputs: ScedInputs,
        rules: Rules,
        *,
        start_from: Sequence[Constraint] = (),
        back_ends: Sequence[str] = FAST_PATH_FIRST,
    ) -> ScedResult:
        return run_sced(network, inputs, rules, start_from=start_from, back_ends=back_ends)

    def system_rows(self, inputs: ScedInputs, result: ScedResult) -> dict[Report, list[Row]]:
        deployment = result.deployment
        return {
            ADDERS_AND_RESERVES: [run_rows.adders_and_reserves(inputs, result)],
            DEPLOYMENTS: [system_totals.pricing_run(deployment.pricing_lambda, deployment.mw)],
        }

    def quantity_rows(
        self, inputs: ScedInputs, result: ScedResult, roster: Roster
    ) -> dict[Report, list[Row]]:
        return {QSE_RESERVES: run_rows.reserves_by_qse(result.positions, roster)}

    def taken_over(self, system_lambda: Decimal, deployment_adder: Decimal) -> dict[Report, Row]:
        # Any scarcity is already in the other design's LMPs.
        row = {"systemLambda": system_lambda, "RTORDPA": deployment_adder}
        return {ADDERS_AND_RESERVES: row | dict.fromkeys(("RTORPA", "RTOFFPA"), Decimal(0))}

    def priced_runs(self, runs: Sequence[RunPrices], posted: Tables) -> list[PostedRun]:
        rows = {row[TIME]: row for row in posted[ADDERS_AND_RESERVES].iter_rows(named=True)}
        return [_with_adders(run, rows.get(run.timestamp)) for run in runs]

    def interval(self, start: datetime, runs: Sequence[RunPrices], rules: Rules) -> Interval:
        return SettlementInterval(start, [as_ordc_run(run) for run in runs], rules)

    def interval_prices(self, interval: Interval) -> dict[Report, list[Row]]:
        prices = _own(interval).reserve_prices()
        row = {"RTRSVPOR": prices.rtrsvpor, "RTRSVPOFF": prices.rtrsvpoff, "RTRDP": prices.rtrdp}
        return {RESERVE_PRICES: [row]}

    def interval_amounts(self, start: datetime, interval: Interval, posted: Tables) -> Tables:
        return {IMBALANCE: imbalance.imbalances(start, _own(interval), posted[QSE_RESERVES])}

    def price_faults(self, timestamp: datetime, rules: Rules, posted: Tables) -> Iterator[str]:
        return adders.faults(timestamp, rules, posted)

    def run_after_upload(
        self, timestamp: datetime, rules: Rules, before: Tables, after: Tables
    ) -> Tables:
        return {ADDERS_AND_RESERVES: adders.following_upload(timestamp, rules, before, after)}

    def interval_after_upload(self, interval: Interval, standing: Tables) -> Interval:
        return _own(interval).with_reserve_prices(_reserve_prices_in(standing))

    def amounts_after_upload(self, start: datetime, standing: Tables) -> Tables:
        quantities = standing[IMBALANCE]["qseName", "RTASOLIMB", "RTASOFFIMB"].iter_rows()
        return {IMBALANCE: imbalance.priced(start, quantities, _reserve_prices_in(standing))}


def _with_adders(run: RunPrices, row: Row | None) -> PostedRun:
    if row is None:
        return as_ordc_run(run)
    return replace(
        as_ordc_run(run),
        rtorpa=row["RTORPA"],
        rtoffpa=row["RTOFFPA"],
        rtordpa=row["RTORDPA"],
        held=run.held or row[HELD],  # a correction reposts only the reports whose values change
    )


def _own(interval: Interval) -> SettlementInterval:
    if not isinstance(interval, SettlementInterval):
        raise TypeError("This interval was priced under another market design")
    return interval


def _reserve_prices_in(tables: Tables) -> ReservePrices:
    return ReservePrices(*tables[RESERVE_PRICES].select(RESERVE_PRICES.prices).row(0))
