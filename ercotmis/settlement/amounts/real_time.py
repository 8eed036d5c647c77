"""Each hour of real time as `pricing.statements` takes it."""

from collections.abc import Iterator, Sequence
from datetime import datetime

import polars as pl

from ercotmis.markets.realtime.reports import certified, public
from ercotmis.settlement.amounts.deviation import Deviations
from ercotmis.settlement.amounts.loads import Loads
from ercotmis.settlement.amounts.meters import Meters
from ercotmis.settlement.amounts.rows import rows_by_time
from ercotmis.settlement.amounts.runs import SolvedRuns
from ercotmis.settlement.amounts.sources import DaySources
from ercotmis.settlement.inputs.reports import ENERGY_TRADES
from pricing.network.settlement_points import PointType
from pricing.rules.market_time import HOUR, SETTLEMENT_INTERVAL, marks
from pricing.statements.energy import adjusted_loads
from pricing.statements.hours import (
    ConfirmedTrade,
    DayAheadHour,
    EmergencyPayment,
    RealTimeHour,
    RealTimeInterval,
    ServedLoad,
)

_IS_ENERGY_WEIGHTED = pl.col("settlementPointType") == PointType.LOAD_ZONE_ENERGY_WEIGHTED.value
_PRICE = ("settlementPoint", "settlementPointPrice")
_EMERGENCY_FIGURES = ("EMREAMT", "BP", "AEBP", "RTMG", "EBPWAPR", "RTSPP")


class RealTimeHours:
    """Gives each hour of real time."""

    def __init__(self, sources: DaySources, runs: SolvedRuns) -> None:
        tables = sources.tables
        self._facts = sources.facts
        self._design = sources.design
        self._meters = Meters(sources, runs)
        self._loads = Loads(sources)
        self._deviations = Deviations(sources, runs)

        prices = tables[public.SETTLEMENT_POINT_PRICES]
        self._prices = rows_by_time(prices.filter(~_IS_ENERGY_WEIGHTED), *_PRICE)
        self._load_prices = rows_by_time(prices.filter(_IS_ENERGY_WEIGHTED), *_PRICE)
        # Each side has a copy of a trade, and the two are posted together.
        trades = tables[ENERGY_TRADES].filter(
            pl.col("confirmedMW") != 0, pl.col("qseName") == pl.col("buyer")
        )
        self._trades = rows_by_time(trades, "buyer", "seller", "settlementPoint", "confirmedMW")
        self._emergencies = rows_by_time(
            tables[certified.EMERGENCY_AMOUNTS], "qseName", "resourceName", *_EMERGENCY_FIGURES
        )

    def is_priced(self, interval: datetime) -> bool:
        """Tell whether an interval's Settlement Point Prices have been posted."""
        return bool(self._prices[interval])

    def hour(self, day_ahead: DayAheadHour, intervals: Sequence[datetime]) -> RealTimeHour:
        """Give some of the intervals of an hour, with the positions that were taken for it."""
        awarded = {(award.qse, award.point) for award in day_ahead.energy_awards}
        return RealTimeHour(
            day_ahead,
            [self._interval(start, awarded) for start in intervals],
            self._design.sasm_awards(day_ahead.start),
        )

    def loads_in(self, start: datetime) -> list[ServedLoad]:
        """Give an interval's load, with that of sites that consumed. It needs no price."""
        meters = list(self._meters.in_interval(start, {}, ()))
        loads = list(self._loads.in_interval(start))
        return adjusted_loads(RealTimeInterval(start, {}, {}, meters, loads))

    def of_each_resource(self, start: datetime, qse: str) -> RealTimeInterval:
        """Give an interval with only a company's Resources, as if each had a meter to itself."""
        meters = list(self._meters.of_each_resource(start, qse))
        shared = RealTimeInterval(start, dict(self._prices[start]), {}, meters)
        return self._design.completed_interval(shared)

    def _interval(self, start: datetime, awarded: set[tuple[str, str]]) -> RealTimeInterval:
        prices = dict(self._prices[start])
        trades = [ConfirmedTrade(*row) for row in self._trades[start]]
        traded = {(qse, trade.point) for trade in trades for qse in (trade.buyer, trade.seller)}
        shared = RealTimeInterval(
            start=start,
            prices=prices,
            load_prices=dict(self._load_prices[start]),
            meters=list(self._meters.in_interval(start, prices, awarded | traded)),
            loads=list(self._loads.in_interval(start)),
            trades=trades,
            outputs=list(self._deviations.in_interval(start)),
            emergency_payments=list(self._emergency_payments(start)),
            had_failed_run=self._deviations.had_failed_run(start),
            had_manual_rrs=self._deviations.had_manual_rrs(start),
        )
        return self._design.completed_interval(shared)

    def _emergency_payments(self, start: datetime) -> Iterator[EmergencyPayment]:
        if not self._emergencies[start]:
            return
        zones = self._facts.load_resource_zones
        points = zones | {each.name: each.node for each in self._facts.fleets[0].resources}
        for qse, name, amount, before_mw, told, made, offer, price in self._emergencies[start]:
            reading_mwh, estimated_from = self._meters.own_reading(name, start)
            yield EmergencyPayment(
                qse=qse,
                resource=name,
                point=points.get(name, ""),
                amount=amount,
                base_point_before_mw=before_mw,
                instructed_mwh=told,
                metered_mwh=made,
                mean_offer_price=offer,
                price=price,
                is_load=name in zones,
                reading_mwh=reading_mwh,
                estimated_from=estimated_from,
            )


def intervals_of(hour: datetime) -> list[datetime]:
    """Give the starts of an hour's four Settlement Intervals."""
    return marks(hour, hour + HOUR - SETTLEMENT_INTERVAL, SETTLEMENT_INTERVAL)
