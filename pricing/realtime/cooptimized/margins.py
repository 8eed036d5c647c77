"""What set each MCPC: a step of its demand curve, or an offer and what that Resource gave up.

Nothing here changes a price. It reads only awards, Base Points, LMPs and MCPCs. The prices of a
Resource's own limits are not unique, and an answer that used them would depend on the solver.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from pricing.offers.demand_curves import DemandCurve
from pricing.realtime.cooptimized.result import Margin, ServiceResult
from pricing.realtime.two_step import TwoStepSolution
from pricing.rounding import LMP_DECIMALS
from pricing.rules.services import Service
from pricing.solvers.problem import SpreadUnit, Unit
from pricing.solvers.service_market import Link, ServiceMarket

_SAME_PRICE = 1e-3
_SAME_MW = 1e-4
_PAST_A_CORNER_MW = 1e-6  # a Base Point at a vertical step may be a rounding error short of it
_HALF_A_CENT = 0.005  # the parts of an MCPC need only add up as they are posted


class _Energy(NamedTuple):
    """Where a run left one Resource's energy."""

    unit: Unit | SpreadUnit
    base_point_mw: float
    lmp: float


class _Holder(NamedTuple):
    """A Resource with an award."""

    seller: ServiceResult
    energy: _Energy | None  # None if SCED does not dispatch it
    reached: list[Link]  # the limits that its energy and awards fill


class _Displaced(NamedTuple):
    """The energy that a MW of a service keeps a Resource from trading as it would like."""

    mw: float = 0.0
    loss: float = 0.0  # on each of those MW
    offer_price: float | None = None


class _Taken(NamedTuple):
    """A block from which some of a service was awarded."""

    holder: _Holder
    block: int
    price: float
    displaced: _Displaced

    @property
    def cost(self) -> float:
        return self.price + self.displaced.mw * self.displaced.loss


def margins_of(
    market: ServiceMarket, solved: TwoStepSolution, sellers: Sequence[ServiceResult]
) -> dict[Service, Margin]:
    """Explain the uncapped MCPC of each service. `sellers` follow the market's providers."""
    holders = list(_holders(market, solved, sellers))
    curves = {curve.service: curve for curve in market.demand_curves}
    margins = {}
    for service in Service:
        awarded_mw = sum((each.seller.awards_mw.get(service, 0.0) for each in holders), 0.0)
        curve = curves.get(service) or DemandCurve(service=service, steps=(), plan_mw=0.0)
        margin = _on_curve(curve, solved.services.mcpc(service), awarded_mw)
        taken = [] if margin.set_by_curve else list(_taken(service, holders))
        margins[service] = _with_offer(margin, taken) if taken else margin
    return margins


def _holders(
    market: ServiceMarket, solved: TwoStepSolution, sellers: Sequence[ServiceResult]
) -> Iterator[_Holder]:
    problem = solved.problem
    base_points_mw = solved.dispatch.base_points_mw.tolist()
    lmps = problem.at_units(solved.congestion.bus_lmps).tolist()
    position = {unit.name: number for number, unit in enumerate(problem.units)}
    for seller, provider in zip(sellers, market.providers, strict=True):
        if not seller.awards_mw:
            continue
        at = position.get(seller.name)
        energy = None if at is None else _Energy(problem.units[at], base_points_mw[at], lmps[at])
        output_mw = energy.base_point_mw if energy else 0.0
        reached = [link for link in provider.links if _is_reached(link, output_mw, seller)]
        yield _Holder(seller, energy, reached)


def _is_reached(link: Link, output_mw: float, seller: ServiceResult) -> bool:
    held = sum(link.weights.get(service, 0.0) * mw for service, mw in seller.awards_mw.items())
    return link.energy * output_mw + held > link.limit - _SAME_MW


def _on_curve(curve: DemandCurve, mcpc: float, awarded_mw: float) -> Margin:
    """The curve sets the MCPC if that is the price of the first MW that was not bought."""
    next_price = curve.price_at(awarded_mw + _SAME_MW)
    is_short = awarded_mw + _SAME_MW <= curve.total_mw
    set_by_curve = is_short and abs(next_price - mcpc) < _SAME_PRICE
    return Margin(
        service=curve.service,
        mcpc=mcpc,
        awarded_mw=awarded_mw,
        curve_price=next_price if set_by_curve else curve.price_at(awarded_mw - _SAME_MW),
        set_by_curve=set_by_curve,
    )


def _taken(service: Service, holders: Sequence[_Holder]) -> Iterator[_Taken]:
    for holder in holders:
        seller = holder.seller
        if service not in seller.awards_mw:
            continue
        displaced = _displaced(service, holder)
        for block, offer in enumerate(seller.blocks):
            if service in seller.block_awards_mw[block]:
                yield _Taken(holder, block, dict(offer.prices)[service], displaced)


def _displaced(service: Service, holder: _Holder) -> _Displaced:
    """An upward service holds back MW that it would sell. Reg-Down keeps on MW that it would not.

    Nothing is displaced from a Resource that its ramp holds where it is.
    """
    links = [link for link in holder.reached if service in link.weights]
    if not (links and holder.energy):
        return _Displaced()
    unit, base_point_mw, lmp = holder.energy
    if links[0].energy > 0:
        offer_price = unit.curve.price_above(base_point_mw + _PAST_A_CORNER_MW)
        loss = lmp - offer_price
        could_move = base_point_mw < unit.hdl_mw - _SAME_MW
    else:
        offer_price = unit.curve.price_below(base_point_mw - _PAST_A_CORNER_MW)
        loss = offer_price - lmp
        could_move = base_point_mw > unit.ldl_mw + _SAME_MW
    if not could_move or loss < _SAME_PRICE:
        return _Displaced()
    mw = max(link.weights[service] / abs(link.energy) for link in links)
    return _Displaced(mw, loss, offer_price)


def _with_offer(margin: Margin, taken: Sequence[_Taken]) -> Margin:
    """Name the marginal offer: the one whose price and lost energy come to the MCPC.

    Where none does, the MCPC comes through another service. The marginal offer is then the
    dearest of those that could have given more in place of another award.
    """
    service = margin.service

    def rank(each: _Taken) -> tuple[bool, bool, float, bool, str, int]:
        seller = each.holder.seller
        unused_mw = seller.blocks[each.block].mw - seller.block_awards_mw[each.block][service]
        under_limit_mw = seller.most_mw[service] - seller.awards_mw[service]
        is_used_up = min(unused_mw, under_limit_mw) < _SAME_MW
        falls_short = each.cost < margin.mcpc - _HALF_A_CENT
        has_no_choice = falls_short and (is_used_up or len(seller.awards_mw) == 1)
        gap = round(abs(margin.mcpc - each.cost), LMP_DECIMALS)
        return falls_short, has_no_choice, gap, is_used_up, seller.name, each.block

    holder, block, price, displaced = min(taken, key=rank)
    over_price = max(margin.mcpc - price, 0.0)
    # Where two limits are reached at once, the energy displaced lies between what each would say.
    energy_given_up = min(displaced.mw * displaced.loss, over_price)
    mw_per_mw = energy_given_up / displaced.loss if displaced.loss else 0.0
    rest = over_price - energy_given_up
    return replace(
        margin,
        resource=holder.seller.name,
        block=block,
        offer_price=price,
        is_proxy=block == len(holder.seller.offers),
        energy_given_up=energy_given_up,
        services_given_up=rest if rest > _SAME_PRICE else 0.0,
        lmp=holder.energy.lmp if holder.energy else None,
        energy_offer_price=displaced.offer_price,
        energy_mw_per_mw=mw_per_mw,
    )
