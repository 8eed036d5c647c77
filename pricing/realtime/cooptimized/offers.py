"""The service offers that SCED uses: a Resource's own blocks, and a proxy block, 6.5.7.3(5)."""

from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

from pricing.offers.demand_curves import DemandCurve
from pricing.offers.loads import LoadState
from pricing.offers.resources import ResourceKind, ResourceState, Status
from pricing.offers.service_offers import ServiceOffer
from pricing.rules.parameters import Rules
from pricing.rules.services import Service

Prices = tuple[tuple[Service, float], ...]

# A proxy never prices a service under a slower one. Each is listed after those that it follows.
_SLOWER = {
    Service.NSPIN: (),
    Service.ECRS: (Service.NSPIN,),
    Service.RRS: (Service.ECRS, Service.NSPIN),
    Service.REGUP: (Service.ECRS, Service.NSPIN),
    Service.REGDN: (),
}
_OFF_LINE = (Status.OFF, Status.OFFNS)
_ABOUT_TO_START = (Status.OFFQS, Status.STARTUP)


class Blocks(NamedTuple):
    """A Resource's offer as one run takes it."""

    own: tuple[ServiceOffer, ...]
    proxy: ServiceOffer | None

    @property
    def all(self) -> tuple[ServiceOffer, ...]:
        return (*self.own, self.proxy) if self.proxy else self.own


def proxy_floors(curves: Iterable[DemandCurve], rules: Rules) -> Prices:
    """The least price of each service in a proxy block. It is just low enough to be bought.

    floor = min(`most_proxy_service_floor`, the curve's price at 95% of the plan) − 0.01
    """
    floors = dict.fromkeys(Service, 0.0)
    for curve in curves:
        on_curve = curve.price_at(rules.proxy_service_share_of_plan * curve.plan_mw)
        floor = min(on_curve, rules.most_proxy_service_floor) - rules.proxy_step_price
        floors[curve.service] = max(floor, 0.0)
    return tuple(floors.items())


def generator_blocks(state: ResourceState, floors: Prices, rules: Rules) -> Blocks:
    """Give the offer of a generator or an ESR. Its proxy covers all of its range."""
    telemetry = state.telemetry
    status = telemetry.status
    qualified_mw = state.resource.qualified_mw
    submitted = _within_cap(state.service_offers, rules)
    on_line = tuple(block for block in submitted if not block.off_line)
    if status in _OFF_LINE:
        return Blocks(_off_line(submitted) or _startable(state, on_line), None)

    range_mw = telemetry.hsl_mw
    if state.resource.kind is ResourceKind.STORAGE:
        range_mw -= telemetry.lsl_mw
    elif status is Status.ONRUC:
        prices = _ruc_prices(submitted, qualified_mw, rules.ruc_service_offer_floor)
        return Blocks((), _block(range_mw, prices))
    own = on_line or (_off_line(submitted) if status in _ABOUT_TO_START else ())
    return Blocks(own, _block(range_mw, proxy_prices(submitted, qualified_mw, floors)))


def load_blocks(state: LoadState, floors: Prices, rules: Rules) -> Blocks:
    """Give the offer of a Load Resource. Its proxy is for its Maximum Power Consumption."""
    own = _within_cap(state.service_offers, rules)
    prices = proxy_prices(own, state.resource.qualified_mw, floors)
    return Blocks(own, _block(state.telemetry.mpc_mw, prices))


@lru_cache(maxsize=4096)  # offers and curves last for an hour
def proxy_prices(
    submitted: tuple[ServiceOffer, ...],
    qualified_mw: tuple[tuple[Service, float], ...],
    floors: Prices,
) -> Prices:
    """Price each qualified service at the highest of its floor, its own offer and a slower one."""
    floor_of = dict(floors)
    own = _highest_prices(submitted)
    qualified = {service for service, mw in qualified_mw if mw > 0}
    prices: dict[Service, float] = {}
    for service, slower in _SLOWER.items():
        if service in qualified:
            of_slower = (prices[other] for other in slower if other in qualified)
            prices[service] = max(floor_of[service], own.get(service, 0.0), *of_slower)
    return tuple((service, prices[service]) for service in Service if service in prices)


def _ruc_prices(
    submitted: Sequence[ServiceOffer], qualified_mw: Iterable[tuple[Service, float]], floor: float
) -> Prices:
    """A RUC-committed unit's one block takes the place of its own, (5)(e)."""
    own = _highest_prices(submitted)
    return tuple(
        (service, max(floor, own.get(service, 0.0))) for service, mw in qualified_mw if mw > 0
    )


def _highest_prices(blocks: Iterable[ServiceOffer]) -> dict[Service, float]:
    highest: dict[Service, float] = {}
    for block in blocks:
        for service, price in block.prices:
            highest[service] = max(price, highest.get(service, price))
    return highest


def _within_cap(blocks: Sequence[ServiceOffer], rules: Rules) -> tuple[ServiceOffer, ...]:
    """Leave out any block that was priced for the DAM, above the real-time cap, 4.4.7.2.1(3)."""
    cap = rules.real_time_offer_cap
    too_dear = [block for block in blocks for _, price in block.prices if price > cap]
    return tuple(block for block in blocks if block not in too_dear) if too_dear else tuple(blocks)


def _off_line(blocks: Iterable[ServiceOffer]) -> tuple[ServiceOffer, ...]:
    return tuple(block for block in blocks if block.off_line)


def _startable(state: ResourceState, blocks: tuple[ServiceOffer, ...]) -> tuple[ServiceOffer, ...]:
    """An Off-Line unit's On-Line blocks count only if it can start within Non-Spin's time."""
    can_start = state.resource.cold_starts_in_30_minutes
    return tuple(block for block in blocks if can_start and Service.NSPIN in dict(block.prices))


def _block(mw: float, prices: Prices) -> ServiceOffer | None:
    return ServiceOffer(mw=mw, prices=prices) if mw > 0 and prices else None
