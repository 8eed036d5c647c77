"""The way in for telemetry, and what in it is a major change."""

from collections.abc import Iterator
from dataclasses import astuple
from datetime import datetime
from math import inf, isfinite

from ercotmis.documents import pack
from ercotmis.market.inputs import network_model_at, taking_part
from ercotmis.market.models import TelemetryBatch
from ercotmis.market.registry import require_known
from ercotmis.market.snapshot import Snapshot
from pricing import InvalidInput, Rules
from pricing.market_time import SCED_INTERVAL, ceil_to


def submit_telemetry(snapshot: Snapshot, taken_at: datetime) -> TelemetryBatch:
    """It must fit the network model of the next five-minute run."""
    model = network_model_at(ceil_to(taken_at, SCED_INTERVAL))
    network, (generators, loads) = model.network, taking_part(model)
    for readings, registered, what in (
        (snapshot.resources, generators, "Resource"),
        (snapshot.load_resources, loads, "Load Resource"),
    ):
        require_known(readings, registered, f"a registered {what}")
        require_known(registered, readings, "in the telemetry")
    require_known(snapshot.load_mw, network.bus_index, "a bus of the network")
    require_known(snapshot.open_branches, network.branch_index, "a branch of the network")
    for bus, load_mw in snapshot.load_mw.items():
        if not isfinite(load_mw):
            raise InvalidInput(f"The load at bus {bus} is not a finite number")
    if not all(0 <= mw < inf for mw in (snapshot.prc_mw, *astuple(snapshot.load_reserves))):
        raise InvalidInput("PRC and the Load Resource totals must be zero or more")
    if not (0 <= snapshot.reg_up_deployed <= 1 and 0 <= snapshot.reg_down_deployed <= 1):
        raise InvalidInput("The shares of Regulation deployed must be from 0 to 1")
    return TelemetryBatch.objects.create(taken_at=taken_at, document=pack(snapshot))


def major_changes(before: Snapshot, after: Snapshot, rules: Rules) -> Iterator[str]:
    """A branch opened or closed, or a Resource with a large output went Off-Line or On-Line."""
    for name in sorted(before.open_branches ^ after.open_branches):
        yield f"{name} {'opened' if name in after.open_branches else 'closed'}"
    for name, now in after.resources.items():
        was = before.resources.get(name, now)
        switched = was.status.is_dispatched != now.status.is_dispatched
        if switched and max(abs(was.output_mw), abs(now.output_mw)) >= rules.major_change_mw:
            yield f"{name} went from {was.status} to {now.status}"
