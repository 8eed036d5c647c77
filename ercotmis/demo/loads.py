"""The demo's Load Resources, and how its load answers SCED and the operators' deployments."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from typing import NamedTuple

import numpy as np

from ercotmis.demo.weather import bus_load_mw
from pricing import Category, Deployment, EnergyBid, LoadStatus, LoadTelemetry, Network, Rules
from pricing.arrays import Floats
from pricing.network.settlement_points import load_shares
from pricing.rules.design_names import CO_OPTIMIZED
from pricing.rules.market_time import HOUR

_RESTORATION = HOUR / 2


class DemoLoad(NamedTuple):
    """A Load Resource. One without a bid provides RRS with all that it consumes."""

    name: str
    qse: str
    load_zone: str
    mw: float
    bid: EnergyBid | None = None  # only the controllable ones have one

    @property
    def telemetry(self) -> LoadTelemetry:
        usual = LoadTelemetry(
            status=LoadStatus.ONRL,
            consumption_mw=self.mw,
            mpc_mw=self.mw,
            lpc_mw=0.0,
            scheduled_mw=self.mw,
        )
        if not self.bid:
            return replace(usual, rrs_mw=self.mw)
        ramps = {"ramp_up_mw_per_minute": self.mw / 10, "ramp_down_mw_per_minute": self.mw / 10}
        return replace(usual, status=LoadStatus.ONCLR, **ramps)

    def telemetry_under(self, design: str) -> LoadTelemetry:
        """Under co-optimization it carries no service of its own, and says what it could."""
        if design != CO_OPTIMIZED:
            return self.telemetry
        capability_mw = self.telemetry.rrs_mw or None
        return replace(
            self.telemetry, status=LoadStatus.ONL, rrs_mw=0.0, rrs_capability_mw=capability_mw
        )


LOADS = (
    DemoLoad(
        "PERMIAN_DATA_CLR1", "QARMAD", "LZ_WEST", 90.0, EnergyBid(((0.0, 220.0), (90.0, 70.0)))
    ),
    DemoLoad(
        "PRAIRIE_DATA_CLR1", "QBLUEB", "LZ_NORTH", 60.0, EnergyBid(((0.0, 400.0), (40.0, 120.0)))
    ),
    DemoLoad("BAYPORT_CHLORINE_LR1", "QCHACH", "LZ_HOUSTON", 450.0),
    DemoLoad("GULF_AIR_GASES_LR1", "QWHOOP", "LZ_SOUTH", 350.0),
    DemoLoad("TRINITY_STEEL_LR1", "QARMAD", "LZ_NORTH", 300.0),
    DemoLoad("PECOS_PUMPING_LR1", "QBLUEB", "LZ_WEST", 200.0),
)


def load_telemetry(
    moment: datetime,
    base_points_mw: Mapping[str, float],
    deployments: Sequence[Deployment],
    rules: Rules,
) -> dict[str, LoadTelemetry]:
    """Each Load Resource at its Base Point, less its share of what has been deployed.

    After a recall the load comes back in a straight line, over half an hour.
    """
    usual = {load.name: load.telemetry_under(rules.market_design) for load in LOADS}
    consumption_mw = {name: base_points_mw.get(name, t.consumption_mw) for name, t in usual.items()}
    for each in (d for d in deployments if d.category is Category.LOAD_RESOURCES):
        off_mw = each.added_mw(moment, usual, rules)
        for (_, mw), (recalled_at, after_mw) in zip(each.steps, each.steps[1:], strict=False):
            if after_mw < mw and recalled_at <= moment:
                off_mw = max(off_mw, mw * (1 - (moment - recalled_at) / _RESTORATION))
        for name, share_mw in each.shares_mw(off_mw, usual).items():
            consumption_mw[name] -= share_mw
    return {
        name: replace(t, consumption_mw=round(max(consumption_mw[name], 0.0), 2))
        for name, t in usual.items()
    }


def served_mw(
    network: Network,
    moment: datetime,
    loads: Mapping[str, LoadTelemetry],
    deployments: Sequence[Deployment],
    rules: Rules,
) -> Floats:
    """By bus: the weather's load, less what Load Resources and deployments have taken off."""
    load_mw = bus_load_mw(moment)
    off_mw = sum(d.added_mw(moment, {}, rules) for d in deployments)
    reduced_mw = load_mw * (1 - off_mw / load_mw.sum())
    for load in LOADS:
        shares = load_shares(load_mw, network.load_zone_buses[load.load_zone])
        reduced_mw -= shares * (load.mw - loads[load.name].consumption_mw)
    return np.asarray(np.maximum(reduced_mw, 0.0))
