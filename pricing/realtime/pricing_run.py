"""What the pricing run changes in a market under either design, 6.5.7.3.1(2).

A deployment adds supply or removes demand outside the market, and so lowers the price. A pricing
run solves SCED again as if nothing had been deployed.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from pricing.offers.curves import OfferCurve
from pricing.offers.resources import Status
from pricing.offers.storage import is_esr
from pricing.realtime.deployments import Category, committed
from pricing.realtime.market import bid_unit, generator_limits, is_energized
from pricing.realtime.two_step import Offered, ScedMarket, TwoStepSolution
from pricing.rules.parameters import Rules
from pricing.solvers.problem import SpreadUnit

_KEEP_THEIR_LIMITS = (Status.ONTEST, Status.STARTUP, Status.SHUTDOWN)


@dataclass(frozen=True)
class Deployed:
    """Everything that is deployed for reliability at the time of one run."""

    committed: Mapping[str, Category]  # the Resources under RUC or RMR, by name
    mw: Mapping[Category, float]  # relaxed, for RUC and RMR; otherwise added to the demand

    @classmethod
    def of(cls, market: ScedMarket) -> "Deployed":
        mw = _added_to_demand_mw(market)
        categories = _committed_for_reliability(market)
        for state, limits, _ in market.offers:
            if state.resource.name in categories:
                mw[categories[state.resource.name]] += max(limits.ldl_mw, 0.0)
        return cls(categories, mw)

    @property
    def added_mw(self) -> float:
        """The demand that the deployments have removed."""
        return sum(mw for category, mw in self.mw.items() if not category.commits_a_resource)

    @property
    def needs_pricing_run(self) -> bool:
        return bool(self.added_mw or self.committed)

    def undone(
        self, market: ScedMarket, binding: TwoStepSolution, offers: Sequence[Offered]
    ) -> ScedMarket:
        """The pricing run's market: the design's own offers, with the demand added back."""
        curtailed_mw = self.mw[Category.LOAD_RESOURCES]
        bids = _pricing_run_bids(market, binding, curtailed_mw, _with_long_ramp(market.rules))
        return replace(market, offers=offers, bids=bids, added_mw=market.added_mw + self.added_mw)


def freed(market: ScedMarket) -> list[Offered]:
    """Give each of a market's offers with the pricing run's longer ramp."""
    long_ramp_rules = _with_long_ramp(market.rules)
    return [_freed(offer, market, long_ramp_rules) for offer in market.offers]


def down_to_zero(offered: Offered) -> Offered:
    """Let a RUC or RMR Resource go down to zero, step (a)."""
    state, limits, curve = offered
    telemetry = replace(state.telemetry, lsl_mw=min(state.telemetry.lsl_mw, 0.0))
    return Offered(
        replace(state, telemetry=telemetry),
        replace(limits, lasl_mw=min(limits.lasl_mw, 0.0), ldl_mw=min(limits.ldl_mw, 0.0)),
        curve,
    )


def _with_long_ramp(rules: Rules) -> Rules:
    return replace(rules, dispatch_minutes=rules.pricing_run_minutes)


def _added_to_demand_mw(market: ScedMarket) -> dict[Category, float]:
    """The demand that each kind of deployment has removed, steps (d) to (h)."""
    inputs = market.inputs
    loads = {state.resource.name: state.telemetry for state in inputs.load_resources}
    added_mw = dict.fromkeys(Category, 0.0)
    for deployment in inputs.deployments:
        added_mw[deployment.category] += deployment.added_mw(inputs.timestamp, loads, market.rules)
    return added_mw


def _committed_for_reliability(market: ScedMarket) -> dict[str, Category]:
    """The Resources that are On-Line under RUC or RMR, 6.5.7.3.1(1)(a) and (b).

    RUC goes by telemetry alone, whatever was instructed.
    """
    secured = committed(market.inputs.deployments, Category.RMR, market.inputs.timestamp)
    categories = {}
    for state, _, _ in market.offers:
        if is_esr(state.resource, market.rules):
            continue  # an ESR is never committed
        status = state.telemetry.status
        is_rmr = state.resource.is_rmr or state.resource.name in secured
        if status is Status.ONRUC:
            category = Category.RUC
        elif is_rmr and status is not Status.OFFQS:
            category = Category.RMR
        else:
            continue
        if is_energized(state, market.grid):
            categories[state.resource.name] = category
    return categories


def _pricing_run_bids(
    market: ScedMarket, binding: TwoStepSolution, curtailed_mw: float, long_ramp_rules: Rules
) -> list[SpreadUnit]:
    """Give controllable loads the longer ramp, step (c), and bid for deployed ones, step (d)."""
    bids = [
        bid_unit(state, market.grid, market.inputs, long_ramp_rules)
        for state in market.inputs.load_resources
        if state.is_dispatched
    ]
    if curtailed_mw:
        first_price, last_price = market.rules.load_resource_bid_prices
        curve = OfferCurve(((0.0, first_price), (curtailed_mw, last_price)))
        shares = binding.problem.reference
        bids.append(SpreadUnit("Load Resources", shares, curve, 0.0, curtailed_mw))
    return bids


def _freed(offered: Offered, market: ScedMarket, long_ramp_rules: Rules) -> Offered:
    """Give a Resource the pricing run's longer ramp, unless it cannot follow SCED, step (b)."""
    state = offered.state
    telemetry = state.telemetry
    is_under_lsl = telemetry.is_under(long_ramp_rules.pricing_run_least_share_of_lsl)
    if is_under_lsl or telemetry.status in _KEEP_THEIR_LIMITS:
        return offered
    if telemetry.status is Status.ONHOLD:
        state = replace(state, telemetry=replace(telemetry, status=Status.ON))
    limits = generator_limits(state, market.grid, market.inputs, long_ramp_rules)
    return offered._replace(limits=limits)
