"""One 15-minute price taken apart, so that the parts add up to it to the cent."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime, timedelta
from decimal import Decimal
from fractions import Fraction
from itertools import accumulate, pairwise
from typing import Any, TypeVar

import polars as pl

from ercotmis.dashboard import charts
from ercotmis.dashboard.day_design import is_co_optimized
from ercotmis.dashboard.moments import View
from ercotmis.markets.dayahead.reports.public import PRICES as DAY_AHEAD_PRICES
from ercotmis.markets.realtime.reports import public, secure
from ercotmis.mis.postings.catalogue import Area, Report
from ercotmis.mis.postings.columns import HELD, TIME
from ercotmis.mis.postings.models import Origin, PriceStatus, areas_open_to
from ercotmis.mis.postings.query import NOTICE, ORIGIN, POSTED_AT, Filters, read
from ercotmis.mis.postings.status import FINAL_AT, STATUS
from ercotmis.rules.rulebook.in_force import rules_at
from pricing.rounding import LMP_DECIMALS, to_decimal
from pricing.rules.market_time import HOUR, SETTLEMENT_INTERVAL, floor_to, operating_day

_REPORT = public.SETTLEMENT_POINT_PRICES
_PRICE = "settlementPointPrice"
LONGEST_RUN = timedelta(minutes=10)
_HALF_A_CENT = Decimal("0.005")
CONGESTION = "Congestion"
CAP = "Cap at VOLL"

_Name = TypeVar("_Name")
_Run = dict[str, Any]


def explain(
    view: View, point: str, time: datetime, *, energy_weighted: bool
) -> dict[str, Any] | None:
    """Take a posted price apart, or give None if there is none.

    Its parts are empty if its runs were not posted, as with some imported prices.
    """
    start = floor_to(time, SETTLEMENT_INTERVAL)
    end = start + SETTLEMENT_INTERVAL
    versions = every_version(view, _REPORT, point, start, end)
    versions = versions.filter(pl.col("settlementPointType").str.ends_with("EW") == energy_weighted)
    if not versions.drop_nulls(_PRICE).height:
        return None
    current = view.with_status(_REPORT, versions.drop_nulls(_PRICE).tail(1)).row(0, named=True)
    runs = _runs(view, point, start, energy_weighted)
    parts = _parts(runs, current) if runs else {}
    constraints = None
    if runs and may_see_constraints(view, current):
        constraints = constraint_shares(view, point, runs, parts[CONGESTION])
    day_ahead = view.read(DAY_AHEAD_PRICES, floor_to(start, HOUR), end, point)
    run_notices = {notice for run in runs for notice in run["notices"]}
    return {
        "point": point,
        "type": current["settlementPointType"],
        "start": start,
        "end": end,
        "price": current[_PRICE],
        "status": current[STATUS],
        "final_at": current[FINAL_AT],
        "day_ahead_price": next(iter(day_ahead[_PRICE]), None),
        "day_ahead_notice": next(iter(day_ahead[NOTICE]), None),
        "runs_corrected_by": sorted(run_notices - {current[NOTICE]}),
        "parts": [{"name": name, "amount": amount} for name, amount in parts.items()],
        "constraints": constraints,
        "runs": runs,
        "versions": listed_versions(versions, _PRICE),
    }


def drawn_parts(found: Mapping[str, Any], price_label: str, unit: str = "$/MWh") -> dict[str, Any]:
    """Give an explanation's page its status, and the chart of its parts."""
    parts = {part["name"]: part["amount"] for part in found["parts"]}
    return {
        "status": PriceStatus(found["status"]),
        "waterfall": charts.waterfall(parts, price_label) | {"unit": unit},
    }


def every_version(
    view: View, report: Report, point: str, start: datetime, end: datetime
) -> pl.DataFrame:
    """Read each row that a point's price has had, oldest first."""
    filters = Filters(
        start=start, end=end, locations=(point,), as_of=view.as_of, every_version=True
    )
    return read(report, view.reader, filters)


def listed_versions(versions: pl.DataFrame, price_column: str) -> list[dict[str, Any]]:
    """Give a price's versions as an explanation lists them."""
    notice = pl.col(NOTICE).replace("", None)
    listed = versions.select(price=price_column, posted_at=POSTED_AT, origin=ORIGIN, notice=notice)
    return listed.to_dicts()


def may_see_constraints(view: View, price_row: Mapping[str, Any]) -> bool:
    """Shift factors are Secure, and an imported price comes without them."""
    return Area.SECURE in areas_open_to(view.reader) and price_row[ORIGIN] != Origin.IMPORTED


def lambda_and_congestion(price: Decimal, system_lambda: Decimal | None) -> dict[str, Decimal]:
    """Split a price that has no adders. An imported one may have come without its Lambda."""
    if system_lambda is None:
        return {}
    energy = to_decimal(Fraction(system_lambda), LMP_DECIMALS)
    return {"System Lambda": energy, CONGESTION: price - energy}


def adders_of(row: Mapping[str, Any], *, co_optimized: bool) -> dict[str, Any]:
    """Give a run's adders and reserves from NP6-323, with None for those that its day lacks."""
    reserves = {
        "rtorpa": row["RTORPA"] or Decimal(0),
        "rtolcap": row["RTOLCAP"],
        "rtoffcap": row["RTOFFCAP"],
    }
    deployments = {"rtordpa": row["RTORDPA"] or row["RTRDPA"] or Decimal(0)}
    return deployments | (dict.fromkeys(reserves) if co_optimized else reserves)


def before_the_cap(
    lmp: Mapping[str, Any], lambdas: Mapping[str, Any] | None
) -> tuple[Decimal, Decimal] | None:
    """Give a run's uncapped System Lambda and LMP, if the cap lowered the first and both are known.

    Congestion is measured between those two, since the cap moves each point by its own amount.
    """
    if not (lambdas and is_capped(lambdas)) or lmp["uncappedLMP"] is None:
        return None
    return lambdas["uncappedSystemLambda"], lmp["uncappedLMP"]


def is_capped(lambdas: Mapping[str, Any]) -> bool:
    """Tell from a run's row of NP6-322 whether the cap lowered its System Lambda."""
    capped, uncapped = lambdas["systemLambda"], lambdas["uncappedSystemLambda"]
    return None not in (capped, uncapped) and uncapped - capped >= _HALF_A_CENT


def rest_of(
    price: Decimal, parts: Mapping[str, Decimal], current: Mapping[str, Any]
) -> dict[str, Decimal]:
    """Name whatever a price's parts leave over, so that they always add up to it."""
    rest = price - sum(parts.values())
    name = "Correction" if current[ORIGIN] == Origin.CORRECTION else "Not explained"
    return {name: parts.get(name, Decimal(0)) + rest} if rest else {}


def _runs(view: View, point: str, start: datetime, energy_weighted: bool) -> list[_Run]:
    """Each with its share of the time, and of the weight that its LMP has."""
    end = start + SETTLEMENT_INTERVAL
    span = start - LONGEST_RUN, end
    lmp_rows = view.read(public.POINT_LMPS, *span, point).drop_nulls("LMP")
    lmps = dict(lmp_rows[TIME, "LMP"].iter_rows())
    lmp_notices = dict(lmp_rows[TIME, NOTICE].iter_rows())
    loads_mw = dict(view.read(public.ZONE_LOADS, *span, point)[TIME, "load"].iter_rows())
    rows = view.read(public.ADDERS_AND_RESERVES, *span).drop_nulls("systemLambda").to_dicts()
    co_optimized = is_co_optimized(operating_day(start))
    lambdas = {row[TIME]: row for row in view.read(public.SYSTEM_LAMBDA, *span).to_dicts()}
    uncapped = {
        row[TIME]: before_the_cap(row, lambdas.get(row[TIME])) for row in lmp_rows.to_dicts()
    }
    edges = [*(max(row[TIME], start) for row in rows), end]
    runs = [
        {
            "timestamp": row[TIME],
            "seconds": (b - a).total_seconds(),
            "held": row[HELD],
            "system_lambda": row["systemLambda"],
            "lmp": lmps.get(row[TIME]),
            "uncapped": uncapped.get(row[TIME]),
            **adders_of(row, co_optimized=co_optimized),
            "notices": set(filter(None, (row[NOTICE], lmp_notices.get(row[TIME])))),
        }
        for row, (a, b) in zip(rows, pairwise(edges), strict=True)
        if b > a
    ]
    is_whole = edges[0] == start and all(run["lmp"] is not None for run in runs)
    if not is_whole or (energy_weighted and not all(r["timestamp"] in loads_mw for r in runs)):
        return []
    times = [Fraction(run["seconds"]) for run in runs]
    loads = [Fraction(loads_mw[r["timestamp"]]) if energy_weighted else 1 for r in runs]
    weights = [t * mw for t, mw in zip(times, loads, strict=True)] if any(loads) else times
    for run, time, weight in zip(runs, times, weights, strict=True):
        run["time_share"] = time / sum(times)
        run["weight"] = weight / sum(weights)
    return runs


def _parts(runs: Sequence[_Run], current: Mapping[str, Any]) -> dict[str, Decimal]:
    def mean(values: Iterable[Decimal], share: str = "weight") -> Fraction:
        weighted = (Fraction(value) * run[share] for value, run in zip(values, runs, strict=True))
        return Fraction(sum(weighted))

    solved = [run["uncapped"] or (run["system_lambda"], run["lmp"]) for run in runs]
    system_lambda, lmp = map(mean, zip(*solved, strict=True))
    means = {"System Lambda": system_lambda, CONGESTION: lmp - system_lambda}
    if any(run["uncapped"] for run in runs):
        means[CAP] = mean(run["lmp"] for run in runs) - lmp
    for name, adder in (("Reserve adder", "rtorpa"), ("Deployment adder", "rtordpa")):
        if runs[0][adder] is not None:
            means[name] = mean((run[adder] for run in runs), "time_share")

    parts = in_cents(means)
    floor = Decimal(f"{rules_at(current[TIME]).settlement_price_floor:.2f}")
    under = floor - sum(parts.values())
    if under > 0:
        parts["Price floor"] = under
    return parts | rest_of(current[_PRICE], parts, current)


def constraint_shares(
    view: View,
    point: str,
    runs: Sequence[_Run],
    congestion: Decimal,
    *,
    shift_factors: Report = secure.SHIFT_FACTORS,
) -> list[dict[str, Any]]:
    """Each constraint's share of the congestion, weighted over some runs."""
    weights = {run["timestamp"]: run["weight"] for run in runs}
    rows = view.read(shift_factors, min(weights), max(weights) + timedelta.resolution, point)
    shares: defaultdict[tuple[str, str], Fraction] = defaultdict(Fraction)
    for row in rows.iter_rows(named=True):
        part = Fraction(row["shiftFactor"]) * Fraction(row["shadowPrice"])
        shares[row["constraintName"], row["contingencyName"]] -= part * weights.get(row[TIME], 0)
    amounts = in_cents(dict(sorted(shares.items(), key=lambda each: -abs(each[1]))))
    amounts["Rounding and corrections", ""] = congestion - sum(amounts.values())
    return [
        {"name": n, "contingency": lost, "amount": each}
        for (n, lost), each in amounts.items()
        if each
    ]


def in_cents(parts: Mapping[_Name, Fraction]) -> dict[_Name, Decimal]:
    """Rounds the running total, so that no cent is lost between the parts."""
    totals = [to_decimal(each, LMP_DECIMALS) for each in accumulate([Fraction(), *parts.values()])]
    return {name: b - a for name, (a, b) in zip(parts, pairwise(totals), strict=True)}
