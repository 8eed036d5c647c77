"""Everything that one SCED run depends on, besides the network model and the rules."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime

from pricing.errors import InvalidInput
from pricing.network.grid import Constraint
from pricing.network.model import require_unique
from pricing.offers.demand_curves import DemandCurve
from pricing.offers.loads import LoadState
from pricing.offers.resources import ResourceState
from pricing.realtime.competitiveness import Override
from pricing.realtime.deployments import Deployment
from pricing.rules.services import Service

Awards = tuple[tuple[str, Service, float], ...]  # (Resource, service, MW)


def standing_awards(awards_mw: Mapping[str, Mapping[Service, float]]) -> Awards:
    """Give one run's awards in the form that the next run's inputs take."""
    return tuple(
        (name, service, mw)
        for name, by_service in awards_mw.items()
        for service, mw in by_service.items()
        if mw
    )


@dataclass(frozen=True, kw_only=True)
class HourSoFar:
    """The findings of earlier runs that last to the end of the Operating Hour."""

    non_competitive: frozenset[Constraint] = frozenset()
    mitigated: frozenset[str] = frozenset()  # names of Resources


@dataclass(frozen=True, kw_only=True)
class LoadReserves:
    """The reserves of Load Resources, as totals. CLR means Controllable Load Resource.

    As an input to a run, it covers only the Load Resources that have no telemetry of their own.
    """

    clr_base_point_mw: float = 0.0
    clr_lpc_mw: float = 0.0
    clr_reg_up_mw: float = 0.0
    clr_non_spin_mw: float = 0.0
    rrs_mw: float = 0.0  # consumption above LPC, of non-controllable ones carrying RRS


@dataclass(frozen=True, kw_only=True)
class ScedInputs:
    """The state of the system when a run begins: offers, telemetry, load and instructions."""

    timestamp: datetime
    resources: tuple[ResourceState, ...]
    load_mw: tuple[float, ...]  # in the order of the network's buses
    prc_mw: float  # Physical Responsive Capability
    open_branches: frozenset[str] = frozenset()
    load_reserves: LoadReserves = LoadReserves()
    reg_up_deployed: float = 0.0  # shares of the system's Regulation, 0 to 1
    reg_down_deployed: float = 0.0
    overrides: tuple[Override, ...] = ()
    relaxed_constraints: frozenset[str] = frozenset()  # elements to leave out, 6.5.9.2(3)(a)
    hour_so_far: HourSoFar = HourSoFar()
    load_resources: tuple[LoadState, ...] = ()  # their consumption is part of `load_mw`
    deployments: tuple[Deployment, ...] = ()
    cumulative_regulation_mwh: float = 0.0  # Reg-Up less Reg-Down, up to this run
    demand_curves: tuple[DemandCurve, ...] = ()  # under co-optimization, one for each service
    # Under co-optimization, those of the last run that solved. They stand for responsibility.
    standing_awards: Awards = ()

    def __post_init__(self) -> None:
        if self.timestamp.tzinfo is None:
            raise InvalidInput("The SCED timestamp needs a time zone")
        generator_names = [state.resource.name for state in self.resources]
        load_names = [state.resource.name for state in self.load_resources]
        require_unique("Resource name", generator_names + load_names)
        require_unique("demand curve", [curve.service.label for curve in self.demand_curves])

    def standing_mw(self, service: Service) -> dict[str, float]:
        """Each Resource's standing award of one service, by name."""
        return {name: mw for name, awarded, mw in self.standing_awards if awarded == service}
