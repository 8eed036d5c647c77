"""The monitor's look at DAM and SASM prices as they are posted, 4.5.3(3)."""

from collections.abc import Iterator
from datetime import date, datetime, timedelta
from statistics import median

import polars as pl

from ercotmis.markets.dayahead.reports import public, secure
from ercotmis.mis.postings.catalogue import Report
from ercotmis.mis.postings.changes import posted_rows, posted_tables
from ercotmis.mis.postings.columns import TIME
from ercotmis.oversight.corrections.models import Check, Flag
from ercotmis.oversight.corrections.monitor import flags_for, is_spike
from ercotmis.oversight.corrections.points import zones_and_hubs
from pricing.rules.finality import PriceKind
from pricing.rules.market_time import day_end, day_start

_Findings = Iterator[tuple[datetime, Check, str]]


def check_prices(kind: PriceKind, day: date, sasm_id: str = "") -> None:
    """Flag the spikes of a DAM or a SASM, and any DAM price that its parts do not give."""
    if kind is PriceKind.DAM:
        findings = [*_spikes(public.MCPCS, day), *_spikes(public.PRICES, day), *_parts(day)]
    else:
        findings = list(_spikes(public.SASM_MCPCS, day, sasm_id))
    Flag.objects.bulk_create(flags_for(kind, findings))


def _spikes(report: Report, day: date, sasm_id: str = "") -> _Findings:
    """Against the median hour of this day and the one before, for services, zones and hubs."""
    name = pl.col(report.key[0])
    start = day_start(day)
    rows = posted_rows(report, day_start(day - timedelta(days=1)), day_end(day))
    if report is public.PRICES:
        rows = rows.filter(name.is_in(zones_and_hubs(PriceKind.DAM, start, day_end(day))))
    # A day can have several SASMs, and the earlier ones have been looked at.
    rows = rows.with_columns(new=pl.col("SASMID") == sasm_id if sasm_id else True)
    series = rows.group_by(name).agg(TIME, *report.prices, "new").sort(name)
    for each, hours, prices, new in series.rows():
        usual = median(prices)
        for hour, price, is_new in zip(hours, prices, new, strict=True):
            if hour >= start and is_new and is_spike(price, usual):
                yield hour, Check.SPIKE, f"{each} is at {price:,.2f}, against a usual {usual:,.2f}."


def _parts(day: date) -> _Findings:
    reports = (public.PRICES, public.SYSTEM_LAMBDA, secure.SHIFT_FACTORS)
    prices, lambdas, factors = posted_tables(reports, day_start(day), day_end(day)).values()
    part = pl.col("shiftFactor").cast(pl.Decimal(38, 12)) * pl.col("shadowPrice")
    congestion = factors.group_by(TIME, "settlementPoint").agg(congestion=part.sum())
    rebuilt = (pl.col("systemLambda") - pl.col("congestion").fill_null(0)).alias("rebuilt")
    rows = prices.join(lambdas, TIME).join(congestion, [TIME, "settlementPoint"], "left")
    rows = rows.select(TIME, "settlementPoint", price="settlementPointPrice", rebuilt=rebuilt)
    half_cents_off = ((pl.col("price") - pl.col("rebuilt")) * 200).abs()
    wrong = rows.filter(half_cents_off > 1)
    for hour, point, price, expected in wrong.iter_rows():
        finding = f"{point} is at {price:,.2f}, but lambda and congestion give {expected:,.2f}."
        yield hour, Check.PARTS, finding
