"""One SCED run under the ORDC, 6.5.7.3: Base Points, prices, reserves and three price adders."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from pricing.errors import InvalidInput
from pricing.network.grid import Constraint, grid_for
from pricing.network.model import Network
from pricing.realtime.inputs import ScedInputs
from pricing.realtime.market import market_of
from pricing.realtime.ordc.curve import ReserveAdders, reserve_adders
from pricing.realtime.ordc.deployment_adder import DeploymentPricing, price_deployments
from pricing.realtime.ordc.positions import Positions
from pricing.realtime.ordc.reserves import Reserves
from pricing.realtime.sced import SolvedRun, solved_run
from pricing.realtime.two_step import clear_in_two_steps
from pricing.rounding import ADDER_DECIMALS, DUAL_DECIMALS, MW_DECIMALS, rounded
from pricing.rules.design_names import ORDC
from pricing.rules.market_time import hour_ending
from pricing.rules.parameters import Rules
from pricing.solvers.dispatch import FAST_PATH_FIRST

DESIGN_NAME = ORDC  # as the rulebook's `market_design` gives it


@dataclass(frozen=True, kw_only=True, eq=False)
class ScedResult(SolvedRun):
    """A solved run, with the reserves that it left and the adders that it set."""

    positions: Positions
    reserves: Reserves
    adders: ReserveAdders
    deployment: DeploymentPricing


def run_sced(
    network: Network,
    inputs: ScedInputs,
    rules: Rules,
    *,
    start_from: Iterable[Constraint] = (),
    back_ends: Sequence[str] = FAST_PATH_FIRST,
) -> ScedResult:
    """Solve and price one run: dispatch energy, count the reserves left, and set the adders.

    `start_from` only saves time: the result follows from the inputs alone.
    """
    if rules.market_design != DESIGN_NAME:
        raise InvalidInput(
            f"run_sced solves the {DESIGN_NAME} design, but the rules name {rules.market_design}"
        )
    market = market_of(grid_for(network, inputs.open_branches), inputs, rules)
    cleared = clear_in_two_steps(market, inputs.hour_so_far, start_from, back_ends)
    run = solved_run(market, cleared)

    positions = Positions.after(market, run.base_points_mw)
    reserves = positions.reserves(inputs.load_reserves, run.shortage_mw)
    # From the values as posted, so that a participant gets the same adders to the last digit.
    adders = reserve_adders(
        system_lambda=rounded(cleared.dispatch.system_lambda, DUAL_DECIMALS),
        rtolcap_mw=rounded(reserves.rtolcap, MW_DECIMALS),
        rtoffcap_mw=rounded(reserves.rtoffcap, MW_DECIMALS),
        hour_ending=hour_ending(inputs.timestamp),
        rules=rules,
    )
    posted_rtorpa = rounded(adders.rtorpa, ADDER_DECIMALS)
    deployment = price_deployments(market, cleared, posted_rtorpa, back_ends)
    return ScedResult(
        **vars(run), positions=positions, reserves=reserves, adders=adders, deployment=deployment
    )
