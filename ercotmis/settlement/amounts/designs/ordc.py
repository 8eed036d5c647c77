"""The ORDC design's reserve imbalances and SASMs."""

from collections.abc import Iterator
from datetime import date, datetime

import polars as pl

from ercotmis.markets.dayahead.reports.certified import SASM_AWARDS
from ercotmis.markets.dayahead.reports.public import SASM_MCPCS
from ercotmis.markets.realtime.reports.certified import IMBALANCE
from ercotmis.markets.realtime.reports.public import RESERVE_PRICES
from ercotmis.mis.postings.publish import Tables
from ercotmis.settlement.amounts.designs.postings import DesignPostings
from ercotmis.settlement.amounts.rows import rows_by_time
from pricing.rules.services import Service
from pricing.statements.errors import MissingPrice
from pricing.statements.hours import AwardedService, HeldReserves, RealTimeInterval


class OrdcPostings(DesignPostings):
    """`DesignPostings` says what each method is for."""

    interval_reports = (RESERVE_PRICES, IMBALANCE, SASM_MCPCS, SASM_AWARDS)

    def __init__(self, day: date, tables: Tables) -> None:
        super().__init__(day, tables)
        self._prices = rows_by_time(tables[RESERVE_PRICES], "RTRSVPOR", "RTRSVPOFF", "RTRDP")
        self._imbalances = rows_by_time(tables[IMBALANCE], "qseName", "RTASOLIMB", "RTASOFFIMB")
        self._sasm_mcpcs = rows_by_time(tables[SASM_MCPCS], "SASMID", "ASType", "MCPC")
        sold = tables[SASM_AWARDS].filter(pl.col("MW") != 0)
        self._sasm_awards = rows_by_time(
            sold, "qseName", "resourceName", "ancillaryType", "MW", "SASMID"
        )

    def completed_interval(self, interval: RealTimeInterval) -> RealTimeInterval:
        return interval._replace(reserves=list(self._reserves(interval.start)))

    def sasm_awards(self, hour: datetime) -> list[AwardedService]:
        mcpcs = {(sasm, service): mcpc for sasm, service, mcpc in self._sasm_mcpcs[hour]}
        return [
            AwardedService(qse, resource, Service(service), mw, mcpcs.get((sasm, service)), sasm)
            for qse, resource, service, mw, sasm in self._sasm_awards[hour]
        ]

    def _reserves(self, start: datetime) -> Iterator[HeldReserves]:
        for qse, online_mwh, offline_mwh in self._imbalances[start]:
            if not self._prices[start]:
                raise MissingPrice("reserve price", "the system", start)
            yield HeldReserves(qse, online_mwh, offline_mwh, *self._prices[start][0])
