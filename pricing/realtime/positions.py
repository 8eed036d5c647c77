"""Where a run left each Resource, and the reserves that follow: the system's, and each QSE's."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace

from pricing.offers.loads import LoadState, LoadStatus
from pricing.offers.resources import ResourceState, Status
from pricing.realtime.deployments import Category, committed
from pricing.realtime.market import is_energized
from pricing.realtime.reserves import LoadReserves, Reserves, reserves_after, with_load_resources
from pricing.realtime.two_step import ScedMarket
from pricing.rules.parameters import Rules


@dataclass(frozen=True, kw_only=True)
class QseReserves:
    """MW, for the Ancillary Service imbalance, 6.7.4."""

    online_capacity: float
    online_responsibility: float
    offline_capacity: float
    offline_responsibility: float


@dataclass(frozen=True, kw_only=True, eq=False)
class Positions:
    generators: tuple[tuple[ResourceState, float], ...]  # each with its Base Point
    loads: tuple[tuple[LoadState, float], ...]  # or, if it has none, its consumption
    stranded: frozenset[str]  # capacity behind a dead bus is no reserve
    prc_mw: float
    rules: Rules

    @classmethod
    def after(cls, market: ScedMarket, sent_mw: Mapping[str, float]) -> "Positions":
        inputs = market.inputs
        secured = committed(inputs.deployments, Category.RMR, inputs.timestamp)
        states = [
            replace(s, resource=replace(s.resource, is_rmr=True))
            if s.resource.name in secured
            else s
            for s in inputs.resources
        ]
        return cls(
            generators=tuple((s, sent_mw.get(s.resource.name, 0.0)) for s in states),
            loads=tuple(
                (s, abs(sent_mw.get(s.resource.name, s.telemetry.consumption_mw)))
                for s in inputs.load_resources
            ),
            stranded=frozenset(s.resource.name for s in states if not is_energized(s, market.grid)),
            prc_mw=inputs.prc_mw,
            rules=market.rules,
        )

    def reserves(self, others: LoadReserves, shortage_mw: float) -> Reserves:
        return reserves_after(
            (each for each in self.generators if each[0].resource.name not in self.stranded),
            with_load_resources(others, self.loads),
            shortage_mw=shortage_mw,
            prc_mw=self.prc_mw,
            rules=self.rules,
        )

    def of_qse(self, names: Collection[str]) -> QseReserves:
        """RUC and RMR Resources are paid otherwise, and count on neither side."""
        own = replace(
            self,
            generators=tuple(
                (s, mw)
                for s, mw in self.generators
                if s.resource.name in names
                and not (s.resource.is_rmr or s.telemetry.status is Status.ONRUC)
            ),
            loads=tuple(each for each in self.loads if each[0].resource.name in names),
        )
        online_mw = offline_mw = load_non_spin_mw = 0.0
        for t in (state.telemetry for state, _ in own.generators):
            online_mw += t.reg_up_mw + t.rrs_mw + t.non_spin_mw * t.status.is_dispatched
            offline_mw += t.non_spin_mw * (not t.status.is_dispatched)
        for state, mw in own.loads:  # even at OUTL, 6.5.7.3(8)
            reading, controllable = state.telemetry, state.resource.controllable
            online_mw += reading.reg_up_mw + reading.rrs_mw + reading.non_spin_mw * controllable
            offline_mw += reading.non_spin_mw * (not controllable)
            if not (controllable or reading.rrs_mw or reading.status is LoadStatus.OUTL):
                load_non_spin_mw += min(max(mw - reading.lpc_mw, 0.0), reading.non_spin_mw)

        r = own.reserves(LoadReserves(), shortage_mw=0.0)
        offline_capacity_mw = r.rtcst30hsl + r.rtoffnshsl + load_non_spin_mw
        return QseReserves(
            # The ORDC counts On-Line Non-Spin as Off-Line. Here it stays with its responsibility.
            online_capacity=r.rtolcap + r.rtolnsrs + r.rtclrns,
            online_responsibility=online_mw,
            offline_capacity=offline_capacity_mw * (self.prc_mw > self.rules.eea1_prc_mw),
            offline_responsibility=offline_mw,
        )
