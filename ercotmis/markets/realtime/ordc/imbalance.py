"""Each QSE's Ancillary Service imbalance, from what the interval's runs posted."""

from collections.abc import Iterable
from datetime import datetime
from decimal import Decimal

import polars as pl

from ercotmis.markets.realtime.reports.certified import IMBALANCE
from ercotmis.mis.postings.columns import HELD, TIME
from ercotmis.mis.postings.publish import by_column, table
from pricing import SettlementInterval
from pricing.charges.imbalance import deployment_imbalance_amount, reserve_imbalance_amount
from pricing.rounding import MWH_DECIMALS
from pricing.settlement.prices import ReservePrices

_ON_LINE = 0
_OFF_LINE = 1


def imbalances(
    start: datetime, interval: SettlementInterval, qse_reserves: pl.DataFrame
) -> pl.DataFrame:
    """Work out each QSE's reserves beyond its responsibility, and what they earn, 6.7.4.

    A failed run posts no reserves, so those of the last solved one stand.
    """
    spare = qse_reserves.select(
        TIME,
        "qseName",
        pl.col("onLineCapacity") - pl.col("onLineResponsibility"),
        pl.col("offLineCapacity") - pl.col("offLineResponsibility"),
    )
    by_run: dict[datetime, dict[str, list[Decimal]]] = {}  # each QSE's On-Line and Off-Line MW
    for time, qse, *mw in spare.iter_rows():
        by_run.setdefault(time, {})[qse] = mw
    standing = [
        by_run.get(max((at for at in by_run if at <= run.timestamp), default=start), {})
        for run in interval.runs
    ]

    def mwh(qse: str, side: int) -> Decimal:
        mw = [each[qse][side] if qse in each else Decimal(0) for each in standing]
        return interval.energy_mwh(mw, MWH_DECIMALS)

    qses = sorted({qse for each in standing for qse in each}) if all(standing) else []
    quantities = [(qse, mwh(qse, _ON_LINE), mwh(qse, _OFF_LINE)) for qse in qses]
    return priced(start, quantities, interval.reserve_prices())


def priced(
    start: datetime, quantities: Iterable[tuple[str, Decimal, Decimal]], prices: ReservePrices
) -> pl.DataFrame:
    """Price each QSE's On-Line and Off-Line imbalance, which are given in MWh."""
    rows = []
    for qse, online_mwh, offline_mwh in quantities:
        for_reserves = reserve_imbalance_amount(
            online_mwh=online_mwh,
            offline_mwh=offline_mwh,
            online_price=prices.rtrsvpor,
            offline_price=prices.rtrsvpoff,
        )
        for_deployment = deployment_imbalance_amount(
            online_mwh=online_mwh, deployment_price=prices.rtrdp
        )
        rows.append(
            {
                "qseName": qse,
                "RTASOLIMB": online_mwh,
                "RTASOFFIMB": offline_mwh,
                "RTRSVPOR": prices.rtrsvpor,
                "RTRSVPOFF": prices.rtrsvpoff,
                "RTRDP": prices.rtrdp,
                "RTASIAMT": for_reserves,
                "RTRDASIAMT": for_deployment,
            }
        )
    return table(IMBALANCE, start, by_column(rows)).with_columns(pl.lit(False).alias(HELD))
