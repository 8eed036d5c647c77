"""Where a run left each Resource, and the reserves that follow: the system's, and each QSE's."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

from pricing.offers.loads import LoadState, LoadStatus
from pricing.offers.resources import ResourceState, Status
from pricing.realtime.deployments import Category, committed
from pricing.realtime.inputs import LoadReserves
from pricing.realtime.market import is_energized
from pricing.realtime.ordc.reserves import Reserves, reserves_after, with_load_resources
from pricing.realtime.two_step import ScedMarket
from pricing.rules.parameters import Rules


@dataclass(frozen=True, kw_only=True)
class QseReserves:
    """The MW that one QSE holds and owes, for the Ancillary Service imbalance, 6.7.4."""

    online_capacity: float
    online_responsibility: float
    offline_capacity: float
    offline_responsibility: float


@dataclass(frozen=True, kw_only=True, eq=False)
class Positions:
    """Every Resource of a run, with the MW that the run left it at."""

    generators: tuple[tuple[ResourceState, float], ...]  # each with its Base Point
    loads: tuple[tuple[LoadState, float], ...]  # or, if it has none, its consumption
    stranded: frozenset[str]  # capacity behind a dead bus is no reserve
    prc_mw: float
    rules: Rules

    @classmethod
    def after(cls, market: ScedMarket, sent_mw: Mapping[str, float]) -> "Positions":
        """Place each Resource at its Base Point. One under an RMR deployment counts as RMR."""
        inputs = market.inputs
        secured = committed(inputs.deployments, Category.RMR, inputs.timestamp)
        generators = []
        for state in inputs.resources:
            if state.resource.name in secured:
                state = replace(state, resource=replace(state.resource, is_rmr=True))
            generators.append((state, sent_mw.get(state.resource.name, 0.0)))
        loads = [
            (load, abs(sent_mw.get(load.resource.name, load.telemetry.consumption_mw)))
            for load in inputs.load_resources
        ]
        stranded = frozenset(
            state.resource.name
            for state in inputs.resources
            if not is_energized(state, market.grid)
        )
        return cls(
            generators=tuple(generators),
            loads=tuple(loads),
            stranded=stranded,
            prc_mw=inputs.prc_mw,
            rules=market.rules,
        )

    def reserves(self, others: LoadReserves, shortage_mw: float) -> Reserves:
        """Count the reserves. `others` are the Load Resources with no telemetry of their own."""
        connected = [
            (state, mw) for state, mw in self.generators if state.resource.name not in self.stranded
        ]
        return reserves_after(
            connected,
            with_load_resources(others, self.loads),
            shortage_mw=shortage_mw,
            prc_mw=self.prc_mw,
            rules=self.rules,
        )

    def of_qse(self, names: Collection[str]) -> QseReserves:
        """Set the reserves of one QSE's Resources beside their Ancillary Service responsibility."""
        own = self._settled_among(names)
        reserves = own.reserves(LoadReserves(), shortage_mw=0.0)
        online_responsibility_mw, offline_responsibility_mw = own._responsibility_mw()

        # The ORDC counts On-Line Non-Spin as Off-Line. Here it stays with its responsibility.
        online_capacity_mw = reserves.rtolcap + reserves.rtolnsrs + reserves.rtclrns
        startable_mw = reserves.rtcst30hsl + reserves.rtoffnshsl + own._load_non_spin_mw()
        # In an emergency the ORDC counts no Off-Line reserves, so none are paid.
        in_emergency = self.prc_mw <= self.rules.eea1_prc_mw
        return QseReserves(
            online_capacity=online_capacity_mw,
            online_responsibility=online_responsibility_mw,
            offline_capacity=0.0 if in_emergency else startable_mw,
            offline_responsibility=offline_responsibility_mw,
        )

    def _settled_among(self, names: Collection[str]) -> "Positions":
        """Keep the named Resources. RUC and RMR ones are paid otherwise, and so are left out."""
        generators = tuple(each for name, each in self._settled_by_name.items() if name in names)
        loads = tuple((load, mw) for load, mw in self.loads if load.resource.name in names)
        return replace(self, generators=generators, loads=loads)

    @cached_property
    def _settled_by_name(self) -> dict[str, tuple[ResourceState, float]]:
        return {
            state.resource.name: (state, mw)
            for state, mw in self.generators
            if not state.resource.is_rmr and state.telemetry.status is not Status.ONRUC
        }

    def _responsibility_mw(self) -> tuple[float, float]:
        """The upward services that are owed On-Line, and the Non-Spin that is owed Off-Line.

        A Load Resource owes its services even at OUTL, 6.5.7.3(8).
        """
        generators = [
            (state.telemetry, state.telemetry.status.is_dispatched) for state, _ in self.generators
        ]
        loads = [(load.telemetry, load.resource.controllable) for load, _ in self.loads]
        online_mw = 0.0
        offline_mw = 0.0
        for telemetry, follows_sced in generators + loads:
            if follows_sced:
                online_mw += telemetry.reg_up_mw + telemetry.rrs_mw + telemetry.non_spin_mw
            else:
                online_mw += telemetry.reg_up_mw + telemetry.rrs_mw
                offline_mw += telemetry.non_spin_mw
        return online_mw, offline_mw

    def _load_non_spin_mw(self) -> float:
        """The Non-Spin that non-controllable loads can give. One with RRS counts as On-Line."""
        non_spin_mw = 0.0
        for load, consumption_mw in self.loads:
            telemetry = load.telemetry
            is_out = telemetry.status is LoadStatus.OUTL
            if load.resource.controllable or telemetry.rrs_mw or is_out:
                continue
            curtailable_mw = max(consumption_mw - telemetry.lpc_mw, 0.0)
            non_spin_mw += min(curtailable_mw, telemetry.non_spin_mw)
        return non_spin_mw
