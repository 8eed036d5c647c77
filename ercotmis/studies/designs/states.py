"""Restating each of a run's Resources."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, TypeVar

from pricing import LoadState, ResourceState, ScedInputs

State = TypeVar("State", ResourceState, LoadState)


def with_states(
    inputs: ScedInputs,
    of_generator: Callable[[ResourceState], ResourceState],
    of_load: Callable[[LoadState], LoadState],
) -> ScedInputs:
    """Give a run's inputs with each Generation Resource and Load Resource restated."""
    return replace(
        inputs,
        resources=tuple(map(of_generator, inputs.resources)),
        load_resources=tuple(map(of_load, inputs.load_resources)),
    )


def with_telemetry(state: State, values: Mapping[str, Any]) -> State:
    """Give a Resource with other readings. Most have none that differ, and are not copied."""
    telemetry = state.telemetry
    changed = {name: new for name, new in values.items() if getattr(telemetry, name) != new}
    return replace(state, telemetry=replace(telemetry, **changed)) if changed else state
