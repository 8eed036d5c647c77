"""Chained runs: each starts from where the study's own last run left the Resources.

What is carried is the difference from what happened. So a Resource strays from its studied Base
Point just as it strayed from its real one, and a study that changes nothing stays on the real path.
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime
from itertools import pairwise

from ercotmis.markets.realtime.held import LONGEST_PAUSE
from ercotmis.studies.designs.batteries import within_its_charge
from pricing import ResourceState, Rules, ScedInputs
from pricing.offers.storage import charge_of, efficiency_of, next_soc_mwh
from pricing.realtime.inputs import Awards
from pricing.realtime.sced import SolvedRun
from pricing.rounding import MW_DECIMALS, rounded, to_scaled
from pricing.rules.market_time import HOUR

_Pairs = dict[str, tuple[float, float]]  # real and studied Base Points in MW, where they differ


@dataclass(frozen=True, kw_only=True)
class Carried:
    """How the study stands apart from what happened. Each mapping is by Resource."""

    # After the study's last run that solved, and after each that has failed since.
    base_points_mw: dict[datetime, _Pairs]
    extra_soc_mwh: dict[str, float] = field(default_factory=dict)  # as the first of those began
    awards: Awards | None = None  # None while they are the run's own

    @property
    def standing_mw(self) -> _Pairs:
        """The Base Points after the last of those runs."""
        return self.base_points_mw[max(self.base_points_mw)]

    def reaches(self, moment: datetime) -> bool:
        """Tell whether the market ran on from the last of those runs to a moment."""
        return moment - max(self.base_points_mw) <= LONGEST_PAUSE

    def except_for(self, names: Collection[str]) -> "Carried":
        """Leave out some Resources, which did not follow the last run's Base Points."""
        pairs = {name: pair for name, pair in self.standing_mw.items() if name not in names}
        return replace(self, base_points_mw=self.base_points_mw | {max(self.base_points_mw): pairs})

    def through_failure(
        self, moment: datetime, was_mw: Mapping[str, float], real_mw: Mapping[str, float]
    ) -> "Carried":
        """Pass a run that sends nothing in the study. The real Base Points go from `was_mw` on."""
        studied_mw = {**was_mw, **{name: mw for name, (_, mw) in self.standing_mw.items()}}
        pairs = _differing(real_mw, studied_mw)
        return replace(self, base_points_mw=self.base_points_mw | {moment: pairs})


def _differing(real_mw: Mapping[str, float], studied_mw: Mapping[str, float]) -> _Pairs:
    names = [*real_mw, *studied_mw]
    pairs = {name: (real_mw.get(name, 0.0), studied_mw.get(name, 0.0)) for name in names}
    return {name: pair for name, pair in pairs.items() if pair[0] != pair[1]}


def carried_on(
    inputs: ScedInputs,
    unchained: ScedInputs,
    result: SolvedRun,
    real_mw: Mapping[str, float],
) -> Carried:
    """Note where a studied run leaves the Resources. `real_mw` are its posted Base Points."""
    names = [each.state.resource.name for each in result.resources]
    scaled = to_scaled([each.base_point_mw for each in result.resources], MW_DECIMALS)
    studied_mw = dict(zip(names, (scaled / 10**MW_DECIMALS).tolist(), strict=True))
    extra_soc_mwh = {
        state.resource.name: state.telemetry.soc_mwh - before.telemetry.soc_mwh
        for state, before in zip(inputs.resources, unchained.resources, strict=True)
        if state.telemetry.soc_mwh is not None and before.telemetry.soc_mwh is not None
    }
    awards = (
        (name, service, rounded(mw, MW_DECIMALS)) for name, service, mw in result.standing_awards
    )
    return Carried(
        base_points_mw={inputs.timestamp: _differing(real_mw, studied_mw)},
        extra_soc_mwh={name: mwh for name, mwh in extra_soc_mwh.items() if mwh},
        awards=tuple(award for award in awards if award[-1]),
    )


def chained(
    changed: ScedInputs, real: ScedInputs, carried: Carried | None, rules: Rules
) -> ScedInputs:
    """Start a run from the last studied one. `real` are its stored inputs, with no change."""
    real_states = {state.resource.name: state for state in real.resources}
    states = []
    for state in changed.resources:
        real_state = real_states.get(state.resource.name)
        moved = state
        if carried:
            real_mw = real_state.telemetry.output_mw if real_state else 0.0
            moved = _moved(state, real_mw, carried, changed.timestamp, rules)
        has_real_charge = real_state and moved.telemetry.soc_mwh == real_state.telemetry.soc_mwh
        # A co-optimized run, which has demand curves, was sent limits that ignore the charge.
        if real.demand_curves or not has_real_charge:
            moved = within_its_charge(moved, rules)
        states.append(moved)
    inputs = replace(changed, resources=tuple(states))
    if not (carried and rules.is_co_optimized) or carried.awards is None:
        return inputs
    if set(carried.awards) != set(inputs.standing_awards):
        on_hand = {state.resource.name for state in inputs.resources}
        on_hand |= {state.resource.name for state in inputs.load_resources}
        awards = tuple(award for award in carried.awards if award[0] in on_hand)
        return replace(inputs, standing_awards=awards)
    return inputs


def _moved(
    state: ResourceState, real_output_mw: float, carried: Carried, now: datetime, rules: Rules
) -> ResourceState:
    """Move a Resource's output and its state of charge by as much as the study has moved them."""
    name = state.resource.name
    was_moved = any(name in pairs for pairs in carried.base_points_mw.values())
    if not was_moved and name not in carried.extra_soc_mwh:
        return state
    real_mw, studied_mw = carried.standing_mw.get(name, (0.0, 0.0))
    telemetry = state.telemetry
    if telemetry.status.is_dispatched and real_mw != studied_mw:
        lowest_mw = min(telemetry.lsl_mw, telemetry.output_mw, 0.0)
        highest_mw = max(telemetry.hsl_mw, telemetry.output_mw)
        output_mw = real_output_mw + studied_mw - real_mw
        telemetry = replace(telemetry, output_mw=min(max(output_mw, lowest_mw), highest_mw))

    charge = charge_of(state, rules)
    if charge and telemetry.soc_mwh is not None:
        efficiency = efficiency_of(state.resource, rules)
        extra_mwh = carried.extra_soc_mwh.get(name, 0.0)
        for since, until in pairwise([*carried.base_points_mw, now]):
            hours = (until - since) / HOUR
            real_mw, studied_mw = carried.base_points_mw[since].get(name, (0.0, 0.0))
            extra_mwh += next_soc_mwh(0.0, studied_mw, hours, efficiency)
            extra_mwh -= next_soc_mwh(0.0, real_mw, hours, efficiency)
        extra_mwh = min(max(extra_mwh, -max(charge.stored_mwh, 0.0)), max(charge.room_mwh, 0.0))
        telemetry = replace(telemetry, soc_mwh=max(telemetry.soc_mwh + extra_mwh, 0.0))
    return replace(state, telemetry=telemetry)
