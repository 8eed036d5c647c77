"""Small markets that can be solved by hand."""

from dataclasses import replace
from datetime import UTC, date, datetime

import numpy as np

from pricing import (
    ERCOT_RULEBOOK,
    Branch,
    Bus,
    DemandCurve,
    EnergyBid,
    EnergyOffer,
    LoadResource,
    LoadState,
    LoadStatus,
    LoadTelemetry,
    Network,
    OfferCurve,
    Resource,
    ResourceKind,
    ResourceState,
    ScedInputs,
    Service,
    ServiceOffer,
    Status,
    Telemetry,
    run_co_optimized_sced,
)
from pricing.network.grid import Grid
from pricing.solvers.binding import congestion_of
from pricing.solvers.dispatch import secure_dispatch
from pricing.solvers.problem import DispatchProblem, Unit

NOON = datetime(2025, 7, 15, 17, tzinfo=UTC)  # 12:00 Central
RULES = ERCOT_RULEBOOK.on(date(2025, 7, 15))
CO_OPTIMIZED_RULES = replace(RULES, market_design="co-optimized")


def curve(*points):
    return OfferCurve(tuple((float(mw), float(price)) for mw, price in points))


def line(from_bus, to_bus, limit=np.inf, *, name=None, x=0.1, **more):
    more.setdefault("emergency_mw", float(limit))
    name = name or f"{from_bus}-{to_bus}"
    return Branch(
        name=name, from_bus=from_bus, to_bus=to_bus, reactance_pu=x, normal_mw=float(limit), **more
    )


def network(*branches, kv=138.0, **more):
    numbers = sorted({n for branch in branches for n in (branch.from_bus, branch.to_bus)}) or [1]
    buses = tuple(Bus(number=n, name=f"BUS{n}", kv=kv, load_zone="LZ_ALL") for n in numbers)
    return Network(buses=buses, branches=branches, **more)


def unit(mw, price, *, bus=1, low=0.0):
    """A flat offer, or a straight one if the price is a pair."""
    first, last = price if isinstance(price, tuple) else (price, price)
    return Unit(f"{mw} MW at {price}", bus, curve((0, first), (mw, last)), low, mw)


def problem(units, load_mw, net=None, *, n_minus_1=False, rules=RULES):
    grid = Grid(net or network(), n_minus_1=n_minus_1)
    return DispatchProblem(grid, units, np.atleast_1d(np.array(load_mw, dtype=float)), rules)


def clear(*args, back_ends=("piqp",), **kwargs):
    """The dispatch, and its prices."""
    asked = problem(*args, **kwargs)
    dispatch = secure_dispatch(asked, back_ends=back_ends)
    return dispatch, congestion_of(asked, dispatch)


def telemetry(**changes):
    usual = Telemetry(
        status=Status.ON,
        output_mw=0.0,
        hsl_mw=100.0,
        lsl_mw=0.0,
        ramp_up_mw_per_minute=1000.0,
        ramp_down_mw_per_minute=1000.0,
    )
    return replace(usual, **changes)


def state(
    name="UNIT", price=None, *, bus=1, dme=None, kind="other", cap=70, offer=None, **readings
):
    """A Resource that offers its whole range at one price, unless given another offer."""
    reading = telemetry(**readings)
    if price is not None:
        offer = EnergyOffer(curve=curve((reading.lsl_mw, price), (reading.hsl_mw, price)))
    resource = Resource(
        name=name,
        bus=bus,
        kind=ResourceKind(kind),
        dme=dme or name,
        mitigated_offer_cap=curve((0, cap)),
    )
    return ResourceState(resource, reading, offer or EnergyOffer())


def load_telemetry(**changes):
    usual = {"status": LoadStatus.ONCLR, "consumption_mw": 100.0, "mpc_mw": 100.0, "lpc_mw": 0.0}
    ramps = {"ramp_up_mw_per_minute": 1000.0, "ramp_down_mw_per_minute": 1000.0}
    return LoadTelemetry(**usual | ramps | changes)


def load_state(name="CLR", *bid, zone="LZ_ALL", controllable=True, **readings):
    resource = LoadResource(name=name, load_zone=zone, controllable=controllable)
    return LoadState(resource, load_telemetry(**readings), EnergyBid(bid) if bid else None)


def inputs(states, load_mw, **more):
    more.setdefault("prc_mw", 9000.0)
    loads = tuple(map(float, load_mw))
    return ScedInputs(timestamp=NOON, resources=tuple(states), load_mw=loads, **more)


def random_problem(seed, *, most_buses=7):
    """Half are full of round numbers, and so of ties; the rest have none."""
    rng = np.random.default_rng(seed)
    count, tidy = int(rng.integers(2, most_buses + 1)), seed % 2
    ends = [(int(rng.integers(bus)), bus) for bus in range(1, count)]
    ends += [rng.choice(count, 2, replace=False).tolist() for _ in range(rng.integers(count + 1))]
    branches = []
    for number, (source, sink) in enumerate(ends):
        limit = rng.choice([50, 100, 200, np.inf])
        branches.append(
            line(
                source,
                sink,
                limit,
                name=f"L{number}",
                x=0.1 if tidy else rng.uniform(0.01, 0.3),
                emergency_mw=limit * rng.choice([1, 1.1]),
                phase_shift_degrees=0 if tidy else rng.choice([0, 0, 2]),
            )
        )
    units = []
    for number in range(rng.integers(1, 10)):
        size = rng.integers(1, 5)
        mw = rng.choice([0, 50, 100, 101, 200], size) if tidy else rng.uniform(-20, 250, size)
        prices = rng.choice([-250, -249.99, 0, 20, 20, 30, 30.01, 50, 250, 4999.99, 5000], size)
        offer, low = curve(*zip(sorted(mw), sorted(prices), strict=True)), rng.choice([0, 0, 50])
        high = low + rng.choice([0, 50, 100, 200])
        units.append(Unit(f"U{number}", int(rng.integers(count)), offer, low, high))
    load_mw = rng.choice([0, 0, 50, 100], count) if tidy else rng.uniform(0, 120, count)
    return problem(units, load_mw, network(*branches), n_minus_1=rng.random() < 0.6)


def block(mw, *, off_line=False, **prices):
    """A service offer, such as `block(100, RRS=2)`."""
    priced = tuple((Service(code), float(price)) for code, price in prices.items())
    return ServiceOffer(mw=float(mw), prices=priced, off_line=off_line)


def selling(seller, *blocks, qualified=None):
    """A Resource or a load with service offers. By default it is qualified for what they price."""
    if qualified is None:
        qualified = {service: np.inf for each in blocks for service, _ in each.prices}
    qualified_mw = tuple((Service(code), mw) for code, mw in qualified.items())
    resource = replace(seller.resource, qualified_mw=qualified_mw)
    return replace(seller, resource=resource, service_offers=blocks)


def battery(name="ESR", *, buys_at=5, sells_at=10, mw=100.0, efficiency=None, **readings):
    """An ESR that is half full of ample energy, unless the readings say otherwise."""
    offer = EnergyOffer(curve=curve((-mw, buys_at), (0, buys_at), (0, sells_at), (mw, sells_at)))
    usual = {"offer": offer, "soc_mwh": 1000.0, "min_soc_mwh": 0.0, "max_soc_mwh": 2000.0}
    esr = state(name, kind="storage", lsl_mw=-mw, hsl_mw=mw, **usual | readings)
    return replace(esr, resource=replace(esr.resource, round_trip_efficiency=efficiency))


def wanted(code, *steps):
    """A demand curve from (MW, price) steps, all of which are in the plan."""
    return DemandCurve(service=Service(code), steps=steps, plan_mw=sum(mw for mw, _ in steps))


def co_optimize(states, load_mw, *curves, net=None, rules=CO_OPTIMIZED_RULES, **more):
    run = inputs(states, np.atleast_1d(load_mw), demand_curves=curves, **more)
    return run_co_optimized_sced(net or network(), run, rules)
