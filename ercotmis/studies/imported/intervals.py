"""ERCOT's 15-minute prices, moved by as much as the adders of the runs behind them."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from decimal import Decimal
from functools import cached_property
from itertools import zip_longest
from operator import sub

import polars as pl

from ercotmis.markets.realtime.reports.public import RESERVE_PRICES
from ercotmis.mis.postings.columns import TIME
from ercotmis.studies.findings import PRICE_SCHEMA
from ercotmis.studies.imported.runs import ImportedRun, RunAdders
from pricing import PostedRun, Rules, SettlementInterval
from pricing.charges.money import ZERO, as_written
from pricing.rules.market_time import HOUR, SCED_INTERVAL, SETTLEMENT_INTERVAL

_LONGEST_WAIT = timedelta(minutes=7)  # between runs: any longer, and one failed or is missing
LONGEST_HOLD = HOUR  # a longer gap is taken for files that were not imported
_Lmps = Mapping[datetime, Mapping[str, Decimal]]  # by run, and then by Settlement Point


@dataclass(frozen=True)
class MovedInterval:
    """A Settlement Interval, and the runs whose prices were in effect during it."""

    start: datetime
    runs: Sequence[ImportedRun]
    rules: Rules
    has_gap: bool

    @cached_property
    def reserve_moves(self) -> dict[str, Decimal]:
        """The change in each reserve price, by its name in NP6-324."""
        return self._reserve_prices(lambda run: RunAdders(*map(sub, run.studied, run.posted)))

    @property
    def energy_move(self) -> Decimal:
        """The change in every Settlement Point Price, before the floor and before rounding."""
        return self.reserve_moves["RTRSVPOR"] + self.reserve_moves["RTRDP"]

    def service_prices(self, posted: Mapping[str, Decimal | None]) -> Iterator[tuple[object, ...]]:
        """Give each reserve price, posted and studied. Without NP6-324, the runs give the first."""
        studied_runs = self._reserve_prices(lambda run: run.studied)
        for name, of_runs in self._reserve_prices(lambda run: run.posted).items():
            price = posted.get(name)
            if price is None:
                price = of_runs
            move = self.reserve_moves[name]
            # No rounding in NP6-324 is left over from an adder that has gone.
            is_gone = move and not studied_runs[name]
            yield self.start, name, price, ZERO if is_gone else max(price + move, ZERO)

    def from_lmps(self, point: str, lmps: _Lmps) -> Decimal | None:
        """Work a point's studied price out afresh. None unless every run's LMP is there."""
        if not all(point in lmps.get(run.timestamp, ()) for run in self.runs):
            return None
        return self._priced(lambda run: run.studied, lmps).price(point)

    def _reserve_prices(self, adders: Callable[[ImportedRun], RunAdders]) -> dict[str, Decimal]:
        prices = self._priced(adders, {}).reserve_prices()
        return {name: getattr(prices, name.lower()) for name in RESERVE_PRICES.prices}

    def _priced(
        self, adders: Callable[[ImportedRun], RunAdders], lmps: _Lmps
    ) -> SettlementInterval:
        first, *others = (
            PostedRun(
                timestamp=run.timestamp, lmps=lmps.get(run.timestamp, {}), **adders(run)._asdict()
            )
            for run in self.runs
        )
        runs = [replace(first, timestamp=self.start), *others]
        return SettlementInterval(self.start, runs, self.rules)


def interval_at(start: datetime, runs: Sequence[ImportedRun], rules: Rules) -> MovedInterval | None:
    """Find the runs behind an interval. None if the imported ones do not cover it.

    ERCOT's runs come some seconds after each mark, so a day's files begin just after midnight. The
    first run then stands in for the one before it.
    """
    end = start + SETTLEMENT_INTERVAL
    spells = [(run, until) for run, until in _spells(runs) if run.timestamp < end and until > start]
    if not spells:
        return None
    first_run, _ = spells[0]
    _, covered_until = spells[-1]
    if first_run.timestamp >= start + SCED_INTERVAL or covered_until < end:
        return None
    has_gap = any(until - run.timestamp > _LONGEST_WAIT for run, until in spells)
    return MovedInterval(start, [run for run, _ in spells], rules, has_gap)


def _spells(runs: Sequence[ImportedRun]) -> Iterator[tuple[ImportedRun, datetime]]:
    """Give each run with the time until which its prices are known to have stood."""
    for run, following in zip_longest(runs, runs[1:]):
        if following and following.timestamp - run.timestamp <= LONGEST_HOLD:
            yield run, following.timestamp
        else:
            yield run, run.timestamp + _LONGEST_WAIT


def moved_prices(
    posted: pl.DataFrame, moves: Mapping[datetime, Decimal], floor: float
) -> pl.DataFrame:
    """Move NP6-905's prices, in the intervals that have a move. One at the floor stays there."""
    exact = pl.Decimal(24, 4)
    by_time = pl.DataFrame(
        list(moves.items()), {"time": PRICE_SCHEMA["time"], "move": exact}, orient="row"
    )
    rows = posted.select(
        time=TIME,
        point="settlementPoint",
        type="settlementPointType",
        posted="settlementPointPrice",
    )
    least = pl.lit(as_written(floor), exact)
    price = pl.col("posted").cast(exact)
    moved = pl.max_horizontal(price + pl.col("move"), least).round(2, "half_away_from_zero")
    studied = pl.when(price > least).then(moved).otherwise(price)
    both = rows.drop_nulls("posted").join(by_time, "time", maintain_order="left")
    return both.with_columns(studied=studied).select(*PRICE_SCHEMA).cast(PRICE_SCHEMA)
