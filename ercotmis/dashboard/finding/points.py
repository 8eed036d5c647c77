"""Finding Settlement Points by name, station, unit, fuel or zone, from what has been posted."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import date

from ercotmis.dashboard.finding.fuels import fuel_in_name, known_fuels, words_for
from ercotmis.dashboard.finding.recent import last_postings, names_in
from ercotmis.dashboard.finding.words import Matches, SearchWords, closest_first
from ercotmis.dashboard.moments import View
from ercotmis.dashboard.point_types import types_of
from ercotmis.markets.bus_mapping.reports import BUSES, UNITS
from ercotmis.markets.dayahead.reports.public import PRICES
from ercotmis.markets.realtime.reports.public import POINT_LMPS, SETTLEMENT_POINT_PRICES
from ercotmis.mis.postings.catalogue import Report
from pricing import ResourceKind
from pricing.network.settlement_points import PointType

_PRICE_REPORTS = (SETTLEMENT_POINT_PRICES, PRICES, POINT_LMPS)
_DAYS_SEARCHED = 14
_RESOURCE_NODE = "Resource Node"
_TYPES = {
    PointType.RESOURCE_NODE: _RESOURCE_NODE,
    PointType.LOAD_ZONE: "Load Zone",
    PointType.HUB_AVERAGE: "Hub, the average of the others",
    PointType.BUS_AVERAGE: "Hub, the average of the hubs' buses",
}


@dataclass
class ListedPoint:
    """A Settlement Point, with what a reader may know of it."""

    name: str
    type: str = _RESOURCE_NODE
    stations: set[str] = field(default_factory=set)
    zones: set[str] = field(default_factory=set)
    units: set[str] = field(default_factory=set)
    fuels: set[ResourceKind] = field(default_factory=set)
    is_fuel_from_name: bool = False
    last_priced: dict[Report, date] = field(default_factory=dict)

    @property
    def facts(self) -> list[str]:
        """The words, besides its name, by which it is found."""
        return [self.type, *self.stations, *self.zones, *self.units, *map(words_for, self.fuels)]

    @property
    def summary(self) -> list[str]:
        """What a list of results says of it."""
        fuels = ", ".join(sorted(self.fuels)).replace("_", " ").capitalize()
        if self.is_fuel_from_name:
            fuels += " (by its name)"
        stations = ", ".join(sorted(filter(None, self.stations)))
        parts = [self.type, fuels, stations and f"Station {stations}", *sorted(self.zones)]
        return [part for part in parts if part]


def listed_points(view: View, up_to: date | None) -> dict[str, ListedPoint]:
    """Gather the points that were priced lately, and those that the bus mapping lists."""
    points: dict[str, ListedPoint] = {}

    def point(name: str) -> ListedPoint:
        return points.get(name) or points.setdefault(name, ListedPoint(name))

    for report in _PRICE_REPORTS:
        for day, posting_id in last_postings(view, report, up_to, _DAYS_SEARCHED).items():
            for (name,) in names_in(report, posting_id, "settlementPoint"):
                point(name).last_priced.setdefault(report, day)
    for node, station, zone in _mapped(view, BUSES, up_to, "substation", "settlementLoadZone"):
        point(node).stations.add(station)
        point(node).zones.add(zone)
    fuels = known_fuels(view)
    for node, station, unit in _mapped(view, UNITS, up_to, "unitSubstation", "unitName"):
        point(node).stations.add(station)
        point(node).units.add(unit)
        # ERCOT's name for a Resource is its station's and its unit's together.
        fuel = fuels.get(unit) or fuels.get(f"{station}_{unit}")
        if fuel:
            point(node).fuels.add(fuel)
    _add_types(points, view)
    _add_fuels_from_names(points.values())
    return points


def find_points(words: SearchWords, points: Iterable[ListedPoint]) -> Matches[ListedPoint]:
    """Give the points that fit: hubs and zones before nodes, and those with no prices last."""
    in_order = sorted(
        points, key=lambda point: (point.type == _RESOURCE_NODE, not point.last_priced, point.name)
    )
    return closest_first(in_order, lambda point: words.closeness_to_code(point.name, point.facts))


def _mapped(view: View, report: Report, up_to: date | None, *columns: str) -> list[tuple[str, ...]]:
    """Each Resource Node's row of a mapping: the one in force, or else the only one imported."""
    latest = last_postings(view, report, up_to, days=1) or last_postings(view, report, None, days=1)
    return [
        row
        for posting_id in latest.values()
        for row in names_in(report, posting_id, "resourceNode", *columns)
        if row[0]
    ]


def _add_types(points: Mapping[str, ListedPoint], view: View) -> None:
    for name, point_type in types_of(points, view.now).items():
        is_dc_tie = name.startswith("DC_") and not points[name].units
        points[name].type = "DC Tie" if is_dc_tie else _TYPES.get(point_type, "Hub")


def _add_fuels_from_names(points: Iterable[ListedPoint]) -> None:
    for point in points:
        if point.type == _RESOURCE_NODE and not point.fuels:
            point.fuels = set(filter(None, map(fuel_in_name, [point.name, *point.units])))
            point.is_fuel_from_name = bool(point.fuels)
