"""What a market design must say: how a run is solved and priced, and which reports exist.

The rest of real time is the same under every design: inputs, LMPs, Base Points, held prices and
the weighting of runs into 15-minute prices. docs/extending.md says how to add a design.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from datetime import datetime
from decimal import Decimal
from typing import Any, Generic, TypeVar

from ercotmis.markets.realtime.roster import Roster
from ercotmis.mis.postings.catalogue import Report
from ercotmis.mis.postings.publish import Tables
from pricing import Constraint, Network, Rules, ScedInputs
from pricing.realtime.sced import SolvedRun
from pricing.settlement.prices import PricedInterval, RunPrices
from pricing.solvers.dispatch import FAST_PATH_FIRST

Row = dict[str, Any]
Interval = PricedInterval[Any]

# The reports of adders and pricing runs, binding and projected. A design without adders lacks them.
ADDER_REPORT_IDS = frozenset(
    [
        *("np6-323-cd", "np6-324-cd", "sced-deployments", "rt-adder-corrections"),
        *("np6-325-cd", "rtd-deployments"),
    ]
)

_Result = TypeVar("_Result", bound=SolvedRun)


class MarketDesign(ABC, Generic[_Result]):
    """One way to run the real-time market. By default it adds nothing to the price of energy."""

    name: str  # as the rulebook's `market_design` gives it

    # The ids of the reports that exist only under a design that lists them here. A report that
    # belongs to one design says so itself.
    report_ids: frozenset[str] = frozenset()
    # Its own prices of each run, and of each Settlement Interval.
    run_price_reports: tuple[Report, ...] = ()
    interval_price_reports: tuple[Report, ...] = ()
    # What each run gives participants, and the amounts that it earns them in each interval.
    quantity_reports: tuple[Report, ...] = ()
    amount_reports: tuple[Report, ...] = ()
    # What it posts of the inputs that each run used. Nothing settles on these.
    input_reports: tuple[Report, ...] = ()

    def completed(self, inputs: ScedInputs, last_solved: datetime | None = None) -> ScedInputs:
        """Add the inputs that come from postings, such as those of the last run that solved."""
        return inputs

    @abstractmethod
    def solve(
        self,
        network: Network,
        inputs: ScedInputs,
        rules: Rules,
        *,
        start_from: Sequence[Constraint] = (),
        back_ends: Sequence[str] = FAST_PATH_FIRST,
    ) -> _Result:
        """Dispatch and price one run."""

    def system_rows(self, inputs: ScedInputs, result: _Result) -> dict[Report, list[Row]]:
        """Give the rows of a solved run's system-wide prices, which a projection also gives."""
        return {}

    def quantity_rows(
        self, inputs: ScedInputs, result: _Result, roster: Roster
    ) -> dict[Report, list[Row]]:
        """Give a solved run's rows in `quantity_reports` and `input_reports`."""
        return {}

    def taken_over(self, system_lambda: Decimal, deployment_adder: Decimal) -> dict[Report, Row]:
        """Give what `run_price_reports` say in a run that holds another design's prices.

        Columns that are left out stay empty, or keep the values that the run solved to.
        """
        return {}

    def priced_runs(self, runs: Sequence[RunPrices], posted: Tables) -> Sequence[RunPrices]:
        """Add to each run's LMPs its prices from `run_price_reports`."""
        return runs

    def interval(self, start: datetime, runs: Sequence[RunPrices], rules: Rules) -> Interval:
        """Weight what `priced_runs` gave into one Settlement Interval."""
        return PricedInterval(start, runs, rules)

    def interval_prices(self, interval: Interval) -> dict[Report, list[Row]]:
        """Give an interval's rows in each of `interval_price_reports`."""
        return {}

    def interval_amounts(self, start: datetime, interval: Interval, posted: Tables) -> Tables:
        """Work out `amount_reports` from the interval's runs' `quantity_reports`."""
        return {}

    def price_faults(self, timestamp: datetime, rules: Rules, posted: Tables) -> Iterator[str]:
        """Describe, for the monitor, each of a run's own prices that its parts do not give."""
        yield from ()

    def run_after_upload(
        self, timestamp: datetime, rules: Rules, before: Tables, after: Tables
    ) -> Tables:
        """Give a run's `run_price_reports` once they have followed a corrected price."""
        return {}

    def interval_after_upload(self, interval: Interval, standing: Tables) -> Interval:
        """Give an interval at the `interval_price_reports` that a correction may have set."""
        return interval

    def amounts_after_upload(self, start: datetime, standing: Tables) -> Tables:
        """Price an interval's `amount_reports` again, at the prices that now stand."""
        return {}
