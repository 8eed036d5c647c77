"""A case's DAM: every generator offers its costs, and the load bids the offer cap."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from decimal import Decimal

from pricing.charges.exact_curve import ExactCurve
from pricing.charges.make_whole import (
    CommittedHour,
    incremental_cost,
    make_whole_amounts,
    min_energy_cost,
)
from pricing.charges.money import as_written, to_cents
from pricing.dayahead.commitment import spells
from pricing.dayahead.dam import clear_dam
from pricing.dayahead.offers import (
    LONGEST_HOURS,
    DamHour,
    DamInputs,
    DayResource,
    Parameters,
    ResourceHour,
    ThreePartOffer,
    Trade,
)
from pricing.dayahead.pricing_run import ClearedHour
from pricing.errors import NoSolution
from pricing.notebook.state import ENERGY, LOAD, ZONE, CaseGenerator, MarketState
from pricing.notebook.tables import AwardRow, MarketTables, TableWriter, posted_mw, posted_shares
from pricing.offers.curve_cutting import demand_curves
from pricing.offers.curves import OfferCurve
from pricing.realtime.posted_lmps import lmps_on
from pricing.rounding import DUAL_DECIMALS, LMP_DECIMALS, rounded
from pricing.rules.market_time import hours_of
from pricing.rules.services import Service
from pricing.statements.dam import dam_lines
from pricing.statements.hours import (
    AwardedEnergy,
    AwardedService,
    DayAheadHour,
    MakeWholePayment,
    ServiceDuty,
)


def dam_tables(state: MarketState, load_shape: Sequence[float]) -> MarketTables:
    """Clear and settle an hour for each share of the case's load, from midnight."""
    starts = hours_of(state.day)[: len(load_shape)]
    bids_mw = [share * state.reachable_load_mw for share in load_shape]
    result = clear_dam(state.network, _inputs(state, starts, bids_mw), state.rules)

    writer = TableWriter()
    awards = [
        _write_hour(writer, state, hour, cleared, bid_mw)
        for hour, (cleared, bid_mw) in enumerate(zip(result.hours, bids_mw, strict=True), start=1)
    ]
    make_whole = _make_whole_payments(state, awards)
    for index, start in enumerate(starts):
        settled = day_ahead_hour(state, start, awards[index])
        lines = dam_lines(settled._replace(make_whole_payments=make_whole[index]))
        writer.add_charges(index + 1, lines)
    return writer.tables(state.rules)


def day_ahead_hour(state: MarketState, start: datetime, awards: Sequence[AwardRow]) -> DayAheadHour:
    """State an hour's awards as settlement takes them. The load owes every service."""
    prices = {}
    energy = []
    services = []
    for party, product, mw, price in awards:
        if product == ENERGY:
            point = ZONE if party == LOAD else state.generators[party].point
            prices[point] = price
            energy.append(AwardedEnergy(party, point, abs(mw), is_purchase=mw < 0))
        else:
            services.append(AwardedService(party, party, Service(product), mw, price))
    return DayAheadHour(
        start,
        prices,
        energy_awards=energy,
        service_awards=services,
        service_duties=[ServiceDuty(LOAD, each.service, each.mw) for each in services],
        has_demand_curves=state.rules.is_co_optimized,
    )


def _inputs(state: MarketState, starts: Sequence[datetime], bids_mw: Sequence[float]) -> DamInputs:
    rules = state.rules
    curves = demand_curves(state.plan_mw, rules) if rules.is_co_optimized else ()
    hours = tuple(
        DamHour(
            start=start,
            load_mw=tuple(state.load_mw.values()),
            open_branches=state.open_branches,
            required_mw={} if rules.is_co_optimized else state.plan_mw,
            demand_curves=curves,
        )
        for start in starts
    )
    bids = tuple(
        Trade(
            id=f"{LOAD} {index}",
            point=ZONE,
            hour=index,
            curve=OfferCurve(((-mw, rules.offer_cap), (0.0, rules.offer_cap))),
        )
        for index, mw in enumerate(bids_mw)
    )
    resources = tuple(_resource(state, each, len(hours)) for each in state.available)
    return DamInputs(
        hours=hours, resources=resources, trades=bids, market_design=rules.market_design
    )


def _resource(state: MarketState, generator: CaseGenerator, hour_count: int) -> DayResource:
    """It is On-Line as the day begins, so it has a startup cost only after a stop."""
    service_offer = generator.service_offer(state.services)
    each_hour = ResourceHour(
        lsl_mw=generator.lsl_mw,
        hsl_mw=generator.hsl_mw,
        offer=ThreePartOffer(
            startup_cost=generator.startup_cost if generator.needs_commitment else 0.0,
            min_energy_price=generator.min_energy_price,
            curve=generator.curve,
        ),
        service_offers={generator.name: service_offer} if service_offer else {},
        most_mw={Service.RRS: state.rules.rrs_share_of_hsl * max(generator.hsl_mw, 0.0)},
    )
    return DayResource(
        name=generator.name,
        point=generator.point,
        hours=(each_hour,) * hour_count,
        parameters=Parameters(min_run_hours=LONGEST_HOURS if generator.must_run else 1),
        hours_on_line=1,
    )


def _write_hour(
    writer: TableWriter, state: MarketState, hour: int, cleared: ClearedHour, bid_mw: float
) -> list[AwardRow]:
    """Write all of an hour but its charges, which depend on other hours too. Give its awards."""
    congestion = cleared.congestion
    if not congestion:
        raise NoSolution(f"No offer or bid could set a price in hour {hour}")
    lmps = lmps_on(cleared.grid.grid, cleared.grid.load_mw, congestion)
    for bus, cents in zip(state.network.buses, lmps.bus_cents.tolist(), strict=True):
        writer.add("lmps", hour, bus.number, cents / 100, cents / 100)
    at_points = zip(lmps.points, lmps.point_cents.tolist(), strict=True)
    prices = {point: Decimal(cents).scaleb(-LMP_DECIMALS) for point, cents in at_points}
    mcpcs = {
        each: as_written(rounded(cleared.mcpcs[each], LMP_DECIMALS)) for each in state.services
    }

    bought_mw = -sum(cleared.trade_mw.values())
    awards = [
        *_energy_awards(state, cleared, prices),
        AwardRow(LOAD, ENERGY, posted_mw(-bought_mw), prices[ZONE]),
        *_service_awards(cleared, mcpcs),
    ]
    writer.add_awards(hour, awards, state.plan_mw, mcpcs)
    writer.add_constraints(hour, congestion)
    system_lambda = rounded(congestion.system_lambda, DUAL_DECIMALS)
    demand = posted_mw(bid_mw), posted_mw(bid_mw - bought_mw)
    writer.add("system", hour, system_lambda, *demand, None, None, None)
    return awards


def _energy_awards(
    state: MarketState, cleared: ClearedHour, prices: Mapping[str, Decimal]
) -> Iterator[AwardRow]:
    """One for each generator that is On-Line, even at zero MW."""
    for name, mw in posted_shares(cleared.resource_mw).items():
        yield AwardRow(name, ENERGY, mw, prices[state.generators[name].point])


def _service_awards(cleared: ClearedHour, mcpcs: Mapping[Service, Decimal]) -> Iterator[AwardRow]:
    for service, mcpc in mcpcs.items():
        sold = (each for each in cleared.service_awards if each.lot.service is service)
        for name, mw in posted_shares({each.lot.resource: each.mw for each in sold}).items():
            if mw:
                yield AwardRow(name, service.value, mw, mcpc)


def _make_whole_payments(
    state: MarketState, awards: Sequence[Sequence[AwardRow]]
) -> defaultdict[int, list[MakeWholePayment]]:
    """By hour, from zero: what each commitment's revenue leaves of its costs, 4.6.2.3.1."""
    sold: defaultdict[str, defaultdict[int, list[AwardRow]]] = defaultdict(
        lambda: defaultdict(list)
    )
    for index, of_hour in enumerate(awards):
        for award in of_hour:
            sold[award.party][index].append(award)

    payments = defaultdict(list)
    for generator in filter(lambda each: each.needs_commitment, state.available):
        own = sold[generator.name]
        for spell in spells(list(own)):
            starts_in = spell[0] or None  # one that runs from midnight was already On-Line
            period = [_committed(generator, own[index], index == starts_in) for index in spell]
            for index, payment in zip(spell, _payments(generator, period), strict=True):
                payments[index].append(payment)
    return payments


def _committed(generator: CaseGenerator, sold: Sequence[AwardRow], starts: bool) -> CommittedHour:
    """A case's costs count as verified, so no generic cap applies."""
    (mw,) = (award.mw for award in sold if award.product == ENERGY)
    lsl_mw = as_written(generator.lsl_mw)
    price = as_written(generator.min_energy_price)
    cost = min_energy_cost(offered_price=price, price_cap=None, lsl_mw=lsl_mw)
    cost += incremental_cost(ExactCurve(generator.curve), lsl_mw=lsl_mw, awarded_mw=mw)
    if starts:
        cost += to_cents(as_written(generator.startup_cost))
    revenue = sum((to_cents(award.mw * award.price) for award in sold), Decimal(0))
    return CommittedHour(cost=cost, revenue=revenue, awarded_mw=mw)


def _payments(
    generator: CaseGenerator, period: Sequence[CommittedHour]
) -> Iterator[MakeWholePayment]:
    totals = [sum(column, Decimal(0)) for column in zip(*period, strict=True)]
    cost, revenue, sold_mw = totals
    for hour, amount in zip(period, make_whole_amounts(period), strict=True):
        yield MakeWholePayment(
            qse=generator.name,
            resource=generator.name,
            point=generator.point,
            amount=amount,
            sold_mw=hour.awarded_mw,
            period_cost=cost,
            period_revenue=revenue,
            period_sold_mw=sold_mw,
            period_hours=len(period),
        )
