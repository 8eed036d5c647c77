"""Awards read as responsibility, for a projection that crosses from co-optimization to the ORDC.

The telemetry that it starts from shows no Ancillary Services. Without them the ORDC would
dispatch the reserves as energy, and count none from Load Resources or Off-Line units.
"""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from pricing.offers.loads import LoadState
from pricing.offers.resources import TELEMETERED_SERVICES, ResourceState, Status
from pricing.realtime.inputs import ScedInputs
from pricing.rules.services import Service


def as_responsibility(inputs: ScedInputs) -> ScedInputs:
    """Move the standing awards into telemetry. ECRS counts as RRS, which is as fast."""
    if not inputs.standing_awards:
        return inputs
    held_mw: dict[str, dict[str, float]] = defaultdict(lambda: defaultdict(float))
    for name, service, mw in inputs.standing_awards:
        carried = service if service in TELEMETERED_SERVICES else Service.RRS
        held_mw[name][carried.mw_field] += mw
    return replace(
        inputs,
        resources=tuple(_generator(each, held_mw[each.resource.name]) for each in inputs.resources),
        load_resources=tuple(
            _load(each, held_mw[each.resource.name]) for each in inputs.load_resources
        ),
        standing_awards=(),
    )


def _generator(state: ResourceState, held_mw: Mapping[str, Any]) -> ResourceState:
    if not held_mw:
        return state
    status = Status.OFFNS if state.telemetry.status is Status.OFF else state.telemetry.status
    return replace(state, telemetry=replace(state.telemetry, status=status, **held_mw))


def _load(state: LoadState, held_mw: Mapping[str, Any]) -> LoadState:
    return replace(state, telemetry=replace(state.telemetry, **held_mw))
