"""A case's SCED run under either design, settled as though it stood for a whole hour."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from decimal import Decimal
from math import inf
from typing import Any, NamedTuple

from pricing.charges.money import as_written
from pricing.notebook.day_ahead import day_ahead_hour
from pricing.notebook.state import ENERGY, LOAD, ZONE, CaseGenerator, MarketState, point_at
from pricing.notebook.tables import AwardRow, MarketTables, TableWriter, posted_mw, posted_shares
from pricing.offers.curve_cutting import demand_curves
from pricing.offers.curves import OfferCurve
from pricing.offers.resources import (
    EnergyOffer,
    Resource,
    ResourceKind,
    ResourceState,
    Status,
    Telemetry,
)
from pricing.realtime.cooptimized.result import CoOptimizedResult
from pricing.realtime.cooptimized.sced import run_co_optimized_sced
from pricing.realtime.inputs import ScedInputs
from pricing.realtime.ordc.sced import ScedResult, run_sced
from pricing.realtime.posted_lmps import posted_lmps
from pricing.realtime.sced import SolvedRun
from pricing.rounding import ADDER_DECIMALS, DUAL_DECIMALS, LMP_DECIMALS, MWH_DECIMALS, rounded
from pricing.rules.market_time import INTERVALS_IN_AN_HOUR, SETTLEMENT_INTERVAL, hours_of
from pricing.settlement.cooptimized import CoOptimizedInterval, CoOptimizedRun
from pricing.settlement.ordc import PostedRun, SettlementInterval
from pricing.settlement.prices import PricedInterval
from pricing.statements.hours import (
    ClearedService,
    HeldReserves,
    MeteredEnergy,
    RealTimeHour,
    RealTimeInterval,
    ServedLoad,
    ServiceRun,
)
from pricing.statements.real_time import real_time_lines

_INTERVAL_SECONDS = Decimal(SETTLEMENT_INTERVAL.seconds)


class _Priced(NamedTuple):
    """A run's 15-minute prices, and what only its own design gives."""

    interval: PricedInterval[Any]
    reserve_figures: Sequence[Any] = (None, None, None)  # RTOLCAP, RTORPA and RTOFFPA
    reserves: Sequence[HeldReserves] = ()
    services: Sequence[ClearedService] = ()


def sced_tables(state: MarketState, hour: int, sold: Sequence[AwardRow] | None) -> MarketTables:
    """Solve an hour's first run, and settle it against what was `sold` in a DAM, if any ran."""
    rules = state.rules
    start = hours_of(state.day)[hour - 1]
    inputs = _inputs(state, start, sold)
    run: SolvedRun
    if rules.is_co_optimized:
        run = run_co_optimized_sced(state.network, inputs, rules)
        priced = _with_services(state, run, start, _lmps(state, inputs, run))
    else:
        run = run_sced(state.network, inputs, rules)
        priced = _with_reserves(state, run, start, _lmps(state, inputs, run))

    writer = TableWriter()
    (posted,) = priced.interval.runs
    prices = {point: priced.interval.price(point) for point in posted.lmps}
    for bus in state.load_mw:
        writer.add("lmps", hour, bus, posted.lmps[point_at(bus)], prices[point_at(bus)])
    energy = list(_energy_awards(state, run, prices))
    mcpcs = {each.service: each.mcpc for each in priced.services if each.mcpc is not None}
    writer.add_awards(hour, [*energy, *_service_awards(priced.services)], state.plan_mw, mcpcs)
    writer.add_constraints(hour, run.congestion)
    system_lambda = rounded(run.system_lambda, DUAL_DECIMALS)
    demand = posted_mw(run.demand_mw), posted_mw(run.shortage_mw)
    writer.add("system", hour, system_lambda, *demand, *priced.reserve_figures)

    first = _interval(state, start, energy, prices, priced)
    intervals = [
        first._replace(start=start + count * SETTLEMENT_INTERVAL)
        for count in range(INTERVALS_IN_AN_HOUR)
    ]
    settled = RealTimeHour(day_ahead_hour(state, start, sold or ()), intervals)
    writer.add_charges(hour, real_time_lines(settled, rules))
    return writer.tables(rules)


def _inputs(state: MarketState, start: datetime, sold: Sequence[AwardRow] | None) -> ScedInputs:
    """After a DAM, a generator that it did not commit is Off-Line."""
    sold_mw: dict[str, dict[str, float]] = {}
    for award in sold or ():
        sold_mw.setdefault(award.party, {})[award.product] = float(award.mw)
    on_line = [
        each
        for each in state.available
        if sold is None or each.name in sold_mw or not each.needs_commitment
    ]
    is_co_optimized = state.rules.is_co_optimized
    return ScedInputs(
        timestamp=start,
        resources=tuple(_resource(state, each, sold_mw.get(each.name, {})) for each in on_line),
        load_mw=tuple(state.load_mw.values()),
        prc_mw=max(sum(each.hsl_mw for each in on_line) - state.reachable_load_mw, 0.0),
        open_branches=state.open_branches,
        demand_curves=demand_curves(state.plan_mw, state.rules) if is_co_optimized else (),
    )


def _resource(
    state: MarketState, generator: CaseGenerator, sold_mw: Mapping[str, float]
) -> ResourceState:
    """A case has no ramp rates and no Mitigated Offer Caps, so neither ever binds."""
    rules = state.rules
    # Under the ORDC a service that was sold must be kept free. Otherwise it is only a position.
    kept = () if rules.is_co_optimized else state.services
    responsibilities: dict[str, Any] = {each.mw_field: sold_mw.get(each, 0.0) for each in kept}
    whole_range_mw = generator.hsl_mw - generator.lsl_mw
    telemetry = Telemetry(
        status=Status.ON,
        output_mw=generator.lsl_mw,
        hsl_mw=generator.hsl_mw,
        lsl_mw=generator.lsl_mw,
        ramp_up_mw_per_minute=whole_range_mw,
        ramp_down_mw_per_minute=whole_range_mw,
        **responsibilities,
    )
    service_offer = generator.service_offer(state.services) if rules.is_co_optimized else None
    resource = Resource(
        name=generator.name,
        bus=generator.bus,
        kind=ResourceKind.OTHER,
        dme=generator.name,
        mitigated_offer_cap=OfferCurve(((0.0, rules.offer_cap),)),
        qualified_mw=tuple((each, inf) for each in state.services) if service_offer else (),
    )
    offers = (service_offer,) if service_offer else ()
    return ResourceState(resource, telemetry, EnergyOffer(curve=generator.curve), offers)


def _lmps(state: MarketState, inputs: ScedInputs, run: SolvedRun) -> dict[str, Decimal]:
    """The posted LMP of every bus, and of the Load Zone."""
    lmps = posted_lmps(inputs, run)
    cents = dict(zip(map(point_at, state.load_mw), lmps.bus_cents.tolist(), strict=True))
    cents[ZONE] = int(lmps.point_cents[lmps.points.index(ZONE)])
    return {point: Decimal(each).scaleb(-LMP_DECIMALS) for point, each in cents.items()}


def _with_reserves(
    state: MarketState, run: ScedResult, start: datetime, lmps: Mapping[str, Decimal]
) -> _Priced:
    rtorpa = as_written(rounded(run.adders.rtorpa, ADDER_DECIMALS))
    rtoffpa = as_written(rounded(run.adders.rtoffpa, ADDER_DECIMALS))
    posted = PostedRun(timestamp=start, lmps=lmps, rtorpa=rtorpa, rtoffpa=rtoffpa)
    interval = SettlementInterval(start, [posted], state.rules)
    reserves = []
    for name in run.base_points_mw:
        own = run.positions.of_qse({name})
        spare_mw = posted_mw(own.online_capacity) - posted_mw(own.online_responsibility)
        spare_mwh = interval.energy_mwh([spare_mw], MWH_DECIMALS)
        reserves.append(HeldReserves(name, spare_mwh, Decimal(0), rtorpa, rtoffpa, Decimal(0)))
    return _Priced(interval, (posted_mw(run.reserves.rtolcap), rtorpa, rtoffpa), reserves)


def _with_services(
    state: MarketState, run: CoOptimizedResult, start: datetime, lmps: Mapping[str, Decimal]
) -> _Priced:
    services = []
    for service in state.services:
        mcpc = as_written(rounded(run.mcpcs[service], LMP_DECIMALS))
        sold_mw = {name: own.get(service, 0.0) for name, own in run.awards_mw.items()}
        awards_mw = {(name, name): mw for name, mw in posted_shares(sold_mw).items()}
        only_run = ServiceRun(_INTERVAL_SECONDS, mcpc, awards_mw)
        services.append(ClearedService(service, mcpc, [only_run]))
    posted = CoOptimizedRun(timestamp=start, lmps=lmps)
    return _Priced(CoOptimizedInterval(start, [posted], state.rules), services=services)


def _energy_awards(
    state: MarketState, run: SolvedRun, prices: Mapping[str, Decimal]
) -> Iterator[AwardRow]:
    """Each Base Point, and then the load that they serve."""
    for name, mw in posted_shares(run.base_points_mw).items():
        yield AwardRow(name, ENERGY, mw, prices[state.generators[name].point])
    yield AwardRow(LOAD, ENERGY, posted_mw(run.shortage_mw - run.demand_mw), prices[ZONE])


def _service_awards(services: Sequence[ClearedService]) -> Iterator[AwardRow]:
    for cleared in services:
        (run,) = cleared.runs
        for (party, _), mw in run.awards_mw.items():
            if mw:
                yield AwardRow(party, cleared.service.value, mw, run.price)


def _interval(
    state: MarketState,
    start: datetime,
    energy: Sequence[AwardRow],
    prices: Mapping[str, Decimal],
    priced: _Priced,
) -> RealTimeInterval:
    """Every generator follows its Base Point, so nobody is charged for deviating."""
    meters = []
    loads = []
    for party, _, mw, price in energy:
        mwh = priced.interval.energy_mwh([mw], MWH_DECIMALS)
        if party == LOAD:
            loads.append(ServedLoad(LOAD, ZONE, -mwh))
        else:
            meters.append(MeteredEnergy(party, party, state.generators[party].point, mwh, price))
    return RealTimeInterval(
        start,
        prices,
        load_prices=prices,
        meters=meters,
        loads=loads,
        reserves=priced.reserves,
        services=priced.services,
    )
