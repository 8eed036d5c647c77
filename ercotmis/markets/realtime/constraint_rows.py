"""Binding constraints as the reports of both markets list them."""

from collections.abc import Mapping, Sequence
from typing import Any

from ercotmis.markets.inputs.models import BASE_CASE
from ercotmis.mis.postings.publish import by_column
from pricing import Bus, Constraint, Network
from pricing.realtime.posted_lmps import PostedLmps
from pricing.solvers.binding import BindingConstraint

_NO_STATION = Bus(number=0, name="")


def names_of(constraint: Constraint) -> dict[str, Any]:
    """Give the two columns that name a constraint."""
    contingency = constraint.contingency or BASE_CASE
    return {"constraintName": constraint.element, "contingencyName": contingency}


def identities(binding: Sequence[BindingConstraint]) -> list[dict[str, Any]]:
    """Number the binding constraints, and give each one's names and Shadow Price."""
    return [
        {"constraintID": number, "shadowPrice": each.shadow_price} | names_of(each.constraint)
        for number, each in enumerate(binding, start=1)
    ]


def stations_of(network: Network, constraint: Constraint) -> dict[str, Any]:
    """Give the stations that a constraint's flow leaves and reaches. A generic one has none."""
    ends = [_NO_STATION] * 2
    if constraint.element in network.branch_index:
        branch = network.branches[network.branch_index[constraint.element]]
        ends = [network.buses[network.bus_index[n]] for n in (branch.from_bus, branch.to_bus)]
    source, sink = reversed(ends) if constraint.reverse else ends
    return {
        "fromStation": source.station,
        "toStation": sink.station,
        "fromStationkV": source.kv,
        "toStationkV": sink.kv,
    }


def by_point(rows: Sequence[Mapping[str, Any]], lmps: PostedLmps) -> dict[str, Any]:
    """Columns that repeat each constraint's row for every Settlement Point's shift factor."""
    columns: dict[str, Any] = {
        name: [value for value in values for _ in lmps.points]
        for name, values in by_column(rows).items()
    }
    factors = {
        "settlementPoint": lmps.points * len(rows),
        "shiftFactor": lmps.point_shift_factors.ravel(),
    }
    return columns | factors if rows else {}
