"""What the market will pay for an Ancillary Service under co-optimization, 4.4.12."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise
from math import inf

from pricing.errors import InvalidInput
from pricing.rules.services import Service

_NOISE_MW = 1e-7  # in a sum of steps
_WIDTH_DECIMALS = 6


@dataclass(frozen=True, kw_only=True)
class DemandCurve:
    """One service's Ancillary Service Demand Curve for one hour."""

    service: Service
    steps: tuple[tuple[float, float], ...]  # (MW wide, $/MW for the hour), dearest first
    plan_mw: float  # of the Ancillary Service Plan. Non-Spin's curve goes on past it

    def __post_init__(self) -> None:
        name = f"The demand curve for {self.service.label}"
        if not all(0 < mw < inf and 0 <= price < inf for mw, price in self.steps):
            raise InvalidInput(f"{name} needs steps of more than 0 MW, at prices of zero or more")
        if any(later > price for (_, price), (_, later) in pairwise(self.steps)):
            raise InvalidInput(f"{name} rises, and must never do so")
        if not 0 <= self.plan_mw < inf:
            raise InvalidInput(f"{name} needs a plan of zero or more MW")

    @property
    def total_mw(self) -> float:
        """Where the curve ends. No more than this is bought."""
        return round(sum(mw for mw, _ in self.steps), _WIDTH_DECIMALS)

    def price_at(self, mw: float) -> float:
        """The price of the step that reaches this quantity, or zero past the curve's end."""
        reached_mw = 0.0
        for width_mw, price in self.steps:
            reached_mw += width_mw
            if mw <= reached_mw + _NOISE_MW:
                return price
        return 0.0

    @property
    def points(self) -> list[tuple[float, float]]:
        """(MW, price) as it is posted: zero MW at the top price, and then the end of each step."""
        ends_mw = accumulate(mw for mw, _ in self.steps)
        ends = [(mw, price) for mw, (_, price) in zip(ends_mw, self.steps, strict=True)]
        return [(0.0, self.price_at(0.0)), *ends]

    def after(self, covered_mw: float) -> "DemandCurve":
        """What is left to buy once some MW are provided for. They fill the dear end."""
        steps = []
        to_cut_mw = covered_mw
        for width_mw, price in self.steps:
            if width_mw > to_cut_mw + _NOISE_MW:
                steps.append((width_mw - to_cut_mw, price))
            to_cut_mw = max(to_cut_mw - width_mw, 0.0)
        return replace(self, steps=tuple(steps), plan_mw=max(self.plan_mw - covered_mw, 0.0))


def curve_through(
    service: Service, points: Iterable[tuple[float, float]], plan_mw: float
) -> DemandCurve:
    """Read a curve from its posted points, in their order. Each MW has the price of its end."""
    steps = tuple(
        (round(mw - earlier_mw, _WIDTH_DECIMALS), price)
        for (earlier_mw, _), (mw, price) in pairwise([(0.0, 0.0), *points])
        if mw != earlier_mw
    )
    return DemandCurve(service=service, steps=steps, plan_mw=plan_mw)
