"""One SCED run's LMP taken apart. It can be asked for at once, before its interval settles."""

from collections.abc import Mapping
from datetime import datetime, timedelta
from decimal import Decimal
from typing import Any

import polars as pl
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from ercotmis.core.rest import BadParameter, moment_in
from ercotmis.dashboard.day_design import is_co_optimized
from ercotmis.dashboard.explanation import (
    CAP,
    CONGESTION,
    LONGEST_RUN,
    adders_of,
    before_the_cap,
    constraint_shares,
    drawn_parts,
    every_version,
    lambda_and_congestion,
    listed_versions,
    may_see_constraints,
)
from ercotmis.dashboard.focus import focus_of
from ercotmis.dashboard.moments import View, given
from ercotmis.dashboard.point_types import types_of, without_energy_weighted
from ercotmis.dashboard.points import known_points, point_asked
from ercotmis.dashboard.reserves import adder_rows
from ercotmis.markets.dayahead.reports.public import PRICES as DAY_AHEAD_PRICES
from ercotmis.markets.realtime.reports import public
from ercotmis.mis.postings.catalogue import Report
from ercotmis.mis.postings.columns import HELD, TIME
from ercotmis.mis.postings.status import FINAL_AT, STATUS
from pricing.rules.market_time import SCED_INTERVAL, SETTLEMENT_INTERVAL, floor_to, operating_day

_POINT = "settlementPoint"
_INSTANT = timedelta.resolution


def asked_run(view: View, parameters: Mapping[str, str]) -> dict[str, Any] | None:
    """Explain the LMP that `run` and `point` name, or give None if there is none."""
    for name in ("time", "type"):
        if name in parameters:
            raise BadParameter(name, "it chooses a 15-minute price, so it cannot go with a run")
    moment = moment_in(parameters, "run")
    if not moment:
        return None
    lmps = view.read(public.POINT_LMPS, moment - LONGEST_RUN, moment + _INSTANT)
    in_effect = lmps.filter(pl.col(TIME) == pl.col(TIME).max()).drop_nulls("LMP")
    if not in_effect.height:
        return None
    points = in_effect[_POINT].to_list()
    point = point_asked(parameters, points)
    return _explain(view, point, in_effect[TIME][0])


def run_page(request: HttpRequest, view: View) -> HttpResponse:
    """Show one run's LMP at a point: its parts, its versions, and the price that it went into."""
    asked = given(request)
    found = asked_run(view, asked)
    moment = found["start"] if found else moment_in(asked, "run")
    day = operating_day(moment) if moment else None
    point = found["point"] if found else asked.get("point")
    context: dict[str, Any] = {
        "as_of": view.as_of,
        "focus": focus_of(request, day=day, point=point),
        "price": found,
        "point": point,
        "moment": moment,
        "points": known_points(view, day),
    }
    if found:
        start = found["start"]
        interval_start = floor_to(start, SETTLEMENT_INTERVAL)
        nearby = _run_times(view, found["point"], start - LONGEST_RUN, start + LONGEST_RUN)
        context |= {
            **drawn_parts(found, "LMP"),
            "interval_start": interval_start,
            "interval_end": interval_start + SETTLEMENT_INTERVAL,
            "is_settled": "interval_price" in found,
            "earlier": max((time for time in nearby if time < start), default=None),
            "later": min((time for time in nearby if time > start), default=None),
        }
    return render(request, "dashboard/why_run.html", context)


def _explain(view: View, point: str, timestamp: datetime) -> dict[str, Any]:
    """Give it in the form of a 15-minute price's explanation, so that one schema serves both."""
    end = timestamp + _INSTANT
    versions = every_version(view, public.POINT_LMPS, point, timestamp, end)
    current = view.with_status(public.POINT_LMPS, versions.tail(1)).row(0, named=True)
    later = _run_times(view, point, end, timestamp + LONGEST_RUN)
    superseded_at = min(later, default=timestamp + SCED_INTERVAL)
    posted_adders = adder_rows(view, timestamp, end).drop_nulls("systemLambda")
    adders = posted_adders.row(0, named=True) if posted_adders.height else None
    parts = _parts(view, current, adders)

    constraints = None
    if parts and may_see_constraints(view, current):
        whole_run = {"timestamp": timestamp, "weight": 1}
        constraints = constraint_shares(view, point, [whole_run], parts[CONGESTION])
    explanation = {
        "point": point,
        "type": types_of([point], timestamp)[point].value,
        "start": timestamp,
        "end": superseded_at,
        "price": current["LMP"],
        "status": current[STATUS],
        "final_at": current[FINAL_AT],
        "day_ahead_price": _price_at(view, DAY_AHEAD_PRICES, point, timestamp),
        "parts": [{"name": name, "amount": amount} for name, amount in parts.items()],
        "constraints": constraints,
        "runs": [_run(current, adders, superseded_at)] if adders else [],
        "versions": listed_versions(versions, "LMP"),
    }
    settled = _price_at(view, public.SETTLEMENT_POINT_PRICES, point, timestamp)
    return explanation if settled is None else explanation | {"interval_price": settled}


def _parts(
    view: View, lmp: Mapping[str, Any], adders: Mapping[str, Any] | None
) -> dict[str, Decimal]:
    """Either of two reports may hold the run's System Lambda."""
    posted = view.read(public.SYSTEM_LAMBDA, lmp[TIME], lmp[TIME] + _INSTANT)
    lambdas = next(iter(posted.drop_nulls("systemLambda").to_dicts()), None)
    if uncapped := before_the_cap(lmp, lambdas):
        system_lambda, solved = uncapped
        return lambda_and_congestion(solved, system_lambda) | {CAP: lmp["LMP"] - solved}
    either = lambdas or adders
    return lambda_and_congestion(lmp["LMP"], either["systemLambda"] if either else None)


def _run(lmp: Mapping[str, Any], adders: Mapping[str, Any], end: datetime) -> dict[str, Any]:
    return {
        "timestamp": lmp[TIME],
        "seconds": (end - lmp[TIME]).total_seconds(),
        "held": lmp[HELD],
        "system_lambda": adders["systemLambda"],
        "lmp": lmp["LMP"],
        **adders_of(adders, co_optimized=is_co_optimized(operating_day(lmp[TIME]))),
    }


def _run_times(view: View, point: str, start: datetime, end: datetime) -> list[datetime]:
    return view.read(public.POINT_LMPS, start, end, point).drop_nulls("LMP")[TIME].to_list()


def _price_at(view: View, report: Report, point: str, moment: datetime) -> Decimal | None:
    """The Settlement Point Price of the interval or hour that holds a moment, once it is posted."""
    start = floor_to(moment, report.period)
    rows = without_energy_weighted(view.read(report, start, start + report.period, point))
    return next(iter(rows["settlementPointPrice"]), None)
