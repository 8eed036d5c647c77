"""Each hour of the DAM as `pricing.statements` takes it: prices, awards, CRRs and obligations."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime

import polars as pl

from ercotmis.markets.dayahead.reports import certified, public
from ercotmis.mis.postings.catalogue import Report
from ercotmis.mis.postings.columns import TIME
from ercotmis.settlement.amounts.facts import CountedArrangement
from ercotmis.settlement.amounts.rows import RowsByTime, rows_by_time
from ercotmis.settlement.amounts.sources import DaySources
from ercotmis.settlement.inputs.obligation_shares import fallback_obligations
from ercotmis.settlement.inputs.reports import OBLIGATIONS
from pricing.charges.money import ZERO
from pricing.rules.services import Service
from pricing.statements.hours import (
    AwardedEnergy,
    AwardedService,
    DayAheadHour,
    HeldPath,
    ServiceDuty,
)


class DayAheadHours:
    """Gives each hour of the DAM, but for its make-whole payments."""

    def __init__(self, sources: DaySources) -> None:
        tables = sources.tables
        self._design = sources.design

        def awarded(report: Report, *columns: str) -> RowsByTime:
            """A posting cannot remove a row, so a correction takes an award back with zero MW."""
            return rows_by_time(tables[report].filter(pl.col("MW") != 0), "qseName", *columns)

        self._prices = rows_by_time(
            tables[public.PRICES], "settlementPoint", "settlementPointPrice"
        )
        self._mcpcs = rows_by_time(tables[public.MCPCS], "ancillaryType", "MCPC")
        self._energy = awarded(certified.ENERGY_AWARDS, "settlementPoint", "MW", "kind", "name")
        self._ptp_obligations = awarded(certified.PTP_AWARDS, "source", "sink", "MW")
        self._services = awarded(certified.SERVICE_AWARDS, "resourceName", "ancillaryType", "MW")
        self._crrs = awarded(certified.CRR_AMOUNTS, "source", "sink", "MW", "option")
        self._obligations = rows_by_time(
            _obligations(sources), "qseName", "ancillaryType", "obligation"
        )
        self._unposted_crrs = defaultdict(list)
        for crr in sources.facts.unposted_crrs:
            held = HeldPath(crr.holder, crr.source, crr.sink, crr.mw, crr.is_option)
            self._unposted_crrs[crr.hour].append(held)
        self._arranged: defaultdict[datetime, list[CountedArrangement]] = defaultdict(list)
        for arrangement in sources.facts.self_arranged:
            self._arranged[arrangement.hour].append(arrangement)

    def hour(self, start: datetime) -> DayAheadHour:
        """Give one hour. If no DAM priced it, it still has its CRRs and obligations."""
        mcpcs = dict(self._mcpcs[start])
        crrs = [HeldPath(*row) for row in self._crrs[start]]
        shared = DayAheadHour(
            start=start,
            prices=dict(self._prices[start]) or None,
            energy_awards=list(self._energy_awards(start)),
            ptp_obligations=[HeldPath(*row) for row in self._ptp_obligations[start]],
            crrs=crrs or self._unposted_crrs[start],
            service_awards=[
                AwardedService(qse, resource, Service(service), mw, mcpcs.get(service))
                for qse, resource, service, mw in self._services[start]
            ],
            service_duties=list(self._duties(start)),
        )
        return self._design.completed_dam(shared)

    def _energy_awards(self, start: datetime) -> Iterator[AwardedEnergy]:
        for qse, point, mw, kind, name in self._energy[start]:
            resource = name if kind == certified.THREE_PART else ""
            yield AwardedEnergy(qse, point, mw, kind == certified.BID, resource)

    def _duties(self, start: datetime) -> Iterator[ServiceDuty]:
        owed_mw = {(qse, Service(service)): mw for qse, service, mw in self._obligations[start]}
        arranged = {(each.qse, each.service): each for each in self._arranged[start]}
        for qse, service in sorted(owed_mw.keys() | arranged.keys()):
            duty = ServiceDuty(qse, service, owed_mw.get((qse, service), ZERO))
            if own := arranged.get((qse, service)):
                duty = duty._replace(
                    self_arranged_mw=own.in_dam_mw, later_self_arranged_mw=own.in_the_end_mw
                )
            yield duty


def _obligations(sources: DaySources) -> pl.DataFrame:
    """As posted. An hour's service with none posted is shared out by the registered zone shares."""
    posted = sources.tables[OBLIGATIONS]
    unshared = sources.tables[public.PLAN].join(posted, on=[TIME, "ancillaryType"], how="anti")
    fallback = fallback_obligations(unshared, sources.facts.obligation_weights)
    return pl.concat([posted, fallback])
