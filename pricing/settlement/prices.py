"""Prices for one 15-minute Settlement Interval, 6.6.1: exact, from posted values, rounded once."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from fractions import Fraction
from typing import Any

from pricing.errors import InvalidInput
from pricing.rounding import ADDER_DECIMALS, LMP_DECIMALS, to_decimal
from pricing.rules.market_time import HOUR, SETTLEMENT_INTERVAL
from pricing.rules.parameters import Rules

_TICK = timedelta(microseconds=1)


@dataclass(frozen=True, kw_only=True)
class PostedRun:
    """One SCED run as it was posted. Prices are $/MWh."""

    timestamp: datetime
    lmps: Mapping[str, Decimal]  # by Settlement Point
    rtorpa: Decimal = Decimal(0)
    rtoffpa: Decimal = Decimal(0)
    rtordpa: Decimal = Decimal(0)
    zone_load_mw: Mapping[str, Decimal] = field(default_factory=dict)
    base_points_mw: Mapping[str, Decimal] = field(default_factory=dict)  # by Resource
    held: bool = False  # its prices are an earlier run's


@dataclass(frozen=True)
class ReservePrices:
    rtrsvpor: Decimal
    rtrsvpoff: Decimal
    rtrdp: Decimal


class SettlementInterval:
    """A run's prices hold from its timestamp to the next run's."""

    def __init__(self, start: datetime, runs: Sequence[PostedRun], rules: Rules) -> None:
        start = start.astimezone(UTC)
        end = start + SETTLEMENT_INTERVAL
        ordered = sorted(runs, key=lambda run: run.timestamp.astimezone(UTC))
        edges = [min(max(run.timestamp.astimezone(UTC), start), end) for run in ordered]
        if start not in edges:
            raise InvalidInput(f"No SCED run was in effect at {start.isoformat()}")
        held = [
            (run, (b - a) // _TICK)
            for run, a, b in zip(ordered, edges, [*edges[1:], end], strict=True)
        ]
        self.runs = [run for run, ticks in held if ticks]
        self._ticks = [ticks for _, ticks in held if ticks]
        self._start, self._rules = start, rules
        self._adders = self._mean([run.rtorpa + run.rtordpa for run in self.runs])

    def reserve_prices(self) -> ReservePrices:
        adders = zip(*((run.rtorpa, run.rtoffpa, run.rtordpa) for run in self.runs), strict=True)
        return ReservePrices(*(to_decimal(self._mean(each), ADDER_DECIMALS) for each in adders))

    def with_reserve_prices(self, given: ReservePrices) -> "SettlementInterval":
        """The interval as priced with reserve prices that a correction may have set by hand.

        Each that differs from the runs' own takes the place of its adder in every run.
        """
        own, adders = self.reserve_prices(), dict[str, Any]()
        if given.rtrsvpor != own.rtrsvpor:
            adders["rtorpa"] = given.rtrsvpor
        if given.rtrsvpoff != own.rtrsvpoff:
            adders["rtoffpa"] = given.rtrsvpoff
        if given.rtrdp != own.rtrdp:
            adders["rtordpa"] = given.rtrdp
        runs = [replace(run, **adders) for run in self.runs]
        return SettlementInterval(self._start, runs, self._rules)

    def energy_mwh(self, mw_by_run: Sequence[Decimal], decimals: int) -> Decimal:
        return to_decimal(self._mean(mw_by_run) / (HOUR // SETTLEMENT_INTERVAL), decimals)

    def has_price(self, point: str) -> bool:
        """False for a point new to the network, if a run held prices from before it."""
        return all(point in run.lmps for run in self.runs)

    def price(self, point: str) -> Decimal:
        """Resource Nodes, Load Zones and Hubs: LMPs weighted by time."""
        return self._with_adders(point)

    def energy_weighted_price(self, zone: str) -> Decimal:
        """A Load Zone's LMPs weighted by time and by its load in each run."""
        load_mw = [run.zone_load_mw[zone] for run in self.runs]
        return self._with_adders(zone, load_mw if any(load_mw) else None)

    def metered_price(self, point: str, resources: Sequence[str]) -> Decimal:
        """RTRMPR: LMPs weighted by time and by the Base Points behind the meter."""
        least_mw, zero = Decimal(str(self._rules.meter_least_weight_mw)), Decimal(0)
        output_mw = [
            sum((max(run.base_points_mw.get(name, zero), zero) for name in resources), zero)
            for run in self.runs
        ]
        return self._with_adders(point, [max(mw, least_mw) for mw in output_mw])

    def metered_price_given(
        self, node_price: Decimal, point: str, resources: Sequence[str]
    ) -> Decimal:
        """RTRMPR, moved by as much as a correction moved its node's price from the runs' own."""
        moved = self.metered_price(point, resources) + node_price - self.price(point)
        floor = Fraction(self._rules.settlement_price_floor)
        return to_decimal(max(Fraction(moved), floor), LMP_DECIMALS)

    def _with_adders(self, point: str, mw: Sequence[Decimal] | None = None) -> Decimal:
        price = self._mean([run.lmps[point] for run in self.runs], mw) + self._adders
        return to_decimal(max(price, Fraction(self._rules.settlement_price_floor)), LMP_DECIMALS)

    def _mean(self, values: Sequence[Decimal], mw: Sequence[Decimal] | None = None) -> Fraction:
        # These sums have far fewer than Decimal's 28 digits, so only the division needs a Fraction.
        weights = [ticks * (mw[n] if mw else 1) for n, ticks in enumerate(self._ticks)]
        total = sum(value * weight for value, weight in zip(values, weights, strict=True))
        return Fraction(total) / Fraction(sum(weights))
