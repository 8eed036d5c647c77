"""HB_HUBAVG, from its hubs. A hub that a correction set by hand must have moved the average."""

from datetime import datetime
from decimal import Decimal

import polars as pl

from ercotmis.markets.dayahead import reports as dayahead
from ercotmis.markets.dayahead.models import DamRun
from ercotmis.markets.inputs.registrations import latest_model
from ercotmis.markets.realtime.reports import public
from ercotmis.mis.postings.catalogue import Report
from ercotmis.mis.postings.columns import TIME
from ercotmis.oversight.audit.evidence import BY_HAND, EXACT, EXPECTED, UPLOADED, Evidence, leeway
from pricing.network.settlement_points import HUB_AVERAGE_HUB
from pricing.rules.market_time import SETTLEMENT_INTERVAL

_POINT = "settlementPoint"
_ERCOTS_HUBS = ("HB_HOUSTON", "HB_NORTH", "HB_SOUTH", "HB_WEST")
IS_AVERAGE = pl.col(_POINT) == HUB_AVERAGE_HUB


def check_hub_averages(evidence: Evidence) -> None:
    """Compare HB_HUBAVG with the mean of its hubs, in each report that has it."""
    # Each side has been rounded once, and a 15-minute price twice.
    _check(evidence, public.POINT_LMPS, Decimal("0.01"))
    _check(evidence, public.SETTLEMENT_POINT_PRICES, Decimal("0.02"))
    _check(evidence, dayahead.public.PRICES, Decimal("0.01"))


def hub_rows(evidence: Evidence, report: Report, rows: pl.DataFrame) -> pl.DataFrame:
    """The rows of the hubs that were averaged at each time, at the times that have them all."""
    parts = [rows.clear()]
    for at_one_time in rows.partition_by(TIME):
        hubs = _averaged_hubs(evidence, report, at_one_time[TIME][0])
        found = at_one_time.filter(pl.col(_POINT).is_in(hubs)).drop_nulls(report.prices[0])
        if found.height == len(hubs):
            parts.append(found)
    return pl.concat(parts)


def _averaged_hubs(evidence: Evidence, report: Report, time: datetime) -> list[str]:
    if evidence.is_imported:
        return list(_ERCOTS_HUBS)
    model = latest_model(time)
    if report is dayahead.public.PRICES:  # the whole day clears on one network
        run = DamRun.objects.filter(day=evidence.day).defer("document").first()
        model = run.network_model if run else model
    return [hub.name for hub in model.network.hubs if hub.in_averages] if model else []


def _check(evidence: Evidence, report: Report, rounding: Decimal) -> None:
    price = pl.col(report.prices[0])
    rows = evidence.rows(report)
    hubs = hub_rows(evidence, report, rows)
    if evidence.is_imported:  # ERCOT's correction files leave out the prices that hardly moved
        hubs = hubs.filter(~pl.col(BY_HAND).any().over(TIME))
    excused = pl.col(UPLOADED)
    if report is public.SETTLEMENT_POINT_PRICES:
        floor = evidence.rules.settlement_price_floor  # which does not average
        hubs = hubs.filter((price > floor).all().over(TIME))
        given = evidence.rows(public.POINT_LMPS).filter(IS_AVERAGE, UPLOADED)
        excused |= pl.col(TIME).is_in(given[TIME].dt.truncate(SETTLEMENT_INTERVAL).implode())

    means = hubs.group_by(TIME).agg((price.cast(EXACT).sum() / pl.len()).alias(EXPECTED))
    averages = rows.filter(IS_AVERAGE)
    both = averages.join(means, TIME).with_columns(leeway(str(rounding)), excused.alias(BY_HAND))
    what = f"{HUB_AVERAGE_HUB} prices in {report.id}"
    evidence.compare(report, report.prices[0], both, what, "the hubs")
    if both.height < averages.height:
        evidence.skip(f"{averages.height - both.height:,} {what}, for want of their hubs' prices")
