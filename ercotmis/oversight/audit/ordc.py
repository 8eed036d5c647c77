"""The ORDC design's adders and reserve prices, from the reserves that were posted with them."""

from collections.abc import Iterator, Mapping
from datetime import datetime
from decimal import Decimal
from functools import partial
from typing import Any

import polars as pl

from ercotmis.markets.realtime.designs import report_exists
from ercotmis.markets.realtime.reports import public
from ercotmis.mis.postings.columns import HELD, TIME
from ercotmis.oversight.audit.evidence import BY_HAND, EXPECTED, LEEWAY, Evidence
from ercotmis.rules.rulebook.in_force import rulebook
from pricing import PostedRun
from pricing.realtime.ordc.curve import reserve_adders
from pricing.realtime.ordc.deployment_adder import deployment_adder
from pricing.rounding import ADDER_DECIMALS, rounded
from pricing.rules.history import FIRST_CHARTED_DAY
from pricing.rules.market_time import hour_ending
from pricing.settlement.prices import RunPrices

_REPORT = public.ADDERS_AND_RESERVES
_ERCOTS_CURVE_MW = 40.0  # ERCOT's μ and σ are known only from its charts
_Expected = dict[str, tuple[float, float]]  # an adder → what it should be, and its leeway


def check_adders(evidence: Evidence) -> None:
    """Work out each run's three adders again. A held run must have its source's."""
    every_row = evidence.own_rows(_REPORT)
    rows = every_row.drop_nulls(["systemLambda", "RTOLCAP", "RTOFFCAP"])
    without = every_row.height - rows.height
    if without:
        evidence.skip(f"The adders of {without:,} runs that give no reserves")
    if evidence.is_imported and rows.height:
        evidence.skip("The deployment adder, since ERCOT does not post its pricing run")
        is_assumed = rulebook().in_force(evidence.day)["reserve_error_mw"].assumed
        if is_assumed and evidence.day < FIRST_CHARTED_DAY:
            evidence.skip("The reserve adders, since that day's μ and σ are not known")
            return
    expected = list(_expected(evidence, rows))
    for name in ("RTORPA", "RTOFFPA", "RTORDPA"):
        pairs = [each.get(name, (None, None)) for each in expected]
        columns = [
            pl.Series(EXPECTED, [value for value, _ in pairs], pl.Float64),
            pl.Series(LEEWAY, [leeway for _, leeway in pairs], pl.Float64),
        ]
        source = "the reserves" if name != "RTORDPA" else "the two runs' lambdas"
        evidence.compare(_REPORT, name, rows.with_columns(columns), f"values of {name}", source)


def _expected(evidence: Evidence, rows: pl.DataFrame) -> Iterator[_Expected]:
    pricing_runs = dict(evidence.rows(public.DEPLOYMENTS)[TIME, "pricingRunLambda"].iter_rows())
    sources = dict(evidence.rows(public.SCED_FAILURES)[TIME, "pricesFrom"].iter_rows())
    runs = {row[TIME]: row for row in evidence.rows(_REPORT, lead_in=True).iter_rows(named=True)}
    for row in rows.iter_rows(named=True):
        source = runs.get(sources.get(row[TIME]))
        if not row[HELD]:
            yield _own(evidence, row, pricing_runs)
        elif source:
            yield {name: (float(source[name]), 0.0) for name in _REPORT.prices}
        else:
            yield {}


def with_adders(evidence: Evidence, runs: Mapping[datetime, RunPrices]) -> list[PostedRun]:
    """Add each run's adders. On a day that has adders, a run whose own are missing is left out."""
    rows = evidence.rows(_REPORT, lead_in=True).iter_rows(named=True)
    adders: dict[datetime, dict[str, Any]] = {row[TIME]: row for row in rows}
    if not (evidence.rules.ordc_in_force and report_exists(_REPORT, evidence.rules)):
        adders = {time: {} for time, run in runs.items() if run.lmps} | adders
    return [
        PostedRun(
            **vars(runs.get(time, RunPrices(timestamp=time, lmps={}))),
            rtorpa=row.get("RTORPA") or Decimal(0),
            rtoffpa=row.get("RTOFFPA") or Decimal(0),
            rtordpa=row.get("RTORDPA") or row.get("RTRDPA") or Decimal(0),
        )
        for time, row in sorted(adders.items())
    ]


def _between(low: float, high: float) -> tuple[float, float]:
    """The middle of a range, and a leeway that covers the range, 5% of its top, and a cent."""
    return (high + low) / 2, (high - low) / 2 + 0.05 * high + 0.01


def _own(
    evidence: Evidence, row: Mapping[str, Any], pricing_runs: Mapping[datetime, Any]
) -> _Expected:
    system_lambda = float(row["systemLambda"])
    rules = evidence.rules
    doubt_mw = _ERCOTS_CURVE_MW if evidence.is_imported else 0.0
    rtolcap_mw = float(row["RTOLCAP"])
    adders_at = partial(
        reserve_adders,
        system_lambda=system_lambda,
        rtoffcap_mw=float(row["RTOFFCAP"]),
        hour_ending=hour_ending(row[TIME]),
        rules=rules,
    )
    high = adders_at(rtolcap_mw=rtolcap_mw - doubt_mw)
    low = adders_at(rtolcap_mw=rtolcap_mw + doubt_mw)
    if evidence.is_imported:
        return {
            "RTORPA": _between(low.rtorpa, high.rtorpa),
            "RTOFFPA": _between(low.rtoffpa, high.rtoffpa),
        }
    rtorpa = rounded(low.rtorpa, ADDER_DECIMALS)
    rtordpa = 0.0
    pricing_lambda = pricing_runs.get(row[TIME])
    if pricing_lambda is not None:
        rtordpa = deployment_adder(
            pricing_lambda=float(pricing_lambda),
            system_lambda=system_lambda,
            rtorpa=float(row["RTORPA"]) if row[BY_HAND] else rtorpa,
            rules=rules,
        )
    values = {"RTORPA": rtorpa, "RTOFFPA": low.rtoffpa, "RTORDPA": rtordpa}
    return {name: (rounded(value, ADDER_DECIMALS), 1e-9) for name, value in values.items()}
