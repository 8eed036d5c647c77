"""A warm two-step N-1 SCED beside one contingency-free DC OPF in PYPOWER and in PyPSA.

Then the demo's co-optimized SCED beside its ORDC one.
"""

import logging
import os
import platform
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial
from statistics import median
from time import perf_counter, process_time
from typing import Any

from pypower.api import ppoption, rundcopf

from benchmarks.grids import demo_evening, published_case
from ercotmis.demo.standalone import demo_runs
from pricing import ERCOT_RULEBOOK, Constraint, Network, ScedInputs, run_co_optimized_sced, run_sced
from pricing.rules.design_names import CO_OPTIMIZED

_PEER_SOLVES = 3
_MOST_TIMES_AN_ORDC_RUN = 5


def time_sced(network: Network, runs: Iterable[ScedInputs]) -> tuple[list[float], str]:
    """The seconds of each run, and a phrase that gives the problem's size."""
    seconds = []
    binding = []
    back_ends = set()
    observed: tuple[Constraint, ...] = ()
    for inputs in runs:
        rules = ERCOT_RULEBOOK.on(inputs.timestamp.date())
        started = perf_counter()
        result = run_sced(network, inputs, rules, start_from=observed)
        seconds.append(perf_counter() - started)
        observed = result.observed
        binding.append(len(result.congestion.binding))
        back_ends.add(result.back_end)
    screened = len(network.branches) - len(result.grid.splitting_contingencies)
    return seconds, (
        f"{len(result.resources)} Resources, {screened:,} contingencies, {median(binding):.0f}"
        f" binding constraints, solved by {' and '.join(sorted(back_ends))}"
    )


def time_pypower(case: dict[str, Any]) -> float:
    """The seconds of one DC OPF."""
    started = perf_counter()
    with warnings.catch_warnings(action="ignore"):
        solved = rundcopf(case, ppoption(VERBOSE=0, OUT_ALL=0))
    if not solved["success"]:
        raise SystemExit("PYPOWER did not converge, so its time would mean nothing")
    return perf_counter() - started


def _time_pypsa(network: Network, case: dict[str, Any]) -> float:
    from benchmarks.pypsa_case import one_dispatch

    logging.disable(logging.WARNING)
    with warnings.catch_warnings(action="ignore"):
        model = one_dispatch(network, case)
        started = perf_counter()
        _, outcome = model.optimize(solver_name="highs", solver_options={"output_flag": False})
    if outcome != "optimal":
        raise SystemExit("PyPSA found no optimum, so its time would mean nothing")
    return perf_counter() - started


def compare_designs(network: Network, ordc_runs: Sequence[ScedInputs]) -> bool:
    """Whether the co-optimized runs of the same hours meet their target.

    The designs take turns and are timed in CPU seconds, so a busy machine slows both alike.
    """
    ordc_rules = ERCOT_RULEBOOK.on(ordc_runs[0].timestamp.date())
    rules = replace(ordc_rules, market_design=CO_OPTIMIZED)
    runs = demo_runs(ordc_runs[0].timestamp, len(ordc_runs), rules)
    own_network = replace(network)  # so that neither design warms the other's caches
    ordc_network = replace(network)
    ordc_seconds, seconds, binding = [], [], []
    ordc_observed: tuple[Constraint, ...] = ()
    observed: tuple[Constraint, ...] = ()
    for ordc_inputs, inputs in zip(ordc_runs, runs, strict=True):
        started = process_time()
        ordc = run_sced(ordc_network, ordc_inputs, ordc_rules, start_from=ordc_observed)
        between = process_time()
        result = run_co_optimized_sced(own_network, inputs, rules, start_from=observed)
        seconds.append(process_time() - between)
        ordc_seconds.append(between - started)
        ordc_observed, observed = ordc.observed, result.observed
        binding.append(len(result.congestion.binding))

    warm, ordc_warm = median(seconds[1:]), median(ordc_seconds[1:])
    print(
        f"\nThe same evening, co-optimized: {len(result.resources)} Resources dispatched,"
        f" {len(result.providers)} offering services, {median(binding):.0f} binding constraints\n"
        f"  Warm {warm * 1000:.0f} ms of CPU, beside {ordc_warm * 1000:.0f} ms under the ORDC:"
        f" {warm / ordc_warm:.1f} times as long (target: at most {_MOST_TIMES_AN_ORDC_RUN})"
    )
    return warm <= _MOST_TIMES_AN_ORDC_RUN * ordc_warm


def main() -> int:
    """Fails unless SCED is 20 times as fast as PYPOWER, and 50 times as fast as PyPSA.

    It also fails if a co-optimized run takes more than five times as long as an ORDC run.
    """
    print(
        f"Python {platform.python_version()}, {os.cpu_count()} cores. Medians; load moves each run."
    )
    met = []
    for build in (demo_evening, published_case):
        title, network, runs, case = build()
        (cold, *warm), size = time_sced(network, runs)
        print(f"\n{title}: {size}")
        print(f"  Two-step N-1 SCED, cold {cold * 1000:,.0f} ms, warm {median(warm) * 1000:.0f} ms")
        for peer, solve, target in (
            ("PYPOWER rundcopf", partial(time_pypower, case), 20),
            ("PyPSA optimize", partial(_time_pypsa, network, case), 50),
        ):
            theirs = median(solve() for _ in range(_PEER_SOLVES))
            ratio = theirs / median(warm)
            met.append(ratio >= target)
            print(f"  {peer} {theirs * 1000:,.0f} ms: {ratio:.0f} times as long (target: {target})")
        if build is demo_evening:
            met.append(compare_designs(network, runs))
    return not all(met)
