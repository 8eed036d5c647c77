"""A Load Resource as SCED receives it, and the bid and limits of a controllable one."""

from dataclasses import dataclass
from enum import StrEnum
from itertools import pairwise
from math import inf, isfinite

from pricing.errors import InvalidInput
from pricing.offers.curves import OfferCurve, Point
from pricing.offers.limits import DispatchLimits, sced_ramps
from pricing.offers.service_offers import ServiceOffer
from pricing.rules.parameters import Rules
from pricing.rules.services import Service


class LoadStatus(StrEnum):
    """The telemetered Resource Status of a Load Resource."""

    ONCLR = "ONCLR"
    ONRGL = "ONRGL"
    ONRL = "ONRL"
    ONL = "ONL"  # takes the place of the three above under co-optimization
    OUTL = "OUTL"


@dataclass(frozen=True, kw_only=True)
class LoadResource:
    """A registered Load Resource. SCED dispatches only one that is controllable."""

    name: str
    load_zone: str
    controllable: bool
    qualified_mw: tuple[tuple[Service, float], ...] = ()  # as a `Resource` has it


@dataclass(frozen=True, kw_only=True)
class LoadTelemetry:
    """Ramping up means giving more to the system, and so consuming less."""

    status: LoadStatus
    consumption_mw: float
    mpc_mw: float  # Maximum Power Consumption
    lpc_mw: float  # Low Power Consumption
    ramp_up_mw_per_minute: float = 0.0
    ramp_down_mw_per_minute: float = 0.0
    reg_up_mw: float = 0.0
    reg_down_mw: float = 0.0
    rrs_mw: float = 0.0
    non_spin_mw: float = 0.0
    scheduled_mw: float = 0.0  # Scheduled Power Consumption
    # Only co-optimization reads these. Without one, the normal ramp or a share of MPC applies.
    reg_up_ramp_mw_per_minute: float | None = None
    reg_down_ramp_mw_per_minute: float | None = None
    ecrs_ramp_mw_per_minute: float | None = None
    non_spin_ramp_mw_per_minute: float | None = None
    rrs_capability_mw: float | None = None

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if name != "status" and value is not None and not 0 <= value < inf:
                raise InvalidInput(f"{name} must be zero or more, not {value:g}")
        if self.lpc_mw > self.mpc_mw:
            raise InvalidInput(f"LPC {self.lpc_mw:g} MW is above MPC {self.mpc_mw:g} MW")


@dataclass(frozen=True)
class EnergyBid:
    """An RTM Energy Bid: the most that it will pay for each MW. The price never rises, (7)."""

    points: tuple[Point, ...]
    is_proxy: bool = False

    def __post_init__(self) -> None:
        if not self.points:
            raise InvalidInput("the bid has no points")
        if not all(0 <= mw < inf and isfinite(price) for mw, price in self.points):
            raise InvalidInput("each point of the bid needs a finite price, and zero or more MW")
        for number, ((mw, price), (next_mw, next_price)) in enumerate(pairwise(self.points), 2):
            if next_mw < mw:
                raise InvalidInput(
                    f"the bid falls from {mw:g} MW to {next_mw:g} MW at point {number}"
                )
            if next_price > price:
                raise InvalidInput(
                    f"the bid rises from ${price:g} to ${next_price:g} at point {number}, and must"
                    " be non-increasing"
                )

    def as_offer(self) -> OfferCurve:
        """Consuming is producing a negative amount, so the mirrored bid is an offer."""
        return OfferCurve(tuple((-mw, price) for mw, price in reversed(self.points)), self.is_proxy)

    def at_most(self, most_price: float) -> "EnergyBid":
        """The bid lowered to one price wherever it was higher."""
        if self.points[0][1] <= most_price:
            return self
        mirrored = self.as_offer().at_most(most_price).points
        return EnergyBid(tuple((abs(mw), price) for mw, price in reversed(mirrored)), self.is_proxy)


@dataclass(frozen=True)
class LoadState:
    """A Load Resource in one run: its registration, its telemetry and any bid."""

    resource: LoadResource
    telemetry: LoadTelemetry
    bid: EnergyBid | None = None
    overridden: bool = False  # an operator replaced some of its telemetry, 6.5.7.3(16)
    service_offers: tuple[ServiceOffer, ...] = ()  # its blocks, under co-optimization

    @property
    def is_dispatched(self) -> bool:
        available = self.telemetry.status in (LoadStatus.ONCLR, LoadStatus.ONRGL, LoadStatus.ONL)
        return self.resource.controllable and available


def sced_bid(state: LoadState, rules: Rules) -> EnergyBid:
    """Give the bid that SCED uses, which covers all from LPC to MPC, 6.5.7.3(6).

    A short bid moves up to end at MPC, and the MW under it are bid at the cap. Under
    co-optimization they are bid at its first price instead, 2026's (8).
    """
    lpc_mw = state.telemetry.lpc_mw
    mpc_mw = state.telemetry.mpc_mw
    cap = rules.sced_bid_cap
    if not state.bid:
        return EnergyBid(((lpc_mw, cap), (mpc_mw, cap)), is_proxy=True)
    submitted = (state.bid.at_most(cap) if rules.is_co_optimized else state.bid).points
    shift_mw = max(mpc_mw - submitted[-1][0], 0.0)
    points = tuple((mw + shift_mw, price) for mw, price in submitted)
    if shift_mw <= lpc_mw:
        return EnergyBid(points)
    first_price = points[0][1]
    top = first_price if rules.is_co_optimized else max(cap, first_price)
    extended = ((lpc_mw, top), (shift_mw, top), (shift_mw, first_price), *points)
    return EnergyBid(tuple(dict.fromkeys(extended)), is_proxy=True)


def load_limits(
    telemetry: LoadTelemetry,
    rules: Rules,
    *,
    reg_up_deployed: float = 0.0,
    reg_down_deployed: float = 0.0,
) -> DispatchLimits:
    """The range of consumption that it can reach, keeping its Ancillary Services free."""
    hasl_mw = telemetry.mpc_mw
    lasl_mw = telemetry.lpc_mw
    if not rules.is_co_optimized:
        hasl_mw = max(lasl_mw, hasl_mw - telemetry.reg_down_mw)
        needed_mw = lasl_mw + telemetry.reg_up_mw + telemetry.rrs_mw + telemetry.non_spin_mw
        lasl_mw = min(hasl_mw, needed_mw)
    up_mw, down_mw = sced_ramps(telemetry, rules, reg_up_deployed, reg_down_deployed)
    hdl_mw = min(telemetry.consumption_mw + down_mw, hasl_mw)
    ldl_mw = min(max(telemetry.consumption_mw - up_mw, lasl_mw), hdl_mw)
    return DispatchLimits(hasl_mw, lasl_mw, hdl_mw, ldl_mw)
