"""What is offered and bid for an Operating Day, 4.4."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from math import inf

from pricing.errors import InvalidInput
from pricing.offers.curves import OfferCurve
from pricing.offers.demand_curves import DemandCurve
from pricing.offers.service_offers import ServiceOffer as ServiceOffer
from pricing.rules.design_names import CO_OPTIMIZED, ORDC
from pricing.rules.market_time import operating_day
from pricing.rules.services import Service, services_on

LONGEST_HOURS = 168


@dataclass(frozen=True, kw_only=True)
class ThreePartOffer:
    """A Resource's price to start, to run at its LSL, and for each MW above that."""

    startup_cost: float  # dollars
    min_energy_price: float  # $/MWh, for the energy up to LSL
    curve: OfferCurve

    @property
    def most_mw(self) -> float:
        """Where its curve ends."""
        mw, _ = self.curve.points[-1]
        return mw

    def costs(self, lsl_mw: float, mw: float) -> tuple[float, float]:
        """The dollars of an hour's minimum energy, and of the rest of this output.

        Storage has a negative LSL. It counts from zero, and charging has a negative cost.
        """
        base_mw = max(lsl_mw, 0.0)
        cost_above_base = self.curve.cost(base_mw, mw)
        value_below_base = self.curve.cost(mw, base_mw)
        return self.min_energy_price * base_mw, cost_above_base - value_below_base


@dataclass(frozen=True, kw_only=True)
class Parameters:
    """How quickly a Resource can start, stop and move."""

    min_run_hours: int = 1
    min_down_hours: int = 1
    start_hours: float | None = None  # from the instruction to LSL
    ramp_mw_per_minute: float | None = None

    def __post_init__(self) -> None:
        for name in ("min_run_hours", "min_down_hours", "start_hours"):
            if not 0 <= (getattr(self, name) or 0) <= LONGEST_HOURS:
                raise InvalidInput(f"{name}: it must be from 0 to {LONGEST_HOURS}")
        if (self.ramp_mw_per_minute or 0) < 0:
            raise InvalidInput("ramp_mw_per_minute: it must be zero or more")


@dataclass(frozen=True, kw_only=True)
class ResourceHour:
    """A Resource's plan and offers for one hour. A Load Resource's limits are its LPC and MPC."""

    lsl_mw: float
    hsl_mw: float
    on_line: bool = False  # as planned. With a Three-Part Supply Offer, the DAM decides
    offer: ThreePartOffer | None = None
    service_offers: Mapping[str, ServiceOffer] = field(default_factory=dict)  # by their ids
    most_mw: Mapping[Service, float] = field(default_factory=dict)  # of each service, 3.18

    def most_of(self, service: Service) -> float:
        """The most MW of a service that it can provide."""
        return self.most_mw.get(service, inf)


@dataclass(frozen=True, kw_only=True)
class Configuration:
    """A Resource's place in a Combined Cycle Train, of which at most one runs at a time."""

    train: str
    can_start: bool = True  # straight from Off-Line
    can_shut_down: bool = True
    transitions_to: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class DayResource:
    """A Resource as the DAM sees it over the whole Operating Day."""

    name: str
    point: str
    hours: tuple[ResourceHour | None, ...]  # None where it is not available
    parameters: Parameters = Parameters()
    hours_on_line: int = -999  # when the first hour starts; negative for hours Off-Line
    configuration: Configuration | None = None
    # An Energy Storage Resource, which only co-optimization has. It needs no commitment.
    is_storage: bool = False


@dataclass(frozen=True, kw_only=True)
class Trade:
    """A DAM Energy-Only Offer for one hour, or a DAM Energy Bid as an offer of negative MW."""

    id: str
    point: str
    hour: int
    curve: OfferCurve


@dataclass(frozen=True, kw_only=True)
class ServiceTrade:
    """An Ancillary Service Only Offer for one hour. No Resource stands behind it, 4.4.7.2.3."""

    id: str
    service: Service
    hour: int
    mw: float
    price: float  # $/MW


@dataclass(frozen=True, kw_only=True)
class PtpBid:
    """A bid for a Point-to-Point Obligation, which pays the Real-Time price difference."""

    id: str
    source: str
    sink: str
    hours: tuple[int, ...]
    mw: float
    price: float  # the most that it pays for the sink's price less the source's
    block: bool = False


@dataclass(frozen=True, kw_only=True)
class HourRating:
    """The limits of a branch or generic constraint in one hour, in the place of the network's."""

    element: str
    normal_mw: float
    emergency_mw: float = inf  # a generic constraint has none


@dataclass(frozen=True, kw_only=True)
class DamHour:
    """The system's side of one hour: its load, its outages and its needs."""

    start: datetime
    load_mw: tuple[float, ...]  # by bus. Only its distribution counts
    open_branches: frozenset[str] = frozenset()
    required_mw: Mapping[Service, float] = field(default_factory=dict)  # to be bought
    ratings: frozenset[HourRating] = frozenset()
    ignored_contingencies: frozenset[str] = frozenset()  # branches whose loss is not studied
    # Under co-optimization these take the place of `required_mw`.
    demand_curves: tuple[DemandCurve, ...] = ()
    self_arranged_mw: Mapping[Service, float] = field(default_factory=dict)
    voll: float | None = None  # the hour's own, since an emergency cap can start or end in a day

    @property
    def curves_to_buy(self) -> list[DemandCurve]:
        """The demand curves less what is self-arranged, which fills each one first, 4.5.1(4)."""
        return [
            curve.after(self.self_arranged_mw.get(curve.service, 0.0))
            for curve in self.demand_curves
        ]


@dataclass(frozen=True, kw_only=True)
class DamInputs:
    """All that one DAM clears. It is stored with the run, so its field names cannot change."""

    hours: tuple[DamHour, ...]
    resources: tuple[DayResource, ...] = ()
    trades: tuple[Trade, ...] = ()
    ptp_bids: tuple[PtpBid, ...] = ()
    market_design: str = ORDC
    service_trades: tuple[ServiceTrade, ...] = ()

    @property
    def buys_on_curves(self) -> bool:
        """Whether services are bought on demand curves, and not up to fixed requirements."""
        return self.market_design == CO_OPTIMIZED

    @property
    def has_offers_to_charge(self) -> bool:
        """Whether any Resource offers energy from a negative LSL, as storage does."""
        hours = (limits for resource in self.resources for limits in resource.hours)
        return any(limits and limits.offer and limits.lsl_mw < 0 for limits in hours)

    @property
    def services(self) -> tuple[Service, ...]:
        """The Ancillary Services that exist on its Operating Day, in their order of priority."""
        days = {operating_day(hour.start) for hour in self.hours}
        return services_on(*days, design=self.market_design)
