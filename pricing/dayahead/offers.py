"""What is offered and bid for an Operating Day, 4.4."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from math import inf

from pricing.errors import InvalidInput
from pricing.offers.curves import OfferCurve
from pricing.rules.market_time import operating_day
from pricing.rules.services import Service, services_on

LONGEST_HOURS = 168


@dataclass(frozen=True, kw_only=True)
class ThreePartOffer:
    startup_cost: float  # dollars
    min_energy_price: float  # $/MWh, for the energy up to LSL
    curve: OfferCurve

    def costs(self, lsl_mw: float, mw: float) -> tuple[float, float]:
        """Of an hour's minimum energy, and of the rest. Storage counts from zero, either way."""
        base_mw = max(lsl_mw, 0.0)
        return self.min_energy_price * base_mw, self.curve.cost(base_mw, mw) - self.curve.cost(
            mw, base_mw
        )


@dataclass(frozen=True, kw_only=True)
class Parameters:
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
class ServiceOffer:
    """With prices for several services it is linked: each MW can go to any one of them."""

    mw: float
    prices: tuple[tuple[Service, float], ...]  # $/MW for the hour
    off_line: bool = False
    block: bool = False  # all of it to one service, or none

    def __post_init__(self) -> None:
        if self.mw <= 0:
            raise InvalidInput("mw: it must be above zero")
        if not self.prices:
            raise InvalidInput("price: give one for at least one service")
        if self.off_line and [service for service, _ in self.prices] != [Service.NSPIN]:
            raise InvalidInput("off_line: Off-Line Non-Spin cannot be linked, 4.5.1(4)(c)(iii)(A)")


@dataclass(frozen=True, kw_only=True)
class ResourceHour:
    """For a Load Resource, the limits are LPC and MPC."""

    lsl_mw: float
    hsl_mw: float
    on_line: bool = False  # as planned. With a Three-Part Supply Offer, the DAM decides
    offer: ThreePartOffer | None = None
    service_offers: Mapping[str, ServiceOffer] = field(default_factory=dict)  # by their ids
    most_mw: Mapping[Service, float] = field(default_factory=dict)  # of each service, 3.18

    def most_of(self, service: Service) -> float:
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
    name: str
    point: str
    hours: tuple[ResourceHour | None, ...]  # None where it is not available
    parameters: Parameters = Parameters()
    hours_on_line: int = -999  # when the first hour starts; negative for hours Off-Line
    configuration: Configuration | None = None


@dataclass(frozen=True, kw_only=True)
class Trade:
    """A DAM Energy-Only Offer for one hour, or a DAM Energy Bid as an offer of negative MW."""

    id: str
    point: str
    hour: int
    curve: OfferCurve


@dataclass(frozen=True, kw_only=True)
class PtpBid:
    id: str
    source: str
    sink: str
    hours: tuple[int, ...]
    mw: float
    price: float  # the most that it pays for the sink's price less the source's
    block: bool = False


@dataclass(frozen=True, kw_only=True)
class DamHour:
    start: datetime
    load_mw: tuple[float, ...]  # by bus. Only its distribution counts
    open_branches: frozenset[str] = frozenset()
    required_mw: Mapping[Service, float] = field(default_factory=dict)  # to be bought


@dataclass(frozen=True, kw_only=True)
class DamInputs:
    hours: tuple[DamHour, ...]
    resources: tuple[DayResource, ...] = ()
    trades: tuple[Trade, ...] = ()
    ptp_bids: tuple[PtpBid, ...] = ()

    @property
    def services(self) -> tuple[Service, ...]:
        """The Ancillary Services that exist on its Operating Day, in their order of priority."""
        return services_on(*{operating_day(hour.start) for hour in self.hours})
