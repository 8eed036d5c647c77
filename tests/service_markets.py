"""Small co-optimized dispatch problems, stated in the solver's own terms."""

from dataclasses import replace

import numpy as np

from pricing.network.grid import Grid
from pricing.offers.demand_curves import DemandCurve
from pricing.offers.service_offers import ServiceOffer
from pricing.rules.services import UP_SERVICES, Service
from pricing.solvers.problem import DispatchProblem, SpreadUnit
from pricing.solvers.service_market import Link, Provider, Quota, ServiceMarket
from tests.markets import RULES, curve, network, random_problem

REGUP, REGDN, RRS, ECRS, NSPIN = Service
JOINT_RULES = replace(RULES, voll=5000.0)
UNLIMITED = dict.fromkeys(Service, np.inf)


def demand(service, *steps):
    return DemandCurve(service=service, steps=steps, plan_mw=sum(mw for mw, _ in steps))


def block(mw, **prices):
    return ServiceOffer(mw=mw, prices=tuple((Service(s), price) for s, price in prices.items()))


def capacity(lsl_mw, hsl_mw):
    return [Link(1, dict.fromkeys(UP_SERVICES, 1), hsl_mw), Link(-1, {REGDN: 1}, -lsl_mw)]


def ramp_sharing(ldl_mw, hdl_mw):
    return [Link(1, {REGUP: 5 / 7}, hdl_mw), Link(-1, {REGDN: 5 / 7}, -ldl_mw)]


def charge(stored_mwh, room_mwh, efficiency=0.85):
    return [
        Link(1 / 12, {REGUP: 0.5, RRS: 0.5, ECRS: 1, NSPIN: 4}, stored_mwh),
        Link(-efficiency / 12, {REGDN: efficiency / 2}, room_mwh),
    ]


def seller(unit, *more_links, **prices):
    """A unit that offers its whole range in one linked block."""
    offers = [block(unit.hdl_mw - unit.ldl_mw, **prices)]
    return Provider(
        unit.name, offers, UNLIMITED, [*capacity(unit.ldl_mw, unit.hdl_mw), *more_links]
    )


def joint_problem(units, load_mw, curves, providers, *, quotas=(), net=None):
    return DispatchProblem(
        Grid(net or network(), n_minus_1=False),
        units,
        np.atleast_1d(np.array(load_mw, dtype=float)),
        JOINT_RULES,
        services=ServiceMarket(curves, providers, quotas),
    )


def random_joint_problem(seed):
    """A random network with generators, storage, loads and Off-Line units. Odd seeds have ties."""
    energy = random_problem(seed)
    rng = np.random.default_rng([seed, 1])

    def pick(*round_numbers):
        if seed % 2:
            return float(rng.choice(round_numbers))
        return rng.uniform(min(round_numbers), max(round_numbers))

    def provider(name, links):
        offers = []
        for _ in range(rng.integers(1, 4)):
            services = rng.choice(list(Service), rng.integers(1, 6), replace=False)
            prices = {service: pick(0, 0, 2, 10, 10, 30) for service in services}
            if rng.random() < 0.2:
                prices = {service: pick(15, 100, 1999.99) for service in Service}
            offers.append(block(pick(10, 25, 50, 100), **prices))
        most_mw = {each: pick(0, 10, 20, 50, 200) for each in Service if rng.random() < 0.8}
        return Provider(name, offers, most_mw, links)

    units, providers, spread = list(energy.units), [], []
    for unit in units:
        limits = capacity(unit.ldl_mw - pick(0, 0, 20), unit.hdl_mw + pick(0, 0, 50))
        if rng.random() < 0.8:
            providers.append(provider(unit.name, limits + ramp_sharing(unit.ldl_mw, unit.hdl_mw)))
    for number in range(rng.integers(3)):
        mw, bid = pick(50, 100), pick(0, 20, 30)
        offer = curve((-mw, bid), (0, bid), (0, bid + 10), (mw, bid + pick(10, 10, 30)))
        bus = int(rng.integers(len(energy.load_mw)))
        units.append(replace(units[0], name=f"ESR{number}", bus=bus, curve=offer))
        units[-1] = replace(units[-1], ldl_mw=-mw, hdl_mw=mw)
        limits = capacity(-mw, mw) + charge(pick(0, 5, 20, 200), pick(0, 5, 200))
        providers.append(provider(f"ESR{number}", limits))
    if rng.random() < 0.3:
        bid = curve((-50, pick(20, 50)), (0, pick(50, 250)))
        spread.append(SpreadUnit("CLR", energy.reference, bid, -50, 0))
        providers.append(provider("CLR", capacity(-50, 0)))
    for number in range(rng.integers(3)):
        providers.append(provider(f"LOAD{number}", capacity(0, pick(10, 50))))
    quotas = [Quota(RRS, frozenset({"LOAD0", "LOAD1", "U0"}), pick(0, 10, 20))] * rng.integers(2)

    curves = []
    for service in Service:
        prices = [pick(0, 10, 15, 30, 100) for _ in range(rng.integers(3))]
        prices += [pick(300, 5000, 9052) for _ in range(rng.integers(3))]
        curves.append(demand(service, *((pick(5, 10, 25), each) for each in sorted(prices)[::-1])))
    market = ServiceMarket(curves, providers, quotas)
    return DispatchProblem(
        energy.grid, units, energy.load_mw, JOINT_RULES, spread=spread, services=market
    )
