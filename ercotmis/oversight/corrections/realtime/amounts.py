"""6.3(5)(c): the amounts owed for Base Points that do not fit the price."""

from collections.abc import Collection, Mapping, Sequence
from datetime import datetime
from decimal import Decimal
from fractions import Fraction
from typing import Any

import polars as pl

from ercotmis.markets.inputs.models import LoadRegistration, Registration
from ercotmis.markets.inputs.registrations import amended
from ercotmis.markets.realtime.designs import design_of
from ercotmis.markets.realtime.models import ScedRun
from ercotmis.markets.realtime.reports import certified
from ercotmis.mis.postings.columns import HELD, TIME
from ercotmis.mis.postings.publish import Tables, by_column, table
from ercotmis.oversight.corrections.realtime.received import (
    Dispatched,
    Sent,
    Spell,
    bid_of,
    curve_of,
    spells,
)
from ercotmis.oversight.corrections.realtime.tested_prices import IntervalAsTested, Uncapped
from ercotmis.rules.rulebook.in_force import rules_at
from pricing import OfferCurve
from pricing.charges.emergency import Stretch, emergency_amount, load_emergency_amount
from pricing.charges.exact_curve import ExactCurve
from pricing.charges.money import NO_DOLLARS, as_written
from pricing.realtime.held_prices import RunOutcome
from pricing.rules.market_time import SETTLEMENT_INTERVAL
from pricing.settlement.prices import RunPrices

_AMOUNTS = certified.EMERGENCY_AMOUNTS


def emergency_amounts(
    intervals: Mapping[datetime, Tables],
    runs: Sequence[RunPrices],
    sent: Mapping[datetime, Sent],
    held: Collection[datetime],
    uncapped: Uncapped,
) -> tuple[pl.DataFrame, bool]:
    """Work out a row for each overridden Resource and interval, and tell whether there is any.

    A Resource is overridden when a Base Point that it received does not fit the price. `held` are
    the runs that take another's prices. An amount that was posted earlier and no longer applies
    gets a row of zero.
    """
    frames = [pl.DataFrame(schema=_AMOUNTS.schema)]
    baselines_mw: dict[str, Decimal] = {}
    is_any_overridden = False
    for start, tables in sorted(intervals.items()):
        rules = rules_at(start)
        design = design_of(rules)
        interval = design.interval(start, runs, rules)
        run_times = [run.timestamp for run in interval.runs]
        parts = list(spells(start, start + SETTLEMENT_INTERVAL, sent, run_times))
        tested = IntervalAsTested(design.interval_after_upload(interval, tables), tables, uncapped)
        prices = tested.point_prices
        rows = _posted_as_zero(tables[_AMOUNTS], prices)
        overrides = _first_overrides(parts, tested, held)

        # The Base Point before an override stays the baseline for as long as it lasts.
        known_mw = baselines_mw | {name: row["BP"] for name, row in rows.items()}
        baselines_mw = {
            name: known_mw.get(name, _before_mw(name, first, sent))
            for name, first in overrides.items()
        }
        caps = _caps_at(start) if overrides else {}
        for name, first in overrides.items():
            is_any_overridden = True
            resource = first.sent[name]
            before_mw = baselines_mw[name]
            own_parts = [part for part in parts if name in part.sent]
            stretches = [_stretch(name, part, sent, caps, before_mw) for part in own_parts]
            price = prices[resource.settlement_point]
            rows[name] = _amount_row(name, resource, stretches, price, before_mw)
        frames.append(table(_AMOUNTS, start, by_column(rows.values())))
    return pl.concat(frames).with_columns(pl.lit(False).alias(HELD)), is_any_overridden


def _amount_row(
    name: str,
    resource: Dispatched,
    stretches: Sequence[Stretch],
    price: Decimal,
    before_mw: Decimal,
) -> dict[str, Any]:
    settle = load_emergency_amount if resource.is_load else emergency_amount
    owed = settle(stretches, price=price, base_point_before_mw=before_mw)
    return {
        "qseName": resource.qse,
        "resourceName": name,
        "BP": before_mw,
        "AEBP": owed.instructed_mwh,
        "RTMG": owed.metered_mwh,
        "EBPWAPR": owed.mean_offer_price,
        "RTSPP": price,
        "EMREAMT": owed.amount,
    }


def _posted_as_zero(
    posted: pl.DataFrame, prices: Mapping[str, Decimal]
) -> dict[str, dict[str, Any]]:
    """By Resource: the rows already posted, at the new price and with nothing owed."""
    if posted.is_empty():
        return {}
    point_of = dict(Registration.objects.values_list("name", "resource_node"))
    point_of |= dict(LoadRegistration.objects.values_list("name", "load_zone"))
    rows = {}
    for row in posted.drop(TIME, HELD).to_dicts():
        name = row["resourceName"]
        rows[name] = row | {"RTSPP": prices[point_of[name]], "EMREAMT": NO_DOLLARS}
    return rows


def _first_overrides(
    parts: Sequence[Spell], interval: IntervalAsTested, held: Collection[datetime]
) -> dict[str, Spell]:
    """For each Resource whose Base Point did not fit the price, the first spell of that.

    Held prices never called for the Base Points of their runs: those stand, by 6.5.9.2.
    """
    firsts: dict[str, Spell] = {}
    for part in parts:
        run = [each for each in interval.runs if each.timestamp <= part.start][-1]
        lmps = interval.lmps(run)
        for name, resource in part.sent.items():
            point = resource.settlement_point
            is_tested = name in part.instructed or run.timestamp not in held
            if not is_tested or point not in lmps:  # a point can be new in mid-interval
                continue
            if part.is_inconsistent(name, lmps[point]):
                firsts.setdefault(name, part)
    return firsts


def _caps_at(start: datetime) -> dict[str, OfferCurve]:
    """The Mitigated Offer Caps of an interval: those that its first run used, or else registered.

    The run comes first because registrations from before they were dated hold only the last cap.
    """
    registered = amended(Registration.objects.all(), start)
    caps = {
        name: OfferCurve(tuple(map(tuple, each.mitigated_offer_cap)))
        for name, each in registered.items()
    }
    runs = ScedRun.objects.current().exclude(outcome=RunOutcome.FAILED)
    run = runs.filter(timestamp__lte=start).last()
    if run and run.inputs:
        used = (state.resource for state in run.stored_inputs().resources)
        caps |= {resource.name: resource.mitigated_offer_cap for resource in used}
    return caps


def _before_mw(name: str, first: Spell, sent: Mapping[datetime, Sent]) -> Decimal:
    """The Base Point of the last run before the override, or else of the run that it began in."""
    earlier_runs = [time for time in sent if time < first.start and name in sent[time]]
    last_sent = sent[max(earlier_runs)] if earlier_runs else first.sent
    return as_written(last_sent[name].base_point_mw)


def _stretch(
    name: str,
    part: Spell,
    sent: Mapping[datetime, Sent],
    caps: Mapping[str, OfferCurve],
    before_mw: Decimal,
) -> Stretch:
    """What a Resource was told in one spell, what it did, and the price that it had asked."""
    resource = part.sent[name]
    received_mw = as_written(part.received_mw(name))
    if resource.is_load:
        offer_price = _bid_price(resource, received_mw, before_mw)
    else:
        offered = ExactCurve(curve_of(resource.submitted_curve)).price_below(received_mw)
        offer_price = min(offered, ExactCurve(caps[name]).price_below(received_mw))
    # Telemetry as the spell ended stands in for the meter. Without it, the Resource did as told.
    at_the_end = sent.get(part.end, {}).get(name)
    metered_mw = as_written(at_the_end.telemetered_mw) if at_the_end else received_mw
    return Stretch(part.duration, received_mw, metered_mw, offer_price)


def _bid_price(load: Dispatched, received_mw: Decimal, before_mw: Decimal) -> Fraction:
    """A load's bid for the last MW that it gave up, or that it took on."""
    as_offer = ExactCurve(bid_of(load.submitted_curve).as_offer())
    if received_mw < before_mw:
        return as_offer.price_below(-received_mw)
    return as_offer.price_above(-received_mw)
