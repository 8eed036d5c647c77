"""One MCPC taken apart to the cent: a run's, a 15-minute interval's, or a DAM hour's.

Each has the form of an energy price's explanation, so that one schema serves them all.
"""

from collections import defaultdict
from collections.abc import Mapping
from datetime import datetime, timedelta
from decimal import Decimal
from fractions import Fraction
from itertools import pairwise
from typing import Any

import polars as pl

from ercotmis.dashboard.explanation import (
    CAP,
    LONGEST_RUN,
    every_version,
    in_cents,
    listed_versions,
    rest_of,
)
from ercotmis.dashboard.moments import View
from ercotmis.dashboard.services.causes import ExplainedRun, McpcCause, run_times, service_runs
from ercotmis.dashboard.services.curves import posted_curves_at
from ercotmis.markets.dayahead.reports import public as day_ahead
from ercotmis.markets.realtime.reports.co_optimized import INTERVAL_MCPCS, SCED_MCPCS
from ercotmis.mis.postings.catalogue import Report
from ercotmis.mis.postings.columns import TIME
from ercotmis.mis.postings.query import NOTICE, POSTED_AT
from ercotmis.mis.postings.status import FINAL_AT, STATUS
from pricing.charges.money import as_written, to_cents
from pricing.offers.demand_curves import DemandCurve
from pricing.rules.market_time import HOUR, SCED_INTERVAL, SETTLEMENT_INTERVAL, floor_to
from pricing.rules.services import Service

_INSTANT = timedelta.resolution
_POSTED_TO_MW = 0.05  # so a quantity this near the end of a step may be on either side of it
Explanation = dict[str, Any]


def explain_run(view: View, service: Service, moment: datetime) -> Explanation | None:
    """Explain the MCPC of the run in effect at a moment, or give None if it has none."""
    times = run_times(view, moment - 2 * LONGEST_RUN, moment + LONGEST_RUN)
    begun = [time for time in times if time <= moment]
    if not begun or begun[-1] < moment - LONGEST_RUN:
        return None
    start = begun[-1]
    later = next((time for time in times if time > start), None)
    versions = every_version(view, SCED_MCPCS, service.value, start, start + _INSTANT)
    runs = service_runs(view, service, start, start + _INSTANT)
    if not runs:
        return None

    end = later or start + SCED_INTERVAL
    settled = _price_at(view, INTERVAL_MCPCS, service, start)
    return _posted(view, SCED_MCPCS, service, versions, runs[0].parts) | {
        "end": end,
        "service_runs": [_listed(runs[0], end - start)],
        "earlier": begun[-2] if len(begun) > 1 else None,
        "later": later,
        **({} if settled is None else {"interval_price": settled}),
    }


def explain_interval(view: View, service: Service, moment: datetime) -> Explanation | None:
    """Explain a 15-minute MCPC. Its parts are empty if its runs were not imported with it."""
    start = floor_to(moment, SETTLEMENT_INTERVAL)
    end = start + SETTLEMENT_INTERVAL
    versions = every_version(view, INTERVAL_MCPCS, service.value, start, end)
    priced = versions.drop_nulls("MCPC")
    if priced.is_empty():
        return None

    current = priced.row(-1, named=True)
    lengths = _lengths_in(view, start, end)
    runs = service_runs(view, service, start - LONGEST_RUN, end)
    runs = [run for run in runs if run.timestamp in lengths]
    parts = _weighted_parts(runs, lengths) if runs else {}
    if parts:
        parts |= rest_of(current["MCPC"], parts, current)
    return _posted(view, INTERVAL_MCPCS, service, versions, parts) | {
        "service_runs": [_listed(run, lengths[run.timestamp]) for run in runs],
        "runs_corrected_by": sorted({run.notice for run in runs} - {"", current[NOTICE]}),
    }


def explain_hour(view: View, service: Service, moment: datetime) -> Explanation | None:
    """Explain a DAM's MCPC. Only a DAM that bought on a posted demand curve gives it parts."""
    hour = floor_to(moment, HOUR)
    versions = every_version(view, day_ahead.MCPCS, service.value, hour, hour + HOUR)
    priced = versions.drop_nulls("MCPC")
    if priced.is_empty():
        return None

    # The Plan may have changed since, and with it the curves and what is missing.
    first = priced.row(0, named=True)
    then = View(view.reader, first[POSTED_AT])
    curve = posted_curves_at(then, hour).get(service)
    covered = then.read(day_ahead.PROCUREMENT, hour, hour + HOUR, service.value).drop_nulls("DAM")
    if not curve or covered.is_empty() or not covered["DAM"][0]:
        return _posted(view, day_ahead.MCPCS, service, versions, {})

    bought = covered.row(0, named=True)
    bought_mw = bought["DAM"] + bought["selfArranged"]
    parts = _parts_on_curve(curve, float(bought_mw), first["MCPC"])
    current = priced.row(-1, named=True)
    parts |= rest_of(current["MCPC"], parts, current)
    return _posted(view, day_ahead.MCPCS, service, versions, parts) | {
        "place": {"curve": curve, "bought_mw": bought_mw, **bought}
    }


def _parts_on_curve(curve: DemandCurve, bought_mw: float, mcpc: Decimal) -> dict[str, Decimal]:
    """Buying stopped within or before a step at the MCPC, or else an offer set the price."""
    near = (bought_mw - _POSTED_TO_MW, bought_mw + _POSTED_TO_MW)
    last_bought, next_wanted = (to_cents(as_written(curve.price_at(mw))) for mw in near)
    if next_wanted > mcpc:  # nothing but the cap leaves a price under that of a MW still wanted
        return {McpcCause.CURVE.part_name: next_wanted, CAP: mcpc - next_wanted}
    is_on_a_step = mcpc > 0 and mcpc in (last_bought, next_wanted)
    return {(McpcCause.CURVE if is_on_a_step else McpcCause.OFFER).part_name: mcpc}


def _posted(
    view: View,
    report: Report,
    service: Service,
    versions: pl.DataFrame,
    parts: Mapping[str, Decimal],
) -> Explanation:
    """What every explanation says of its price."""
    current = view.with_status(report, versions.drop_nulls("MCPC").tail(1)).row(0, named=True)
    start = current[TIME]
    return {
        "point": service.value,
        "type": "MCPC",
        "start": start,
        "end": start + report.period,
        "price": current["MCPC"],
        "status": current[STATUS],
        "final_at": current[FINAL_AT],
        "day_ahead_price": _price_at(view, day_ahead.MCPCS, service, start),
        "parts": [{"name": name, "amount": amount} for name, amount in parts.items()],
        "constraints": None,
        "runs": [],
        "service_runs": [],
        "versions": listed_versions(versions, "MCPC"),
    }


def _lengths_in(view: View, start: datetime, end: datetime) -> dict[datetime, timedelta]:
    """How long each run was in effect in an interval. Empty if its first run is missing."""
    times = run_times(view, start - LONGEST_RUN, end)
    edges = [*(max(time, start) for time in times), end]
    if edges[0] != start:
        return {}
    return {time: b - a for time, (a, b) in zip(times, pairwise(edges), strict=True) if b > a}


def _weighted_parts(
    runs: list[ExplainedRun], lengths: Mapping[datetime, timedelta]
) -> dict[str, Decimal]:
    """Only the seconds that have an MCPC count, as on the first interval of this design."""
    seconds = [Fraction(lengths[run.timestamp].total_seconds()) for run in runs]
    means: defaultdict[str, Fraction] = defaultdict(Fraction)
    adder = Fraction()
    for run, its_seconds in zip(runs, seconds, strict=True):
        share = its_seconds / sum(seconds)
        for name, amount in run.parts.items():
            means[name] += share * Fraction(amount)
        adder += share * Fraction(run.adder or 0)
    has_adders = any(run.adder is not None for run in runs)
    return in_cents({**means, "Deployment adder": adder} if has_adders else means)


def _listed(run: ExplainedRun, length: timedelta) -> dict[str, Any]:
    return vars(run) | {"seconds": length.total_seconds()}


def _price_at(view: View, report: Report, service: Service, moment: datetime) -> Decimal | None:
    start = floor_to(moment, report.period)
    return next(iter(view.read(report, start, start + report.period, service.value)["MCPC"]), None)
