"""What a run's other postings say of its MCPCs and awards, for the monitor and the audit."""

from collections.abc import Iterator
from datetime import datetime
from decimal import Decimal
from typing import Any, NamedTuple

import polars as pl

from ercotmis.markets.realtime.cooptimized.run_rows import SET_BY_CURVE, SET_BY_OFFER
from ercotmis.markets.realtime.reports.co_optimized import (
    SCED_MCPCS,
    SERVICE_AWARDS,
    SERVICE_OFFERS,
    SERVICE_TOTALS,
    award_column,
)
from ercotmis.markets.realtime.reports.service_margins import MARGINAL_OFFERS
from ercotmis.mis.postings.catalogue import Report
from ercotmis.mis.postings.columns import TIME
from ercotmis.mis.postings.publish import Tables
from pricing.rules.services import Service

REPORTS = (SCED_MCPCS, SERVICE_TOTALS, SERVICE_AWARDS, SERVICE_OFFERS, MARGINAL_OFFERS)

_ROUNDING = Decimal("0.005")  # what posting can do to one figure, in MW or in dollars
_PARTS_OF_AN_MCPC = ("offerPrice", "energyGivenUp", "servicesGivenUp")


class AwardFault(NamedTuple):
    """MW that one of a run's postings gives, and another does not."""

    report: Report
    time: datetime
    text: str


def mcpcs_from_margins(posted: Tables) -> pl.DataFrame:
    """Give each uncapped MCPC as whatever set it has it, and how far rounding may move that.

    The columns are the time, ASType, `given` and `rounding`. Where no curve step and no offer set
    an MCPC, nothing was bought, and it is zero.
    """
    key = list(SERVICE_TOTALS.row_key)
    offers = (
        posted[MARGINAL_OFFERS]
        .drop_nulls("offerPrice")
        .select(
            *key,
            of_offer=pl.sum_horizontal(_PARTS_OF_AN_MCPC),
            parts=pl.sum_horizontal(pl.col(_PARTS_OF_AN_MCPC) != 0),
        )
    )
    by_curve = pl.col("setBy") == SET_BY_CURVE
    by_offer = pl.col("setBy") == SET_BY_OFFER
    given = pl.when(by_curve).then("curvePrice").when(by_offer).then("of_offer").otherwise(0)
    rounding = pl.when(by_offer).then("parts").otherwise(0) * _ROUNDING
    rows = posted[SERVICE_TOTALS].join(offers, key, "left")
    return rows.select(*key, given=given, rounding=rounding)


def award_faults(posted: Tables, leeway_mw: Decimal = Decimal(0)) -> Iterator[AwardFault]:
    """Find each total that its awards do not give, and each award that its blocks do not.

    `leeway_mw` is how far an award may be from its blocks, besides rounding.
    """
    for service in Service:
        award = pl.col(service.value)
        totals = posted[SERVICE_TOTALS].filter(ASType=service.value).select(TIME, whole="awarded")
        awards = posted[SERVICE_AWARDS].select(TIME, "resourceName", award)
        offered = posted[SERVICE_OFFERS].select(TIME, "resourceName", part=award_column(service))
        of_each = awards.select(TIME, part=award)
        for time, whole, summed in _unequal(totals, of_each, [TIME], Decimal(0)):
            text = f"{whole:,} MW of {service.label} are posted in all, but awards give {summed:,}."
            yield AwardFault(SERVICE_TOTALS, time, text)
        held = awards.rename({service.value: "whole"})
        for time, name, whole, summed in _unequal(held, offered, [TIME, "resourceName"], leeway_mw):
            text = (
                f"{name} has {whole:,} MW of {service.label}, but its offer's blocks give"
                f" {summed:,}."
            )
            yield AwardFault(SERVICE_AWARDS, time, text)


def _unequal(
    wholes: pl.DataFrame, parts: pl.DataFrame, key: list[str], leeway_mw: Decimal
) -> list[tuple[Any, ...]]:
    """Each key at which a whole is further from the sum of its parts than rounding explains."""
    part = pl.col("part")
    sums = parts.group_by(key).agg(summed=part.sum(), count=(part > 0).sum())
    rows = wholes.join(sums, key, "full", coalesce=True).with_columns(
        pl.col("whole", "summed", "count").fill_null(0)
    )
    rounding_mw = (pl.col("count") + 1) * _ROUNDING + leeway_mw
    unequal = rows.filter((pl.col("whole") - pl.col("summed")).abs() > rounding_mw)
    return unequal.sort(key).select(*key, "whole", "summed").rows()
