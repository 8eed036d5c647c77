"""Every Resource that can sell services in a run, with the limits that it shares with energy.

With p the Base Point, negative for a load or for storage that charges, and h five minutes:

    p + Reg-Up + RRS + ECRS + Non-Spin ≤ HSL        p − Reg-Down ≥ LSL
    p + 5/7 × Reg-Up ≤ HDL                          p − 5/7 × Reg-Down ≥ LDL
    h × p + Σ duration × upward award ≤ SOC − MinSOC
    efficiency × (duration × Reg-Down − h × p) ≤ MaxSOC − SOC
"""

from collections.abc import Collection, Iterable, Iterator, Mapping
from math import inf
from typing import NamedTuple

from pricing.offers.demand_curves import DemandCurve
from pricing.offers.loads import LoadState
from pricing.offers.resources import ResourceState, Status
from pricing.offers.storage import Charge, charge_of, duration_hours
from pricing.realtime.cooptimized.eligibility import AwardLimits
from pricing.realtime.cooptimized.offers import Blocks, generator_blocks, load_blocks, proxy_floors
from pricing.realtime.inputs import ScedInputs
from pricing.realtime.market import is_energized
from pricing.realtime.two_step import ScedMarket
from pricing.rules.parameters import Rules
from pricing.rules.services import UP_SERVICES, Service
from pricing.solvers.service_market import Link, Provider, Quota, ServiceMarket

_MINUTES_IN_AN_HOUR = 60
_REGUP, _REGDN = Service.REGUP, Service.REGDN
_EACH_UPWARD = dict.fromkeys(UP_SERVICES, 1.0)
_DOWNWARD = {_REGDN: 1.0}
_NO_BLOCKS = Blocks((), None)
_NOT_FROM_LSL = (Status.OFFQS, Status.OFF, Status.OFFNS)


class Seller(NamedTuple):
    """A Resource in the market for services. Its MW are output, so a load's are negative."""

    name: str
    blocks: Blocks
    most_mw: Mapping[Service, float]
    lowest_mw: float  # LSL, or where a Resource that cannot come down to it stands
    highest_mw: float  # HSL
    charge: Charge | None = None
    is_relay_load: bool = False  # a Load Resource that is not controllable


def sellers_of(market: ScedMarket) -> list[Seller]:
    """List the Resources that can be awarded a service, and the ESRs, which have a charge."""
    inputs = market.inputs
    rules = market.rules
    floors = proxy_floors(inputs.demand_curves, rules)
    held_for_a_start = {*inputs.standing_mw(Service.NSPIN), *inputs.standing_mw(Service.ECRS)}
    award_limits = AwardLimits(rules, held_for_a_start)
    ldl_mw = {state.resource.name: limits.ldl_mw for state, limits, _ in market.offers}

    sellers = []
    for state in inputs.resources:
        name = state.resource.name
        most_mw = award_limits.of_generator(state)
        charge = charge_of(state, rules) if name in ldl_mw else None
        if not ((most_mw or charge) and is_energized(state, market.grid)):
            continue
        blocks = generator_blocks(state, floors, rules) if most_mw else _NO_BLOCKS
        lowest_mw = _lowest_mw(state, ldl_mw.get(name, 0.0))
        hsl_mw = state.telemetry.hsl_mw
        sellers.append(Seller(name, blocks, most_mw, lowest_mw, hsl_mw, charge))

    deployed_mw = _deployed_mw(inputs)
    for load in inputs.load_resources:
        most_mw = award_limits.of_load(load)
        if most_mw:
            blocks = load_blocks(load, floors, rules)
            sellers.append(_load(load, blocks, most_mw, deployed_mw.get(load.resource.name, 0.0)))
    return [seller for seller in sellers if seller.charge or seller.blocks != _NO_BLOCKS]


def services_of(
    market: ScedMarket, sellers: Collection[Seller], withdrawn: Collection[str] = ()
) -> ServiceMarket:
    """State the sellers for the solver, each within the HDL and LDL of a market for energy.

    The `withdrawn` sell no services.
    """
    reach_mw = {
        state.resource.name: (limits.ldl_mw, limits.hdl_mw) for state, limits, _ in market.offers
    }
    reach_mw |= {bid.name: (bid.ldl_mw, bid.hdl_mw) for bid in market.bids}
    sharing = Sharing(market.rules)
    providers = []
    for seller in sellers:
        if seller.name in withdrawn:
            seller = seller._replace(blocks=_NO_BLOCKS, most_mw={})
        providers.append(sharing.provider(seller, *reach_mw.get(seller.name, (0.0, 0.0))))
    quotas = tuple(relay_quotas(sellers, market.inputs.demand_curves, market.rules))
    return ServiceMarket(market.inputs.demand_curves, providers, quotas)


class Sharing:
    """Writes the limits that a Resource's energy and awards share."""

    def __init__(self, rules: Rules) -> None:
        ramp_share = rules.dispatch_minutes / rules.regulation_ramp_minutes  # 6.5.7.3(12)
        self._ramp_up = {_REGUP: ramp_share}
        self._ramp_down = {_REGDN: ramp_share}
        self._hours = rules.dispatch_minutes / _MINUTES_IN_AN_HOUR
        self._upward_hours = {service: duration_hours(service, rules) for service in UP_SERVICES}
        self._reg_down_hours = duration_hours(_REGDN, rules)

    def provider(self, seller: Seller, ldl_mw: float, hdl_mw: float) -> Provider:
        """State a seller for the solver. A side on which its energy is past a limit is closed."""
        links: list[Link] = []
        up_is_open = ldl_mw <= seller.highest_mw
        down_is_open = hdl_mw >= seller.lowest_mw
        if seller.charge:
            links, has_energy, has_room = self._of_charge(seller.charge, ldl_mw, hdl_mw)
            up_is_open &= has_energy
            down_is_open &= has_room

        most_mw = seller.most_mw
        if not (up_is_open and down_is_open):
            most_mw = {
                service: mw
                for service, mw in most_mw.items()
                if (down_is_open if service == _REGDN else up_is_open)
            }
        if most_mw and up_is_open:
            links.append(Link(1.0, _EACH_UPWARD, seller.highest_mw))
        if _REGUP in most_mw and hdl_mw < seller.highest_mw:
            links.append(Link(1.0, self._ramp_up, hdl_mw))
        if _REGDN in most_mw:
            links.append(Link(-1.0, _DOWNWARD, -seller.lowest_mw))
            if ldl_mw > seller.lowest_mw:
                links.append(Link(-1.0, self._ramp_down, -ldl_mw))
        return Provider(seller.name, seller.blocks.all, most_mw, links)

    def _of_charge(
        self, charge: Charge, ldl_mw: float, hdl_mw: float
    ) -> tuple[list[Link], bool, bool]:
        """An ESR's two rows, and whether each holds as it stands.

        One that its ramp cannot meet is relaxed just enough for the energy.
        """
        hours = self._hours
        has_energy = hours * ldl_mw <= charge.stored_mwh
        if has_energy:
            links = [Link(hours, self._upward_hours, charge.stored_mwh)]
        else:
            links = [Link(1.0, {}, ldl_mw)]

        highest_mw = min(hdl_mw, max(charge.stored_mwh / hours, ldl_mw))
        purchase_mwh = charge.room_mwh / charge.efficiency  # what it takes to fill up
        has_room = -hours * highest_mw <= purchase_mwh
        if not has_room:
            links.append(Link(-1.0, {}, -highest_mw))
        elif purchase_mwh < inf:
            links.append(Link(-hours, {_REGDN: self._reg_down_hours}, purchase_mwh))
        return links, has_energy, has_room


def _lowest_mw(state: ResourceState, ldl_mw: float) -> float:
    """Where its range begins: at LSL, or at zero if Off-Line, or where it is held."""
    status = state.telemetry.status
    if status in _NOT_FROM_LSL:
        return 0.0
    is_held = status in (Status.ONSC, Status.ONRR, Status.STARTUP)
    return ldl_mw if is_held else state.telemetry.lsl_mw


def _load(
    state: LoadState, blocks: Blocks, most_mw: Mapping[Service, float], deployed_mw: float
) -> Seller:
    """A controllable load has its limits mirrored. Another can give what it consumes over LPC."""
    name = state.resource.name
    telemetry = state.telemetry
    if state.is_dispatched:
        return Seller(name, blocks, most_mw, -telemetry.mpc_mw, -telemetry.lpc_mw)
    room_mw = max(telemetry.consumption_mw + deployed_mw - telemetry.lpc_mw, 0.0)
    return Seller(name, blocks, most_mw, 0.0, room_mw, is_relay_load=True)


def _deployed_mw(inputs: ScedInputs) -> dict[str, float]:
    """The consumption that each Load Resource has given up on an instruction that still stands.

    Awards ignore what is being deployed, 6.4.9.1.1(1), so a load does not lose one by obeying.
    """
    loads = {state.resource.name: state.telemetry for state in inputs.load_resources}
    given_up_mw: dict[str, float] = {}
    for deployment in inputs.deployments:
        baselines_mw = dict(deployment.baselines_mw)
        instructed_mw = deployment.instructed_mw(inputs.timestamp)
        for name, share_mw in deployment.shares_mw(instructed_mw, loads).items():
            under_baseline_mw = max(baselines_mw[name] - loads[name].consumption_mw, 0.0)
            given_up_mw[name] = max(min(share_mw, under_baseline_mw), given_up_mw.get(name, 0.0))
    return given_up_mw


def relay_quotas(
    sellers: Collection[Seller], curves: Iterable[DemandCurve], rules: Rules
) -> Iterator[Quota]:
    """Loads that are not controllable may hold only a share of RRS and of ECRS, 3.16."""
    names = frozenset(seller.name for seller in sellers if seller.is_relay_load)
    shares = dict(zip((Service.RRS, Service.ECRS), rules.relay_load_shares, strict=True))
    for curve in curves:
        if names and curve.service in shares:
            yield Quota(curve.service, names, shares[curve.service] * curve.plan_mw)
