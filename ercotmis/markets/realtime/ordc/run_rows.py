"""A solved run's reserves, adders and deployments, under the names of their reports' columns."""

from collections import defaultdict
from dataclasses import asdict

from ercotmis.markets.realtime import system_totals
from ercotmis.markets.realtime.design import Row
from ercotmis.markets.realtime.roster import Roster
from pricing import Category, ScedInputs, ScedResult, Status
from pricing.realtime.deployments import committed
from pricing.realtime.ordc.positions import Positions


def adders_and_reserves(inputs: ScedInputs, result: ScedResult) -> Row:
    """Give the run's row of NP6-323."""
    amounts = asdict(result.reserves) | asdict(result.adders)
    non_controllable = [load for load in inputs.load_resources if not load.resource.controllable]
    return {
        "batchID": int(inputs.timestamp.timestamp()),
        "systemLambda": result.congestion.system_lambda,
        "PRC": inputs.prc_mw,
        **{name.upper(): amount for name, amount in amounts.items()},
        "RTRUCCST30HSL": _startable_ruc_mw(inputs),
        "RTORDPA": result.deployment.rtordpa,
        **system_totals.deployed(result.deployment.mw),
        "RTOLLASL": sum(resource.limits.lasl_mw for resource in result.resources),
        "RTOLHASL": sum(resource.limits.hasl_mw for resource in result.resources),
        "RTNCLRNSCAP": sum(load.telemetry.non_spin_mw for load in non_controllable),
        "RTNCLRECRS": 0.0,  # this design has no ECRS
    }


def reserves_by_qse(positions: Positions, roster: Roster) -> list[Row]:
    """Give a row for each QSE that had a Resource at the time of the run."""
    in_the_run = {state.resource.name for state, _ in positions.generators + positions.loads}
    names_by_qse = defaultdict(set)
    for name in in_the_run | roster.taking_part:
        names_by_qse[roster.qse_of[name]].add(name)
    rows = []
    for qse, names in sorted(names_by_qse.items()):
        own = positions.of_qse(names)
        rows.append(
            {
                "qseName": qse,
                "onLineCapacity": own.online_capacity,
                "onLineResponsibility": own.online_responsibility,
                "offLineCapacity": own.offline_capacity,
                "offLineResponsibility": own.offline_responsibility,
            }
        )
    return rows


def _startable_ruc_mw(inputs: ScedInputs) -> float:
    """The HSL of the RUC-committed Resources that are Off-Line but can start in 30 minutes."""
    in_ruc = committed(inputs.deployments, Category.RUC, inputs.timestamp)
    return sum(
        state.telemetry.hsl_mw
        for state in inputs.resources
        if state.resource.name in in_ruc
        and state.telemetry.status is Status.OFF
        and state.resource.cold_starts_in_30_minutes
    )
