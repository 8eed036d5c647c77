"""What the market will pay for an Ancillary Service under co-optimization, 4.4.12."""

from dataclasses import dataclass
from itertools import pairwise
from math import inf

from pricing.errors import InvalidInput
from pricing.rules.services import Service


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
        return sum(mw for mw, _ in self.steps)

    def price_at(self, mw: float) -> float:
        """The price of the step that reaches this quantity, or zero past the curve's end."""
        reached_mw = 0.0
        for width_mw, price in self.steps:
            reached_mw += width_mw
            if mw <= reached_mw:
                return price
        return 0.0
