"""What a study found, in a few sentences."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

import polars as pl

from ercotmis.core.who_pays import who_pays_more
from ercotmis.dashboard.studies.results.constraints import constraint_rows
from ercotmis.dashboard.studies.results.dollars import StudyLedger
from ercotmis.dashboard.studies.results.prices import CHANGE, HAS_MOVED, PricePairs
from pricing.rules.market_time import in_words
from pricing.statements.lines import MARKET_ACCOUNTS


def headline_of(
    markets: Mapping[str, PricePairs], ledgers: Sequence[StudyLedger], constraints: pl.DataFrame
) -> list[str]:
    """Say what happened to each market's prices, to the dollars, and to congestion."""
    sentences = [sentence for prices in markets.values() for sentence in _of_prices(prices)]
    if not markets:
        sentences.append("The span has no prices.")
    if ledgers:
        sentences += _of_dollars(ledgers[0])
    return [*sentences, *_of_constraints(constraints)]


def _of_prices(prices: PricePairs) -> Iterator[str]:
    moved = prices.at_points.filter(HAS_MOVED)
    if moved.is_empty():
        yield f"No {prices.adjective} price at any point changes."
        moved_services = prices.of_services.filter(HAS_MOVED)
        if moved_services.height:
            yield f"Some {prices.adjective} adders or MCPCs do."
        return

    (means,) = prices.means_at([prices.leading_point])
    if means["change"] is not None:
        yield (
            f"The {prices.adjective} price at {means['point']} averages"
            f" {_dollars(means['studied'])}/MWh, {_against(means['change'], means['posted'])}."
        )
    count = f"{moved.height:,} of {prices.at_points.height:,} {prices.adjective} prices change"
    yield f"{count}{_largest_move(moved)}."


def _against(change: float, posted: float) -> str:
    if not change:
        return "as it did"
    side = "above" if change > 0 else "below"
    return f"{_dollars(abs(change))} {side} the posted {_dollars(posted)}"


def _largest_move(moved: pl.DataFrame) -> str:
    """Of equal moves, the earliest is named."""
    moves = moved.select("time", "point", change=CHANGE.cast(pl.Float64)).drop_nulls()
    if moves.is_empty():
        return ""
    size = pl.col("change").abs()
    time, point, change = moves.filter(size == size.max()).sort("time", "point").row(0)
    move = f"{'rise' if change > 0 else 'fall'} of {_dollars(abs(change))}"
    return f". The largest move is a {move} at {point}, from {in_words(time)}"


def _of_dollars(ledger: StudyLedger) -> Iterator[str]:
    if not ledger.moved:
        if not ledger.withheld:
            yield "No amount changes." if ledger.payer else "None of your amounts changes."
    elif ledger.total:
        yield f"In all, {who_pays_more(ledger.total.change)}."
    elif ledger.id == "companies":
        companies = [row for row in ledger.moved if row.code not in MARKET_ACCOUNTS]
        gainers = [row for row in companies if row.change < 0]
        losers = [row for row in companies if row.change > 0]
        extremes = {"gain": gainers[:1], "loss": losers[-1:]}
        for outcome, rows in extremes.items():
            for row in rows:
                yield f"The largest {outcome}: {who_pays_more(row.change, row.code)}."


def _of_constraints(constraints: pl.DataFrame) -> Iterator[str]:
    outcomes = Counter(row["outcome"] for row in constraint_rows(constraints))
    if outcomes["came"] or outcomes["went"]:
        yield f"Of the binding constraints, {outcomes['came']} came and {outcomes['went']} went."


def _dollars(price: float) -> str:
    return f"{'−' if price < 0 else ''}${abs(price):,.2f}"
