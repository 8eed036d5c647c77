"""A co-optimized day's capped prices, from their values before the cap, 6.5.7.3(14)(d)."""

from collections.abc import Iterable
from datetime import datetime
from decimal import Decimal

import polars as pl

from ercotmis.markets.realtime.reports import public
from ercotmis.markets.realtime.reports.co_optimized import SCED_MCPCS
from ercotmis.mis.postings.columns import TIME, TIME_TYPE
from ercotmis.oversight.audit.evidence import EXACT, EXPECTED, LEEWAY, Evidence, in_cents, leeway
from ercotmis.oversight.corrections.points import zones_and_hubs
from pricing.charges.money import as_written
from pricing.rules.finality import PriceKind
from pricing.rules.market_time import day_end, day_start

_CENT = Decimal("0.01")
_SOURCE = "the uncapped values and the cap"
_EXCESS = (pl.col("uncappedSystemLambda").cast(EXACT) - pl.col("voll")).clip(lower_bound=0)


def check_caps(evidence: Evidence) -> None:
    """Cap System Lambda, the MCPCs and the buses' LMPs again. A held run has its source's."""
    pairs = (
        (public.SYSTEM_LAMBDA, "systemLambda", "uncappedSystemLambda", "lambdas"),
        (SCED_MCPCS, "MCPC", "uncappedMCPC", "MCPCs of SCED runs"),
    )
    for report, capped, uncapped, what in pairs:
        rows = evidence.own_rows(report).drop_nulls(uncapped)
        rows = rows.join(_caps(evidence, rows[TIME]), TIME)
        lower = pl.min_horizontal(pl.col(uncapped).cast(EXACT), "voll")
        rows = rows.with_columns(lower.alias(EXPECTED), leeway("0.00005"))  # it has a fifth decimal
        evidence.compare(report, capped, rows, what, _SOURCE)

    buses = _with_caps(evidence, evidence.own_rows(public.BUS_LMPS).drop_nulls("uncappedLMP"))
    # The excess comes off before an LMP is rounded.
    rounding = pl.when(_EXCESS.round(2) != _EXCESS).then(_CENT).otherwise(Decimal(0))
    buses = buses.with_columns(
        in_cents(_capped(pl.col("uncappedLMP").cast(EXACT))), rounding.alias(LEEWAY)
    )
    evidence.compare(public.BUS_LMPS, "LMP", buses, "SCED bus LMPs", _SOURCE)


def expecting_capped(evidence: Evidence, points: pl.DataFrame, uncapped: pl.Expr) -> pl.DataFrame:
    """Expect of each Settlement Point what the cap makes of its exact LMP.

    Where the cap takes more off some buses than others, a zone or a hub has only a range.
    """
    rows = _with_caps(evidence, points)
    wide = zones_and_hubs(PriceKind.REAL_TIME, day_start(evidence.day), day_end(evidence.day))
    is_ranged = pl.col("settlementPoint").is_in(wide) & pl.col("only_over_voll") & (_EXCESS > 0)
    ranged = rows.filter(is_ranged)
    if ranged.height:
        evidence.skip(
            f"{ranged.height:,} capped LMPs of zones and hubs, except that the cap could give them,"
            " since their buses' weights are not posted"
        )
    half = (_EXCESS / 2).cast(EXACT)
    ranged = ranged.with_columns(in_cents(uncapped - half), (half + _CENT).alias(LEEWAY))
    exact = rows.filter(~is_ranged).with_columns(in_cents(_capped(uncapped)), leeway("0"))
    return pl.concat([exact, ranged], how="vertical_relaxed")


def _capped(lmp: pl.Expr) -> pl.Expr:
    over_voll = (lmp - pl.col("voll")).clip(lower_bound=0)
    taken_off = pl.when("only_over_voll").then(pl.min_horizontal(over_voll, _EXCESS))
    return lmp - taken_off.otherwise(_EXCESS)


def _with_caps(evidence: Evidence, rows: pl.DataFrame) -> pl.DataFrame:
    """Keep the rows of the runs that posted an uncapped System Lambda, and add it and their cap."""
    lambdas = evidence.rows(public.SYSTEM_LAMBDA).select(TIME, "uncappedSystemLambda").drop_nulls()
    rows = rows.drop("uncappedSystemLambda", strict=False).join(lambdas, TIME)
    return rows.join(_caps(evidence, lambdas[TIME]), TIME)


def _caps(evidence: Evidence, times: Iterable[datetime]) -> pl.DataFrame:
    rows = [
        (time, as_written(rules.voll), rules.caps_only_lmps_over_voll)
        for time in set(times)
        for rules in [evidence.rules_at(time)]
    ]
    schema = {TIME: TIME_TYPE, "voll": EXACT, "only_over_voll": pl.Boolean()}
    return pl.DataFrame(rows, schema, orient="row")
