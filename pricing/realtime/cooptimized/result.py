"""What a co-optimized SCED run gives: awards, MCPCs and adders beside the price of energy."""

from collections.abc import Mapping
from dataclasses import dataclass

from pricing.offers.demand_curves import DemandCurve
from pricing.offers.service_offers import ServiceOffer
from pricing.realtime.deployments import Category
from pricing.realtime.inputs import Awards, standing_awards
from pricing.realtime.sced import SolvedRun
from pricing.rules.services import Service


@dataclass(frozen=True, kw_only=True)
class ServiceResult:
    """What a run did with one Resource that could be awarded Ancillary Services."""

    name: str
    offers: tuple[ServiceOffer, ...]  # its own blocks, as SCED took them
    proxy: ServiceOffer | None  # the block that SCED added
    most_mw: Mapping[Service, float]  # by its status, qualification and ramp
    awards_mw: Mapping[Service, float]  # only those above zero
    block_awards_mw: tuple[Mapping[Service, float], ...]  # the same, for each of `blocks`

    @property
    def blocks(self) -> tuple[ServiceOffer, ...]:
        """Its own blocks, and then any proxy."""
        return (*self.offers, self.proxy) if self.proxy else self.offers


@dataclass(frozen=True, kw_only=True)
class DeploymentAdders:
    """The six adders of one run as they are posted, and what went into its pricing run."""

    rtrdpa: float
    by_service: Mapping[Service, float]
    # The pricing run's capped prices. None if nothing was deployed, and so there was no such run.
    pricing_lambda: float | None
    pricing_mcpcs: Mapping[Service, float] | None
    mw: Mapping[Category, float]  # relaxed, for RUC and RMR; otherwise added to the demand


@dataclass(frozen=True, kw_only=True)
class Capability:
    """The most MW of each service, and of each group of them, that all Resources could hold."""

    by_service: Mapping[Service, float]
    reg_up_rrs_mw: float
    reg_up_rrs_ecrs_mw: float
    reg_up_rrs_ecrs_non_spin_mw: float


@dataclass(frozen=True, kw_only=True)
class Margin:
    """What set one service's uncapped MCPC: a step of its demand curve, or an offer.

    Where an offer did, MCPC = offer price + energy given up + other services given up.
    """

    service: Service
    mcpc: float
    awarded_mw: float  # the place on the demand curve
    curve_price: float  # of the step that the last MW awarded is on, or that set the MCPC
    set_by_curve: bool
    # The rest is about the marginal offer, and is confidential. None if there was no such offer.
    resource: str | None = None
    block: int | None = None  # its position among that Resource's `blocks`, from zero
    offer_price: float | None = None
    is_proxy: bool = False
    energy_given_up: float = 0.0  # $/MW for the hour
    services_given_up: float = 0.0
    lmp: float | None = None  # uncapped, at that Resource
    energy_offer_price: float | None = None  # of the energy that it gave up
    energy_mw_per_mw: float = 0.0  # MW of energy that each MW of the service displaced


@dataclass(frozen=True, kw_only=True, eq=False)
class CoOptimizedResult(SolvedRun):
    """A solved run with its Ancillary Services. `congestion` has the uncapped price of energy.

    Each mapping by service has all five.
    """

    providers: tuple[ServiceResult, ...]
    demand_curves: tuple[DemandCurve, ...]
    awarded_mw: Mapping[Service, float]
    uncapped_mcpcs: Mapping[Service, float]
    adders: DeploymentAdders
    capability: Capability
    margins: Mapping[Service, Margin]

    @property
    def mcpcs(self) -> dict[Service, float]:
        """The capped MCPCs, on which money moves."""
        return {service: self.capped(mcpc) for service, mcpc in self.uncapped_mcpcs.items()}

    @property
    def awards_mw(self) -> dict[str, Mapping[Service, float]]:
        """The awards of each Resource that has any, by name."""
        return {each.name: each.awards_mw for each in self.providers if each.awards_mw}

    @property
    def standing_awards(self) -> Awards:
        return standing_awards(self.awards_mw)

    @property
    def on_line_lsl_mw(self) -> float:
        """The total LSL of the Resources that SCED dispatched: RTOLLSL."""
        return sum(each.state.telemetry.lsl_mw for each in self.resources)

    @property
    def on_line_hsl_mw(self) -> float:
        """Their total HSL: RTOLHSL."""
        return sum(each.state.telemetry.hsl_mw for each in self.resources)
