"""The co-optimized design, 6.5.7.3: SCED buys energy and five Ancillary Services together."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import datetime
from decimal import Decimal

from ercotmis.markets.realtime import system_totals
from ercotmis.markets.realtime.cooptimized import derived, run_rows
from ercotmis.markets.realtime.cooptimized.posted import (
    ADDER_BY_INTERVAL,
    ENERGY_ADDER,
    awards_of_run,
    by_service,
    with_service_prices,
)
from ercotmis.markets.realtime.demand_curves import curves_at
from ercotmis.markets.realtime.design import ADDER_REPORT_IDS, Interval, MarketDesign, Row
from ercotmis.markets.realtime.reports import co_optimized, public
from ercotmis.markets.realtime.reports.service_margins import MARGINAL_OFFERS
from ercotmis.markets.realtime.roster import Roster
from ercotmis.mis.postings.catalogue import Report
from ercotmis.mis.postings.changes import posted_rows
from ercotmis.mis.postings.publish import Tables
from pricing import Constraint, Network, Rules, ScedInputs
from pricing.realtime.cooptimized.result import CoOptimizedResult
from pricing.realtime.cooptimized.sced import run_co_optimized_sced
from pricing.rules.design_names import CO_OPTIMIZED
from pricing.settlement.cooptimized import (
    CoOptimizedInterval,
    CoOptimizedRun,
    IntervalAdders,
    as_co_optimized_run,
)
from pricing.settlement.prices import RunPrices
from pricing.solvers.dispatch import FAST_PATH_FIRST


class CoOptimizedDesign(MarketDesign[CoOptimizedResult]):
    """ERCOT's design from December 2025. `MarketDesign` says what each method is for.

    It posts no amounts for an interval. An imbalance needs day-ahead positions, so statements and
    their estimates work it out, from these postings.
    """

    name = CO_OPTIMIZED
    run_price_reports = (public.ADDERS_AND_RESERVES, co_optimized.SCED_MCPCS)
    interval_price_reports = (public.RESERVE_PRICES, co_optimized.INTERVAL_MCPCS)
    quantity_reports = (co_optimized.SERVICE_TOTALS, co_optimized.SERVICE_AWARDS)
    input_reports = (
        co_optimized.SERVICE_CAPABILITY,
        co_optimized.SERVICE_OFFERS,
        MARGINAL_OFFERS,
        co_optimized.STATE_OF_CHARGE,
    )
    report_ids = ADDER_REPORT_IDS

    def completed(self, inputs: ScedInputs, last_solved: datetime | None = None) -> ScedInputs:
        standing = awards_of_run(last_solved) if last_solved else inputs.standing_awards
        return replace(inputs, demand_curves=curves_at(inputs.timestamp), standing_awards=standing)

    def solve(
        self,
        network: Network,
        inputs: ScedInputs,
        rules: Rules,
        *,
        start_from: Sequence[Constraint] = (),
        back_ends: Sequence[str] = FAST_PATH_FIRST,
    ) -> CoOptimizedResult:
        return run_co_optimized_sced(
            network, inputs, rules, start_from=start_from, back_ends=back_ends
        )

    def system_rows(self, inputs: ScedInputs, result: CoOptimizedResult) -> dict[Report, list[Row]]:
        pricing_run = system_totals.pricing_run(result.adders.pricing_lambda, result.adders.mw)
        return {
            public.ADDERS_AND_RESERVES: [run_rows.adders(result)],
            co_optimized.SCED_MCPCS: run_rows.mcpcs(result),
            public.DEPLOYMENTS: [pricing_run],
        }

    def quantity_rows(
        self, inputs: ScedInputs, result: CoOptimizedResult, roster: Roster
    ) -> dict[Report, list[Row]]:
        qse_of = roster.qse_of
        return {
            co_optimized.SERVICE_TOTALS: run_rows.totals(result),
            co_optimized.SERVICE_CAPABILITY: [run_rows.capability(result)],
            co_optimized.SERVICE_AWARDS: list(run_rows.awards(result, qse_of)),
            co_optimized.SERVICE_OFFERS: list(run_rows.offers(result, qse_of)),
            MARGINAL_OFFERS: list(run_rows.marginal_offers(result, qse_of)),
            co_optimized.STATE_OF_CHARGE: list(run_rows.states_of_charge(inputs, qse_of)),
        }

    def taken_over(self, system_lambda: Decimal, deployment_adder: Decimal) -> dict[Report, Row]:
        row = {"systemLambda": system_lambda, ENERGY_ADDER: deployment_adder}
        return {public.ADDERS_AND_RESERVES: row}

    def priced_runs(self, runs: Sequence[RunPrices], posted: Tables) -> list[CoOptimizedRun]:
        return with_service_prices(runs, posted)

    def interval(self, start: datetime, runs: Sequence[RunPrices], rules: Rules) -> Interval:
        return CoOptimizedInterval(start, [as_co_optimized_run(run) for run in runs], rules)

    def interval_prices(self, interval: Interval) -> dict[Report, list[Row]]:
        adders = _own(interval).adders()
        of_services = {name: adders.services.get(each) for each, name in ADDER_BY_INTERVAL.items()}
        mcpcs = _own(interval).mcpcs()
        return {
            public.RESERVE_PRICES: [{ENERGY_ADDER: adders.rtrdpa, **of_services}],
            co_optimized.INTERVAL_MCPCS: [
                {"ASType": service.value, "MCPC": mcpc} for service, mcpc in mcpcs.items()
            ],
        }

    def price_faults(self, timestamp: datetime, rules: Rules, posted: Tables) -> Iterator[str]:
        totals = posted_rows(co_optimized.SERVICE_TOTALS, timestamp)  # the pricing run's MCPCs
        return derived.faults(rules, {co_optimized.SERVICE_TOTALS: totals} | posted)

    def run_after_upload(
        self, timestamp: datetime, rules: Rules, before: Tables, after: Tables
    ) -> Tables:
        return derived.following_upload(rules, before, after)

    def interval_after_upload(self, interval: Interval, standing: Tables) -> Interval:
        row = standing[public.RESERVE_PRICES].row(0, named=True)
        given = IntervalAdders(row[ENERGY_ADDER], by_service(row, ADDER_BY_INTERVAL))
        return _own(interval).with_adders(given)


def _own(interval: Interval) -> CoOptimizedInterval:
    if not isinstance(interval, CoOptimizedInterval):
        raise TypeError("This interval was priced under another market design")
    return interval
