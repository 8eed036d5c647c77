"""What set each MCPC: a step of its demand curve, or an offer and what that Resource gave up.

Nothing here changes a price. It reads the solved dispatch, for a page that explains one.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from pricing.offers.demand_curves import DemandCurve
from pricing.realtime.cooptimized.result import Margin, ServiceResult
from pricing.realtime.two_step import TwoStepSolution
from pricing.rules.services import Service
from pricing.solvers.service_market import Link, ServiceMarket

_SAME_PRICE = 1e-3
_SAME_MW = 1e-4

_PricedLinks = list[tuple[Link, float]]  # a Resource's binding limits, each with its price


class _Taken(NamedTuple):
    """A block from which some of a service was awarded."""

    seller: ServiceResult
    block: int
    price: float
    links: _PricedLinks  # those that the service is in
    cost: float  # its price, and what those limits add


def margins_of(
    market: ServiceMarket, solved: TwoStepSolution, sellers: Sequence[ServiceResult]
) -> dict[Service, Margin]:
    """Explain the uncapped MCPC of each service. `sellers` follow the market's providers."""
    link_prices = iter(solved.services.link_prices.tolist())
    binding_links = [
        [(link, price) for link, price in zip(each.links, link_prices, strict=False) if price > 0]
        for each in market.providers
    ]
    curves = {curve.service: curve for curve in market.demand_curves}
    margins = {}
    for service in Service:
        awarded_mw = sum(seller.awards_mw.get(service, 0.0) for seller in sellers)
        curve = curves.get(service) or DemandCurve(service=service, steps=(), plan_mw=0.0)
        margin = _on_curve(curve, solved.services.mcpc(service), awarded_mw)
        if not margin.set_by_curve:
            margin = _with_offer(margin, list(_taken(service, sellers, binding_links)), solved)
        margins[service] = margin
    return margins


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


def _taken(
    service: Service, sellers: Sequence[ServiceResult], binding_links: Sequence[_PricedLinks]
) -> Iterator[_Taken]:
    for seller, all_links in zip(sellers, binding_links, strict=True):
        if service not in seller.awards_mw:
            continue
        links = [(link, price) for link, price in all_links if service in link.weights]
        added = sum(link.weights[service] * price for link, price in links)
        for block, offer in enumerate(seller.blocks):
            if service in seller.block_awards_mw[block]:
                price = dict(offer.prices)[service]
                yield _Taken(seller, block, price, links, price + added)


def _with_offer(margin: Margin, taken: Sequence[_Taken], solved: TwoStepSolution) -> Margin:
    """Name the marginal offer: the dearest that could have given more, or else the dearest.

    Offers that cost the MCPC are equally dear. Of those, one whose own price and energy make up
    the most of it is the cause, and the others only follow.
    """
    if not taken:
        return margin
    service = margin.service

    def could_give_more(each: _Taken) -> bool:
        seller = each.seller
        unused_mw = seller.blocks[each.block].mw - seller.block_awards_mw[each.block][service]
        under_limit_mw = seller.most_mw[service] - seller.awards_mw[service]
        return min(unused_mw, under_limit_mw) > _SAME_MW

    candidates = [each for each in taken if each.cost > margin.mcpc - _SAME_PRICE]
    candidates = [each for each in candidates if could_give_more(each)] or candidates
    if not candidates:  # the marginal block is linked, and gave up another service
        movable = [each for each in taken if could_give_more(each)] or taken
        candidates = [max(movable, key=lambda each: each.cost)]

    units = {unit.name: position for position, unit in enumerate(solved.problem.units)}
    lmps = solved.problem.at_units(solved.congestion.bus_lmps)
    explained = []
    for each in candidates:
        offered = replace(
            margin,
            resource=each.seller.name,
            block=each.block,
            offer_price=each.price,
            is_proxy=each.block == len(each.seller.offers),
        )
        if each.seller.name in units:
            unit = units[each.seller.name]
            offered = _with_energy(offered, each.links, solved, unit, float(lmps[unit]))
        rest = margin.mcpc - each.price - offered.energy_given_up
        explained.append(replace(offered, services_given_up=rest if rest > _SAME_PRICE else 0.0))
    return min(explained, key=lambda each: (each.services_given_up, each.resource))


def _with_energy(
    margin: Margin, links: _PricedLinks, solved: TwoStepSolution, unit: int, lmp: float
) -> Margin:
    """Add the profit on energy that the Resource lost, for each MW of the service.

    An upward service holds back MW that it would have sold. Reg-Down keeps on MW that it would not.
    """
    if not links:
        return replace(margin, lmp=lmp)
    service = margin.service
    link, _ = max(links, key=lambda priced: priced[0].weights[service] * priced[1])
    curve = solved.problem.units[unit].curve
    base_point_mw = float(solved.dispatch.base_points_mw[unit])
    if link.energy > 0:
        price = curve.price_above(base_point_mw + _SAME_MW)
        loss = lmp - price
    else:
        price = curve.price_below(base_point_mw - _SAME_MW)
        loss = price - lmp
    if loss < _SAME_PRICE:
        return replace(margin, lmp=lmp)
    # Where two limits bind at once, each counts as far as it holds the energy back.
    added = sum(each.weights[service] * value for each, value in links)
    mw_per_mw = added / sum(abs(each.energy) * value for each, value in links)
    return replace(
        margin,
        lmp=lmp,
        energy_offer_price=price,
        energy_mw_per_mw=mw_per_mw,
        energy_given_up=min(mw_per_mw * loss, added),
    )
