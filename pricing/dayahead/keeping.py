"""Holding an auction to the commitments and blocks that an earlier one chose."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from pricing.dayahead.commitment import trains
from pricing.dayahead.moves import OnLine
from pricing.dayahead.offers import DamInputs
from pricing.dayahead.services import Lot, Services
from pricing.solvers.model import Model


class KeptChoices(NamedTuple):
    """What an earlier auction chose, and the Resources that are to be chosen for afresh."""

    on_line: frozenset[tuple[str, int]]  # Resource and hour
    service_blocks: frozenset[Lot]
    ptp_blocks: frozenset[str]
    free: frozenset[str]


def keep(
    model: Model,
    kept: KeptChoices,
    inputs: DamInputs,
    on: OnLine,
    services: Services,
    ptp_blocks: Mapping[str, int],
) -> None:
    """Fix each of a model's choices as it was made before, but for those of the free trains."""
    free = set(_free_resources(kept, inputs, on))
    chosen = {column: bid in kept.ptp_blocks for bid, column in ptp_blocks.items()}
    for (name, hour), column in on.items():
        if name not in free:
            chosen[column] = (name, hour) in kept.on_line
    for lot, column in services.block_columns().items():
        if lot.resource not in free:
            chosen[column] = lot in kept.service_blocks
    for column, is_chosen in chosen.items():
        if model.lower[column] <= is_chosen <= model.upper[column]:
            model.lower[column] = model.upper[column] = float(is_chosen)


def _free_resources(kept: KeptChoices, inputs: DamInputs, on: OnLine) -> Iterator[str]:
    """A train is freed whole, and also if it can no longer run in an hour that it was given."""
    unable = {name for name, hour in kept.on_line if (name, hour) not in on}
    for train in trains(inputs.resources):
        names = {each.name for each in train}
        if names & kept.free or names & unable:
            yield from names
