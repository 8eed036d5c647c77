"""A disclosed run as a market for energy and Ancillary Services, with ERCOT's own results."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from math import inf

from ercotmis.core.files.tables import Row, blaming
from ercotmis.studies.dispatch.co_optimized.cells import capability_mw, mw_by_service
from ercotmis.studies.dispatch.co_optimized.companions import Companions
from ercotmis.studies.dispatch.co_optimized.offers import DisclosedOffers
from ercotmis.studies.dispatch.disclosure import (
    BUS,
    STATUS,
    DisclosedRun,
    curve_points,
    one_bus_case,
)
from pricing import (
    ERCOT_RULEBOOK,
    EnergyBid,
    InvalidInput,
    LoadStatus,
    Rules,
    Service,
    ServiceOffer,
    Status,
)
from pricing.cases.dispatch_case import DispatchCase
from pricing.offers.storage import Charge
from pricing.realtime.cooptimized.eligibility import SERVICES_BY_STATUS
from pricing.realtime.cooptimized.offers import Blocks
from pricing.realtime.cooptimized.sellers import Seller, Sharing, relay_quotas
from pricing.rules.design_names import CO_OPTIMIZED
from pricing.solvers.problem import Unit
from pricing.solvers.service_market import ServiceMarket

_BID = "SCED Bid to Buy Curve"
_STARTING = (Status.OFF, Status.STARTUP)
_BY_STATUS: Mapping[str, tuple[Service, ...]] = {
    **{status.value: services for status, services in SERVICES_BY_STATUS.items()},
    Status.STARTUP.value: (Service.NSPIN,),
}


@dataclass(frozen=True, kw_only=True)
class CoOptimizedCase(DispatchCase):
    """A controllable load is among the units, with its consumption as negative output."""

    rules: Rules
    services: ServiceMarket
    load_names: frozenset[str]
    disclosed_awards_mw: Mapping[str, Mapping[Service, float]]
    disclosed_lambda: float | None
    disclosed_mcpcs: Mapping[Service, float]


def co_optimized_case(run: DisclosedRun, found: Companions) -> CoOptimizedCase:
    """State a run on the curves of step 2, on which ERCOT made its awards."""
    if not found.offers:
        raise InvalidInput("it has no service offers for the run: give ERCOT's whole zip")
    case = one_bus_case(run, step=2)
    rules = replace(ERCOT_RULEBOOK.on(case.operating_day), market_design=CO_OPTIMIZED)
    offers = DisclosedOffers(found.offers)
    units = {unit.name: unit for unit in case.units}
    disclosed_mw = dict(case.disclosed_mw or {})
    rows = {row.text("Resource Name"): row for row in run.rows}

    sellers = []
    awards_mw = {}
    for name, row in (rows | found.loads).items():
        with blaming(f"row {row.number}, {name}"):
            awards_mw[name] = mw_by_service(row, "AS Awards")
            if name not in found.loads:
                sellers.append(_generator(row, units.get(name), offers, rules))
            elif row.text(STATUS).upper() != LoadStatus.OUTL:
                bidder = _bidder(name, row)
                if bidder:
                    units[name] = bidder
                    disclosed_mw[name] = row.number_in("Base Point")
                sellers.append(_load(row, bidder, offers, rules))

    load_names = frozenset(units.keys() & found.loads.keys())
    consumed_mw = sum(disclosed_mw[name] for name in load_names)
    with_loads = replace(
        case,
        units=tuple(units.values()),
        load_mw=(sum(case.load_mw) - consumed_mw,),
        disclosed_mw=disclosed_mw,
        notes=(*case.notes, *_notes(found, offers)),
    )
    return CoOptimizedCase(
        **vars(with_loads),
        rules=rules,
        services=_service_market(sellers, units, found, rules),
        load_names=load_names,
        disclosed_awards_mw=awards_mw,
        disclosed_lambda=found.system_lambda,
        disclosed_mcpcs=found.mcpcs,
    )


def _service_market(
    sellers: list[Seller], units: Mapping[str, Unit], found: Companions, rules: Rules
) -> ServiceMarket:
    sharing = Sharing(rules)
    providers = []
    for seller in sellers:
        unit = units.get(seller.name)
        if (seller.most_mw and seller.blocks.all) or seller.charge:
            reach_mw = (unit.ldl_mw, unit.hdl_mw) if unit else (0.0, 0.0)
            providers.append(sharing.provider(seller, *reach_mw))
    curves = tuple(found.curves.values())
    return ServiceMarket(curves, providers, tuple(relay_quotas(sellers, curves, rules)))


def _generator(row: Row, unit: Unit | None, offers: DisclosedOffers, rules: Rules) -> Seller:
    name = row.text("Resource Name")
    status = row.text(STATUS).upper()
    allowed = _BY_STATUS.get(status, ())
    most_mw = {each: mw for each, mw in capability_mw(row, rules).items() if each in allowed}
    if not (most_mw or unit):
        return Seller(name, Blocks((), None), {}, 0.0, 0.0)
    blocks = offers.off_line(name) if status in _STARTING else offers.on_line(name)
    if status == Status.STARTUP:
        blocks = blocks or offers.on_line(name)
    charge = _charge(row, rules) if unit else None
    lsl_mw = row.number_in("LSL")
    return Seller(name, Blocks(blocks, None), most_mw, lsl_mw, row.number_in("HSL"), charge)


def _charge(row: Row, rules: Rules) -> Charge | None:
    """ERCOT does not disclose an ESR's efficiency, so each has the rulebook's."""
    if not row.text("State of Charge"):
        return None
    soc_mwh = row.number_in("State of Charge")
    least_mwh = row.number_in("Minimum SOC") if row.text("Minimum SOC") else 0.0
    most_mwh = row.number_in("Maximum SOC") if row.text("Maximum SOC") else inf
    return Charge(soc_mwh - least_mwh, most_mwh - soc_mwh, rules.round_trip_efficiency)


def _bidder(name: str, row: Row) -> Unit | None:
    """A load with a bid is controllable. Its highest consumption is its lowest output."""
    points = curve_points(row, _BID, _BID)
    while points and points[-1] == (0, 0):
        points.pop()  # unused points are padded with zeros
    if not points:
        return None
    hdl_mw = row.number_in("HDL")
    ldl_mw = min(row.number_in("LDL"), hdl_mw)
    return Unit(name, BUS, EnergyBid(tuple(points)).as_offer(), -hdl_mw, -ldl_mw)


def _load(row: Row, bidder: Unit | None, offers: DisclosedOffers, rules: Rules) -> Seller:
    """What a load provides for its own QSE is offered at no price."""
    name = row.text("Resource Name")
    self_provided = (
        ServiceOffer(mw=mw, prices=((service, 0.0),))
        for service, mw in mw_by_service(row, "Self Provided").items()
    )
    blocks = Blocks((*self_provided, *offers.on_line(name)), None)
    most_mw = capability_mw(row, rules)
    lpc_mw = row.number_in("Low Power Consumption")
    if bidder:
        return Seller(name, blocks, most_mw, -row.number_in("Max Power Consumption"), -lpc_mw)
    room_mw = max(row.number_in("Real Power Consumption") - lpc_mw, 0.0)
    return Seller(name, blocks, most_mw, 0.0, room_mw, is_relay_load=True)


def _notes(found: Companions, offers: DisclosedOffers) -> Iterator[str]:
    if not found.loads:
        yield "The run has no Load Resources, so their services are missing."
    if offers.zero_is_no_price:
        yield "No service price is blank, so each zero is read as no offer, and $0 offers are lost."
    if found.system_lambda is None:
        yield "To compare System Lambda with ERCOT's, also name this run's NP6-322-CD."
    if not found.mcpcs:
        yield "To compare MCPCs with ERCOT's, also name this run's NP6-332-CD."
