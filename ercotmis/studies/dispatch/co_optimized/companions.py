"""What a co-optimized run needs beside its generators and storage, from any of the files given."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from pathlib import Path

from ercotmis.core.files.tables import Row, Table, blaming, column_key, tables_in
from ercotmis.core.files.text import read_file
from ercotmis.core.files.times import hour_in
from ercotmis.studies.dispatch.disclosure import timed_rows
from pricing import DemandCurve, InvalidInput, Service
from pricing.offers.curves import Point
from pricing.offers.demand_curves import curve_through
from pricing.rules.design_names import ERCOT_CO_OPTIMIZES_FROM
from pricing.rules.market_time import HOUR, floor_to, in_words

_SAME_RUN = timedelta(minutes=1)  # ERCOT's reports stamp one run some seconds apart
_HOUR_COLUMNS = ("DeliveryDate", "HourEnding", "RepeatedHourFlag", "DSTFlag")


@dataclass
class Companions:
    """One run's Load Resources, service offers and demand curves, and ERCOT's capped prices."""

    time: datetime
    loads: dict[str, Row] = field(default_factory=dict)
    offers: list[Row] = field(default_factory=list)
    curves: dict[Service, DemandCurve] = field(default_factory=dict)
    has_curve_file: bool = False
    system_lambda: float | None = None
    mcpcs: dict[Service, float] = field(default_factory=dict)


def read_companions(
    time: datetime, main: tuple[Path, bytes], others: Sequence[Path]
) -> Companions | None:
    """Gather a run's companions from its own file and the others. None if it has no curves."""
    found = Companions(time)
    for path in others:
        with blaming(str(path)):
            if not _read(found, read_file(path), _READERS):
                raise InvalidInput(
                    "it has none of: demand curves (NP4-212-CD), System Lambda (NP6-322-CD), MCPCs"
                    " by run (NP6-332-CD), or the 60-day Load Resources or service offers"
                )
    main_path, main_data = main
    with blaming(str(main_path)):
        # The disclosure's own tables are large, so they are read only once they are wanted.
        _read(found, main_data, {_CURVE_COLUMNS: _read_curves})
        if found.has_curve_file:
            _read(found, main_data, {k: v for k, v in _READERS.items() if k != _CURVE_COLUMNS})
    if not (found.has_curve_file or others):
        return None
    lacking = ", ".join(service.label for service in Service if service not in found.curves)
    if lacking:
        raise InvalidInput(
            f"No file has a demand curve for {lacking} at {in_words(time)}. ERCOT has posted them"
            f" as NP4-212-CD since {ERCOT_CO_OPTIMIZES_FROM}"
        )
    return found


_Readers = dict[tuple[str, ...], Callable[[Companions, Table], None]]


def _read(found: Companions, data: bytes, readers: _Readers) -> bool:
    """Give each table to the reader that has its columns, and tell whether there was any."""

    def readers_of(cells: Iterable[str]) -> list[tuple[str, ...]]:
        keys = set(map(column_key, cells))
        return [needed for needed in readers if keys.issuperset(map(column_key, needed))]

    has_any = False
    for table in tables_in(data, lambda cells: bool(readers_of(cells))):
        if isinstance(table, Table):
            readers[readers_of(table.columns)[0]](found, table)
            has_any = True
    return has_any


def _rows_of_run(found: Companions, table: Table) -> Iterator[Row]:
    return (row for time, row in timed_rows(table) if time == found.time)


def _rows_near_run(found: Companions, table: Table) -> list[Row]:
    """The farthest first, so that the nearest has the last word."""
    gaps = ((abs(time - found.time), row) for time, row in timed_rows(table))
    near = [(gap, row) for gap, row in gaps if gap < _SAME_RUN]
    return [row for _, row in sorted(near, key=lambda each: each[0], reverse=True)]


def _read_loads(found: Companions, table: Table) -> None:
    found.loads |= {row.text("Resource Name"): row for row in _rows_of_run(found, table)}


def _read_offers(found: Companions, table: Table) -> None:
    """A later file takes the place of an earlier one, so one given twice offers nothing twice."""
    found.offers = list(_rows_of_run(found, table)) or found.offers


def _read_lambda(found: Companions, table: Table) -> None:
    for row in _rows_near_run(found, table):
        with blaming(f"row {row.number}"):
            found.system_lambda = _capped(row, "SystemLambda")


def _read_mcpcs(found: Companions, table: Table) -> None:
    for row in _rows_near_run(found, table):
        with blaming(f"row {row.number}"):
            found.mcpcs[_service_in(row)] = _capped(row, "MCPC")


def _capped(row: Row, column: str) -> float:
    return row.number_in(column if row.table.has(column) else f"Capped{column}")


def _read_curves(found: Companions, table: Table) -> None:
    if table.has("RUCTimeStamp"):
        raise InvalidInput("these are RUC's demand curves, NP4-213-CD. SCED's are NP4-212-CD")
    found.has_curve_file = True
    points: dict[Service, dict[float, Point]] = defaultdict(dict)
    for row in _rows_of_hour(table, floor_to(found.time, HOUR)):
        with blaming(f"row {row.number}"):
            point = (row.number_in("Quantity"), row.number_in("Price"))
            number = row.number_in("DemandCurvePoint")
            if points[_service_in(row)].setdefault(number, point) != point:
                raise InvalidInput(f"point {number:g} is given twice: keep only one posting")
    for service, by_number in points.items():
        in_order = [point for _, point in sorted(by_number.items())]
        # Only the plans of RRS and ECRS are needed, and each of those is its curve's length.
        end_mw, _ = in_order[-1]
        found.curves[service] = curve_through(service, in_order, plan_mw=end_mw)


def _rows_of_hour(table: Table, start: datetime) -> Iterator[Row]:
    hours: dict[tuple[str, ...], datetime] = {}
    for row in table:
        written = tuple(map(row.text, _HOUR_COLUMNS))
        if written not in hours:
            with blaming(f"row {row.number}"):
                hours[written] = hour_in(row)
        if hours[written] == start:
            yield row


def _service_in(row: Row) -> Service:
    code = row.text("ASType").upper()
    if code not in set(Service):
        raise InvalidInput(f"ASType is {code!r}, which is none of {', '.join(Service)}")
    return Service(code)


_CURVE_COLUMNS = ("ASType", "DemandCurvePoint")
_READERS: _Readers = {
    _CURVE_COLUMNS: _read_curves,
    ("Resource Name", "Max Power Consumption"): _read_loads,
    ("Resource Name", "QUANTITY_MW1"): _read_offers,
    ("SCEDTimestamp", "SystemLambda"): _read_lambda,
    ("SCEDTimestamp", "CappedSystemLambda"): _read_lambda,
    ("SCEDTimestamp", "ASType", "MCPC"): _read_mcpcs,
    ("SCEDTimestamp", "ASType", "CappedMCPC"): _read_mcpcs,
}
