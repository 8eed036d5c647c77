"""Whether a co-optimized run's prices called for the Base Point and awards that a Resource got.

Prices here are uncapped, since capping follows the solve. MW are output, so a load's are negative.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from pricing.offers.consistency import PRICE_TOLERANCE, TOLERANCE_MW, follows_price
from pricing.offers.curves import OfferCurve
from pricing.offers.storage import Charge
from pricing.realtime.cooptimized.offers import Blocks
from pricing.realtime.cooptimized.sellers import Seller, Sharing
from pricing.rules.parameters import Rules
from pricing.rules.services import Service
from pricing.solvers.service_market import Link

_TRIAL_MW = 10.0  # of an award, to see what it keeps a Resource from earning on energy


class HeldAward(NamedTuple):
    """A Resource's MW of one service, and the dearest block from which any of them came."""

    mw: float
    offer_price: float
    mw_at_that_price: float


@dataclass(frozen=True, kw_only=True)
class RunPosition:
    """A Resource's energy curve and reach in one run, with the awards that share its limits."""

    curve: OfferCurve
    ldl_mw: float
    hdl_mw: float
    awards_mw: Mapping[Service, float] = field(default_factory=dict)
    links: Sequence[Link] = ()

    def holding(
        self,
        awards_mw: Mapping[Service, float],
        sustained_mw: tuple[float, float],
        charge: Charge | None,
        rules: Rules,
    ) -> "RunPosition":
        """Add its awards, within its LSL and HSL and any state of charge."""
        seller = Seller("", Blocks((), None), awards_mw, *sustained_mw, charge)
        provider = Sharing(rules).provider(seller, self.ldl_mw, self.hdl_mw)
        return replace(self, awards_mw=awards_mw, links=provider.links)

    def energy_range_mw(self) -> tuple[float, float]:
        """The lowest and highest Base Points that leave room for its awards."""
        lowest_mw = self.ldl_mw
        highest_mw = self.hdl_mw
        for link in self.links:
            held = sum(link.weights.get(each, 0.0) * mw for each, mw in self.awards_mw.items())
            bound_mw = (link.limit - held) / link.energy
            if link.energy > 0:
                highest_mw = min(highest_mw, bound_mw)
            else:
                lowest_mw = max(lowest_mw, bound_mw)
        return lowest_mw, highest_mw

    def has_room_for_awards(self, mw: float) -> bool:
        """Whether it could keep up all of its awards at this Base Point."""
        lowest_mw, highest_mw = self.energy_range_mw()
        return lowest_mw - TOLERANCE_MW <= mw <= highest_mw + TOLERANCE_MW

    def follows(self, mw: float, lmp: float) -> bool:
        """Whether it would choose this Base Point, of those that its awards leave it."""
        return follows_price(self.curve, *self.energy_range_mw(), mw, lmp)

    def energy_profit_without(
        self, service: Service, freed_mw: float, mw: float, lmp: float
    ) -> float:
        """The least that it would gain on energy, in $ an hour, with less of one award."""
        fewer_mw = {**self.awards_mw, service: self.awards_mw[service] - freed_mw}
        was_lowest_mw, was_highest_mw = self.energy_range_mw()
        lowest_mw, highest_mw = replace(self, awards_mw=fewer_mw).energy_range_mw()
        # Posted MW are rounded, so the last MW of a move may not really be open to it.
        up_mw = highest_mw - max(was_highest_mw, mw) - TOLERANCE_MW
        down_mw = min(was_lowest_mw, mw) - lowest_mw - TOLERANCE_MW
        if up_mw > 0:
            dearest = self.curve.price_below(highest_mw - TOLERANCE_MW)
            return up_mw * max(lmp - dearest - PRICE_TOLERANCE, 0.0)
        if down_mw > 0:
            cheapest = self.curve.price_above(lowest_mw + TOLERANCE_MW)
            return down_mw * max(cheapest - lmp - PRICE_TOLERANCE, 0.0)
        return 0.0


class Energy(NamedTuple):
    """Where a run left a Resource that it dispatched."""

    position: RunPosition
    base_point_mw: float
    lmp: float


def award_follows_price(
    service: Service, award: HeldAward, mcpc: float, energy: Energy | None
) -> bool:
    """Tell whether an MCPC pays for an award: for its offer, and for any energy given up."""
    margin = mcpc - award.offer_price + PRICE_TOLERANCE
    if margin < 0 or not energy:
        return margin >= 0
    freed_mw = min(award.mw, award.mw_at_that_price, _TRIAL_MW)
    position, mw, lmp = energy
    return position.energy_profit_without(service, freed_mw, mw, lmp) <= freed_mw * margin
