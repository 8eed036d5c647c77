"""Clearing the Day-Ahead Market, 4.5.1, to a proven gap.

The auction chooses commitments and blocks. A pricing run for each hour then finds the awards and
prices on the true curves. If it meets a transmission limit that the auction did not know of, the
auction is solved again with that limit.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from math import inf

from pricing.arrays import Floats
from pricing.dayahead.auction import Auction, Choices
from pricing.dayahead.hour_grid import HourGrid, hour_grids
from pricing.dayahead.keeping import KeptChoices
from pricing.dayahead.offers import DamInputs
from pricing.dayahead.pricing_run import ClearedHour, clear_hour
from pricing.dayahead.reachable import reachable
from pricing.network.model import Network
from pricing.rules.parameters import Rules

_SMALL_MODEL_GAP = 1e-3  # dollars: it is solved to the optimum
_GAP_PARTS = 3  # the search may use one; the rest is left for the blends' error and for new limits
# The fractions from which a state is rounded up to On-Line, in the order of trying.
_FIRST_ROUNDING = 0.4
_OTHER_ROUNDINGS = (0.2, 0.6, 0.02)


@dataclass(frozen=True, kw_only=True, eq=False)
class DamResult:
    """A cleared Operating Day, and how near to the best it is proven to be."""

    hours: tuple[ClearedHour, ...]
    choices: Choices
    bound: float = -inf  # dollars: no result has a lower objective
    timed_out: bool = False  # its work ran out before it reached the gap in the rules

    @property
    def surplus(self) -> float:
        """Bids' value less offers' costs, in dollars."""
        return -sum(hour.net_cost for hour in self.hours) - self.choices.start_costs

    @property
    def offer_cost(self) -> float:
        """The dollars of all offers that cleared, starts included."""
        return sum(hour.offer_cost for hour in self.hours) + self.choices.start_costs

    @property
    def objective(self) -> float:
        """What the DAM makes least, in dollars."""
        return self.choices.penalties - self.surplus

    @property
    def gap(self) -> float:
        """The most that could be gained, as a share of the offers' costs if those are the smaller.

        Against the surplus alone, load bid at the cap would make any commitment look optimal.
        """
        scale = max(min(abs(self.surplus), abs(self.offer_cost)), 1.0)
        return max(self.objective - self.bound, 0.0) / scale


def clear_dam(network: Network, inputs: DamInputs, rules: Rules) -> DamResult:
    """Commit Resources, and clear energy, Ancillary Services and PTP Obligations together."""
    return clear_keeping(network, inputs, rules, None)


def clear_keeping(
    network: Network, inputs: DamInputs, rules: Rules, kept: KeptChoices | None
) -> DamResult:
    """Clear a DAM in which some commitments and blocks may be given. Its bound assumes them."""
    grids = hour_grids(network, inputs.hours, rules)
    inputs = replace(inputs, resources=reachable(inputs.resources, grids))
    auction = Auction(inputs, grids, rules, kept)
    result, x = _solve(auction, inputs, grids, rules)
    if auction.hold_to_priority(x):
        result, _ = _solve(auction, inputs, grids, rules)
    return result


def _solve(
    auction: Auction, inputs: DamInputs, grids: Sequence[HourGrid], rules: Rules
) -> tuple[DamResult, Floats]:
    """The best result that the work allows, and the solution that it prices."""

    def priced(x: Floats) -> DamResult:
        choices = auction.choices(x)
        hours = tuple(
            clear_hour(inputs, hour, grid, choices, rules, auction.networks[hour].limits)
            for hour, grid in enumerate(grids)
        )
        return DamResult(hours=hours, choices=choices)

    auction.relax()
    if auction.is_small:
        gap_dollars = _SMALL_MODEL_GAP
    else:
        gap_dollars = rules.dam_gap * auction.offer_cost / _GAP_PARTS
    tried = []
    for first_x in _first_solutions(auction, inputs, gap_dollars):
        first = priced(first_x)
        tried.append((first, first_x))
        if replace(first, bound=auction.bound).gap <= rules.dam_gap:
            break
        if not auction.can_search:  # so that the next rounding keeps to the limits that it met
            _learn_limits(auction, first)
    best, best_x = min(tried, key=lambda each: each[0].objective)

    latest = best
    has_searched_all = auction.is_small
    while auction.solver.work.left_seconds > 0:
        has_new_limits = _learn_limits(auction, latest)
        is_within_gap = replace(best, bound=auction.bound).gap <= rules.dam_gap
        if is_within_gap and not auction.is_small:
            break
        if has_searched_all and not has_new_limits:
            # Only curve points that are still missing can account for the gap.
            if auction.is_small or not auction.tighten():
                break
            has_searched_all = False
            continue
        if not auction.can_search:
            break
        x = auction.search(gap_dollars, best_x)
        if x is None:
            break
        has_searched_all = True
        latest = priced(x)
        if latest.objective < best.objective:
            best = latest
            best_x = x

    result = replace(best, bound=auction.bound)
    is_out_of_work = not (auction.solver.work.left_seconds and auction.can_search)
    timed_out = is_out_of_work and result.gap > rules.dam_gap
    return replace(result, timed_out=timed_out), best_x


def _first_solutions(auction: Auction, inputs: DamInputs, gap_dollars: float) -> Iterator[Floats]:
    """Solutions to try in turn, the quickest first.

    On demand curves no requirement can be missed, so rounding the relaxation loses little. A search
    among the curves' many near ties takes far longer. Where the work left would not cover a
    search, other roundings take its place.
    """
    if auction.is_small:
        x = auction.search(gap_dollars, None)
        yield auction.round_relaxation() if x is None else x
        return

    has_solution = False
    rounds_first = inputs.buys_on_curves or not auction.can_search
    if rounds_first and (x := auction.round_in_place(_FIRST_ROUNDING)) is not None:
        has_solution = True
        yield x
    if auction.can_search:
        x = auction.search_near_relaxation(gap_dollars)
        yield auction.round_relaxation() if x is None else x
        return

    auction.relax()  # with the limits that pricing has met since, which also raises the bound
    for up_from in _OTHER_ROUNDINGS:
        if (x := auction.round_in_place(up_from)) is not None:
            has_solution = True
            yield x
    if not has_solution:
        yield auction.round_relaxation()


def _learn_limits(auction: Auction, result: DamResult) -> bool:
    """Give the auction the limits that the pricing runs met. True if any was new to it."""
    size = auction.model.term_count
    for injections, hour in zip(auction.networks, result.hours, strict=True):
        injections.observe(hour.observed)
    return auction.model.term_count > size
