"""What a notebook's case holds: its network, generators, load and rules."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property

from pricing.network.grid import grid_for
from pricing.network.model import Network
from pricing.offers.curves import OfferCurve
from pricing.offers.service_offers import ServiceOffer
from pricing.rounding import MW_DECIMALS, rounded
from pricing.rules.parameters import Rulebook, Rules
from pricing.rules.services import Service, services_on

LOAD = "LOAD"  # the one company that serves all the load. Each generator is a company too
ZONE = "LZ_SYSTEM"
ENERGY = "ENERGY"  # a product, as each Ancillary Service is

# Round figures of the order of ERCOT's, at its size.
_CO_OPTIMIZED_PLAN_MW = {
    Service.REGUP: 500.0,
    Service.REGDN: 400.0,
    Service.RRS: 2500.0,
    Service.ECRS: 1500.0,
    Service.NSPIN: 3000.0,
}
# No RUC follows this DAM, and the ORDC counts Non-Spin as Off-Line. So most of this Plan is RRS,
# or what the DAM commits would leave real time at the minimum contingency level.
_ORDC_PLAN_MW = {
    Service.REGUP: 500.0,
    Service.REGDN: 400.0,
    Service.RRS: 5000.0,
    Service.NSPIN: 500.0,
}


def point_at(bus: int) -> str:
    """Name the Settlement Point of a bus."""
    return f"BUS_{bus}"


@dataclass(frozen=True, kw_only=True)
class CaseGenerator:
    """A generator, with what it offers in every hour."""

    name: str
    bus: int
    lsl_mw: float
    hsl_mw: float
    offer: OfferCurve
    startup_cost: float = 0.0  # dollars
    min_energy_price: float = 0.0  # $/MWh, for the energy up to LSL
    service_prices: Mapping[Service, float] = field(default_factory=dict)  # any other is free
    in_service: bool = True
    must_run: bool = False

    @property
    def point(self) -> str:
        return point_at(self.bus)

    @property
    def curve(self) -> OfferCurve:
        """Its offer from LSL to HSL. Past the offer's ends, the end prices continue."""
        return OfferCurve(self.offer.between(self.lsl_mw, self.hsl_mw))

    @property
    def needs_commitment(self) -> bool:
        """One that can stand at zero MW loses nothing by staying On-Line."""
        return self.lsl_mw > 0 and not self.must_run

    def service_offer(self, services: tuple[Service, ...]) -> ServiceOffer | None:
        """All the room between its limits, for whichever service values it most."""
        room_mw = self.hsl_mw - max(self.lsl_mw, 0.0)
        if room_mw <= 0:
            return None
        prices = tuple((each, self.service_prices.get(each, 0.0)) for each in services)
        return ServiceOffer(mw=room_mw, prices=prices)


@dataclass(frozen=True, kw_only=True, eq=False)
class MarketState:
    """Everything that a DAM or a SCED run of a case depends on."""

    network: Network
    generators: Mapping[str, CaseGenerator]
    load_mw: Mapping[int, float]  # of every bus, in the network's order
    open_branches: frozenset[str]
    day: date
    rulebook: Rulebook
    n_minus_1: bool
    chosen_plan_mw: Mapping[Service, float] = field(default_factory=dict)
    notes: tuple[str, ...] = ()

    @cached_property
    def rules(self) -> Rules:
        return self.rulebook.on(self.day)

    @property
    def services(self) -> tuple[Service, ...]:
        return services_on(self.day, design=self.rules.market_design)

    @property
    def plan_mw(self) -> dict[Service, float]:
        """The Ancillary Service Plan: as it was chosen, or else the usual one at this size."""
        rules = self.rules
        at_ercots_size = _CO_OPTIMIZED_PLAN_MW if rules.is_co_optimized else _ORDC_PLAN_MW
        usual_mw = {
            service: rounded(mw * rules.system_scale, MW_DECIMALS)
            for service, mw in at_ercots_size.items()
        }
        plan_mw = usual_mw | dict(self.chosen_plan_mw)
        return {service: plan_mw.get(service, 0.0) for service in self.services}

    @property
    def available(self) -> list[CaseGenerator]:
        return [each for each in self.generators.values() if each.in_service]

    @property
    def reachable_load_mw(self) -> float:
        """The load of the main island. Any other has no market."""
        energized = grid_for(self.network, self.open_branches).topology.energized
        loads = zip(self.load_mw.values(), energized, strict=True)
        return sum(mw for mw, is_energized in loads if is_energized)
