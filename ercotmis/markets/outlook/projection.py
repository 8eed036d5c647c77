"""The job that follows each run with its non-binding projection."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import datetime, timedelta
from typing import Any

from ercotmis.core.jobs.registry import Commit, JobFailed
from ercotmis.core.packing import unpack
from ercotmis.markets.inputs.as_of import owners
from ercotmis.markets.inputs.capacity import Registered
from ercotmis.markets.inputs.co_optimized import with_services
from ercotmis.markets.inputs.models import NetworkModel
from ercotmis.markets.inputs.readings import read_under
from ercotmis.markets.inputs.real_time_cap import with_capped_energy
from ercotmis.markets.inputs.registrations import taking_part
from ercotmis.markets.outlook.forecasts import supplied
from ercotmis.markets.outlook.reports import projected
from ercotmis.markets.realtime.cooptimized.posted import ENERGY_ADDER
from ercotmis.markets.realtime.design import MarketDesign, Row
from ercotmis.markets.realtime.designs import design_at, design_of, report_exists
from ercotmis.markets.realtime.layouts import columns_under
from ercotmis.markets.realtime.models import Handover, ScedRun
from ercotmis.markets.realtime.reports import certified, co_optimized, public
from ercotmis.mis.postings.catalogue import Report
from ercotmis.mis.postings.changes import posted_rows
from ercotmis.mis.postings.columns import TIME
from ercotmis.mis.postings.publish import Tables, by_column, posting, table
from ercotmis.people.participants.models import Participant
from ercotmis.rules.rulebook.in_force import rules_at
from pricing import Constraint, NoSolution, Rules, ScedInputs
from pricing.load_forecast import TREND_WINDOW, minutes_ahead_mw
from pricing.network.settlement_points import point_types
from pricing.realtime.held_prices import RunOutcome
from pricing.realtime.posted_lmps import posted_lmps
from pricing.realtime.projection import project, projected_times
from pricing.realtime.sced import SolvedRun
from pricing.rules.market_time import SCED_INTERVAL

_Values = tuple[Report, dict[str, Any]]  # a report's values, by column


def prepare_projection(timestamp: datetime) -> Commit:
    """Project the next intervals from a run that solved, 6.5.7.3(11)."""
    run = ScedRun.objects.current().filter(timestamp=timestamp).first()
    if not run or run.outcome != RunOutcome.SOLVED:
        raise JobFailed("SCED did not solve, so there was nothing to project from.")
    return posting(projection_tables(run))


def projection_tables(run: ScedRun) -> Tables:
    """Solve each projected interval, and give the rows of them all by report.

    An interval past midnight is solved under its own day's design. Its rows are the run's, and so
    have the reports and columns of the run's day.
    """
    timestamp = run.timestamp
    handover = unpack(run.handover, Handover)
    run_rules = run.stored_rules()
    run_design = design_of(run_rules)
    inputs = replace(run.stored_inputs(), hour_so_far=handover.hour_so_far)
    inputs = run_design.completed(inputs, last_solved=timestamp)  # with its own awards
    times = projected_times(timestamp, run_rules)
    operators_mw = supplied(times, as_of=timestamp)
    forecast_mw = _trend_mw(inputs, times) | operators_mw

    network = run.network_model.network
    sent_mw = _base_points_mw(timestamp)

    def solve(ahead: ScedInputs, start_from: tuple[Constraint, ...]) -> SolvedRun:
        rules = rules_at(ahead.timestamp)
        design = design_of(rules)
        if design is not run_design:
            ahead = _under_another_design(ahead, run.network_model, timestamp, rules)
        ahead = design.completed(with_capped_energy(ahead, rules))  # its caps may be lower
        result: SolvedRun = design.solve(network, ahead, rules, start_from=start_from)
        return result

    intervals = project(
        network, inputs, sent_mw, forecast_mw, solve, handover.observed, rules_at=rules_at
    )
    columns: dict[Report, dict[str, list[Any]]] = defaultdict(lambda: defaultdict(list))
    try:
        for number, (ahead, result) in enumerate(intervals, start=1):
            time = ahead.timestamp
            load = {
                "loadForecast": forecast_mw[time],
                "forecastSource": "OPERATOR" if time in operators_mw else "TREND",
            }
            totals = design_at(time).system_rows(ahead, result)
            of_reports = [
                _lmps(ahead, result),
                *_system_values(timestamp, run_design, totals, load),
                _base_points(result),
            ]
            for report, values in of_reports:
                rows = len(next(iter(values.values())))
                values |= {
                    report.key[-1]: [number] * rows,
                    "intervalEnding": [time + SCED_INTERVAL] * rows,
                }
                for name, cells in values.items():
                    columns[report][name].extend(cells)
    except NoSolution:
        raise JobFailed("A projected interval had no checked solution.") from None
    return {
        report: table(report, timestamp, values)
        for report, values in columns.items()
        if report_exists(report, run_rules)
    }


def _under_another_design(
    ahead: ScedInputs, model: NetworkModel, as_of: datetime, rules: Rules
) -> ScedInputs:
    """Read the binding run's Resources as the design that begins at midnight will."""
    generators, loads = taking_part(model, as_of)

    def read(state: Any, registered: Mapping[str, Registered]) -> Any:
        registration = registered[state.resource.name]
        telemetry = read_under(rules.market_design, state.telemetry, registration)
        return replace(state, telemetry=telemetry)

    ahead = replace(
        ahead,
        resources=tuple(read(state, generators) for state in ahead.resources),
        load_resources=tuple(read(state, loads) for state in ahead.load_resources),
        demand_curves=(),
    )
    return with_services(ahead, generators, loads, rules) if rules.is_co_optimized else ahead


def _trend_mw(inputs: ScedInputs, times: list[datetime]) -> dict[datetime, float]:
    now = inputs.timestamp
    rows = posted_rows(public.DEMAND, now - TREND_WINDOW, now + timedelta.resolution)
    recent_mw = {time: float(mw) for time, mw in rows[TIME, "load"].iter_rows()}
    forecast_mw = minutes_ahead_mw(recent_mw | {now: sum(inputs.load_mw)}, times)
    return dict(zip(times, forecast_mw, strict=True))


def _base_points_mw(timestamp: datetime) -> dict[str, float]:
    return {
        name: float(mw)
        for report in (certified.BASE_POINTS, certified.LOAD_BASE_POINTS)
        for name, mw in posted_rows(report, timestamp)["resourceName", "basePoint"].iter_rows()
    }


def _lmps(inputs: ScedInputs, result: SolvedRun) -> _Values:
    lmps = posted_lmps(inputs, result)
    types = point_types(result.grid.network)
    return projected.LMPS, {
        "settlementPoint": lmps.points,
        "settlementPointType": [types[point].value for point in lmps.points],
        "LMP": lmps.point_cents / 100,
    }


def _system_values(
    timestamp: datetime, design: MarketDesign[Any], totals: dict[Report, list[Row]], load: Row
) -> Iterator[_Values]:
    """The projected twin of each system-wide report that the interval's design posts."""
    if public.ADDERS_AND_RESERVES in totals:
        (row,) = totals[public.ADDERS_AND_RESERVES]
        yield projected.ADDERS, by_column([_adders(timestamp, design, row)])
    if co_optimized.SCED_MCPCS in totals:
        mcpcs = {row["ASType"]: row["MCPC"] for row in totals[co_optimized.SCED_MCPCS]}
        yield co_optimized.PROJECTED_MCPCS, by_column([mcpcs])
    if public.DEPLOYMENTS in totals:
        (row,) = totals[public.DEPLOYMENTS]
        yield projected.DEPLOYMENTS, by_column([load | row])


def _adders(timestamp: datetime, design: MarketDesign[Any], row: Row) -> Row:
    """An interval's row of NP6-325 in one design's layout, from its NP6-323 under any design."""
    deployment_adder = row[ENERGY_ADDER] if ENERGY_ADDER in row else row["RTORDPA"]
    in_own_terms = design.taken_over(row["systemLambda"], deployment_adder)
    known = in_own_terms.get(public.ADDERS_AND_RESERVES, {}) | row
    known["batchID"] = int(timestamp.timestamp())
    names = columns_under(design.name, projected.ADDERS) - {"intervalID", "intervalEnding"}
    return {name: known.get(projected.ADDER_COLUMNS.get(name, name)) for name in names}


def _base_points(result: SolvedRun) -> _Values:
    qse_of = owners()
    duns_of = dict(Participant.objects.values_list("code", "duns"))
    sent_mw = result.base_points_mw
    qses = [qse_of[name] for name in sent_mw]
    return projected.BASE_POINTS, {
        "resourceName": list(sent_mw),
        "qseName": qses,
        "qseDUNS": [duns_of[qse] for qse in qses],
        "basePoint": list(sent_mw.values()),
    }
