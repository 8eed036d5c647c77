"""A study's result in a screenful, for the `study` command."""

from collections.abc import Iterator

import polars as pl

from ercotmis.core.who_pays import who_pays_more
from ercotmis.studies.requests.results import ShownResult
from pricing.rules.market_time import in_words

_MOST_LINES = 8  # of each list
_CHANGE = (pl.col("studied") - pl.col("posted")).alias("change")
_LARGEST_FIRST = -pl.col("change").abs()


def summary(result: ShownResult) -> Iterator[str]:
    """Say what was studied, what moved most, and what the study cannot know."""
    findings = result.findings
    yield from result.question_in_words
    yield f"SCED runs solved again: {findings.runs_solved:,}."
    yield ""
    yield from _prices("15-minute prices", findings.prices)
    if findings.dam_prices.height:
        yield from _prices("DAM prices", findings.dam_prices)
    yield from _constraints(findings.constraints)
    if findings.amounts.height:
        yield from _dollars(findings.amounts)
    yield from _listed("Remarks:", list(findings.remarks), most=None)
    yield from _listed("What this study cannot know:", list(findings.cannot_know), most=None)


def _prices(noun: str, prices: pl.DataFrame) -> Iterator[str]:
    differing = prices.filter(pl.col("studied").ne_missing(pl.col("posted")))
    if differing.is_empty():
        yield f"All {prices.height:,} {noun} are as posted."
        return
    yield f"{differing.height:,} of {prices.height:,} {noun} differ from those posted."
    priced = prices.drop_nulls(["posted", "studied"]).with_columns(_CHANGE)
    if priced.is_empty():
        return
    posted, studied = priced.select(pl.col("posted", "studied").cast(pl.Float64).mean()).row(0)
    largest = priced.sort(_LARGEST_FIRST, "time", "point").row(0, named=True)
    yield f"  Their mean goes from {posted:,.2f} to {studied:,.2f} $/MWh."
    yield (
        f"  The largest move is from {largest['posted']:,} to {largest['studied']:,} $/MWh, at"
        f" {largest['point']} from {in_words(largest['time'])}."
    )


def _constraints(constraints: pl.DataFrame) -> Iterator[str]:
    lines = [
        f"{row['constraint']} ({row['contingency']}) binds in {row['studied_runs']} runs, where it"
        f" bound in {row['posted_runs']}"
        for row in constraints.iter_rows(named=True)
        if not (row["posted_runs"] and row["studied_runs"])
    ]
    yield from _listed("Constraints that came or went:", lines)


def _dollars(amounts: pl.DataFrame) -> Iterator[str]:
    if not amounts.select((_CHANGE != 0).any()).item():
        yield "Every amount is as it stands."
        return
    by_recipient = amounts.group_by("qse").agg(_CHANGE.sum()).filter(pl.col("change") != 0)
    largest_first = by_recipient.sort(_LARGEST_FIRST, "qse")
    lines = [who_pays_more(change, qse) for qse, change in largest_first.iter_rows()]
    yield from _listed("Who gains and loses:", lines or ["Each recipient's changes cancel out"])


def _listed(heading: str, lines: list[str], most: int | None = _MOST_LINES) -> Iterator[str]:
    if not lines:
        return
    yield ""
    yield heading
    shown = lines[:most]
    yield from (f"  {line}" for line in shown)
    if len(shown) < len(lines):
        yield f"  and {len(lines) - len(shown):,} more, which --json lists"
