"""Each battery's state of charge, which moves only by what the battery does.

A battery follows its Base Point as far as its energy lets it. Runs are not always made in order,
since history is filled in behind the live ones. So a battery also keeps within reach of the state
of charge that a later run has already shown, and arrives there with no jump.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple

from ercotmis.demo.batteries import DemoBattery
from pricing.offers.storage import next_soc_mwh
from pricing.rules.market_time import HOUR, SCED_INTERVAL

_STEP_HOURS = SCED_INTERVAL / HOUR
_FORGOTTEN_AFTER = 6 * HOUR  # of a gap: a battery is then back on its plan
_STEERING_SHARE = 0.25  # of its power: how hard it leaves its plan to meet a later run


class Charges(NamedTuple):
    """Every battery's state of charge at one moment."""

    moment: datetime
    soc_mwh: Mapping[str, float]


@dataclass(frozen=True, kw_only=True)
class KnownCharges:
    """What other runs have settled: the last before a moment, and the first few from it on."""

    earlier: Charges | None = None
    later: tuple[Charges, ...] = ()

    def first_from(self, moment: datetime, name: str) -> Charges | None:
        own = (each for each in self.later if name in each.soc_mwh)
        return next((each for each in own if each.moment >= moment), None)


class Bounds(NamedTuple):
    """From the least to the most of something."""

    low: float
    high: float

    def nearest(self, value: float) -> float:
        return min(max(value, self.low), self.high)

    def toward(self, other: "Bounds") -> "Bounds":
        """The part of these bounds that lies within others or, if none does, its nearest end."""
        return Bounds(self.nearest(other.low), self.nearest(other.high))


class BatteryState(NamedTuple):
    """What a battery did in the five minutes up to a moment, and can do in the next five."""

    battery: DemoBattery
    began_mwh: float
    output_mw: float
    soc_mwh: float
    possible_mw: Bounds  # by its power, its energy and any later run
    steered_mw: Bounds  # as if SCED looked after its energy


def batteries_at(
    moment: datetime,
    batteries: Iterable[DemoBattery],
    base_points_mw: Mapping[str, float],
    known: KnownCharges,
) -> list[BatteryState]:
    """Run each battery for the five minutes up to a moment."""
    return [_state(each, moment, base_points_mw.get(each.name, 0.0), known) for each in batteries]


def _state(
    battery: DemoBattery, moment: datetime, base_point_mw: float, known: KnownCharges
) -> BatteryState:
    began_mwh = _soc_at(battery, moment - SCED_INTERVAL, known)
    output_mw = _possible_mw(battery, began_mwh, moment, known).nearest(base_point_mw)
    soc_mwh = next_soc_mwh(began_mwh, output_mw, _STEP_HOURS, battery.efficiency)
    soc_mwh = _energy_bounds(battery).nearest(soc_mwh)  # the MW were rounded
    next_run = moment + SCED_INTERVAL
    steered_mwh = _steered(battery, _reach(battery, soc_mwh, _STEP_HOURS), next_run, known)
    return BatteryState(
        battery=battery,
        began_mwh=began_mwh,
        output_mw=output_mw,
        soc_mwh=soc_mwh,
        possible_mw=_possible_mw(battery, soc_mwh, next_run, known),
        steered_mw=_outputs_to(battery, soc_mwh, steered_mwh),
    )


def _soc_at(battery: DemoBattery, moment: datetime, known: KnownCharges) -> float:
    """As recorded or, after a gap, where its plan could have taken it in that time."""
    planned_mwh = battery.planned_soc_mwh(moment)
    possible_mwh = _energy_bounds(battery)
    earlier = known.earlier
    if earlier and battery.name in earlier.soc_mwh:
        was_mwh = earlier.soc_mwh[battery.name]
        gap = moment - earlier.moment
        if not gap:
            return was_mwh
        off_plan_mwh = was_mwh - battery.planned_soc_mwh(earlier.moment)
        planned_mwh += off_plan_mwh * max(1 - gap / _FORGOTTEN_AFTER, 0.0)
        possible_mwh = possible_mwh.toward(_reach(battery, was_mwh, gap / HOUR))
    return _steered(battery, possible_mwh, moment, known).nearest(planned_mwh)


def _possible_mw(
    battery: DemoBattery, soc_mwh: float, until: datetime, known: KnownCharges
) -> Bounds:
    """The outputs that it can keep up for the five minutes until a moment."""
    within_energy = _reach(battery, soc_mwh, _STEP_HOURS).toward(_energy_bounds(battery))
    return _outputs_to(battery, soc_mwh, _steered(battery, within_energy, until, known))


def _steered(
    battery: DemoBattery, soc_mwh: Bounds, moment: datetime, known: KnownCharges
) -> Bounds:
    """Of some states of charge at a moment, those that lead to the next one already recorded."""
    later = known.first_from(moment, battery.name)
    if not later:
        return soc_mwh
    hours = (later.moment - moment) / HOUR
    target_mwh = later.soc_mwh[battery.name]
    most_mwh = battery.power_mw * hours
    at_full_power = Bounds(target_mwh - battery.efficiency * most_mwh, target_mwh + most_mwh)
    planned_gain_mwh = battery.planned_soc_mwh(later.moment) - battery.planned_soc_mwh(moment)
    on_course_mwh = _energy_bounds(battery).nearest(target_mwh - planned_gain_mwh)
    leeway_mwh = _STEERING_SHARE * most_mwh
    gently = Bounds(on_course_mwh - leeway_mwh, on_course_mwh + leeway_mwh)
    return soc_mwh.toward(at_full_power).toward(gently)


def _energy_bounds(battery: DemoBattery) -> Bounds:
    return Bounds(battery.least_mwh, battery.energy_mwh)


def _reach(battery: DemoBattery, soc_mwh: float, hours: float) -> Bounds:
    """Where full power would take a state of charge, if it had no bounds."""
    emptier_mwh = next_soc_mwh(soc_mwh, battery.power_mw, hours, battery.efficiency)
    fuller_mwh = next_soc_mwh(soc_mwh, -battery.power_mw, hours, battery.efficiency)
    return Bounds(emptier_mwh, fuller_mwh)


def _outputs_to(battery: DemoBattery, soc_mwh: float, next_mwh: Bounds) -> Bounds:
    """The outputs that take a state of charge within bounds, in five minutes."""

    def output_mw(end_mwh: float) -> float:
        drawn_mw = (soc_mwh - end_mwh) / _STEP_HOURS
        return round(drawn_mw if drawn_mw > 0 else drawn_mw / battery.efficiency, 2) + 0.0

    return Bounds(output_mw(next_mwh.high), output_mw(next_mwh.low))
