"""Reading the load of a case from a CSV file or a workbook."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from itertools import pairwise
from math import isclose
from pathlib import Path

from ercotmis.core.files.limits import ON_DISK
from ercotmis.core.files.tables import Row, Table, blaming, column_key, find_tables
from ercotmis.core.files.text import read_file
from ercotmis.demo.cases.load_places import TOTAL_COLUMNS, LoadPlace, LoadPlaces
from ercotmis.demo.cases.load_times import HOUR_COLUMNS, TIME_COLUMNS, RowTimes, row_times
from ercotmis.demo.cases.profiles import LoadProfile
from ercotmis.demo.cases.system import FileLoad
from pricing import InvalidInput, Network
from pricing.network.topology import Topology
from pricing.rules.market_time import CENTRAL, HOUR, day_start, operating_day

_PLACE_COLUMNS = ("Bus", "Area", "Zone", "Load Zone")
_LONGEST_GAP = 6 * HOUR
_MOST_MW = 1e6
_MOST_FACTOR = 2.0  # figures that are no larger may have been meant as factors of the case's load
_TINY_SHARE = 0.1
_TOTAL_TOLERANCE = 0.005  # by which rounded parts may miss their total

_Figures = dict[datetime, dict[LoadPlace, float]]


def read_load(
    path: Path, network: Network, case_load_mw: Sequence[float]
) -> tuple[FileLoad, list[str]]:
    """Read a file of load in MW, and say how it will be used, a line each."""
    places = LoadPlaces(network)
    with blaming(str(path)):
        table = _only_table(read_file(path))
        times = row_times(table)
        figures = _figures(table, times, places)
        parts = _parts(figures, places.system, times)
        _require_connected(parts, figures, network)
        profile = _profile(figures, parts, times)
        load = FileLoad(profile=profile, shares=tuple(p.shares(case_load_mw) for p in parts))
    return load, list(_notes(path, load, times, case_load_mw))


def _only_table(data: bytes) -> Table:
    choices = [[name] for name in (*TIME_COLUMNS, *HOUR_COLUMNS)]
    tables = []
    for table in find_tables(data, choices, limits=ON_DISK):
        table.distinct()  # reads it whole, before the next sheet is opened
        tables.append(table)
    if not tables:
        raise InvalidInput(
            "it has no column named Time, Hour or Hour Ending. It needs one of those, and one of"
            " MW named Load, or one for each area or bus, such as Area 1 or Bus 5"
        )
    if len(tables) > 1:
        raise InvalidInput(f"it has {len(tables)} sheets or files of load. Keep one of them")
    return tables[0]


def _figures(table: Table, times: RowTimes, places: LoadPlaces) -> _Figures:
    """Read a column for each place, or else a row for each place and one column of MW."""
    of_time = set(map(column_key, times.columns))
    others = [name for name in table.columns if column_key(name) not in of_time]
    kind = next(filter(table.has, _PLACE_COLUMNS), "")
    others = [name for name in others if not _is_only_words(table, name)]
    by_column = {
        name: places.named(name)
        for name in others
        if not kind or column_key(name) != column_key(kind)
    }
    if not by_column or (kind and list(by_column.values()) != [places.system]):
        raise InvalidInput(f"it needs one column of MW, named {' or '.join(TOTAL_COLUMNS[:2])}")

    figures: _Figures = defaultdict(dict)
    for row in table:
        with blaming(f"row {row.number}"):
            moment = times.moment_of(row)
            for column, place in by_column.items():
                own = places.named(row.text(kind), kind) if kind else place
                if own in figures[moment]:
                    raise InvalidInput(f"{own.name} already has a load {_when(moment, times)}")
                figures[moment][own] = _mw(row, column, may_be_negative=len(own.buses) == 1)
    if not figures:
        raise InvalidInput("it has no rows of load")
    return dict(sorted(figures.items()))


def _is_only_words(table: Table, column: str) -> bool:
    """Whether a column has remarks and no figures. An empty one may have lost its MW."""
    cells = [cell for (cell,) in table.distinct(column) if cell]
    return bool(cells) and all(cell[0].isalpha() for cell in cells)


def _mw(row: Row, column: str, *, may_be_negative: bool) -> float:
    mw = row.number_in(column)
    if abs(mw) > _MOST_MW:
        raise InvalidInput(f"{column} is {mw:,.10g}, which is too large to be in MW")
    if mw < 0 and not may_be_negative:
        raise InvalidInput(f"{column} is {mw:,.10g}, and only a bus can have a negative load")
    return mw


def _parts(figures: _Figures, system: LoadPlace, times: RowTimes) -> list[LoadPlace]:
    """The places whose load is used. A total beside its parts is only checked."""
    places = list(dict.fromkeys(place for row in figures.values() for place in row))
    parts = [place for place in places if place != system] or places
    for moment, row in figures.items():
        for place in places:
            if place not in row:
                raise InvalidInput(f"{place.name} has no load {_when(moment, times)}")
        parts_mw = sum(row[place] for place in parts)
        if not isclose(row.get(system, parts_mw), parts_mw, rel_tol=_TOTAL_TOLERANCE):
            raise InvalidInput(
                f"{_when(moment, times)} the total is {row[system]:,.10g} MW, but the other"
                f" columns come to {parts_mw:,.10g}. Keep the total or its parts"
            )
    owners: dict[int, LoadPlace] = {}
    for place in parts:
        for bus in place.buses:
            if owners.setdefault(bus, place) != place:
                raise InvalidInput(f"{owners[bus].name} and {place.name} overlap. Keep one of them")
    return sorted(parts)


def _require_connected(parts: Sequence[LoadPlace], figures: _Figures, network: Network) -> None:
    energized = Topology(network).energized
    for place in parts:
        is_cut_off = not energized[list(place.buses)].any()
        if is_cut_off and any(row[place] for row in figures.values()):
            raise InvalidInput(f"{place.name} is cut off from the main network, and has no load")


def _profile(figures: _Figures, parts: Sequence[LoadPlace], times: RowTimes) -> LoadProfile:
    moments = list(figures)
    for earlier, later in pairwise(moments):
        if later - earlier > _LONGEST_GAP:
            raise InvalidInput(
                f"after the load {_when(earlier, times)} it has none for"
                f" {(later - earlier) / HOUR:,g} hours, and the longest gap allowed is"
                f" {_LONGEST_GAP / HOUR:g}"
            )
    first_day = operating_day(moments[0])
    # A last row at midnight closes the day before it.
    last_day = max(operating_day(moments[-1] - timedelta.resolution), first_day)
    return LoadProfile(
        first_day=first_day,
        days=(last_day - first_day).days + 1,
        seconds=tuple((moment - day_start(first_day)).total_seconds() for moment in moments),
        rows=tuple(tuple(row[place] for place in parts) for row in figures.values()),
    )


def _when(moment: datetime, times: RowTimes) -> str:
    is_hourly = any(column in HOUR_COLUMNS for column in times.columns)
    start = (moment - HOUR / 2 if is_hourly else moment).astimezone(CENTRAL)
    clock = f"in hour ending {start.hour + 1}" if is_hourly else f"at {start:%H:%M}"
    return f"{clock} on {start:%Y-%m-%d}" if times.is_dated else clock


def _notes(
    path: Path, load: FileLoad, times: RowTimes, case_load_mw: Sequence[float]
) -> Iterator[str]:
    profile = load.profile
    last_day = profile.first_day + timedelta(days=profile.days - 1)
    if not times.is_dated:
        yield f"{path.name} gives the load of every day."
    elif profile.days == 1:
        yield f"{path.name} gives the load of {last_day}. Every other day repeats it."
    else:
        yield (
            f"{path.name} gives the load from {profile.first_day} to {last_day}. Before and after,"
            f" those {profile.days:,} days repeat."
        )
    if 0 < max(map(sum, profile.rows)) <= _MOST_FACTOR < sum(case_load_mw) * _TINY_SHARE:
        yield "Its figures are read as MW. If they are factors, multiply them by the case's load."
    given = {bus for shares in load.shares for bus in shares}
    others_mw = sum(mw for bus, mw in enumerate(case_load_mw) if bus not in given)
    if others_mw:
        yield f"The buses that it leaves out have the usual shape, and peak at {others_mw:,.1f} MW."
