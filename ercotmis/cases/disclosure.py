"""One SCED run from ERCOT's 60-day Gen Resource Data, in ERCOT's layout or gridstatus's."""

import re
from datetime import UTC, datetime
from itertools import count, takewhile

from ercotmis.cases.case import Case
from ercotmis.files.cells import parse_number, parse_time
from ercotmis.files.tables import Row, Table, blaming
from pricing import Bus, InvalidInput, Network, OfferCurve, Status
from pricing.market_time import CENTRAL, operating_day
from pricing.offers.curves import Point
from pricing.solvers.problem import Unit

_STATUS = "Telemetered Resource Status"
_LISTED_CURVE = "SCED1 Offer Curve"
MARKER_COLUMNS = ("Resource Name", _STATUS)
_TIMESTAMPS = {
    "SCED Time Stamp": CENTRAL,
    "SCED Timestamp UTC": UTC,
    "SCED Timestamp Local": CENTRAL,
}
_ALSO_DISPATCHED = ("OFFQS", "STARTUP", "SHUTDOWN", "FRRSUP")
_PAIR = re.compile(r"[\[{(]([^\[\]{}(),]*),([^\[\]{}(),]*)[\]})]")
_BUS = 1
_NEGLIGIBLE_MW = 0.1


def read_disclosure(table: Table, at: datetime | None = None) -> Case:
    """The run in effect at a time, or the file's first. It is priced as one bus."""
    for column in ("HSL", "LSL", "HDL", "LDL", "Base Point"):
        if not table.has(column):
            raise InvalidInput(f"the column {column} is missing")
    if not (table.has(_LISTED_CURVE) or table.has("SCED1 Curve-MW1")):
        raise InvalidInput(f"the column SCED1 Curve-MW1 (or {_LISTED_CURVE}) is missing")
    timestamp, rows, runs = _chosen_run(table, at)

    units: list[Unit] = []
    disclosed_mw: dict[str, float] = {}
    for row in rows:
        name, status = row.text("Resource Name"), row.text(_STATUS).upper()
        dispatched = status.startswith("ON") or status in _ALSO_DISPATCHED
        with blaming(f"row {row.number}, {name or 'with no name'}"):
            if not name or name in disclosed_mw:
                raise InvalidInput("each Resource must be named once in a run")
            if len(row.cells) <= max(table.position(c) or 0 for c in ("Base Point", _LISTED_CURVE)):
                raise InvalidInput("it ends early: the file may be cut short")
            needed = dispatched or row.text("Base Point")
            disclosed_mw[name] = row.number_in("Base Point") if needed else 0.0
            if dispatched:
                units.append(_unit(name, row, disclosed_mw[name]))
            elif abs(mw := disclosed_mw[name]) > _NEGLIGIBLE_MW:  # which is in the demand
                if status not in set(Status):
                    raise InvalidInput(f"it has a Base Point, and the unknown status {status!r}")
                units.append(Unit(name, _BUS, OfferCurve(((mw, 0.0),)), mw, mw))

    choice = f"The file holds {runs} SCED runs. Choose another with --at."
    return Case(
        description=f"ERCOT SCED run of {timestamp.astimezone(CENTRAL):%Y-%m-%d %H:%M:%S %Z}",
        network=Network(buses=(Bus(number=_BUS, name="ERCOT"),)),
        units=tuple(units),
        load_mw=(sum(disclosed_mw.values()),),
        operating_day=operating_day(timestamp),
        disclosed_mw=disclosed_mw,
        notes=(choice,) if runs > 1 else (),
    )


def _chosen_run(table: Table, at: datetime | None) -> tuple[datetime, list[Row], int]:
    """Its time and rows, and the number of runs. A day's file is large: only one is kept."""
    column = next((name for name in _TIMESTAMPS if table.has(name)), None)
    if column is None:
        raise InvalidInput("the column SCED Time Stamp is missing")
    times: dict[tuple[str, bool], datetime] = {}
    chosen: datetime | None = None
    rows: list[Row] = []
    for row in table:
        written = row.text(column), row.text("Repeated Hour Flag").upper() in ("Y", "TRUE")
        if written not in times:
            with blaming(f"row {row.number}, {column}"):
                times[written] = parse_time(written[0], _TIMESTAMPS[column], second_pass=written[1])
        time = times[written]
        if at and time > at:
            continue
        if chosen is None or (time > chosen if at else time < chosen):
            chosen, rows = time, []
        if time == chosen:
            rows.append(row)
    if chosen is None:
        raise InvalidInput("it holds no SCED run" + (" at or before that time" if at else ""))
    return chosen, rows, len(set(times.values()))


def _unit(name: str, row: Row, disclosed_mw: float) -> Unit:
    lsl_mw, hsl_mw, ldl_mw, hdl_mw = map(row.number_in, ("LSL", "HSL", "LDL", "HDL"))
    if lsl_mw > hsl_mw:
        raise InvalidInput(f"LSL {lsl_mw:g} MW is above HSL {hsl_mw:g} MW")
    hdl_mw = min(hdl_mw, max(hsl_mw, disclosed_mw))
    ldl_mw = min(ldl_mw, hdl_mw)  # they do cross in ERCOT's files
    points = _listed_points(row) if row.table.has(_LISTED_CURVE) else _column_points(row)
    while len(points) > 1 and points[-1] == (0, 0) and max(points[-2]) >= 0:
        points.pop()  # unused points are padded with zeros
    if not points and ldl_mw == hdl_mw:
        points = [(hdl_mw, 0.0)]  # it cannot move, so its price is of no account
    return Unit(name, _BUS, OfferCurve(tuple(points)), ldl_mw, hdl_mw)


def _listed_points(row: Row) -> list[Point]:
    """gridstatus writes a curve in one cell: [[MW, price], ...]."""
    text = row.text(_LISTED_CURVE)
    with blaming(_LISTED_CURVE):
        if not re.fullmatch(r"([\[{(][\s,]*[\]})])?", _PAIR.sub("", text)):
            raise InvalidInput(f"{text[:40]!r} is not a list of [MW, price] pairs")
        pairs = _PAIR.findall(text)
        return [(parse_number(mw, "."), parse_number(price, ".")) for mw, price in pairs]


def _column_points(row: Row) -> list[Point]:
    columns = ((f"SCED1 Curve-MW{n}", f"SCED1 Curve-Price{n}") for n in count(1))
    return [
        (row.number_in(mw), row.number_in(price))
        for mw, price in takewhile(lambda pair: row.table.has(pair[0]), columns)
        if row.text(mw) or row.text(price)
    ]
