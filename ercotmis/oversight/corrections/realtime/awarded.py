"""The Ancillary Service awards that QSEs received, read back from each run's postings."""

from collections import defaultdict
from collections.abc import Mapping
from datetime import datetime
from math import inf
from typing import NamedTuple

import polars as pl

from ercotmis.markets.inputs.models import Registration
from ercotmis.markets.inputs.registrations import amended
from ercotmis.markets.realtime.reports.co_optimized import (
    SERVICE_AWARDS,
    SERVICE_OFFERS,
    STATE_OF_CHARGE,
    award_column,
    price_column,
)
from ercotmis.mis.postings.columns import TIME
from ercotmis.mis.postings.publish import Tables
from pricing import ResourceKind, Rules
from pricing.offers.storage import Charge
from pricing.realtime.cooptimized.consistency import HeldAward
from pricing.rules.services import Service

AWARDED = (SERVICE_AWARDS, SERVICE_OFFERS, STATE_OF_CHARGE)


class Holder(NamedTuple):
    """A Resource with an award in one run. SCED need not have dispatched it."""

    qse: str
    awards: dict[Service, HeldAward]


Holders = Mapping[str, Holder]  # by Resource


def holders_in(tables: Tables) -> dict[datetime, Holders]:
    """Gather each run's awards, from the tables of `AWARDED`.

    An award that came from no posted block counts as offered at zero.
    """
    if tables[SERVICE_AWARDS].is_empty():
        return {}
    by_run: defaultdict[datetime, dict[str, Holder]] = defaultdict(dict)
    key = [TIME, "resourceName"]
    for service in Service:
        price = pl.col(price_column(service))
        from_block = pl.col(award_column(service))
        dearest = (
            tables[SERVICE_OFFERS]
            .filter(from_block > 0)
            .group_by(key)
            .agg(price=price.max(), at_that_price=from_block.filter(price == price.max()).sum())
        )
        awards = tables[SERVICE_AWARDS].filter(pl.col(service.value) > 0)
        figures = pl.col(service.value, "price", "at_that_price").cast(pl.Float64).fill_null(0)
        rows = awards.join(dearest, key, "left", maintain_order="left")
        for time, name, qse, *award in rows.select(*key, "qseName", figures).iter_rows():
            by_run[time].setdefault(name, Holder(qse, {})).awards[service] = HeldAward(*award)
    return dict(by_run)


def charges_at(time: datetime, tables: Tables, rules: Rules) -> dict[str, Charge]:
    """Give the state of charge that one run took for each ESR."""
    rows = tables[STATE_OF_CHARGE].filter(pl.col(TIME) == time)
    if rows.is_empty():
        return {}
    storage = amended(Registration.objects.filter(kind=ResourceKind.STORAGE), time)
    figures = pl.col("SOC", "minSOC", "maxSOC").cast(pl.Float64)
    return {
        name: Charge(
            stored_mwh=soc_mwh - (least_mwh or 0.0),
            room_mwh=inf if most_mwh is None else most_mwh - soc_mwh,
            efficiency=storage[name].round_trip_efficiency or rules.round_trip_efficiency,
        )
        for name, soc_mwh, least_mwh, most_mwh in rows.select("resourceName", figures).iter_rows()
        if name in storage
    }
