"""How large each Resource can be: its registered capacity, or what its telemetry has shown."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cached_property

from ercotmis.core.packing import unpack
from ercotmis.markets.inputs.models import LoadRegistration, Registration, TelemetryBatch
from ercotmis.markets.inputs.precision import precise_mw
from ercotmis.markets.inputs.registrations import generators_at
from ercotmis.markets.inputs.snapshot import Snapshot
from pricing import ResourceKind

Registered = Registration | LoadRegistration

# With no registered capacity, a Resource is given room to grow, but not by an extra zero.
_TIMES_HIGHEST_SHOWN = 5
_LARGEST_REAL_UNIT_MW = 1500.0  # so that one seen only at dawn, or derated, is never refused
LARGEST_PLANT_MW = 25_000.0  # for one that has shown nothing
_LARGEST_EVER_MW = 100_000.0  # a test system may model a whole region as one unit

_CAN_CONSUME = (ResourceKind.STORAGE, ResourceKind.HYDRO, ResourceKind.OTHER)
_STATION_POWER_SHARE = 0.1

_LEAST_SYSTEM_BOUND_MW = 50_000.0
_TIMES_GENERATION = 2

_HISTORY = timedelta(days=14)
_BATCHES_SAMPLED = 100


@dataclass(frozen=True)
class Capacity:
    """The range of one Resource's output, or of a Load Resource's consumption."""

    most_mw: float
    least_mw: float  # negative if it can draw power
    is_registered: bool

    @property
    def range_mw(self) -> float:
        return self.most_mw - self.least_mw

    def __str__(self) -> str:
        if self.is_registered:
            return f"its registered capacity is {self.most_mw:,.10g} MW"
        return f"it is taken to have at most {self.most_mw:,.10g} MW until a capacity is registered"


class Capacities:
    """Of the Resources at one moment. Telemetry is read only if one has no registered capacity."""

    def __init__(self, moment: datetime) -> None:
        self.moment = moment

    def of(self, resource: Registered) -> Capacity:
        """Give a Resource's range: as registered, or else generous beside what it has shown."""
        if resource.capacity_mw is not None:
            most_mw = precise_mw(resource.capacity_mw)  # rounded like the figures that it bounds
        elif self.highest_shown_mw.get(resource.name):
            shown_mw = self.highest_shown_mw[resource.name]
            most_mw = max(_TIMES_HIGHEST_SHOWN * shown_mw, _LARGEST_REAL_UNIT_MW)
            most_mw = min(most_mw, _LARGEST_EVER_MW)
        else:
            most_mw = LARGEST_PLANT_MW
        return Capacity(
            most_mw=most_mw,
            least_mw=_least_mw(resource, most_mw),
            is_registered=resource.capacity_mw is not None,
        )

    @cached_property
    def generation_mw(self) -> float:
        """The size of the market. A Resource of which nothing is known counts as a large unit."""
        return sum(
            each.capacity_mw or self.highest_shown_mw.get(name, _LARGEST_REAL_UNIT_MW)
            for name, each in generators_at(self.moment).items()
        )

    @property
    def most_system_mw(self) -> float:
        """More load or reserve than this is a mistake, however short the system is."""
        return max(_TIMES_GENERATION * self.generation_mw, _LEAST_SYSTEM_BOUND_MW)

    @cached_property
    def last_snapshot(self) -> Snapshot | None:
        earlier = TelemetryBatch.objects.filter(taken_at__lte=self.moment)
        batch = earlier.order_by("taken_at", "pk").last()
        return unpack(batch.document, Snapshot) if batch else None

    @cached_property
    def highest_shown_mw(self) -> dict[str, float]:
        """Each batch carries these on from the last. Where it does not, they are looked up."""
        if self.last_snapshot is None:
            return {}
        if self.last_snapshot.highest_shown_mw is not None:
            return self.last_snapshot.highest_shown_mw
        highest_mw: dict[str, float] = {}
        for snapshot in (*self._sampled_history(), self.last_snapshot):
            highest_mw = raised_by(snapshot, highest_mw)
        return highest_mw

    def _sampled_history(self) -> Iterator[Snapshot]:
        recent = TelemetryBatch.objects.filter(
            taken_at__range=(self.moment - _HISTORY, self.moment)
        )
        ids = list(recent.order_by("taken_at").values_list("pk", flat=True))
        stride = len(ids) // _BATCHES_SAMPLED + 1
        for batch in TelemetryBatch.objects.filter(pk__in=ids[::stride]):
            yield unpack(batch.document, Snapshot)


def raised_by(snapshot: Snapshot, highest_mw: Mapping[str, float]) -> dict[str, float]:
    """Each Resource's highest MW so far, with those of one more batch."""
    shown_mw = {
        name: max(abs(reading.hsl_mw), abs(reading.lsl_mw))
        for name, reading in snapshot.resources.items()
    }
    shown_mw |= {name: reading.mpc_mw for name, reading in snapshot.load_resources.items()}
    raised_mw = dict(highest_mw)
    for name, mw in shown_mw.items():
        if mw <= _LARGEST_EVER_MW:
            raised_mw[name] = max(mw, raised_mw.get(name, 0.0))
    return raised_mw


def _least_mw(resource: Registered, most_mw: float) -> float:
    if isinstance(resource, LoadRegistration):
        return 0.0
    if resource.kind in _CAN_CONSUME:
        return -most_mw
    return -round(_STATION_POWER_SHARE * most_mw, 2)
