"""A file with an entry on each row: its columns, and reading it."""

from collections.abc import Iterator, Mapping
from datetime import datetime
from typing import Any

from ercotmis.core.files.tables import Row, Table, column_key, find_tables
from ercotmis.core.files.times import DAY, HOUR_ENDING, hour_in, time_in
from ercotmis.markets.dayahead.opening import Opening
from ercotmis.markets.inputs.design_checks import entry_fields_lacked_by, fits_its_design
from ercotmis.markets.inputs.entries import Item
from ercotmis.markets.inputs.models import EntryKind
from ercotmis.markets.inputs.problems import EntryProblem, Place, placed, refuse_all
from ercotmis.markets.inputs.wording import label_of
from ercotmis.markets.intake.effects import Effects
from ercotmis.markets.intake.sending import Sending
from ercotmis.markets.intake.submitted_rows import item_from, kind_named, require_room
from ercotmis.people.participants.models import User
from pricing import InvalidInput
from pricing.rules.market_time import HOUR, operating_day
from pricing.rules.services import Service

NUMBER_COLUMNS = {
    "mw": "MW",
    "hsl_mw": "HSL",
    "lsl_mw": "LSL",
    **{service.mw_field: service.label for service in Service},
    **{service.price_field: f"{service.label} Price" for service in Service},
    "price": "Price",
    "startup_cost": "Startup Cost",
    "min_energy_price": "Min Energy Price",
    "min_run_hours": "Min Run Hours",
    "min_down_hours": "Min Down Hours",
    "start_hours": "Start Hours",
    "ramp_mw_per_minute": "Ramp Rate",
}
TEXT_COLUMNS = {
    "resource": "Resource",
    "settlement_point": "Settlement Point",
    "source": "Source",
    "sink": "Sink",
    "service": "Service",
    "id": "ID",
    "kind": "Kind",
    "status": "Status",
}
FLAG_COLUMNS = {"off_line": "Off-Line", "block": "Block", "cancel": "Cancel"}
CURVE_PREFIXES = {"curve": "", "incremental": "Inc ", "decremental": "Dec "}
_PLAIN_COLUMNS = TEXT_COLUMNS | NUMBER_COLUMNS | FLAG_COLUMNS
_REMARKS = ("Note", "Notes", "Remarks", "Comment", "Comments")
_FIELD_NAMES = _PLAIN_COLUMNS | {
    name: label_of(name) for name in (*CURVE_PREFIXES, "starts_at", "ends_at")
}
_HOURLY_FIELD_NAMES = _FIELD_NAMES | dict.fromkeys(("starts_at", "ends_at"), HOUR_ENDING)
_FIGURES = (*NUMBER_COLUMNS, *FLAG_COLUMNS, *CURVE_PREFIXES, "status")
_NEED_NO_FIGURES = (EntryKind.RESOURCE_PARAMETERS, EntryKind.SELF_ARRANGED)


def read_file(actor: User, now: datetime, *, file: bytes) -> Sending:
    """Read a file's entries. A template may come back with rows that were never filled in."""
    sending = Sending(actor, now)
    sending.is_bulk = True
    problems = []
    unfilled = 0
    for count, (row, place) in enumerate(_rows(file), start=1):
        require_room(count)
        try:
            item = _item_in(row, sending)
        except InvalidInput as error:
            problems.append((place, EntryProblem(str(error))))
            continue
        if item:
            sending.add(item, place)
        else:
            unfilled += 1
    refuse_all(placed(problems))
    if not sending.items:
        raise InvalidInput("Nothing was stored. No row of the file has its figures filled in.")
    if unfilled:
        rows = "1 row has" if unfilled == 1 else f"{unfilled:,} rows have"
        sending.notes.append(f"{rows} no figures. An empty row changes and cancels nothing.")
    _drop_closed_and_unchanged(sending)
    return sending


def point_columns(prefix: str, number: int) -> tuple[str, str]:
    """Name the columns of a curve's point, such as MW2 and Price2."""
    return f"{prefix}MW{number}", f"{prefix}Price{number}"


def _drop_closed_and_unchanged(sending: Sending) -> None:
    """An hour can close, or its design change, and still a template's untouched rows do no harm."""
    opening = Opening(sending.in_force)
    effects = Effects(sending.in_force, ())

    def is_taken(item: Item) -> bool:
        return opening.takes(item) and fits_its_design(item, sending.design_on)

    kept = [item for item in sending.items if not effects.already_stands(item) or is_taken(item)]
    if kept:
        sending.items = kept


def _rows(file: bytes) -> Iterator[tuple[Row, Place]]:
    markers = [("Kind", each) for each in ("Resource", "Start", HOUR_ENDING)]
    tables = list(find_tables(file, markers))
    if not tables:
        raise InvalidInput(
            "The file has no table with the columns Resource and Kind. Start from a template."
        )
    for table in tables:
        _require_known_columns(table)
    for table in tables:
        sheet = table.sheet if len(tables) > 1 else ""
        for row in table:
            names = _HOURLY_FIELD_NAMES if row.text(HOUR_ENDING) else _FIELD_NAMES
            yield row, Place("Row", row.number, sheet, names)


def _require_known_columns(table: Table) -> None:
    for name in table.columns:
        if not _is_column(name):
            raise InvalidInput(f"The file's column {name!r} is not a field of any entry.")


def _is_column(name: str) -> bool:
    times = ("Start", "End", DAY, HOUR_ENDING, "DSTFlag", "Repeated Hour Flag")
    plain = map(column_key, (*times, *_REMARKS, *_PLAIN_COLUMNS.values()))
    numbered = (prefix + part for prefix in CURVE_PREFIXES.values() for part in ("MW", "Price"))
    key = column_key(name)
    is_of_a_curve = key[-1:].isdigit() and key.rstrip("0123456789") in map(column_key, numbered)
    return is_of_a_curve or key in plain


def _item_in(row: Row, sending: Sending) -> Item | None:
    """Read a row's entry, or give None if its figures have been left empty."""
    given: dict[str, Any] = {f: row.text(c).removeprefix("'") for f, c in TEXT_COLUMNS.items()}
    name = given["resource"] or given["settlement_point"] or given["source"] or given["service"]
    try:
        given |= _figures_in(row)
        if _is_unfilled(given):
            return None
        if row.text(HOUR_ENDING):
            hour = hour_in(row)
            given |= {"starts_at": hour, "ends_at": hour + HOUR}
        else:
            given |= {"starts_at": time_in(row, "Start"), "ends_at": time_in(row, "End")}
    except InvalidInput as error:
        raise InvalidInput(f"{name}, {error}".removeprefix(", ")) from None
    # One workbook may serve the days of both designs, with zeros where a column does not apply.
    design = sending.design_on(operating_day(given["starts_at"]))
    for field in entry_fields_lacked_by(design, kind_named(given["kind"])):
        if given.get(field) == 0:
            del given[field]
    return None if _is_unfilled(given) else item_from(given, sending.is_esr)


def _is_unfilled(given: Mapping[str, Any]) -> bool:
    has_none = all(given.get(field) in (None, "") for field in _FIGURES)
    return has_none and _needs_figures(given["kind"])


def _needs_figures(kind: str) -> bool:
    return kind_named(kind) not in (None, *_NEED_NO_FIGURES)


def _figures_in(row: Row) -> dict[str, Any]:
    flags = {field: row.flag_in(column) or None for field, column in FLAG_COLUMNS.items()}
    numbers = {f: row.number_in(column) for f, column in NUMBER_COLUMNS.items() if row.text(column)}
    curves = {f: list(_curve_in(row, prefix)) or None for f, prefix in CURVE_PREFIXES.items()}
    return {**flags, **numbers, **curves}


def _curve_in(row: Row, prefix: str) -> Iterator[list[float]]:
    for number in range(1, len(row.table.columns)):
        pair = point_columns(prefix, number)
        if any(map(row.text, pair)):
            yield list(map(row.number_in, pair))
