"""A case's generators as units that a market can run, and the companies that own them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from math import inf, isfinite

import numpy as np

from ercotmis.demo.cases.system import CaseUnit
from ercotmis.markets.inputs.precision import precise_mw, precise_ramp
from pricing import InvalidInput, OfferCurve, ResourceKind
from pricing.solvers.problem import Unit

MOST_COMPANIES = 99
_USUAL_MOST_COMPANIES = 60
_LEAST_SHARE_MW = 0.1

_RAMP_COLUMNS = {16: 1, 17: 10, 18: 30}  # of mpc.gen, with the minutes that each is for
_USUAL_RAMP_SHARE_PER_MINUTE = 0.05
_PIECEWISE = 1

Row = Sequence[float]


def case_unit(unit: Unit, generator: Row, cost: Row, kind: ResourceKind) -> CaseUnit:
    """Describe a generator by its rows of mpc.gen and mpc.gencost."""
    lsl_mw = precise_mw(unit.ldl_mw)
    hsl_mw = precise_mw(unit.hdl_mw)
    min_energy_price = unit.curve.price_above(0.0)
    if lsl_mw > 0:
        min_energy_price = _hourly_cost(cost, unit.ldl_mw, unit.curve) / unit.ldl_mw
    # A case says nothing of stored energy, and only some kinds may consume.
    is_special = kind is ResourceKind.STORAGE or lsl_mw < 0
    _, startup_cost, *_ = cost
    return CaseUnit(
        name=unit.name,
        generator=int(unit.name.removeprefix("G")),
        bus=unit.bus,
        kind=ResourceKind.OTHER if is_special else kind,
        lsl_mw=lsl_mw,
        hsl_mw=hsl_mw,
        ramp_mw_per_minute=_ramp_mw_per_minute(generator, max(hsl_mw, -lsl_mw)),
        marginal_cost=unit.curve,
        startup_cost=startup_cost if 0 < startup_cost < inf else 0.0,
        min_energy_price=min_energy_price,
    )


def among_companies(units: Sequence[CaseUnit], companies: int | None) -> tuple[CaseUnit, ...]:
    """Deal the units to companies in turn. With too few to go round, the largest are divided."""
    companies = companies or min(len(units), _USUAL_MOST_COMPANIES)
    parts = {unit.name: 1 for unit in units}
    for _ in range(companies - len(units)):
        largest = max(units, key=lambda unit: unit.capacity_mw / parts[unit.name])
        parts[largest.name] += 1
        if largest.capacity_mw / parts[largest.name] < _LEAST_SHARE_MW:
            raise InvalidInput(f"the case is too small to divide among {companies} companies")
    return tuple(
        replace(unit, qse=f"GEN{number % companies + 1:02}")
        for number, unit in enumerate(_divided(units, parts))
    )


def _divided(units: Sequence[CaseUnit], parts: Mapping[str, int]) -> Iterator[CaseUnit]:
    """Equal shares of a unit cost together what it did."""
    for unit in units:
        count = parts[unit.name]
        if count == 1:
            yield unit
            continue
        points = tuple((mw / count, price) for mw, price in unit.marginal_cost.points)
        share = replace(
            unit,
            lsl_mw=precise_mw(unit.lsl_mw / count),
            hsl_mw=precise_mw(unit.hsl_mw / count),
            ramp_mw_per_minute=precise_ramp(unit.ramp_mw_per_minute / count),
            marginal_cost=OfferCurve(points),
            startup_cost=unit.startup_cost / count,
        )
        yield from (replace(share, name=f"{unit.name}_{n}") for n in range(1, count + 1))


def _hourly_cost(cost: Row, mw: float, marginal: OfferCurve) -> float:
    model, _, _, count, *numbers = cost
    if model != _PIECEWISE:
        return float(np.polyval(numbers[: int(count)], mw))
    first_mw, first_dollars, *_ = numbers
    return first_dollars + marginal.cost(first_mw, mw) - marginal.cost(mw, first_mw)


def _ramp_mw_per_minute(generator: Row, capacity_mw: float) -> float:
    """The first ramp that the case gives. Most give none."""
    for column, minutes in _RAMP_COLUMNS.items():
        mw = generator[column] if column < len(generator) else 0.0
        if mw > 0 and isfinite(mw):
            return precise_ramp(min(mw / minutes, capacity_mw))
    return precise_ramp(_USUAL_RAMP_SHARE_PER_MINUTE * capacity_mw)
