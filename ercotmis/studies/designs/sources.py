"""What a day is settled from, restated for a study's rules."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date

import polars as pl

from ercotmis.markets.dayahead.reports.certified import BID, ENERGY_AWARDS
from ercotmis.markets.realtime.demand_curves import plans_for_curves
from ercotmis.markets.realtime.reports.co_optimized import INTERVAL_MCPCS, SCED_MCPCS
from ercotmis.markets.realtime.reports.public import SETTLEMENT_POINT_PRICES, ZONE_LOADS
from ercotmis.mis.postings.columns import TIME
from ercotmis.settlement.amounts.sources import DaySources
from ercotmis.studies.changes.kinds import ScalePlan
from ercotmis.studies.changes.rules import StudiedRules
from ercotmis.studies.question import StudyQuestion
from pricing import Rules, Service


def under_design(sources: DaySources, rules: Rules) -> DaySources:
    """Give a day's sources with the studied rules, fit to be settled under their design.

    Each design reads only its own reports, so the other's SASM awards or AS-only awards drop out
    by themselves. What Resources sold in the DAM is paid for under either, ECRS included.
    The tables must already have the study's own runs and intervals.
    """
    tables = sources.tables
    was_co_optimized = sources.facts.rules.is_co_optimized
    if was_co_optimized and not rules.is_co_optimized:
        tables = tables | {ENERGY_AWARDS: _with_charging_as_bids(tables[ENERGY_AWARDS])}
    elif rules.is_co_optimized and not was_co_optimized:
        tables = tables | {
            SCED_MCPCS: _zero_where_unpriced(tables[SCED_MCPCS], tables[ZONE_LOADS]),
            INTERVAL_MCPCS: _zero_where_unpriced(
                tables[INTERVAL_MCPCS], tables[SETTLEMENT_POINT_PRICES]
            ),
        }
    return replace(sources, facts=replace(sources.facts, rules=rules), tables=tables)


def _zero_where_unpriced(mcpcs: pl.DataFrame, priced: pl.DataFrame) -> pl.DataFrame:
    """Settle no service at a time that has only the ORDC's prices, as after a real switch.

    Those are the rest of an hour that the span cuts, and any hold of prices from before the span.
    A missing MCPC would otherwise keep the whole hour from settling.
    """
    codes = pl.DataFrame({"ASType": [service.value for service in Service]})
    given = mcpcs.drop_nulls("MCPC")
    every = priced.select(TIME).unique().join(codes, how="cross")
    missing = every.join(given, [TIME, "ASType"], "anti")
    zeros = missing.with_columns(MCPC=pl.lit(0).cast(mcpcs.schema["MCPC"]))
    return pl.concat([given, zeros], how="diagonal").sort(TIME)


def _with_charging_as_bids(awards: pl.DataFrame) -> pl.DataFrame:
    """Keep a battery's award of negative MW a purchase, which under the ORDC only a bid is."""
    is_charging = pl.col("MW") < 0
    return awards.with_columns(
        kind=pl.when(is_charging).then(pl.lit(BID)).otherwise("kind"), MW=pl.col("MW").abs()
    )


def cannot_know(question: StudyQuestion) -> tuple[str, ...]:
    """Say what a study of these rules and this Plan has to assume."""
    rules = StudiedRules(question)
    sentences = (
        sentence
        for day in question.days
        for sentence in _assumed(question, day, rules.real_on(day), rules.on(day))
    )
    return tuple(dict.fromkeys(sentences))


def _assumed(question: StudyQuestion, day: date, real: Rules, studied: Rules) -> Iterator[str]:
    if studied.is_co_optimized and not real.is_co_optimized:
        yield from _of_co_optimizing(question, day)
    elif real.is_co_optimized and not studied.is_co_optimized:
        yield from _of_the_ordc(question)
    yield from _of_price_limits(real, studied)
    if question.changes_of(ScalePlan):
        yield from _of_the_plan(question, studied)


def _of_co_optimizing(question: StudyQuestion, day: date) -> Iterator[str]:
    yield (
        "What Resources would have offered for Ancillary Services in real time. Their day-ahead"
        " offers stand in, and then SCED's proxies, which are dear. So tight hours may be priced"
        " too high."
    )
    if any(plans_for_curves(day).values()):
        yield "What Plan staff would have set. The ORDC day's is used, and it has no ECRS."
    else:
        yield (
            "What Plan staff would have set, since there was none. The services that Resources"
            " carried stand in for it, and all capacity with no offer of its own is offered at $0."
        )
    yield "Batteries' state of charge. Only their limits and registered energy bound their awards."
    if not question.clears_dam:
        yield (
            "How the DAM would have cleared under co-optimization. Its awards stand, and those of"
            " services are bought back in real time. Any SASM is left out."
        )


def _of_the_ordc(question: StudyQuestion) -> Iterator[str]:
    yield (
        "Which Resources would have carried each service. They hold what they really sold in the"
        " DAM, or else what SCED last awarded them, as far as they can. No SASM replaces the rest."
    )
    yield (
        "When operators would have released reserves. On-Line Non-Spin, and then RRS, is released"
        " whenever SCED has less than the minimum contingency level to spare."
    )
    if not question.clears_dam:
        yield (
            "How the DAM would have cleared under the ORDC. Its awards stand, with ECRS carried as"
            " RRS. AS-only awards are left out."
        )


def _of_price_limits(real: Rules, studied: Rules) -> Iterator[str]:
    if studied.sced_offer_cap > real.sced_offer_cap or studied.offer_floor < real.offer_floor:
        yield (
            "Who would have used a higher cap or a lower floor. Offers stay as they were sent,"
            " though SCED's proxy curves follow."
        )
    if studied.sced_offer_cap < real.sced_offer_cap or studied.offer_floor > real.offer_floor:
        yield "How offers beyond the studied cap or floor would have changed. They are cut at it."


def _of_the_plan(question: StudyQuestion, studied: Rules) -> Iterator[str]:
    if not studied.is_co_optimized:
        yield (
            "Who would have carried another Plan. Each Resource's responsibility is scaled, as far"
            " as its range allows."
        )
    if not question.clears_dam:
        yield "What another Plan would have cost in the DAM, whose awards and prices stand."
