"""Prices for one 15-minute Settlement Interval, 6.6.1: exact, from posted values, rounded once.

This is the part that every market design shares. A design with price adders extends both classes.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from fractions import Fraction
from itertools import pairwise
from typing import Any, Generic, TypeVar

from pricing.errors import InvalidInput
from pricing.rounding import LMP_DECIMALS, to_decimal
from pricing.rules.market_time import HOUR, SETTLEMENT_INTERVAL
from pricing.rules.parameters import Rules

_MICROSECOND = timedelta(microseconds=1)
_INTERVALS_IN_AN_HOUR = HOUR // SETTLEMENT_INTERVAL
_ZERO = Decimal(0)


@dataclass(frozen=True, kw_only=True)
class RunPrices:
    """One SCED run's LMPs as posted, in $/MWh, with the MW that weight them."""

    timestamp: datetime
    lmps: Mapping[str, Decimal]  # by Settlement Point
    zone_load_mw: Mapping[str, Decimal] = field(default_factory=dict)
    base_points_mw: Mapping[str, Decimal] = field(default_factory=dict)  # by Resource
    held: bool = False  # its prices are an earlier run's

    @property
    def deployment_adder(self) -> Decimal:
        """Its deployment adder for energy, the only adder that counts across a change of design."""
        return _ZERO

    def shared_fields(self) -> dict[str, Any]:
        """The fields that every design's runs have, from which to make one of another design."""
        return {each.name: getattr(self, each.name) for each in fields(RunPrices)}


@dataclass(frozen=True)
class ReservePrices:
    """An interval's prices for On-Line reserves, Off-Line reserves and deployments, in $/MWh."""

    rtrsvpor: Decimal
    rtrsvpoff: Decimal
    rtrdp: Decimal


Run = TypeVar("Run", bound=RunPrices)


class PricedInterval(Generic[Run]):
    """A Settlement Interval, priced from the runs that were in effect during it.

    A run's prices hold from its timestamp to the next run's. With w its share of the interval:

        price = max(floor, Σ w × LMP + Σ w × the design's adders)
    """

    def __init__(self, start: datetime, runs: Sequence[Run], rules: Rules) -> None:
        self._start = start.astimezone(UTC)
        self._rules = rules
        self._floor = to_decimal(Fraction(rules.settlement_price_floor), LMP_DECIMALS)
        self._least_weight_mw = Decimal(str(rules.meter_least_weight_mw))
        end = self._start + SETTLEMENT_INTERVAL
        in_order = sorted(runs, key=lambda run: run.timestamp.astimezone(UTC))
        edges = [min(max(run.timestamp.astimezone(UTC), self._start), end) for run in in_order]
        if self._start not in edges:
            raise InvalidInput(f"No SCED run was in effect at {self._start.isoformat()}")

        self.runs: list[Run] = []
        self._microseconds: list[int] = []
        for run, (since, until) in zip(in_order, pairwise([*edges, end]), strict=True):
            if until > since:
                self.runs.append(run)
                self._microseconds.append((until - since) // _MICROSECOND)
        self._mean_adder = self._mean([self._energy_adder(run) for run in self.runs])

    @property
    def durations(self) -> list[timedelta]:
        """How long each of `runs` was in effect during the interval."""
        return [count * _MICROSECOND for count in self._microseconds]

    def energy_mwh(self, mw_by_run: Sequence[Decimal], decimals: int) -> Decimal:
        """The energy of some MW, given for each of `runs`, over the interval."""
        return to_decimal(self._mean(mw_by_run) / _INTERVALS_IN_AN_HOUR, decimals)

    def has_price(self, point: str) -> bool:
        """Whether every run priced a point. A run may hold prices from before the point existed."""
        return all(point in run.lmps for run in self.runs)

    def price(self, point: str) -> Decimal:
        """The price of a Resource Node, Load Zone or Hub: its LMPs weighted by time."""
        return self._with_adders(point)

    def energy_weighted_price(self, zone: str) -> Decimal:
        """A Load Zone's price with its LMPs weighted by time and by its load in each run."""
        load_mw = [run.zone_load_mw[zone] for run in self.runs]
        return self._with_adders(zone, load_mw if any(load_mw) else None)

    def metered_price(self, point: str, resources: Sequence[str]) -> Decimal:
        """A meter's price, RTRMPR: LMPs weighted by time and by the Base Points behind it."""
        by_run = [[run.base_points_mw.get(name, _ZERO) for name in resources] for run in self.runs]
        weights_mw = [max(mw, self._least_weight_mw) for mw in self._metered_mw(by_run)]
        return self._with_adders(point, weights_mw)

    def metered_price_given(
        self, node_price: Decimal, point: str, resources: Sequence[str]
    ) -> Decimal:
        """RTRMPR, moved by as much as a correction moved its node's price from the runs' own."""
        moved = self.metered_price(point, resources) + node_price - self.price(point)
        return self._floored(Fraction(moved))

    def _metered_mw(self, base_points_mw: Sequence[Sequence[Decimal]]) -> list[Decimal]:
        """The MW that weight a meter's price in each run, from the Base Points behind it."""
        return [sum((max(mw, _ZERO) for mw in of_run), _ZERO) for of_run in base_points_mw]

    def _energy_adder(self, run: Run) -> Decimal:
        """What the market design adds to every LMP of a run."""
        return _ZERO

    def _with_adders(self, point: str, weights_mw: Sequence[Decimal] | None = None) -> Decimal:
        mean_lmp = self._mean([run.lmps[point] for run in self.runs], weights_mw)
        return self._floored(mean_lmp + self._mean_adder)

    def _floored(self, price: Fraction) -> Decimal:
        return max(to_decimal(price, LMP_DECIMALS), self._floor)

    def _mean(
        self, values: Sequence[Decimal], weights_mw: Sequence[Decimal] | None = None
    ) -> Fraction:
        """Weight one value for each run by the run's time, and by its MW if any are given."""
        weights: Sequence[Decimal | int] = self._microseconds
        if weights_mw:
            weights = [time * mw for time, mw in zip(self._microseconds, weights_mw, strict=True)]
        # These sums have far fewer than Decimal's 28 digits, so only the division needs a Fraction.
        total = sum([value * weight for value, weight in zip(values, weights, strict=True)])
        return _ratio(total, sum(weights))


def _ratio(above: Decimal | int, below: Decimal | int) -> Fraction:
    """Making one Fraction is quicker than dividing two."""
    above_numerator, above_denominator = above.as_integer_ratio()
    below_numerator, below_denominator = below.as_integer_ratio()
    return Fraction(above_numerator * below_denominator, above_denominator * below_numerator)
