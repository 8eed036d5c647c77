"""LMPs from their parts."""

import polars as pl

from ercotmis.markets.bus_mapping.reports import BUSES
from ercotmis.markets.dayahead import reports as dayahead
from ercotmis.markets.outlook.reports import projected
from ercotmis.markets.realtime.reports import public, secure
from ercotmis.mis.postings.catalogue import Report
from ercotmis.mis.postings.columns import TIME
from ercotmis.mis.postings.models import Origin, Posting
from ercotmis.oversight.audit.caps import expecting_capped
from ercotmis.oversight.audit.evidence import (
    BY_HAND,
    EXACT,
    EXPECTED,
    UPLOADED,
    Evidence,
    in_cents,
    leeway,
)
from ercotmis.oversight.audit.hub_average import IS_AVERAGE, check_hub_averages, hub_rows
from pricing.rules.market_time import day_end

_POINT = "settlementPoint"
_MARKETS = {
    "SCED": (
        public.POINT_LMPS,
        public.BUS_LMPS,
        public.SYSTEM_LAMBDA,
        public.SHADOW_PRICES,
        secure.SHIFT_FACTORS,
    ),
    "DAM": (
        dayahead.public.PRICES,
        dayahead.public.BUS_LMPS,
        dayahead.public.SYSTEM_LAMBDA,
        dayahead.public.SHADOW_PRICES,
        dayahead.secure.SHIFT_FACTORS,
    ),
}


def check_energy(evidence: Evidence) -> None:
    """Rebuild SCED's and the DAM's LMPs: System Lambda − Σ shift factor × Shadow Price."""
    for market, (points, buses, lambdas, shadow_prices, factors) in _MARKETS.items():
        if evidence.rows(points).height and evidence.is_imported:
            evidence.skip(f"{market} prices from their parts, since shift factors are not Public")
        elif evidence.rows(points).height:
            _from_parts(evidence, market, points, lambdas, shadow_prices, factors)
        _buses(evidence, market, points, buses)
    own = evidence.rows(public.SYSTEM_LAMBDA)
    if own.height:
        other = evidence.rows(public.ADDERS_AND_RESERVES).select(
            TIME, pl.col("systemLambda").alias(EXPECTED)
        )
        rows = own.join(other, TIME).with_columns(leeway("0.0001" if evidence.is_imported else "0"))
        evidence.compare(public.SYSTEM_LAMBDA, "systemLambda", rows, "lambdas", "NP6-323's figures")
    check_hub_averages(evidence)
    for _, _, lambdas, shadow_prices, _ in _MARKETS.values():
        for report in (lambdas, shadow_prices):
            evidence.skip_unless_compared(report, "no other posting of the day gives these prices")
    for report in (projected.LMPS, projected.ADDERS):
        evidence.skip_unless_compared(report, "these prices come from offers")


def _from_parts(
    evidence: Evidence,
    market: str,
    points: Report,
    lambdas: Report,
    shadow_prices: Report,
    factors: Report,
) -> None:
    names = [TIME, *(name for name in shadow_prices.key if name in factors.schema)]
    prices = evidence.rows(shadow_prices).select(*names, "shadowPrice")
    parts = evidence.rows(factors).rename({"shadowPrice": EXPECTED})
    copies = evidence.rows(shadow_prices).join(parts.select(*names, EXPECTED).unique(), names)
    evidence.compare(
        shadow_prices,
        "shadowPrice",
        copies.with_columns(leeway("0")),
        f"{market} Shadow Prices",
        "the shift factors' report",
    )

    part = pl.col("shiftFactor").cast(EXACT) * pl.col("shadowPrice")
    congestion = parts.join(prices, names).group_by(TIME, _POINT).agg(congestion=part.sum())
    is_sced = points is public.POINT_LMPS
    solved_to = pl.coalesce("uncappedSystemLambda", "systemLambda") if is_sced else "systemLambda"
    rows = evidence.own_rows(points) if is_sced else evidence.rows(points)
    rows = rows.join(evidence.rows(lambdas).select(TIME, systemLambda=solved_to), TIME, "left")
    missing = rows["systemLambda"].null_count()
    if missing:
        evidence.findings.mismatches.append(
            f"{missing:,} prices of {points.id} have no System Lambda"
        )
    rebuilt = pl.col("systemLambda").cast(EXACT) - pl.col("congestion").fill_null(0)
    rows = rows.join(congestion, [TIME, _POINT], "left").with_columns(
        in_cents(rebuilt), leeway("0")
    )
    # Where a hub was set by hand, the average is checked against the hubs alone.
    hubs_by_hand = hub_rows(evidence, points, rows.filter(pl.col(BY_HAND).any().over(TIME)))
    times = hubs_by_hand.filter(BY_HAND)[TIME].implode()
    rows = rows.filter(~(IS_AVERAGE & pl.col(TIME).is_in(times)))
    if lambdas is dayahead.public.SYSTEM_LAMBDA:
        _lambda_from_prices(evidence, lambdas, rows, points.prices[0])
    source = "lambda, Shadow Prices and shift factors"
    if is_sced and evidence.is_co_optimized:
        evidence.compare(points, "uncappedLMP", rows, "uncapped LMPs at Settlement Points", source)
        rows = expecting_capped(evidence, rows, rebuilt)
    evidence.compare(
        points, points.prices[0], rows, f"{market} prices at Settlement Points", source
    )


def _lambda_from_prices(
    evidence: Evidence, lambdas: Report, rebuilt: pl.DataFrame, price: str
) -> None:
    """The DAM's lambda is posted only once. It is to blame if every price is off by one amount."""
    gap = pl.col(price).cast(EXACT) - pl.col(EXPECTED)
    is_shared = (gap.min() == gap.max()) & (gap.count() > 1)
    gaps = rebuilt.filter(~pl.col(BY_HAND)).group_by(TIME).agg(gap=gap.min(), is_shared=is_shared)
    shared = pl.when("is_shared").then("gap").otherwise(0)
    rows = evidence.rows(lambdas).join(gaps, TIME)
    rows = rows.with_columns((pl.col("systemLambda") + shared).alias(EXPECTED), leeway("0"))
    evidence.compare(lambdas, "systemLambda", rows, "DAM lambdas", "the prices less congestion")


def _buses(evidence: Evidence, market: str, points: Report, buses: Report) -> None:
    """A bus with a Resource Node must have that node's price. Other buses cannot be checked."""
    lmps = evidence.rows(buses)
    if not lmps.height:
        return
    origin = Origin.IMPORTED if evidence.is_imported else Origin.COMPUTED
    mappings = Posting.objects.filter(report=BUSES.id, origin=origin).order_by("span_start")
    in_force = mappings.filter(span_start__lt=day_end(evidence.day)).last() or mappings.first()
    mapping = evidence.current(BUSES, [in_force] if in_force else [])
    nodes = mapping.select(
        pl.col("electricalBus").alias(buses.key[0]), pl.col("resourceNode").alias(_POINT)
    )
    at_nodes = (
        evidence.rows(points)
        .filter(~pl.col(BY_HAND))
        .select(TIME, _POINT, pl.col(points.prices[0]).alias(EXPECTED))
    )
    rows = lmps.join(nodes, buses.key[0]).join(at_nodes, [TIME, _POINT]).with_columns(leeway("0"))
    evidence.compare(buses, "LMP", rows, f"{market} bus LMPs", "their Resource Nodes' prices")
    if not evidence.is_imported:
        uploaded = lmps.filter(UPLOADED).join(nodes, buses.key[0])
        _nodes_from_buses(evidence, market, points, uploaded)
    if rows.height < lmps.height:
        evidence.skip(
            f"{lmps.height - rows.height:,} {market} bus LMPs, whose shift factors are not posted"
        )


def _nodes_from_buses(evidence: Evidence, market: str, points: Report, buses: pl.DataFrame) -> None:
    """A Resource Node's price must have followed its bus's uploaded LMP."""
    expected = buses.select(TIME, _POINT, pl.col("LMP").alias(EXPECTED))
    rows = evidence.rows(points).join(expected, [TIME, _POINT])
    rows = rows.with_columns(leeway("0"), pl.col(UPLOADED).alias(BY_HAND))
    what = f"{market} prices at Resource Nodes"
    evidence.compare(points, points.prices[0], rows, what, "their buses' uploaded LMPs")
