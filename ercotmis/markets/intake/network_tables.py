"""The optional tables of `import_network`, each recognized by its columns."""

import re
from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

from ercotmis.core.files.cells import parse_number
from ercotmis.core.files.tables import Row, Table, blaming, column_key, find_tables
from pricing import InvalidInput
from pricing.rules.services import Service

_RESOURCE = "Resource"
_BUS = "Bus"
_STATION = "Station"
_PLACE = {"Latitude": 90, "Longitude": 180}
_QUALIFIED_MW = {f"{service.label} MW": service.mw_field for service in Service}
# The first of these that a table has is its key. Each maps its other columns to their fields.
_COLUMNS = {
    _RESOURCE: {
        "Generator": "generator",
        "QSE": "qse",
        "Company": "company",
        "DME": "dme",
        "Kind": "kind",
        "Load Zone": "load_zone",
        "Meter": "meter",
        "Capacity": "capacity_mw",
        "Mitigated Offer Cap": "cap",
        "RMR": "is_rmr",
        "QF": "is_qf",
        "DSR": "is_dsr",
        "Starts in 30 Minutes": "cold_starts_in_30_minutes",
        "Services": "services",
        **_QUALIFIED_MW,
        "Storage MWh": "storage_mwh",
        "Round-Trip Efficiency": "round_trip_efficiency",
        "Startup Cap": "startup_cap",
        "Min Energy Cap": "min_energy_cap",
        "Cap Category": "cap_category",
        "Turbines": "turbines",
        "Train": "train",
        "Can Start": "can_start",
        "Can Shut Down": "can_shut_down",
        "Transitions To": "transitions_to",
    },
    _BUS: {
        "Name": "name",
        _STATION: "station",
        "Load Zone": "load_zone",
        "Weather Zone": "weather_zone",
        "Hub": "hub",
        **{name: name.lower() for name in _PLACE},
    },
    _STATION: {name: name.lower() for name in _PLACE},
}
_LONGEST_NAME = 60
LARGEST_CAPACITY_MW = 100_000  # an equivalent in a case may stand for a whole region
_LARGEST_STORAGE_MWH = 1e7
_LEAST_EFFICIENCY = 0.1

Facts = defaultdict[Any, dict[str, Any]]


@dataclass
class Described:
    """What the tables say: by Resource name, by bus number and by station."""

    by_key: dict[str, Facts] = field(
        default_factory=lambda: {k: defaultdict(dict) for k in _COLUMNS}
    )

    notes: list[str] = field(default_factory=list)

    @property
    def resources(self) -> Facts:
        return self.by_key[_RESOURCE]

    @property
    def buses(self) -> Facts:
        return self.by_key[_BUS]

    @property
    def stations(self) -> Facts:
        return self.by_key[_STATION]

    def read(self, data: bytes) -> None:
        """Add what one file's tables say. They may repeat a fact, but not contradict one."""
        tables = list(find_tables(data, [[key] for key in _COLUMNS]))
        if not tables:
            raise InvalidInput(f"it has none of the columns {', '.join(_COLUMNS)}")
        for table in tables:
            self._read_table(table, next(key for key in _COLUMNS if table.has(key)))

    def _read_table(self, table: Table, key: str) -> None:
        columns = _COLUMNS[key]
        known = set(map(column_key, (key, *columns)))
        self.notes += [
            f"The column {name!r} was not used. A {key} table has: {', '.join(columns)}."
            for name in table.columns
            if column_key(name) not in known
        ]
        for row in table:
            with blaming(f"row {row.number}"):
                facts = self.by_key[key][_cell(row, key)]
                for column in filter(row.text, columns):
                    value = _cell(row, column)
                    if facts.setdefault(columns[column], value) != value:
                        raise InvalidInput(f"{row.text(key)} already has another {column}")


def _cell(row: Row, column: str) -> Any:
    if column in ("RMR", "QF", "DSR", "Starts in 30 Minutes", "Can Start", "Can Shut Down"):
        return row.flag_in(column)
    if column in ("Services", "Transitions To"):
        return [name for name in re.split(r"\s*[,;|]\s*", row.text(column)) if name != "-"]
    if column in ("Startup Cap", "Min Energy Cap"):
        number = row.number_in(column)
        if not 0 <= number <= 1e7:
            raise InvalidInput(f"{column} is {number:g}, which is out of range")
        return number
    if column == "Capacity":
        number = row.number_in(column)
        if not 0 < number <= LARGEST_CAPACITY_MW:
            raise InvalidInput(f"Capacity is {number:g} MW, which is out of range")
        return number
    if column in _QUALIFIED_MW:
        number = row.number_in(column)
        if not 0 <= number <= 2 * LARGEST_CAPACITY_MW:  # storage has a range of twice its capacity
            raise InvalidInput(f"{column} is {number:g}, which is out of range")
        return number
    if column == "Storage MWh":
        number = row.number_in(column)
        if not 0 < number <= _LARGEST_STORAGE_MWH:
            raise InvalidInput(f"{column} is {number:g}, which is out of range")
        return number
    if column == "Round-Trip Efficiency":
        return _efficiency(row, column)
    if column in (_BUS, "Generator", "Turbines"):
        number = row.number_in(column)
        if not number.is_integer():
            raise InvalidInput(f"{column} is {number:g}, not a whole number")
        return int(number)
    if column in (*_PLACE, "Mitigated Offer Cap"):
        number = row.number_in(column)
        if abs(number) > _PLACE.get(column, 1e5):
            raise InvalidInput(f"{column} is {number:g}, which is out of range")
        return number
    text = row.text(column)
    longest = 200 if column == "Company" else _LONGEST_NAME
    has_a_stray_comma = "," in text and column != "Company"
    if not (0 < len(text) <= longest and text.isprintable()) or has_a_stray_comma:
        raise InvalidInput(f"{column} must be a name of 1 to {longest} characters, with no comma")
    return text


def _efficiency(row: Row, column: str) -> float:
    """A share, or a percentage that has its sign, as a spreadsheet writes one."""
    text = row.text(column)
    if text.endswith("%"):
        with blaming(column):
            share = parse_number(text.removesuffix("%").strip().replace(",", "."), ".") / 100
    else:
        share = row.number_in(column)
    if not _LEAST_EFFICIENCY <= share <= 1:
        raise InvalidInput(
            f"{column} is {text}, and must be from {_LEAST_EFFICIENCY:g} to 1, as in 0.85 or 85%"
        )
    return round(share, 6)
