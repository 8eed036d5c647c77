"""One hour's awards and prices, on the true curves, with commitments and blocks fixed."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from math import inf, isfinite, nan

from pricing.dayahead.auction import Choices
from pricing.dayahead.energy import Injections, supplies
from pricing.dayahead.hour_grid import HourGrid
from pricing.dayahead.offers import DamInputs
from pricing.dayahead.services import ServiceAward, Services
from pricing.errors import NoSolution
from pricing.network.grid import Constraint
from pricing.rounding import DUAL_DECIMALS, rounded
from pricing.rules.parameters import Rules
from pricing.rules.services import Service
from pricing.solvers.binding import BindingConstraint, Congestion
from pricing.solvers.priced import Optimum
from pricing.solvers.sparse import Model

_MW = 1e-4
_AT_LIMIT_MW = -1e-6
_MOST_ROUNDS = 40
_FIRST_MW = 1e-3  # a smaller move than those that price the services that were bought


@dataclass(frozen=True, kw_only=True, eq=False)
class ClearedHour:
    grid: HourGrid
    congestion: Congestion | None  # None if no offer or bid could set a price
    mcpcs: dict[Service, float]
    resource_mw: dict[str, float]  # of each Resource that is On-Line
    trade_mw: dict[str, float]  # negative for a bid
    ptp_mw: dict[str, float]
    service_awards: list[ServiceAward]
    net_cost: float  # offers' costs less bids' value, starts aside
    offer_cost: float
    observed: tuple[Constraint, ...]


def clear_hour(
    inputs: DamInputs,
    hour: int,
    grid: HourGrid,
    choices: Choices,
    rules: Rules,
    start_from: Iterable[Constraint],
) -> ClearedHour:
    model = Model()
    network = Injections(model, grid)
    on = {
        key: model.column(0, key in choices.on_line, key in choices.on_line)
        for each in inputs.resources
        if (limits := each.hours[hour]) and limits.offer and (key := (each.name, hour))
    }
    offered, output, traded = [], dict[str, int](), dict[str, int]()
    sums: dict[int, int] = {}  # each supply's column, and the row that adds up its segments
    for supply in supplies(inputs, hour, grid):
        if supply.is_resource and (supply.name, hour) not in choices.on_line:
            continue
        column = model.column(lower=-inf)
        cleared = [
            model.column(price, width, slope=slope) for _, width, price, slope in supply.segments
        ]
        least_mw = supply.points[0][0]
        terms = [(column, 1), *((each, -1) for each in cleared)]
        sums[column] = model.row(terms, least_mw, least_mw)
        network.add(column, supply.point)
        (output if supply.is_resource else traded)[supply.name] = column
        offered.append((supply, column))

    ptps = {}
    for bid in (each for each in inputs.ptp_bids if hour in each.hours):
        if {bid.source, bid.sink} <= grid.points.keys():
            mw = bid.mw * (not bid.block or bid.id in choices.ptp_blocks)
            ptps[bid.id] = model.column(-bid.price, mw, mw * bid.block)
            network.add(ptps[bid.id], bid.source)
            network.add(ptps[bid.id], bid.sink, -1)

    balance, surplus_cost = network.balance(), 0.0
    if (surplus_mw := choices.surplus_mw[hour]) > _MW:
        model.column(-rules.over_generation_penalty, surplus_mw + _MW, in_rows=[(balance, -1)])
        surplus_cost = -rules.over_generation_penalty * surplus_mw
    services = Services(model, inputs.services, choices.service_blocks)
    services.add_hour(hour, inputs.resources, choices.bought_mw[hour], on, output)

    optimum = _secure_optimum(model, network, start_from)

    # The next MW sets System Lambda, or if there is none, the last. Shadow Prices are the smallest.
    leaning = services.leaning() | dict.fromkeys(network.limits.values(), 1e-4)
    for direction in (1, -1):
        if isfinite((duals := optimum.duals(leaning | {balance: direction}))[balance]):
            leaning[balance] = direction
            break
    else:
        duals = optimum.duals(leaning)
        duals[balance] = nan
    duals = optimum.shared_equally(duals, network.limits.values(), sums)

    is_priced = isfinite(duals[balance])
    x, flows_mw = optimum.x, network.flows_mw(optimum.x)
    binding = tuple(
        BindingConstraint(
            constraint=constraint,
            shadow_price=float(-duals[row]),
            shadow_price_cap=grid.limit(constraint).shadow_price_cap,
            limit_mw=grid.limit(constraint).limit_mw,
            flow_mw=grid.grid.flow_mw(constraint, flows_mw),
        )
        for constraint, row in sorted(network.limits.items())
        if rounded(-duals[row], DUAL_DECIMALS) > 0
    )
    factors, awards = grid.bus_factors([each.constraint for each in binding]), services.awards(x)
    mcpcs = services.mcpcs(x, duals)
    for service, price in services.cheapest_offers().items():
        if service not in mcpcs:
            row = services.requirements[hour, service]
            mcpcs[service] = _unsold_mcpc(optimum, leaning, row, price)
    return ClearedHour(
        grid=grid,
        congestion=Congestion(float(duals[balance]), binding, factors) if is_priced else None,
        mcpcs=mcpcs,
        resource_mw={name: float(x[column]) for name, column in output.items()},
        trade_mw={id: float(x[column]) for id, column in traded.items() if abs(x[column]) > _MW},
        ptp_mw={id: float(x[c]) for id, c in ptps.items() if x[c] > _MW and is_priced},
        service_awards=awards,
        net_cost=optimum.objective + sum(supply.least_cost for supply, _ in offered) - surplus_cost,
        offer_cost=sum(supply.cost(x[column]) for supply, column in offered if x[column] > 0)
        + sum(award.mw * award.offer_price for award in awards),
        observed=tuple(network.limits),
    )


def _secure_optimum(model: Model, network: Injections, start_from: Iterable[Constraint]) -> Optimum:
    """Solve, add the transmission limits that the solution reaches, and repeat."""
    added = list(start_from)
    for _ in range(_MOST_ROUNDS):
        network.observe(added)
        optimum = Optimum(model)
        if not (added := network.unobserved(optimum.x, _AT_LIMIT_MW)):
            optimum.share_ties()
            if not (added := network.unobserved(optimum.x, _AT_LIMIT_MW)):
                return optimum
    raise NoSolution(f"The screen still found new overloads after {_MOST_ROUNDS} rounds")


def _unsold_mcpc(
    optimum: Optimum, leaning: Mapping[int, float], row: int, cheapest_offer: float
) -> float:
    """4.5.1(10) for a service with no award: the cost of its first MW, with what that gives up.

    If the commitments and blocks as fixed leave no first MW, its cheapest offer sets the price.
    """
    shadow_price = float(optimum.duals({**leaning, row: _FIRST_MW})[row])
    return max(shadow_price, cheapest_offer) if isfinite(shadow_price) else cheapest_offer
