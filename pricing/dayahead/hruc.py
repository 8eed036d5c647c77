"""Hourly Reliability Unit Commitment: the cheapest Off-Line Resources that cover a shortage."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from pricing.dayahead.commitment import add_commitments, spells
from pricing.dayahead.moves import OnLine
from pricing.dayahead.offers import DayResource, ResourceHour, ServiceOffer
from pricing.dayahead.services import Hourly, ServiceAward, Services
from pricing.rules.parameters import Rules
from pricing.rules.services import Service
from pricing.solvers.highs import is_chosen
from pricing.solvers.model import Model, Term

_MW = 1e-4
_LEAST_HOURLY_COST = 1.0  # dollars, so that no Resource is committed for nothing


@dataclass(frozen=True)
class HrucResult:
    """What an HRUC commits, and the Ancillary Services that it places on those Resources."""

    hours: dict[str, list[int]]  # those in which each Resource is committed
    service_awards: list[ServiceAward]


def commit(
    resources: Sequence[DayResource],
    capacity_mw: Sequence[float],
    services_mw: Hourly,
    rules: Rules,
    traded: Sequence[Service] = tuple(Service),
) -> HrucResult:
    """Cover each hour's missing capacity first, then each service in order, at the least cost.

    A Resource can be committed in an hour that has an offer and is not planned On-Line. The cost is
    that of starts and minimum energy. `traded` holds the services that exist in these hours.
    """
    candidates = [
        replace(resource, hours=tuple(_offering_its_range(hour, traded) for hour in resource.hours))
        for resource in resources
        if resource.configuration or any(map(_can_be_committed, resource.hours))
    ]
    model = Model()
    on = add_commitments(model, candidates, always_choose=True)
    added_hsl_mw = _price_commitments(model, candidates, on)
    services = Services(model, traded)
    for hour, required_mw in enumerate(services_mw):
        services.add_hour(hour, candidates, required_mw, on, output={})

    short = []
    for hour, needed_mw in enumerate(capacity_mw):
        capacity = [(on[name, at], mw) for (name, at), mw in added_hsl_mw.items() if at == hour]
        short.append(_add_need(model, capacity, needed_mw))
    # A commitment must not displace what a QSE has planned.
    planned = [column for key, column in on.items() if key not in added_hsl_mw]
    displaced = [_add_need(model, [(column, 1)], 1) for column in planned]

    solver, x = services.serve_in_order([displaced, short], rules.dam_time_limit_seconds)
    x = solver.require_optimum(x, rules.dam_gap)

    awards = services.awards(x)
    chosen: dict[str, list[int]] = {}
    for name, hour in added_hsl_mw:
        if is_chosen(x[on[name, hour]]):
            chosen.setdefault(name, []).append(hour)
    return HrucResult(_needed_spells(chosen, capacity_mw, awards), awards)


def _can_be_committed(limits: ResourceHour | None) -> bool:
    return bool(limits and limits.offer and not limits.on_line)


def _offering_its_range(
    limits: ResourceHour | None, traded: Sequence[Service]
) -> ResourceHour | None:
    """Replace its offers: if committed, all from LSL to HSL is free for any service it can give."""
    if not limits:
        return None
    prices = tuple((service, 0.0) for service in traded if limits.most_of(service) > 0)
    if not (prices and _can_be_committed(limits) and limits.hsl_mw > limits.lsl_mw):
        return replace(limits, service_offers={})
    whole_range = ServiceOffer(mw=limits.hsl_mw - limits.lsl_mw, prices=prices)
    return replace(limits, service_offers={"": whole_range})


def _price_commitments(
    model: Model, candidates: Sequence[DayResource], on: OnLine
) -> dict[tuple[str, int], float]:
    """Cost each hour that could be committed at its minimum energy, and return its HSL."""
    added_hsl_mw = {}
    for resource in candidates:
        for hour, limits in enumerate(resource.hours):
            if limits and limits.offer and not limits.on_line:
                energy_cost = max(limits.offer.min_energy_price * limits.lsl_mw, 0.0)
                model.cost[on[resource.name, hour]] = energy_cost + _LEAST_HOURLY_COST
                added_hsl_mw[resource.name, hour] = limits.hsl_mw
    return added_hsl_mw


def _add_need(model: Model, terms: Sequence[Term], needed: float) -> int:
    """Add the row Σ terms + shortfall ≥ needed, and return the shortfall's column."""
    row = model.row(terms, lower=needed)
    return model.column(in_rows=[(row, 1)])


def _needed_spells(
    chosen: Mapping[str, list[int]], capacity_mw: Sequence[float], awards: Sequence[ServiceAward]
) -> dict[str, list[int]]:
    """Leave out any spell that covers no shortage, such as the rest of an earlier minimum run."""
    serving = {(award.lot.resource, award.lot.hour) for award in awards}
    kept: dict[str, list[int]] = {}
    for name, hours in chosen.items():
        for spell in spells(hours):
            if any(capacity_mw[hour] > _MW or (name, hour) in serving for hour in spell):
                kept.setdefault(name, []).extend(spell)
    return kept
