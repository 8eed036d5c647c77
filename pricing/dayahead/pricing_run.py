"""One hour's awards and prices, on the true curves, with commitments and blocks fixed."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from math import inf, isfinite, nan

from pricing.arrays import Floats
from pricing.dayahead.auction import Choices
from pricing.dayahead.curve_buying import services_in
from pricing.dayahead.energy import Injections, Supply, supplies
from pricing.dayahead.hour_grid import HourGrid
from pricing.dayahead.moves import OnLine
from pricing.dayahead.offers import DamInputs, PtpBid
from pricing.dayahead.services import ServiceAward, Services
from pricing.errors import NoSolution
from pricing.network.grid import Constraint
from pricing.rounding import DUAL_DECIMALS, rounded
from pricing.rules.parameters import Rules
from pricing.rules.services import Service
from pricing.solvers.binding import Congestion
from pricing.solvers.model import Model
from pricing.solvers.priced import Optimum

_MW = 1e-4
_AT_LIMIT_MW = -1e-6
_MOST_ROUNDS = 40

# Where several prices are optimal, small moves choose among them. A larger move counts first: the
# power balance, then the services that were bought, then those that were not, then the limits.
_NEXT_MW = 1
_LAST_MW = -1
_FIRST_UNSOLD_MW = 1e-3
_MORE_ROOM_MW = 1e-4


@dataclass(frozen=True, kw_only=True, eq=False)
class ClearedHour:
    """The awards and prices of one hour of the DAM."""

    grid: HourGrid
    congestion: Congestion | None  # None if no offer or bid could set a price
    mcpcs: dict[Service, float]
    resource_mw: dict[str, float]  # of each Resource that is On-Line
    trade_mw: dict[str, float]  # negative for a bid
    ptp_mw: dict[str, float]
    service_awards: list[ServiceAward]  # to Resources
    service_trade_awards: list[ServiceAward]  # to AS-only offers, each under its id
    flows_mw: Floats  # on each branch of the intact network
    net_cost: float  # dollars: offers' costs less the value of bids and curves, starts aside
    offer_cost: float  # dollars
    observed: tuple[Constraint, ...]


def clear_hour(
    inputs: DamInputs,
    hour: int,
    grid: HourGrid,
    choices: Choices,
    rules: Rules,
    start_from: Iterable[Constraint],
) -> ClearedHour:
    """Clear and price one hour. `start_from` names the constraints that are likely to bind."""
    market = _HourModel(inputs, hour, grid, choices, rules)
    optimum = _secure_optimum(market, start_from)
    x = optimum.x

    duals, leaning = _prices(market, optimum)
    system_lambda = float(duals[market.balance])
    is_priced = isfinite(system_lambda)
    awards = market.services.awards(x)
    flows_mw = market.network.flows_mw(x)

    resource_mw = {name: float(x[column]) for name, column in market.output.items()}
    trade_mw = {trade: float(x[column]) for trade, column in market.trades.items()}
    ptp_mw = {bid: float(x[column]) for bid, column in market.ptp_bids.items()}
    least_costs = sum(supply.least_cost for supply in market.supplies.values())
    energy_cost = sum(
        supply.cost(x[column]) for column, supply in market.supplies.items() if x[column] > 0
    )
    service_cost = sum(award.mw * award.offer_price for award in awards)
    if inputs.buys_on_curves:
        voll = inputs.hours[hour].voll or rules.voll
        uncapped = market.services.mcpcs(x, duals)
        mcpcs = {service: min(price, voll) for service, price in uncapped.items()}
    else:
        mcpcs = _mcpcs(market.services, hour, optimum, duals, leaning)
    return ClearedHour(
        grid=grid,
        congestion=_congestion(market.network, flows_mw, system_lambda, duals)
        if is_priced
        else None,
        mcpcs=mcpcs,
        resource_mw=resource_mw,
        trade_mw={trade: mw for trade, mw in trade_mw.items() if abs(mw) > _MW},
        ptp_mw={bid: mw for bid, mw in ptp_mw.items() if mw > _MW and is_priced},
        service_awards=[award for award in awards if award.lot.resource],
        service_trade_awards=[award for award in awards if not award.lot.resource],
        flows_mw=flows_mw,
        net_cost=optimum.objective + least_costs - market.surplus_cost,
        offer_cost=energy_cost + service_cost,
        observed=tuple(market.network.limits),
    )


class _HourModel:
    """One hour as a convex program, and where each offer and bid stands in it."""

    def __init__(
        self, inputs: DamInputs, hour: int, grid: HourGrid, choices: Choices, rules: Rules
    ) -> None:
        self.model = Model()
        self.network = Injections(self.model, grid)
        on = self._add_states(inputs, hour, choices)

        self.supplies: dict[int, Supply] = {}  # by the column of each one's MW
        self.sums: dict[int, int] = {}  # that column, and the row that adds up its pieces
        self.output: dict[str, int] = {}
        self.trades: dict[str, int] = {}
        for supply in supplies(inputs, hour, grid):
            if not supply.is_resource:
                self.trades[supply.name] = self._add_supply(supply)
            elif (supply.name, hour) in choices.on_line:
                self.output[supply.name] = self._add_supply(supply)

        self.ptp_bids: dict[str, int] = {}
        for bid in inputs.ptp_bids:
            if hour in bid.hours and grid.is_live(bid.source, bid.sink):
                self.ptp_bids[bid.id] = self._add_ptp_bid(bid, choices)

        self.balance = self.network.balance()
        self.surplus_cost = self._add_surplus(choices.surplus_mw[hour], rules)
        self.services = services_in(self.model, inputs, choices.service_blocks)
        self.services.add_hour(hour, inputs.resources, choices.bought_mw[hour], on, self.output)

    def _add_states(self, inputs: DamInputs, hour: int, choices: Choices) -> OnLine:
        on = {}
        for resource in inputs.resources:
            limits = resource.hours[hour]
            if limits and limits.offer:
                is_on_line = (resource.name, hour) in choices.on_line
                on[resource.name, hour] = self.model.fixed_column(1 if is_on_line else 0)
        return on

    def _add_supply(self, supply: Supply) -> int:
        """Add a column for its MW: its least MW, plus what clears of each piece of its curve."""
        column = self.model.column(lower=-inf)
        terms = [(column, 1)]
        for piece in supply.pieces:
            cleared = self.model.column(piece.price, upper=piece.width_mw, slope=piece.slope)
            terms.append((cleared, -1))
        self.sums[column] = self.model.equation(terms, supply.least_mw)
        self.supplies[column] = supply
        self.network.add(column, supply.point)
        return column

    def _add_ptp_bid(self, bid: PtpBid, choices: Choices) -> int:
        if bid.block:
            awarded_mw = bid.mw if bid.id in choices.ptp_blocks else 0.0
            column = self.model.fixed_column(awarded_mw, -bid.price)
        else:
            column = self.model.column(-bid.price, upper=bid.mw)
        self.network.add_path(column, bid.source, bid.sink)
        return column

    def _add_surplus(self, surplus_mw: float, rules: Rules) -> float:
        """Let energy that nobody bought go at the over-generation penalty. Return its dollars."""
        if surplus_mw <= _MW:
            return 0.0
        price = -rules.over_generation_penalty
        self.model.column(price, upper=surplus_mw + _MW, in_rows=[(self.balance, -1)])
        return price * surplus_mw


def _secure_optimum(market: _HourModel, start_from: Iterable[Constraint]) -> Optimum:
    """Solve, add the transmission limits that the solution reaches, and repeat."""
    network = market.network
    to_add = list(start_from)
    for _ in range(_MOST_ROUNDS):
        network.observe(to_add)
        optimum = Optimum(market.model)
        to_add = network.unobserved(optimum.x, _AT_LIMIT_MW)
        if to_add:
            continue
        # This moves MW, and so may reach another limit.
        optimum.share_ties(wanted=market.services.demand_columns)
        to_add = network.unobserved(optimum.x, _AT_LIMIT_MW)
        if not to_add:
            return optimum
    raise NoSolution(f"The screen still found new overloads after {_MOST_ROUNDS} rounds")


def _prices(market: _HourModel, optimum: Optimum) -> tuple[Floats, dict[int, float]]:
    """Every row's price, and the small moves that chose it.

    The next MW sets System Lambda, or if there is none, the last. If there is neither, it is NaN.
    Shadow Prices are the smallest that fit.
    """
    limit_rows = market.network.limits.values()
    leaning = market.services.leaning() | dict.fromkeys(limit_rows, _MORE_ROOM_MW)
    for direction in (_NEXT_MW, _LAST_MW):
        duals = optimum.duals(leaning | {market.balance: direction})
        if isfinite(duals[market.balance]):
            leaning[market.balance] = direction
            break
    else:
        duals = optimum.duals(leaning)
        duals[market.balance] = nan
    return optimum.shared_equally(duals, limit_rows, market.sums), leaning


def _congestion(
    network: Injections, flows_mw: Floats, system_lambda: float, duals: Floats
) -> Congestion:
    """The constraints whose Shadow Price posts as above zero, with their shift factors."""
    shadow_prices = {
        constraint: float(-duals[row])
        for constraint, row in sorted(network.limits.items())
        if rounded(-duals[row], DUAL_DECIMALS) > 0
    }
    return network.grid.congestion(system_lambda, shadow_prices, flows_mw)


def _mcpcs(
    services: Services, hour: int, optimum: Optimum, duals: Floats, leaning: Mapping[int, float]
) -> dict[Service, float]:
    """The MCPC of every service that was offered, bought or not."""
    mcpcs = services.mcpcs(optimum.x, duals)
    for service, cheapest_offer in services.cheapest_offers().items():
        if service not in mcpcs:
            row = services.requirements[hour, service]
            mcpcs[service] = _unsold_mcpc(optimum, leaning, row, cheapest_offer)
    return mcpcs


def _unsold_mcpc(
    optimum: Optimum, leaning: Mapping[int, float], row: int, cheapest_offer: float
) -> float:
    """4.5.1(10) for a service with no award: the cost of its first MW, with what that gives up.

    If the commitments and blocks as fixed leave no first MW, its cheapest offer sets the price.
    """
    shadow_price = float(optimum.duals({**leaning, row: _FIRST_UNSOLD_MW})[row])
    return max(shadow_price, cheapest_offer) if isfinite(shadow_price) else cheapest_offer
