"""Each party's awards, with their prices and amounts left for `amounts` to fill in."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from datetime import datetime
from decimal import Decimal
from typing import Any, NamedTuple

from ercotmis.markets.dayahead.caps import DayCaps
from ercotmis.markets.dayahead.fleet import rounded_lots
from ercotmis.markets.dayahead.models import Award
from ercotmis.markets.dayahead.reports import certified
from ercotmis.markets.inputs.entries import Standing
from ercotmis.mis.postings.columns import TIME
from ercotmis.mis.postings.publish import Tables, records_table
from pricing.charges import make_whole
from pricing.charges.money import NO_DOLLARS, as_written
from pricing.dayahead.commitment import spells, trains
from pricing.dayahead.dam import DamResult
from pricing.dayahead.moves import startup_cost
from pricing.dayahead.offers import DamInputs, DayResource
from pricing.rounding import MW_DECIMALS, rounded

_Rows = Iterator[dict[str, Any]]
_ServiceKey = tuple[datetime, str, str, str]  # the hour, the QSE, the Resource and the service


class DamParties(NamedTuple):
    """Whose each Resource, offer and bid of a DAM is."""

    qse_of: Mapping[str, str]  # by Resource
    entries: Mapping[str, Standing]  # by the id that an offer or bid has in the inputs


def award_tables(
    inputs: DamInputs, result: DamResult, parties: DamParties, caps: DayCaps
) -> Tables:
    """Give the DAM's awards of energy, PTP Obligations and services, and the costs to make
    whole.
    """
    rows = {
        certified.ENERGY_AWARDS: _energy(inputs, result, parties),
        certified.PTP_AWARDS: _paths(inputs, result, parties),
        certified.SERVICE_AWARDS: _services(inputs, result, parties),
        certified.SERVICE_ONLY_AWARDS: _services_only(inputs, result, parties),
        certified.MAKE_WHOLE: (
            row | {"qseName": parties.qse_of[row["resourceName"]]}
            for train in trains(inputs.resources)
            for row in _costs(inputs, result, train, caps)
        ),
    }
    return {report: records_table(report, each) for report, each in rows.items()}


def service_rows(awards: Iterable[Award]) -> _Rows:
    """Add up awards into a row for each Resource, service and hour."""
    return _added_up(((a.hour, a.qse_id, a.resource, a.service), a.mw) for a in awards)


def _added_up(awards: Iterable[tuple[_ServiceKey, float]]) -> _Rows:
    totals_mw: defaultdict[_ServiceKey, float] = defaultdict(float)
    for key, mw in awards:
        totals_mw[key] += mw
    names = (TIME, "qseName", "resourceName", "ancillaryType")
    for key, mw in totals_mw.items():
        yield dict(zip(names, key, strict=True), MW=mw, MCPC=None, amount=None)


def _services(inputs: DamInputs, result: DamResult, parties: DamParties) -> _Rows:
    cleared = (award for hour in result.hours for award in hour.service_awards)
    return _added_up(
        ((inputs.hours[hour].start, parties.qse_of[name], name, service.value), mw)
        for (name, _, service, hour), mw in rounded_lots(cleared)
    )


def _services_only(inputs: DamInputs, result: DamResult, parties: DamParties) -> _Rows:
    cleared = (award for hour in result.hours for award in hour.service_trade_awards)
    for lot, mw in rounded_lots(cleared):
        _, qse, item = parties.entries[lot.offer]
        named = {"qseName": qse, "ancillaryType": lot.service.value, "offerID": item.label}
        yield named | {TIME: inputs.hours[lot.hour].start, "MW": mw, "MCPC": None, "amount": None}


def _energy(inputs: DamInputs, result: DamResult, parties: DamParties) -> _Rows:
    point_of = {each.name: each.point for each in inputs.resources}
    names = ("qseName", "settlementPoint", "kind", "name")
    for hour, cleared in zip(inputs.hours, result.hours, strict=True):
        awarded = [
            ((parties.qse_of[name], point_of[name], certified.THREE_PART, name), mw)
            for name, mw in cleared.resource_mw.items()
        ]
        for id, mw in cleared.trade_mw.items():
            _, qse, item = parties.entries[id]
            kind = certified.ENERGY_ONLY if mw > 0 else certified.BID
            awarded.append(((qse, item.resource, kind, item.label), abs(mw)))
        unpriced = {TIME: hour.start, "settlementPointPrice": None, "amount": None}
        for key, mw in awarded:
            if rounded(mw, MW_DECIMALS):
                yield dict(zip(names, key, strict=True), MW=mw) | unpriced


def _paths(inputs: DamInputs, result: DamResult, parties: DamParties) -> _Rows:
    for bid in inputs.ptp_bids:
        _, qse, item = parties.entries[bid.id]
        named = {"qseName": qse, "source": bid.source, "sink": bid.sink, "bidID": item.label}
        for hour in bid.hours:
            mw = rounded(result.hours[hour].ptp_mw.get(bid.id, 0.0), MW_DECIMALS)
            if mw:
                yield named | {
                    TIME: inputs.hours[hour].start,
                    "MW": mw,
                    "price": None,
                    "amount": None,
                }


def _costs(inputs: DamInputs, result: DamResult, train: list[DayResource], caps: DayCaps) -> _Rows:
    """A transition is paid what the new configuration's start costs over the old one's."""
    running = {
        hour: each
        for each in train
        for hour, cleared in enumerate(result.hours)
        if each.name in cleared.resource_mw
    }
    for period in spells(list(running)):
        was = _running_before(period[0], train, result)
        for hour in period:
            each = running[hour]
            limits = each.hours[hour]
            if not (limits and limits.offer and each.name in caps.bases):
                continue
            mw = rounded(result.hours[hour].resource_mw[each.name], MW_DECIMALS)
            yield {
                TIME: inputs.hours[hour].start,
                "resourceName": each.name,
                "commitmentStart": inputs.hours[period[0]].start,
                "train": each.configuration.train if each.configuration else each.name,
                "MW": mw,
                "startupCost": make_whole.transition_cost(
                    new_startup_cost=_capped_startup_cost(caps, each, hour),
                    old_startup_cost=_capped_startup_cost(caps, was, hour),
                ),
                **caps.running_cells(
                    each.name, limits.offer, lsl_mw=limits.lsl_mw, awarded_mw=as_written(mw)
                ),
                "revenue": None,
                "amount": None,
            }
            was = each


def _running_before(hour: int, train: list[DayResource], result: DamResult) -> DayResource | None:
    """The train's configuration that was On-Line just before an hour, if any was."""
    if hour == 0:
        return next((each for each in train if each.hours_on_line > 0), None)
    return next((each for each in train if (each.name, hour - 1) in result.choices.on_line), None)


def _capped_startup_cost(caps: DayCaps, resource: DayResource | None, hour: int) -> Decimal:
    """Zero for storage, and for None, which stands for a train that is Off-Line."""
    if resource is None or resource.name not in caps.bases:
        return NO_DOLLARS
    cap = caps.of(resource.name).startup
    offered = startup_cost(resource, hour)
    return make_whole.guaranteed_startup_cost(offered=as_written(offered), cap=cap)
