"""The demo's DAM under each design, beside PyPSA's commitment of the same units on its grid.

Each runs in a process of its own, so that its peak memory is its own.
"""

import logging
import resource
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from datetime import date
from functools import partial
from math import isfinite
from time import perf_counter

from benchmarks.dam_case import demo_day
from benchmarks.pypsa_case import unit_commitment
from ercotmis.demo.texas import texas_network
from pricing import ERCOT_RULEBOOK
from pricing.dayahead.dam import clear_dam
from pricing.rules.design_names import CO_OPTIMIZED, ORDC

_DAY = date(2025, 7, 15)
_RULES = ERCOT_RULEBOOK.on(_DAY)
_TARGET_SECONDS = 120
_TARGET_GB = 3
_PYPSA_SECONDS = 300


def _ours(design: str) -> tuple[float, float]:
    rules = replace(_RULES, market_design=design)
    inputs = demo_day(_DAY, rules)
    started = perf_counter()
    return clear_dam(texas_network(), inputs, rules).gap, perf_counter() - started


def _pypsa() -> tuple[float, float]:
    logging.disable(logging.WARNING)
    warnings.simplefilter("ignore")
    network = unit_commitment(texas_network(), demo_day(_DAY, _RULES))
    started = perf_counter()
    options = {"mip_rel_gap": _RULES.dam_gap, "time_limit": _PYPSA_SECONDS, "output_flag": False}
    network.optimize(solver_name="highs", solver_options=options, io_api="direct")
    return network.model.solver_model.getInfo().mip_gap, perf_counter() - started


def _measured(solve: Callable[[], tuple[float, float]]) -> tuple[float, float, float]:
    return *solve(), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def main() -> int:
    """Fails if either design's DAM misses its gap, or takes too much time or memory."""
    print(f"\nDay-Ahead Market for {_DAY}, to a gap of {_RULES.dam_gap:.1%}")
    results = []
    for title, solve in (
        ("DAM: N-1, Ancillary Services, bids, prices", partial(_ours, ORDC)),
        ("The same, co-optimized: curves and storage", partial(_ours, CO_OPTIMIZED)),
        ("PyPSA: base case, energy only, no prices", _pypsa),
    ):
        with ProcessPoolExecutor(1) as process:
            gap, seconds, gigabytes = process.submit(_measured, solve).result()
        results.append((gap, seconds, gigabytes))
        reached = f"gap {gap:.3%}" if isfinite(gap) else "no solution"
        print(f"  {title:<44}{reached:>11} {seconds:6,.0f} s {gigabytes:5.1f} GB")
    *ours, _ = results
    return any(
        gap > _RULES.dam_gap or seconds > _TARGET_SECONDS or gigabytes > _TARGET_GB
        for gap, seconds, gigabytes in ours
    )
