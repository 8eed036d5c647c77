"""The energy through each settlement meter: its reading, or else an estimate."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from datetime import datetime
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from ercotmis.markets.realtime.reports.certified import METERED_PRICES
from ercotmis.settlement.amounts.facts import SettledResource
from ercotmis.settlement.amounts.rows import rows_by_time
from ercotmis.settlement.amounts.runs import SolvedRuns
from ercotmis.settlement.amounts.sources import DaySources
from ercotmis.settlement.inputs.reports import METER_DATA
from pricing import ResourceKind
from pricing.arrays import Floats
from pricing.charges.integration import joined_weights, weighted_sum
from pricing.rounding import MWH_DECIMALS, to_scaled
from pricing.rules.market_time import INTERVALS_IN_AN_HOUR, SETTLEMENT_INTERVAL
from pricing.statements.hours import MeteredEnergy

FROM_TELEMETRY = "telemetry"
FROM_BASE_POINTS = "Base Points"

_LAST_PLACE_MWH = Decimal(1).scaleb(-MWH_DECIMALS)


class _Site(NamedTuple):
    """The Resources behind one meter. They share their QSE and their node."""

    meter: str
    qse: str
    node: str
    zone: str
    has_storage: bool
    resources: str


class Meters:
    """Gives each interval's metered energy."""

    def __init__(self, sources: DaySources, runs: SolvedRuns) -> None:
        self._facts = sources.facts
        self._runs = runs
        self._readings = rows_by_time(sources.tables[METER_DATA], "meterName", "qseName", "MWh")
        self._prices = rows_by_time(sources.tables[METERED_PRICES], "meterName", "RTRMPR")
        self._sites = {fleet.since: _sites_of(fleet.resources) for fleet in self._facts.fleets}
        resources = self._facts.fleets[0].resources
        self._meter_numbers = {site.meter: n for n, site in enumerate(_sites_of(resources))}
        self._meter_of_resource = np.array(
            [self._meter_numbers[each.meter] for each in resources], dtype=int
        )

    def in_interval(
        self,
        start: datetime,
        node_prices: Mapping[str, Decimal],
        positions: Collection[tuple[str, str]],
    ) -> Iterator[MeteredEnergy]:
        """Give the meters that have anything to settle. `positions` are pairs of QSE and point."""
        end = start + SETTLEMENT_INTERVAL
        readings = self._readings_in(start)
        prices = dict(self._prices[start])
        source, estimates = self.estimates(start)
        is_dispatched = self._runs.is_dispatched[self._runs.in_effect(start, end)].any(axis=0)
        dispatched_counts = self._by_meter(is_dispatched.astype(float)).tolist()
        sites = self._sites[self._facts.fleet_before(end).since]

        for site, estimate, dispatched in zip(sites, estimates, dispatched_counts, strict=True):
            reading = readings.get(site.meter)
            price = prices.get(site.meter)
            if price is None and not dispatched:
                # It was not yet in the market, so no line is drawn toward its first sample. With
                # no Base Points to weight it, a meter's price would have been its node's.
                estimate = 0
                price = node_prices.get(site.node)
            if reading or estimate or (site.qse, site.node) in positions:
                yield MeteredEnergy(
                    qse=site.qse,
                    meter=site.meter,
                    point=site.node,
                    mwh=estimate * _LAST_PLACE_MWH if reading is None else reading,
                    price=price,
                    zone=site.zone,
                    has_storage=site.has_storage,
                    resources=site.resources,
                    estimated_from=source if reading is None else "",
                )
        for meter, qse, mwh in self._readings[start]:
            if meter not in self._meter_numbers:  # nothing can price it, so it makes a gap
                yield MeteredEnergy(qse, meter, point="", mwh=mwh, price=None)

    def of_each_resource(self, start: datetime, qse: str) -> Iterator[MeteredEnergy]:
        """Give the energy of each of a company's Resources. Only telemetry can split a meter."""
        end = start + SETTLEMENT_INTERVAL
        readings = self._readings_in(start)
        prices = dict(self._prices[start])
        source, mean_mw = self._mean_mw(start, end)
        estimates = to_scaled(mean_mw / INTERVALS_IN_AN_HOUR, MWH_DECIMALS).tolist()
        fleet = self._facts.fleet_before(end)
        behind = {site.meter: site.resources for site in self._sites[fleet.since]}
        for resource, estimate in zip(fleet.resources, estimates, strict=True):
            if resource.qse != qse or resource.meter not in prices:
                continue
            has_own_meter = behind[resource.meter] == resource.name
            reading = readings.get(resource.meter) if has_own_meter else None
            yield MeteredEnergy(
                qse=qse,
                meter=resource.meter,
                point=resource.node,
                mwh=estimate * _LAST_PLACE_MWH if reading is None else reading,
                price=prices[resource.meter],
                resources=resource.name,
                estimated_from=source if reading is None else "",
            )

    def own_reading(self, resource: str, start: datetime) -> tuple[Decimal | None, str]:
        """Give the MWh that one Resource's meter read, or else what stands in until it is read.

        A meter that it shares can never say what it made, so then there is neither.
        """
        sites = self._sites[self._facts.fleet_before(start + SETTLEMENT_INTERVAL).since]
        own = next((site for site in sites if site.resources == resource), None)
        if own is None:
            return None, ""
        reading = self._readings_in(start).get(own.meter)
        return reading, FROM_TELEMETRY if reading is None else ""

    def _readings_in(self, start: datetime) -> dict[str, Decimal]:
        return {meter: mwh for meter, _, mwh in self._readings[start]}

    @property
    def names(self) -> list[str]:
        return list(self._meter_numbers)

    def estimates(self, start: datetime) -> tuple[str, list[int]]:
        """Give what an interval is estimated from, and the thousandths of a MWh of `names`."""
        source, mean_mw = self._mean_mw(start, start + SETTLEMENT_INTERVAL)
        mwh = self._by_meter(mean_mw) / INTERVALS_IN_AN_HOUR
        return source, to_scaled(mwh, MWH_DECIMALS).tolist()

    def _mean_mw(self, start: datetime, end: datetime) -> tuple[str, Floats]:
        """Estimate each Resource's mean output, and say from what."""
        runs = self._runs
        if samples := runs.enclosing(start, end):
            weights = joined_weights(runs.times[samples], start, end)
            return FROM_TELEMETRY, weighted_sum(weights, runs.output_mw[samples])
        return FROM_BASE_POINTS, runs.told_mw(start, end)

    def _by_meter(self, by_resource: Floats) -> Floats:
        totals = np.bincount(self._meter_of_resource, by_resource, len(self._meter_numbers))
        return totals.astype(float)


def _sites_of(resources: Sequence[SettledResource]) -> list[_Site]:
    behind = defaultdict(list)
    for resource in resources:
        behind[resource.meter].append(resource)
    return [
        _Site(
            meter=meter,
            qse=own[0].qse,
            node=own[0].node,
            zone=own[0].zone,
            has_storage=any(each.kind is ResourceKind.STORAGE for each in own),
            resources=" + ".join(each.name for each in own),
        )
        for meter, own in behind.items()
    ]
