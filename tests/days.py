"""Small Day-Ahead Markets that can be solved by hand."""

from dataclasses import replace

from pricing import EnergyBid, ResourceNode
from pricing.dayahead.dam import clear_dam
from pricing.dayahead.offers import (
    DamHour,
    DamInputs,
    DayResource,
    Parameters,
    ResourceHour,
    Service,
    ServiceOffer,
    ThreePartOffer,
    Trade,
)
from pricing.rules.market_time import HOUR
from tests.markets import NOON, RULES, curve, network


def grid(*branches, **more):
    """Bus n has the Resource Node Nn."""
    bare = network(*branches, **more)
    nodes = tuple(ResourceNode(name=f"N{bus.number}", bus=bus.number) for bus in bare.buses)
    return replace(bare, resource_nodes=nodes)


def service(mw, *, off_line=False, block=False, **prices):
    listed = tuple((Service(name), price) for name, price in prices.items())
    return ServiceOffer(mw=mw, prices=listed, off_line=off_line, block=block)


def resource(
    name, mw, price=None, *, hours=1, lsl=0, start=0, at="N1", run=1, down=1, offers=(), **more
):
    """With a price, or a pair of them, it has a Three-Part Supply Offer."""
    first, last = price if isinstance(price, tuple) else (price, price)
    offer = None
    if price is not None:
        energy = curve((lsl, first), (mw, last))
        offer = ThreePartOffer(startup_cost=start, min_energy_price=first, curve=energy)
    hour = ResourceHour(
        lsl_mw=lsl,
        hsl_mw=mw,
        on_line=more.pop("on_line", price is None),
        offer=offer,
        service_offers={str(n): each for n, each in enumerate(offers)},
        most_mw=more.pop("most_mw", {}),
    )
    parameters = Parameters(min_run_hours=run, min_down_hours=down)
    return DayResource(name=name, point=at, hours=(hour,) * hours, parameters=parameters, **more)


def bids(demand_mw, at="N1", price=1000):
    return tuple(
        Trade(id=at, point=at, hour=hour, curve=EnergyBid(((0, price), (mw, price))).as_offer())
        for hour, mw in enumerate(demand_mw)
        if mw
    )


def day(resources, demand_mw, *, at="N1", load_mw=(1,), required=None, trades=(), **more):
    wanted = {Service(name): mw for name, mw in (required or {}).items()}
    opened = frozenset(more.pop("open_branches", ()))
    hours = (
        DamHour(start=NOON + n * HOUR, load_mw=load_mw, required_mw=wanted, open_branches=opened)
        for n in range(len(demand_mw))
    )
    trades = (*bids(demand_mw, at), *trades)
    return DamInputs(hours=tuple(hours), resources=tuple(resources), trades=trades, **more)


def clear(*args, net=None, rules=RULES, **kwargs):
    return clear_dam(net or grid(), day(*args, **kwargs), rules)


def output(result, name):
    """None where it is Off-Line."""
    return [
        round(hour.resource_mw[name], 3) if name in hour.resource_mw else None
        for hour in result.hours
    ]


def lambdas(result):
    return [round(hour.congestion.system_lambda, 3) for hour in result.hours]


def awarded(awards):
    return {(each.lot.resource, each.lot.service.value): round(each.mw, 3) for each in awards}
