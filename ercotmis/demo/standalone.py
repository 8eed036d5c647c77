"""A series of the demo's SCED runs with no site, for benchmarks and surveys."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime

from ercotmis.demo.batteries import battery_fleet
from ercotmis.demo.charging import Charges, KnownCharges, batteries_at
from ercotmis.demo.run_inputs import resource_states, with_services
from ercotmis.demo.scenarios import CO_OPTIMIZING, Conditions
from ercotmis.demo.telemetry import Instructed, snapshot_at, with_base_points
from ercotmis.demo.texas import texas_network
from pricing import Constraint, Rules, ScedInputs, run_sced
from pricing.realtime.cooptimized.sced import run_co_optimized_sced
from pricing.realtime.sced import SolvedRun
from pricing.rules.market_time import SCED_INTERVAL


def demo_runs(first: datetime, count: int, rules: Rules) -> list[ScedInputs]:
    """The inputs of consecutive runs under the rules' design, each following the one before."""
    return [inputs for inputs, _ in solved_demo_runs(first, count, rules)]


def solved_demo_runs(
    first: datetime, count: int, rules: Rules
) -> Iterator[tuple[ScedInputs, SolvedRun]]:
    """Each run's inputs and result, on an ordinary day that had no DAM."""
    network = texas_network()
    conditions = CO_OPTIMIZING if rules.is_co_optimized else Conditions()
    storage = battery_fleet() if conditions.has_batteries else ()
    instructed = with_base_points(network, first, Instructed({}, rules), conditions)
    known = KnownCharges()
    observed: tuple[Constraint, ...] = ()
    for number in range(count):
        moment = first + number * SCED_INTERVAL
        batteries = batteries_at(moment, storage, instructed.set_points_mw(moment), known)
        snapshot = snapshot_at(network, moment, instructed, conditions, batteries)
        inputs = ScedInputs(
            timestamp=moment,
            resources=resource_states(moment, snapshot.resources, conditions.design),
            load_mw=tuple(snapshot.load_mw.get(bus.number, 0.0) for bus in network.buses),
            prc_mw=snapshot.prc_mw,
        )
        result: SolvedRun
        if conditions.is_co_optimized:
            inputs = with_services(inputs, snapshot.load_resources, rules)
            result = run_co_optimized_sced(network, inputs, rules, start_from=observed)
        else:
            result = run_sced(network, inputs, rules, start_from=observed)
        yield inputs, result
        observed = result.observed
        instructed = instructed.after(result)
        soc_mwh = {each.battery.name: each.soc_mwh for each in batteries}
        known = replace(known, earlier=Charges(moment, soc_mwh))
