"""A Generation Resource as SCED receives it: registration, telemetry and offer."""

from dataclasses import dataclass, fields
from enum import StrEnum
from math import inf, isfinite

from pricing.errors import InvalidInput
from pricing.offers.curves import OfferCurve
from pricing.offers.service_offers import ServiceOffer
from pricing.rules.services import Service


class ResourceKind(StrEnum):
    """A Resource's technology, which sets its Mitigated Offer Floor and its proxy curve."""

    NUCLEAR = "nuclear"
    COAL = "coal"  # and lignite
    COMBINED_CYCLE = "combined_cycle"
    GAS_STEAM = "gas_steam"
    GAS_TURBINE = "gas_turbine"
    HYDRO = "hydro"
    STORAGE = "storage"
    WIND = "wind"
    SOLAR = "solar"
    OTHER = "other"

    @property
    def is_intermittent(self) -> bool:
        return self in ("wind", "solar")


class Status(StrEnum):
    """The telemetered Resource Status."""

    ON = "ON"
    ONREG = "ONREG"
    ONOS = "ONOS"
    ONOSREG = "ONOSREG"
    ONDSR = "ONDSR"
    ONDSRREG = "ONDSRREG"
    ONRUC = "ONRUC"
    ONOPTOUT = "ONOPTOUT"
    ONEMR = "ONEMR"
    ONRR = "ONRR"
    ONSC = "ONSC"  # a synchronous condenser, under co-optimization
    ONTEST = "ONTEST"
    ONHOLD = "ONHOLD"
    STARTUP = "STARTUP"
    SHUTDOWN = "SHUTDOWN"
    OFFQS = "OFFQS"
    OFFNS = "OFFNS"
    OFF = "OFF"
    EMR = "EMR"
    EMRSWGR = "EMRSWGR"
    OUT = "OUT"

    @property
    def is_dispatched(self) -> bool:
        """On-Line, or a quick-start unit that SCED treats as On-Line."""
        return self not in ("OFFNS", "OFF", "EMR", "EMRSWGR", "OUT")


@dataclass(frozen=True, kw_only=True)
class Resource:
    """What is registered of a Generation Resource."""

    name: str
    bus: int
    kind: ResourceKind
    dme: str  # the Decision Making Entity that controls its offers
    mitigated_offer_cap: OfferCurve
    cold_starts_in_30_minutes: bool = False
    is_rmr: bool = False
    # Only co-optimization reads these two. A service that is left out cannot be awarded.
    qualified_mw: tuple[tuple[Service, float], ...] = ()  # infinite where only its limits bind
    round_trip_efficiency: float | None = None  # of storage; by default the rulebook's

    def __post_init__(self) -> None:
        efficiency = self.round_trip_efficiency
        if efficiency is not None and not 0 < efficiency <= 1:
            raise InvalidInput(
                f"{self.name}: round_trip_efficiency must be above 0 and at most 1,"
                f" not {efficiency:g}"
            )


@dataclass(frozen=True, kw_only=True)
class Telemetry:
    """What a Generation Resource reports: its output, its limits and the services it carries."""

    status: Status
    output_mw: float
    hsl_mw: float
    lsl_mw: float
    ramp_up_mw_per_minute: float
    ramp_down_mw_per_minute: float
    reg_up_mw: float = 0.0
    reg_down_mw: float = 0.0
    rrs_mw: float = 0.0
    non_spin_mw: float = 0.0
    non_frequency_responsive_mw: float = 0.0
    # Only co-optimization reads these. Without one, the normal ramp or a share of HSL applies.
    reg_up_ramp_mw_per_minute: float | None = None
    reg_down_ramp_mw_per_minute: float | None = None
    ecrs_ramp_mw_per_minute: float | None = None
    non_spin_ramp_mw_per_minute: float | None = None
    rrs_capability_mw: float | None = None
    # The state of charge of storage, and its bounds.
    soc_mwh: float | None = None
    min_soc_mwh: float | None = None
    max_soc_mwh: float | None = None

    def is_under(self, share_of_lsl: float) -> bool:
        """Tell whether the output is under a share of LSL, as it is while a unit starts.

        A unit with no minimum output cannot be under it, though it may draw station power.
        """
        return self.lsl_mw > 0 and self.output_mw < share_of_lsl * self.lsl_mw

    def __post_init__(self) -> None:
        for name in ("output_mw", "hsl_mw", "lsl_mw"):
            if not isfinite(getattr(self, name)):
                raise InvalidInput(f"{name} is not a finite number")
        if self.lsl_mw > self.hsl_mw:
            raise InvalidInput(f"LSL {self.lsl_mw:g} MW is above HSL {self.hsl_mw:g} MW")
        for name in _NEVER_NEGATIVE:
            if not 0 <= getattr(self, name) < inf:
                raise InvalidInput(f"{name} must be zero or more, not {getattr(self, name):g}")
        for name in _OPTIONAL:
            value = getattr(self, name)
            if value is not None and not 0 <= value < inf:
                raise InvalidInput(f"{name} must be zero or more, not {value:g}")
        # The state of charge itself may stray past a bound, and SCED then brings it back.
        least_mwh, most_mwh = self.min_soc_mwh, self.max_soc_mwh
        if least_mwh is not None and most_mwh is not None and least_mwh > most_mwh:
            raise InvalidInput(f"MinSOC {least_mwh:g} MWh is above MaxSOC {most_mwh:g} MWh")


# The services that Resources report in real time. One joins them once telemetry has a field for it.
TELEMETERED_SERVICES = tuple(service for service in Service if hasattr(Telemetry, service.mw_field))
_NEVER_NEGATIVE = (
    "ramp_up_mw_per_minute",
    "ramp_down_mw_per_minute",
    *(service.mw_field for service in TELEMETERED_SERVICES),
    "non_frequency_responsive_mw",
)
_OPTIONAL = tuple(field.name for field in fields(Telemetry) if field.default is None)


@dataclass(frozen=True, kw_only=True)
class EnergyOffer:
    """What a QSE submitted: a curve, an Output Schedule, a DSR's pair of curves, or nothing."""

    curve: OfferCurve | None = None
    output_schedule_mw: float | None = None
    incremental: OfferCurve | None = None
    decremental: OfferCurve | None = None

    def __post_init__(self) -> None:
        if self.output_schedule_mw is not None and not isfinite(self.output_schedule_mw):
            raise InvalidInput("the Output Schedule is not a finite number")
        if (self.incremental is None) != (self.decremental is None):
            raise InvalidInput("a DSR needs both an incremental and a decremental curve")
        if self.incremental and self.decremental:
            if self.curve:
                raise InvalidInput("a DSR's curves take the place of an Energy Offer Curve")
            if self.decremental.points[-1][1] > self.incremental.points[0][1]:
                raise InvalidInput("the decremental curve is priced above the incremental curve")


@dataclass(frozen=True)
class ResourceState:
    """A Generation Resource in one run: its registration, its telemetry and its offer."""

    resource: Resource
    telemetry: Telemetry
    offer: EnergyOffer = EnergyOffer()
    service_offers: tuple[ServiceOffer, ...] = ()  # its blocks, under co-optimization
