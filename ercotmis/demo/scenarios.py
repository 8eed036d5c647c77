"""Events that can be laid over an ordinary day."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import timedelta

import numpy as np

from pricing import Category
from pricing.rules.design_names import CO_OPTIMIZED, ORDC
from pricing.rules.market_time import SCED_INTERVAL

LEAD_IN = timedelta(minutes=30)
DURATION = timedelta(hours=2)

_ONSET = timedelta(minutes=15)
# No station of this grid hangs on a single line, so the trip takes a second one with it.
_TRIPPED_LINES = frozenset({"FORT_STOCKTON_2-FORT_STOCKTON_1-1", "FORT_STOCKTON_2-IRAAN_1-1"})
_CUT_OFF_BUSES = frozenset({1082})


@dataclass(frozen=True, kw_only=True)
class Conditions:
    """A moment's market, and how the moment differs from an ordinary one of the ORDC design."""

    design: str = ORDC
    has_batteries: bool = False
    scarcity: float = 0.0  # 1 when forced outages have taken nearly all the reserve
    lost_mw: float = 0.0  # more outages, beyond those
    deployed: tuple[tuple[Category, float], ...] = ()  # what operators have called for, in MW
    open_branches: frozenset[str] = frozenset()
    dead_buses: frozenset[int] = frozenset()
    silent: bool = False  # no telemetry arrives
    false_limits: bool = False  # the largest units report limits of zero, while running
    withholding: bool = False  # QSEs offer far too little RRS for the next day
    dam_aborted: bool = False

    @property
    def is_co_optimized(self) -> bool:
        return self.design == CO_OPTIMIZED

    def in_market_of(self, other: "Conditions") -> "Conditions":
        """The same event, under another's design and with its fleet."""
        return replace(self, design=other.design, has_batteries=other.has_batteries)


# An ordinary moment of a demo that co-optimizes.
CO_OPTIMIZING = Conditions(design=CO_OPTIMIZED, has_batteries=True)


# Minutes in at which each is deployed and recalled, and its MW.
_EMERGENCY = {
    Category.RUC: (0, 110, 400.0),
    Category.LOAD_RESOURCES: (5, 95, 1300.0),
    Category.ERS: (15, 90, 900.0),
    Category.LOAD_SHED: (25, 80, 3500.0),
}


def _load_shed(elapsed: timedelta) -> Conditions:
    minutes = elapsed / timedelta(minutes=1)
    return Conditions(
        scarcity=min(1.0, 0.4 + 0.6 * minutes / 15),
        lost_mw=float(np.interp(minutes, (10, 25, 50, 70), (0, 5100, 5100, 0))),
        deployed=tuple(
            (c, mw) for c, (first, last, mw) in _EMERGENCY.items() if first <= minutes < last
        ),
    )


# Each gives the conditions at a time since its event began.
SCENARIOS: dict[str, Callable[[timedelta], Conditions]] = {
    "scarcity": lambda elapsed: Conditions(scarcity=min(1.0, 0.4 + 0.6 * elapsed / _ONSET)),
    "sced-failure": lambda elapsed: Conditions(silent=elapsed < 2 * SCED_INTERVAL),
    "bad-telemetry": lambda elapsed: Conditions(false_limits=elapsed < SCED_INTERVAL),
    "load-shed": _load_shed,
    "outage": lambda _: Conditions(open_branches=_TRIPPED_LINES, dead_buses=_CUT_OFF_BUSES),
    "as-insufficiency": lambda _: Conditions(withholding=True),
    "dam-abort": lambda _: Conditions(dam_aborted=True),
}
# This one is no event. It gives the demo its batteries for good, under either design.
BATTERIES = "batteries"
# These go with the first DAM in the span, whenever the span begins.
DAY_AHEAD = ("as-insufficiency", "dam-abort")
