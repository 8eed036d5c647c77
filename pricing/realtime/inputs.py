"""Everything one SCED run depends on, besides the network model and the rules."""

from dataclasses import dataclass
from datetime import datetime

from pricing.errors import InvalidInput
from pricing.network.grid import Constraint
from pricing.network.model import require_unique
from pricing.offers.loads import LoadState
from pricing.offers.resources import ResourceState
from pricing.realtime.competitiveness import Override
from pricing.realtime.deployments import Deployment
from pricing.realtime.reserves import LoadReserves


@dataclass(frozen=True, kw_only=True)
class HourSoFar:
    """What earlier runs found that lasts to the end of the Operating Hour."""

    non_competitive: frozenset[Constraint] = frozenset()
    mitigated: frozenset[str] = frozenset()


@dataclass(frozen=True, kw_only=True)
class ScedInputs:
    timestamp: datetime
    resources: tuple[ResourceState, ...]
    load_mw: tuple[float, ...]  # in the order of the network's buses
    prc_mw: float  # Physical Responsive Capability
    open_branches: frozenset[str] = frozenset()
    load_reserves: LoadReserves = LoadReserves()  # noqa: RUF009 (frozen)
    reg_up_deployed: float = 0.0  # shares of the system's Regulation, 0 to 1
    reg_down_deployed: float = 0.0
    overrides: tuple[Override, ...] = ()
    relaxed_constraints: frozenset[str] = frozenset()  # elements to leave out, 6.5.9.2(3)(a)
    hour_so_far: HourSoFar = HourSoFar()
    load_resources: tuple[LoadState, ...] = ()  # their consumption is part of `load_mw`
    deployments: tuple[Deployment, ...] = ()
    cumulative_regulation_mwh: float = 0.0  # Reg-Up less Reg-Down, up to this run

    def __post_init__(self) -> None:
        if self.timestamp.tzinfo is None:
            raise InvalidInput("The SCED timestamp needs a time zone")
        names = [state.resource.name for state in self.resources]
        require_unique("Resource name", names + [s.resource.name for s in self.load_resources])
