"""A run's capped prices and six adders, worked out again from what it posted."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from decimal import ROUND_HALF_UP, Decimal

import polars as pl

from ercotmis.markets.realtime.cooptimized.posted import ADDER_BY_RUN, ENERGY_ADDER
from ercotmis.markets.realtime.reports.co_optimized import SCED_MCPCS, SERVICE_TOTALS
from ercotmis.markets.realtime.reports.public import (
    ADDERS_AND_RESERVES,
    DEPLOYMENTS,
    SYSTEM_LAMBDA,
)
from ercotmis.mis.postings.publish import Tables
from pricing import InvalidInput, Rules
from pricing.charges.money import as_written
from pricing.realtime.cooptimized.adders import deployment_adder
from pricing.rules.services import Service


@dataclass(frozen=True, kw_only=True)
class _Price:
    """System Lambda or one MCPC, with all that its cap and its adder depend on."""

    name: str
    capped: Decimal
    uncapped: Decimal
    adder: Decimal
    in_pricing_run: Decimal | None  # None if nothing was deployed
    is_shedding_load: bool

    def capped_by(self, rules: Rules) -> Decimal:
        """To as many decimals as the capped price has."""
        return min(self.uncapped, as_written(rules.voll)).quantize(self.capped, ROUND_HALF_UP)

    def adder_by(self, rules: Rules) -> Decimal:
        pricing_price = None if self.in_pricing_run is None else float(self.in_pricing_run)
        adder = deployment_adder(
            float(self.capped), pricing_price, rules, shedding_load=self.is_shedding_load
        )
        return as_written(adder)


def faults(rules: Rules, posted: Tables) -> Iterator[str]:
    """Describe each capped price and each adder that the run's other postings do not give."""
    for adder_name, price in _prices_in(posted).items():
        if price.capped != price.capped_by(rules):
            yield (
                f"{price.name} is {price.capped:,.2f}, but its uncapped value and the cap give"
                f" {price.capped_by(rules):,.2f}."
            )
        if price.adder != price.adder_by(rules):
            yield (
                f"{adder_name} is {price.adder:,.2f}, but its parts give"
                f" {price.adder_by(rules):,.2f}."
            )


def following_upload(rules: Rules, before: Tables, after: Tables) -> Tables:
    """Give a run's NP6-322, NP6-323 and NP6-332 once they have followed a corrected price."""
    old = _prices_in(before)
    prices = {name: _following(old[name], new, rules) for name, new in _prices_in(after).items()}
    energy = prices[ENERGY_ADDER]
    by_row = [prices[ADDER_BY_RUN[Service(code)]] for code in after[SCED_MCPCS]["ASType"]]
    return {
        SYSTEM_LAMBDA: _with(
            after[SYSTEM_LAMBDA],
            {"systemLambda": [energy.capped], "uncappedSystemLambda": [energy.uncapped]},
        ),
        ADDERS_AND_RESERVES: _with(
            after[ADDERS_AND_RESERVES],
            {"systemLambda": [energy.capped]} | {name: [p.adder] for name, p in prices.items()},
        ),
        SCED_MCPCS: _with(
            after[SCED_MCPCS],
            {"MCPC": [p.capped for p in by_row], "uncappedMCPC": [p.uncapped for p in by_row]},
        ),
    }


def _following(old: _Price, new: _Price, rules: Rules) -> _Price:
    """A price given after its cap or before it sets the other, and the adder follows them.

    An adder that the same file gave stays as it was given.
    """
    followed = _with_cap_and_adder(old, new, rules)
    is_given = new.adder != old.adder
    if is_given and round(followed.capped, 2) + followed.adder > as_written(rules.voll):
        raise InvalidInput(f"{new.name} and its adder cannot pass {rules.voll:,.0f} together.")
    return followed


def _with_cap_and_adder(old: _Price, new: _Price, rules: Rules) -> _Price:
    if (new.capped, new.uncapped) == (old.capped, old.uncapped):
        return new
    if new.capped > as_written(rules.voll):
        raise InvalidInput(f"{new.name} cannot be above its cap of {rules.voll:,.0f}.")
    if new.capped == old.capped:
        new = replace(new, capped=new.capped_by(rules))
    elif new.uncapped == old.uncapped and new.capped != new.capped_by(rules):
        new = replace(new, uncapped=new.capped)
    if new.capped != new.capped_by(rules):
        raise InvalidInput(
            f"{new.name} cannot be {new.capped:,.2f} if it is {new.uncapped:,.2f} before its cap."
        )
    if new.adder == old.adder and new.adder_by(rules) != old.adder_by(rules):
        return replace(new, adder=new.adder_by(rules))
    return new


def _prices_in(tables: Tables) -> dict[str, _Price]:
    """One run's six prices, each under the name of its adder in NP6-323."""
    lambdas = tables[SYSTEM_LAMBDA].row(0, named=True)
    adders = tables[ADDERS_AND_RESERVES].row(0, named=True)
    deployments = tables[DEPLOYMENTS].row(0, named=True)
    pricing_mcpcs = dict(tables[SERVICE_TOTALS]["ASType", "pricingRunMCPC"].iter_rows())
    is_shedding_load = deployments["firmLoadShed"] > 0

    prices = {
        ENERGY_ADDER: _Price(
            name="System Lambda",
            capped=lambdas["systemLambda"],
            uncapped=lambdas["uncappedSystemLambda"],
            adder=adders[ENERGY_ADDER],
            in_pricing_run=deployments["pricingRunLambda"],
            is_shedding_load=is_shedding_load,
        )
    }
    for code, capped, uncapped in tables[SCED_MCPCS]["ASType", "MCPC", "uncappedMCPC"].iter_rows():
        service = Service(code)
        prices[ADDER_BY_RUN[service]] = _Price(
            name=f"The MCPC of {service.label}",
            capped=capped,
            uncapped=uncapped,
            adder=adders[ADDER_BY_RUN[service]],
            in_pricing_run=pricing_mcpcs.get(code),
            is_shedding_load=is_shedding_load,
        )
    return prices


def _with(rows: pl.DataFrame, values: Mapping[str, list[Decimal]]) -> pl.DataFrame:
    return rows.with_columns(
        pl.Series(name, cells, rows.schema[name]) for name, cells in values.items()
    )
