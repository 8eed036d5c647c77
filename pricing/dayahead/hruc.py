"""Hourly Reliability Unit Commitment: the cheapest Off-Line Resources that cover a shortage."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from pricing.dayahead.commitment import add_commitments, spells
from pricing.dayahead.offers import DayResource, ResourceHour, ServiceOffer
from pricing.dayahead.services import Hourly, ServiceAward, Services
from pricing.rules.parameters import Rules
from pricing.rules.services import Service
from pricing.solvers.sparse import Model

_MW = 1e-4


@dataclass(frozen=True)
class HrucResult:
    hours: dict[str, list[int]]  # those in which each Resource is committed
    service_awards: list[ServiceAward]


def commit(
    resources: Sequence[DayResource],
    capacity_mw: Sequence[float],
    services_mw: Hourly,
    rules: Rules,
    traded: Sequence[Service] = tuple(Service),
) -> HrucResult:
    """A Resource can be committed in an hour that has an offer and is not planned On-Line.

    The cost is that of starts and minimum energy. Capacity comes first, then each service in order.
    `traded` holds the services that exist in these hours.
    """
    candidates = [
        replace(each, hours=tuple(_offering_its_range(h, traded) for h in each.hours))
        for each in resources
        if each.configuration or any(h and h.offer and not h.on_line for h in each.hours)
    ]
    model = Model()
    on = add_commitments(model, candidates, always_choose=True)
    services = Services(model, traded)
    added: dict[tuple[str, int], ResourceHour] = {}
    for each in candidates:
        for hour, limits in enumerate(each.hours):
            if limits and limits.offer:
                running_cost = max(limits.offer.min_energy_price * limits.lsl_mw, 0.0) + 1.0
                model.cost[on[each.name, hour]] = 0.0 if limits.on_line else running_cost
                added |= {} if limits.on_line else {(each.name, hour): limits}
    for hour, required_mw in enumerate(services_mw):
        services.add_hour(hour, candidates, required_mw, on, output={})

    planned = [column for key, column in on.items() if key not in added]
    short = []
    for hour, mw in enumerate(capacity_mw):
        terms = [(on[key], limits.hsl_mw) for key, limits in added.items() if key[1] == hour]
        short.append(model.column(in_rows=[(model.row(terms, lower=mw), 1)]))
    # A commitment must not displace what a QSE has planned.
    displaced = [
        model.column(in_rows=[(model.row([(column, 1)], lower=1), 1)]) for column in planned
    ]
    solver, x = services.serve_in_order([displaced, short], rules.dam_time_limit_seconds)
    x = solver.require_optimum(x, rules.dam_gap)

    awards, hours = services.awards(x), {}
    serving = {(award.lot.resource, award.lot.hour) for award in awards}
    for each in candidates:
        own = [hour for name, hour in added if name == each.name and x[on[name, hour]] > 0.5]
        needed = (
            spell
            for spell in spells(own)
            if any(capacity_mw[hour] > _MW or (each.name, hour) in serving for hour in spell)
        )
        if kept := [hour for spell in needed for hour in spell]:
            hours[each.name] = kept
    return HrucResult(hours, awards)


def _offering_its_range(
    limits: ResourceHour | None, traded: Sequence[Service]
) -> ResourceHour | None:
    if not limits:
        return None
    prices = tuple((service, 0.0) for service in traded if limits.most_of(service) > 0)
    can_serve = prices and limits.offer and not limits.on_line and limits.hsl_mw > limits.lsl_mw
    offers = (
        {"": ServiceOffer(mw=limits.hsl_mw - limits.lsl_mw, prices=prices)} if can_serve else {}
    )
    return replace(limits, service_offers=offers)
