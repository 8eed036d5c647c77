"""One SCED run from ERCOT's 60-day disclosure, in ERCOT's layout or gridstatus's."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from itertools import count, takewhile

from ercotmis.core.files.cells import parse_number, parse_time
from ercotmis.core.files.tables import Row, Table, blaming, column_key, tables_in
from pricing import Bus, InvalidInput, Network, OfferCurve, Status
from pricing.cases.dispatch_case import DispatchCase
from pricing.offers.curves import Point
from pricing.rules.design_names import CO_OPTIMIZED, ercots_design_on
from pricing.rules.market_time import CENTRAL, HOUR, operating_day
from pricing.solvers.problem import Unit

STATUS = "Telemetered Resource Status"
_LISTED_CURVE = "SCED1 Offer Curve"
MARKER_COLUMNS = ("Resource Name", STATUS)
_TIMESTAMPS = {
    "SCED Time Stamp": CENTRAL,
    "SCED Timestamp UTC": UTC,
    "SCED Timestamp Local": CENTRAL,
}
_ALSO_DISPATCHED = ("OFFQS", "STARTUP", "SHUTDOWN", "FRRSUP")
_PAIR = re.compile(r"[\[{(]([^\[\]{}(),]*),([^\[\]{}(),]*)[\]})]")
BUS = 1
_NEGLIGIBLE_MW = 0.1
_NAMES_SHOWN = 5


@dataclass
class _Runs:
    """The rows of one run, from every table that has some. A day's files are too large to keep."""

    at: datetime | None
    times: set[datetime] = field(default_factory=set)
    chosen: datetime | None = None
    rows: list[Row] = field(default_factory=list)

    def read(self, table: Table) -> None:
        for time, row in timed_rows(table):
            self.times.add(time)
            if self._is_better(time):
                self.chosen = time
                self.rows = []
            if time == self.chosen:
                self.rows.append(row)

    def _is_better(self, time: datetime) -> bool:
        if self.at is None:
            return self.chosen is None or time < self.chosen
        return time <= self.at and (self.chosen is None or time > self.chosen)


@dataclass(frozen=True, kw_only=True)
class DisclosedRun:
    """The rows of one run's Generation and Energy Storage Resources."""

    time: datetime
    rows: Sequence[Row]
    notes: tuple[str, ...]
    has_loads: bool  # the file also has Load Resources, which are not among these rows


def read_run(data: bytes, at: datetime | None = None) -> DisclosedRun | None:
    """Find the run in effect at a time, or the first. None if this is no disclosure.

    Generation and Energy Storage Resources come in separate files, and SCED dispatched both.
    """
    runs = _Runs(at)
    has_offers = False
    without_offers: list[str] = []  # for each such table, the first column that it lacks
    for table in tables_in(data, _is_header, "Gen_Resource_Data"):
        if isinstance(table, str):
            continue
        missing = _missing_column(table)
        if not missing:
            has_offers = True
            runs.read(table)
        elif table.has("HSL") and not table.has("Max Power Consumption"):
            raise InvalidInput(f"the column {missing} is missing")
        else:
            without_offers.append(missing)
    if not has_offers:
        if without_offers:
            raise InvalidInput(f"the column {without_offers[0]} is missing")
        return None
    if runs.chosen is None:
        raise InvalidInput("it holds no SCED run" + (" at or before that time" if at else ""))
    notes = tuple(_run_notes(runs, runs.chosen))
    return DisclosedRun(
        time=runs.chosen, rows=runs.rows, notes=notes, has_loads=bool(without_offers)
    )


def energy_case(run: DisclosedRun) -> DispatchCase:
    """State a run as a market for energy alone, on its step 1 curves."""
    case = one_bus_case(run, step=1)
    notes = list(case.notes)
    if run.has_loads:
        notes.append("Load Resources are not dispatched: what they drew is part of the demand.")
    if run.has_loads and ercots_design_on(case.operating_day) == CO_OPTIMIZED:
        notes.append(
            "ERCOT co-optimized this run, and only its energy is priced here. Name the day's"
            " demand curves, NP4-212-CD, after the file."
        )
    return replace(case, notes=tuple(notes))


def one_bus_case(run: DisclosedRun, *, step: int) -> DispatchCase:
    """Put a run's Resources on one bus, with the curves of one of SCED's two steps."""
    units, disclosed_mw = _resources(run.rows, step)
    return DispatchCase(
        description=f"ERCOT SCED run of {run.time.astimezone(CENTRAL):%Y-%m-%d %H:%M:%S %Z}",
        network=Network(buses=(Bus(number=BUS, name="ERCOT"),)),
        units=tuple(units),
        load_mw=(sum(disclosed_mw.values()),),
        operating_day=operating_day(run.time),
        disclosed_mw=disclosed_mw,
        notes=(*run.notes, *_status_notes(run.rows, disclosed_mw)),
    )


def _is_header(cells: list[str]) -> bool:
    return set(map(column_key, MARKER_COLUMNS)) <= set(map(column_key, cells))


def _missing_column(table: Table) -> str | None:
    for column in ("HSL", "LSL", "HDL", "LDL", "Base Point"):
        if not table.has(column):
            return column
    if not (table.has(_LISTED_CURVE) or table.has("SCED1 Curve-MW1")):
        return f"SCED1 Curve-MW1 (or {_LISTED_CURVE})"
    return None


def timed_rows(table: Table) -> Iterator[tuple[datetime, Row]]:
    """Give each row of a table with the time of its SCED run."""
    column = next((name for name in _TIMESTAMPS if table.has(name)), None)
    if column is None:
        raise InvalidInput("the column SCED Time Stamp is missing")
    times: dict[tuple[str, bool], datetime] = {}
    for row in table:
        text = row.text(column)
        second_pass = row.text("Repeated Hour Flag").upper() in ("Y", "TRUE")
        written = (text, second_pass)
        if written not in times:
            with blaming(f"row {row.number}, {column}"):
                times[written] = parse_time(text, _TIMESTAMPS[column], second_pass=second_pass)
        yield times[written], row


def _resources(rows: Sequence[Row], step: int) -> tuple[list[Unit], dict[str, float]]:
    """What can be dispatched, and ERCOT's Base Point for every Resource."""
    units: list[Unit] = []
    disclosed_mw: dict[str, float] = {}
    first_rows: dict[str, Row] = {}
    for row in rows:
        name = row.text("Resource Name")
        status = row.text(STATUS).upper()
        first = first_rows.setdefault(name, row)
        if first.table is not row.table and first.cells == row.cells:
            continue  # the zip holds one file twice
        with blaming(f"row {row.number}, {name or 'with no name'}"):
            if not name or first is not row:
                raise InvalidInput("each Resource must be named once in a run")
            last_needed = max(row.table.position(c) or 0 for c in ("Base Point", _LISTED_CURVE))
            if len(row.cells) <= last_needed:
                raise InvalidInput("it ends early: the file may be cut short")
            has_base_point = _is_dispatched(row) or row.text("Base Point")
            mw = row.number_in("Base Point") if has_base_point else 0.0
            disclosed_mw[name] = mw
            if _is_dispatched(row):
                units.append(_unit(name, row, mw, step))
            elif abs(mw) > _NEGLIGIBLE_MW:  # which is in the demand
                if status not in set(Status):
                    raise InvalidInput(f"it has a Base Point, and the unknown status {status!r}")
                units.append(Unit(name, BUS, OfferCurve(((mw, 0.0),)), mw, mw))
    return units, disclosed_mw


def _is_dispatched(row: Row) -> bool:
    status = row.text(STATUS).upper()
    return status.startswith("ON") or status in _ALSO_DISPATCHED


def _run_notes(runs: _Runs, chosen: datetime) -> Iterator[str]:
    if len(runs.times) > 1:
        yield f"The file holds {len(runs.times)} SCED runs. Choose another with --at."
    if runs.at and runs.at - chosen > HOUR:
        yield "The run that was priced is over an hour before --at: the file has none nearer."
    if ercots_design_on(operating_day(chosen)) == CO_OPTIMIZED:  # ESRs have their own file
        are_storage = [row.text("Resource Type").upper() == "ESR" for row in runs.rows]
        advice = "Give the whole zip, with both the Gen Resource Data and the ESR Data."
        if not any(are_storage):
            yield f"The run has no Energy Storage Resources. {advice}"
        elif all(are_storage):
            yield f"The run has only Energy Storage Resources. {advice}"


def _status_notes(rows: Sequence[Row], disclosed_mw: dict[str, float]) -> Iterator[str]:
    held = []
    unknown = []
    for row in rows:
        if _is_dispatched(row):
            continue
        name = row.text("Resource Name")
        if abs(disclosed_mw[name]) > _NEGLIGIBLE_MW:
            held.append(name)
        elif row.text(STATUS).upper() not in set(Status):
            unknown.append(name)
    if held:
        yield f"Off-Line, but held at a disclosed Base Point: {_some(held)}."
    if unknown:
        yield f"Left out, with a blank or unknown status and no Base Point: {_some(unknown)}."


def _some(names: Sequence[str]) -> str:
    shown = ", ".join(names[:_NAMES_SHOWN])
    return f"{shown} and {len(names) - _NAMES_SHOWN:,} more" if names[_NAMES_SHOWN:] else shown


def _unit(name: str, row: Row, disclosed_mw: float, step: int) -> Unit:
    lsl_mw = row.number_in("LSL")
    hsl_mw = row.number_in("HSL")
    ldl_mw = row.number_in("LDL")
    hdl_mw = row.number_in("HDL")
    if lsl_mw > hsl_mw:
        raise InvalidInput(f"LSL {lsl_mw:g} MW is above HSL {hsl_mw:g} MW")
    hdl_mw = min(hdl_mw, max(hsl_mw, disclosed_mw))
    ldl_mw = min(ldl_mw, hdl_mw)  # they do cross in ERCOT's files
    points = _offer_points(row, step) or _offer_points(row, 1)
    if not points and ldl_mw == hdl_mw:
        points = [(hdl_mw, 0.0)]  # it cannot move, so its price is of no account
    return Unit(name, BUS, OfferCurve(tuple(points)), ldl_mw, hdl_mw)


def _offer_points(row: Row, step: int) -> list[Point]:
    points = curve_points(row, f"SCED{step} Curve", f"SCED{step} Offer Curve")
    while len(points) > 1 and points[-1] == (0, 0) and max(points[-2]) >= 0:
        points.pop()  # unused points are padded with zeros
    return points


def curve_points(row: Row, stem: str, listed_column: str) -> list[Point]:
    """Read a curve from ERCOT's pairs of columns, or from gridstatus's one."""
    if row.table.has(listed_column):
        return _listed_points(row, listed_column)
    return _column_points(row, stem)


def _listed_points(row: Row, column: str) -> list[Point]:
    """gridstatus writes a curve in one cell: [[MW, price], ...]."""
    text = row.text(column)
    with blaming(column):
        if not re.fullmatch(r"([\[{(][\s,]*[\]})])?", _PAIR.sub("", text)):
            raise InvalidInput(f"{text[:40]!r} is not a list of [MW, price] pairs")
        pairs = _PAIR.findall(text)
        return [(parse_number(mw, "."), parse_number(price, ".")) for mw, price in pairs]


def _column_points(row: Row, stem: str) -> list[Point]:
    columns = ((f"{stem}-MW{n}", f"{stem}-Price{n}") for n in count(1))
    return [
        (row.number_in(mw), row.number_in(price))
        for mw, price in takewhile(lambda pair: row.table.has(pair[0]), columns)
        if row.text(mw) or row.text(price)
    ]
