"""A run's three adders, worked out again from what it posted."""

from collections.abc import Iterator, Mapping
from datetime import datetime
from decimal import Decimal
from typing import Any

import polars as pl

from ercotmis.markets.realtime.reports.public import ADDERS_AND_RESERVES, DEPLOYMENTS
from ercotmis.mis.postings.publish import Tables
from pricing import Rules
from pricing.realtime.ordc.curve import reserve_adders
from pricing.realtime.ordc.deployment_adder import deployment_adder
from pricing.rounding import ADDER_DECIMALS, rounded
from pricing.rules.market_time import hour_ending

_LAST_DIGIT = 1e-4  # $/MWh


def faults(timestamp: datetime, rules: Rules, posted: Tables) -> Iterator[str]:
    """Describe each posted adder that the run's posted lambdas and reserves do not give."""
    row = posted[ADDERS_AND_RESERVES].row(0, named=True)
    expected = _reserve_adders(timestamp, rules, row)
    expected["RTORDPA"] = _rtordpa(rules, row | expected, posted)
    for name, value in expected.items():
        if abs(float(row[name]) - value) > _LAST_DIGIT:
            yield f"{name} is {row[name]}, but its parts give {value:.4f}."


def following_upload(
    timestamp: datetime, rules: Rules, before: Tables, after: Tables
) -> pl.DataFrame:
    """Give a run's row of NP6-323 once its adders have followed a corrected price.

    The reserve adders follow System Lambda, and the deployment adder follows that and RTORPA. An
    adder that the same file gave stays as it was given.
    """
    old = before[ADDERS_AND_RESERVES].row(0, named=True)
    new = after[ADDERS_AND_RESERVES].row(0, named=True)
    follows = {}
    if new["systemLambda"] != old["systemLambda"]:
        adders = _reserve_adders(timestamp, rules, new)
        follows = {name: value for name, value in adders.items() if new[name] == old[name]}
    rtordpa = _rtordpa(rules, new | follows, before)
    if new["RTORDPA"] == old["RTORDPA"] and rtordpa != _rtordpa(rules, old, before):
        follows["RTORDPA"] = rtordpa
    return after[ADDERS_AND_RESERVES].with_columns(
        pl.Series(name, [_as_posted(value)], ADDERS_AND_RESERVES.schema[name])
        for name, value in follows.items()
    )


def computed(
    timestamp: datetime, rules: Rules, row: Mapping[str, Any], pricing_lambda: Decimal | None
) -> dict[str, Decimal]:
    """Give the three adders that some rules make of a row of NP6-323, as they would be posted."""
    adders = _reserve_adders(timestamp, rules, row)
    adders["RTORDPA"] = _rtordpa_at(rules, {**row, **adders}, pricing_lambda)
    return {name: _as_posted(adder) for name, adder in adders.items()}


def _reserve_adders(timestamp: datetime, rules: Rules, row: Mapping[str, Any]) -> dict[str, float]:
    adders = reserve_adders(
        system_lambda=float(row["systemLambda"]),
        rtolcap_mw=float(row["RTOLCAP"]),
        rtoffcap_mw=float(row["RTOFFCAP"]),
        hour_ending=hour_ending(timestamp),
        rules=rules,
    )
    return {"RTORPA": adders.rtorpa, "RTOFFPA": adders.rtoffpa}


def _rtordpa(rules: Rules, row: Mapping[str, Any], posted: Tables) -> float:
    pricing_lambdas = posted[DEPLOYMENTS]["pricingRunLambda"].drop_nulls()
    return _rtordpa_at(rules, row, next(iter(pricing_lambdas), None))


def _rtordpa_at(rules: Rules, row: Mapping[str, Any], pricing_lambda: Decimal | None) -> float:
    """The deployment adder at that row's System Lambda and RTORPA. Zero with no pricing run."""
    if pricing_lambda is None:
        return 0.0
    return deployment_adder(
        pricing_lambda=float(pricing_lambda),
        system_lambda=float(row["systemLambda"]),
        rtorpa=rounded(float(row["RTORPA"]), ADDER_DECIMALS),
        rules=rules,
    )


def _as_posted(adder: float) -> Decimal:
    return Decimal(f"{rounded(adder, ADDER_DECIMALS):.{ADDER_DECIMALS}f}")
