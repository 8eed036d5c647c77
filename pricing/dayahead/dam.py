"""Clearing the Day-Ahead Market, 4.5.1, to a proven gap."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from math import inf

import numpy as np

from pricing.arrays import Floats
from pricing.dayahead.auction import Auction, Choices
from pricing.dayahead.commitment import add_commitments, displaced, stranded_stops
from pricing.dayahead.hour_grid import HourGrid, hour_grids
from pricing.dayahead.offers import DamInputs, DayResource, ResourceHour
from pricing.dayahead.pricing_run import ClearedHour, clear_hour
from pricing.dayahead.services import Services
from pricing.errors import InvalidInput
from pricing.network.model import Network
from pricing.rules.parameters import Rules
from pricing.rules.services import Service
from pricing.solvers.sparse import Model

_SMALL_MODEL_GAP = 1e-3  # dollars: it is solved to the optimum
_LARGEST_LSL_MW = 100_000  # more than a whole region that a test system models as one unit
_LARGEST_REAL_UNIT_MW = 2000
_MOST_OVERLOADED_BY_ONE = 25  # elements


@dataclass(frozen=True, kw_only=True, eq=False)
class DamResult:
    hours: tuple[ClearedHour, ...]
    choices: Choices
    bound: float = -inf
    timed_out: bool = False

    @property
    def surplus(self) -> float:
        """Bids' value less offers' costs, in dollars."""
        return -sum(hour.net_cost for hour in self.hours) - self.choices.start_costs

    @property
    def offer_cost(self) -> float:
        return sum(hour.offer_cost for hour in self.hours) + self.choices.start_costs

    @property
    def objective(self) -> float:
        return self.choices.penalties - self.surplus

    @property
    def gap(self) -> float:
        """The most that could be gained, as a share of the offers' costs if those are the smaller.

        Against the surplus alone, load bid at the cap would make any commitment look optimal.
        """
        scale = max(min(abs(self.surplus), abs(self.offer_cost)), 1.0)
        return max(self.objective - self.bound, 0.0) / scale


def clear_dam(network: Network, inputs: DamInputs, rules: Rules) -> DamResult:
    grids = hour_grids(network, inputs.hours, rules)
    inputs = replace(inputs, resources=_reachable(inputs.resources, grids))
    auction = Auction(inputs, grids, rules)
    result, x = _solve(auction, inputs, grids, rules)
    if auction.hold_to_priority(x):
        result, _ = _solve(auction, inputs, grids, rules)
    return result


def _solve(
    auction: Auction, inputs: DamInputs, grids: Sequence[HourGrid], rules: Rules
) -> tuple[DamResult, Floats]:
    """The best result that the work allows, and the solution that it prices."""

    def priced(x: Floats) -> DamResult:
        choices, networks = auction.choices(x), auction.networks
        hours = (
            clear_hour(inputs, hour, grid, choices, rules, networks[hour].limits)
            for hour, grid in enumerate(grids)
        )
        return DamResult(hours=tuple(hours), choices=choices)

    auction.relax()
    if auction.is_small:
        x = auction.search(gap := _SMALL_MODEL_GAP, None)
    else:
        x = auction.search_near_relaxation(gap := rules.dam_gap * auction.offer_cost / 3)
    best = latest = priced(best_x := auction.round_relaxation() if x is None else x)

    searched_all = auction.is_small
    while auction.solver.work.left_seconds > 0:
        size = auction.model.entry_count
        for injections, hour in zip(auction.networks, latest.hours, strict=True):
            injections.observe(hour.observed)
        is_close = replace(best, bound=auction.bound).gap <= rules.dam_gap and not auction.is_small
        if is_close or (searched_all and auction.model.entry_count == size):
            break
        if (x := auction.search(gap, best_x)) is None:
            break
        searched_all, latest = True, priced(x)
        best, best_x = (latest, x) if latest.objective < best.objective else (best, best_x)

    result = replace(best, bound=auction.bound)
    timed_out = not auction.solver.work.left_seconds and result.gap > rules.dam_gap
    return replace(result, timed_out=timed_out), best_x


def available_mw(network: Network, inputs: DamInputs, rules: Rules) -> list[dict[Service, float]]:
    """4.5.2: as much of each hour's requirements as the offers could meet, in order of priority."""
    grids = hour_grids(network, inputs.hours, rules)
    resources = _reachable(inputs.resources, grids)
    offering = {r.name for r in resources if any(h and h.service_offers for h in r.hours)}
    resources = tuple(_settled(r) for r in resources if r.name in offering or r.configuration)
    model = Model()
    on = add_commitments(model, resources)
    services = Services(model, inputs.services)
    stranded = stranded_stops(model)
    for n, hour in enumerate(inputs.hours):
        services.add_hour(n, resources, hour.required_mw, on, output={})
    _, x = services.serve_in_order([stranded], rules.dam_time_limit_seconds)
    return services.bought_mw(x)


def _settled(resource: DayResource) -> DayResource:
    """One that loses nothing by staying On-Line, or Off-Line, all day needs no choice made."""
    hours = [hour for hour in resource.hours if hour and hour.offer]
    kinds = {offer.off_line for hour in hours for offer in hour.service_offers.values()}
    if resource.configuration or len(hours) < len(resource.hours) or len(kinds) != 1:
        return resource
    wants_on, was_on, times = not kinds.pop(), resource.hours_on_line, resource.parameters
    waits = times.min_down_hours + was_on if was_on <= 0 else times.min_run_hours - was_on
    stuck = range(waits if wants_on != (was_on > 0) else 0)
    states = (replace(h, offer=None, on_line=wants_on != (n in stuck)) for n, h in enumerate(hours))
    return replace(resource, hours=tuple(states))


def _require_possible(resource: DayResource, grids: Sequence[HourGrid]) -> None:
    """The DAM can be forced to take an LSL. An absurd one sets every price, and stalls the run."""
    for hour, grid in zip(resource.hours, grids, strict=True):
        if not (hour and hour.offer and abs(hour.lsl_mw) > _LARGEST_REAL_UNIT_MW):
            continue
        lsl = f"an LSL of {hour.lsl_mw:,.0f} MW"
        if abs(hour.lsl_mw) > _LARGEST_LSL_MW:
            raise InvalidInput(f"{resource.name}: no Resource has {lsl}")
        if _overloaded_by(grid, resource.point, hour.lsl_mw) > _MOST_OVERLOADED_BY_ONE:
            raise InvalidInput(f"{resource.name}: the network cannot carry {lsl}")


def _overloaded_by(grid: HourGrid, point: str, mw: float) -> int:
    """How many elements these MW would overload by themselves, on their way to the load."""
    if point not in grid.points:
        return 0
    point_mw = np.zeros(grid.weights.shape[0])
    point_mw[grid.points[point]] = mw
    return len({each.element for each in grid.grid.screen(grid.flows_mw(point_mw))})


def _reachable(
    resources: Sequence[DayResource], grids: Sequence[HourGrid]
) -> tuple[DayResource, ...]:
    for each in resources:
        _require_possible(each, grids)
    barred = displaced(resources)

    def hours(each: DayResource) -> Iterator[ResourceHour | None]:
        for n, (hour, grid) in enumerate(zip(each.hours, grids, strict=True)):
            yield hour if each.point in grid.points and (each.name, n) not in barred else None

    return tuple(replace(each, hours=tuple(hours(each))) for each in resources)
