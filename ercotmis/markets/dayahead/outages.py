"""The network's switching state in hours to come."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import datetime

from ercotmis.markets.inputs.as_of import snapshot_at
from ercotmis.markets.inputs.snapshot import Snapshot
from ercotmis.markets.outlook.models import Condition, ConditionKind
from pricing import InvalidInput, Network
from pricing.network.topology import Topology
from pricing.rules.market_time import HOUR


def last_snapshot(as_of: datetime) -> Snapshot | None:
    """Give the last telemetry, if any is under a day old."""
    with suppress(InvalidInput):
        return snapshot_at(as_of, 24 * HOUR)
    return None


def open_branches(
    hours: Sequence[datetime], network: Network, snapshot: Snapshot | None, as_of: datetime
) -> Iterator[frozenset[str]]:
    """Scheduled outages, and each branch that is open with no time set for its return."""
    outages = list(
        Condition.objects.filter(
            kind=ConditionKind.OUTAGE, withdrawn_at=None, entered_at__lte=as_of, ends_at__gt=as_of
        )
    )
    returning = {each.name for each in outages if each.starts_at <= as_of}
    forced = snapshot.open_branches - returning if snapshot else frozenset()
    for hour in hours:
        scheduled = {o.name for o in outages if o.starts_at < hour + HOUR and o.ends_at > hour}
        yield frozenset(forced | scheduled).intersection(network.branch_index)


def dead_nodes(network: Network, opened: frozenset[str]) -> set[str]:
    """Name the Resource Nodes that these open branches cut off."""
    energized = Topology(network, opened).energized
    return {n.name for n in network.resource_nodes if not energized[network.bus_index[n.bus]]}
