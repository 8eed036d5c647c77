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
from pricing.charges.integration import held_weights, joined_weights, weighted_sum
from pricing.rounding import MWH_DECIMALS, to_scaled
from pricing.rules.market_time import HOUR, SETTLEMENT_INTERVAL
from pricing.statements.errors import MissingPrice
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
        self._readings = rows_by_time(sources.tables[METER_DATA], "meterName", "MWh")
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
        readings = dict(self._readings[start])
        prices = dict(self._prices[start])
        for meter in sorted(readings.keys() - self._meter_numbers.keys()):
            if readings[meter]:
                raise MissingPrice("meter price", f"{meter}, which was not registered,", start)

        source, mean_mw = self._estimate(start, end)
        estimates = to_scaled(self._by_meter(mean_mw) * (SETTLEMENT_INTERVAL / HOUR), MWH_DECIMALS)
        base_points_mw = self._runs.base_point_mw[self._runs.in_effect(start, end)]
        had_base_point = self._by_meter(np.abs(base_points_mw).sum(axis=0)) > 0
        sites = self._sites[self._facts.fleet_before(end).since]
        for site, estimate, was_sent in zip(
            sites, estimates.tolist(), had_base_point.tolist(), strict=True
        ):
            reading = readings.get(site.meter)
            if not (reading or estimate or was_sent or (site.qse, site.node) in positions):
                continue
            price = prices.get(site.meter)
            if price is None and not was_sent:
                # With no Base Points to weight it, a meter's price is its node's.
                price = node_prices.get(site.node)
            yield MeteredEnergy(
                site.qse,
                site.meter,
                site.node,
                estimate * _LAST_PLACE_MWH if reading is None else reading,
                price,
                site.zone,
                site.has_storage,
                site.resources,
                source if reading is None else "",
            )

    def _estimate(self, start: datetime, end: datetime) -> tuple[str, Floats]:
        """Each Resource's mean MW: by telemetry where that covers the span, else as it was told."""
        runs = self._runs
        samples = runs.enclosing(start, end)
        if samples:
            weights = joined_weights(runs.times[samples], start, end)
            return FROM_TELEMETRY, weighted_sum(weights, runs.output_mw[samples])
        standing = runs.in_effect(start, end)
        weights = [time / (end - start) for time in held_weights(runs.times[standing], start, end)]
        return FROM_BASE_POINTS, weighted_sum(weights, runs.base_point_mw[standing])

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
