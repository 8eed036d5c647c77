"""The template of a QSE's upload: a row for each open hour, filled in with what is in force."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date, datetime
from typing import Any

from ercotmis.core.files.starters import HOUR_COLUMNS, hour_cells, text_cell, time_cell
from ercotmis.markets.dayahead.in_force import InForce
from ercotmis.markets.dayahead.opening import Opening
from ercotmis.markets.inputs.capacity import Registered
from ercotmis.markets.inputs.design_checks import entry_fields_lacked_by, has_kind
from ercotmis.markets.inputs.entries import (
    AT_A_POINT,
    COMMITMENT_COSTS,
    SCED_OFFERS,
    WITHOUT_A_RESOURCE,
    Item,
)
from ercotmis.markets.inputs.models import EntryKind
from ercotmis.markets.inputs.qualification import is_esr
from ercotmis.markets.inputs.service_days import services_of
from ercotmis.markets.inputs.wording import as_typed, spans_of
from ercotmis.markets.intake.entry_files import (
    CURVE_PREFIXES,
    FLAG_COLUMNS,
    NUMBER_COLUMNS,
    TEXT_COLUMNS,
    point_columns,
)
from ercotmis.markets.intake.offer_markets import OfferMarket
from ercotmis.markets.intake.submitted_rows import name_field
from ercotmis.rules.rulebook.in_force import design_name_on, rules_on
from pricing.rules.design_names import CO_OPTIMIZED
from pricing.rules.market_time import day_end, day_start, hours_of

_Cells = dict[str, str]


class EntryTemplate:
    """Uploaded as it is, it changes nothing."""

    def __init__(self, in_force: InForce, day: date, markets: Sequence[OfferMarket]) -> None:
        self._in_force = in_force
        self._opening = Opening(in_force)
        self._day = day
        self._markets = markets
        self._design = design_name_on(day)
        self.rows = [*self._rows_of_resources(), *self._rows_at_points()]

    @property
    def columns(self) -> list[str]:
        """Only those that its kinds of entry can use."""
        labels = {row["Kind"] for row in self.rows}
        kinds = {kind for kind in EntryKind if kind.label in labels}
        services = services_of(self._day)
        names = ["Kind", "Resource"]
        times = list(HOUR_COLUMNS)
        figures = ["Status", "HSL", "LSL"]
        if self._design != CO_OPTIMIZED or EntryKind.SELF_ARRANGED in kinds:
            figures += [NUMBER_COLUMNS[each.mw_field] for each in services]
        if kinds & {EntryKind.OUTPUT_SCHEDULE, EntryKind.AS_OFFER, EntryKind.PTP_BID}:
            figures += ["MW"]
        if kinds.intersection(WITHOUT_A_RESOURCE):
            names += ["Settlement Point", "Source", "Sink"]
            times += ["Start", "End"]
            figures += ["Price"]
        if EntryKind.AS_ONLY_OFFER in kinds:
            names += ["Service"]
        if EntryKind.THREE_PART_OFFER in kinds:
            figures += ["Startup Cost", "Min Energy Price"]
        if kinds & {EntryKind.AS_OFFER, *AT_A_POINT}:
            names += ["ID"]
            figures += [NUMBER_COLUMNS[each.price_field] for each in services]
            figures += FLAG_COLUMNS.values()
        prefixes = CURVE_PREFIXES.values() if EntryKind.DSR_CURVES in kinds else [""]
        numbers = range(1, rules_on(self._day).most_offer_points + 1)
        points = [name for each in prefixes for n in numbers for name in point_columns(each, n)]
        # What stands may predate a rule that allows fewer points.
        used = (name for row in self.rows for name in row)
        return list(dict.fromkeys([*names, *times, *figures, *points, *used]))

    def _rows_of_resources(self) -> Iterator[_Cells]:
        for name, registered in self._in_force.resources(self._day).items():
            for kinds in self._groups_of_kinds(registered):
                for hour in hours_of(self._day):
                    if self._opening.is_open(kinds[0], name, hour):
                        yield from self._rows_of_hour(name, kinds, hour)

    def _groups_of_kinds(self, registered: Registered) -> Iterator[Sequence[EntryKind]]:
        """Each group has a row in every hour. Real time's kinds are alternatives, and share one."""
        yield [EntryKind.COP]
        offered = {each: each.kinds_for(registered, self._design) for each in self._markets}
        for market, kinds in offered.items():
            energy = [kind for kind in kinds if kind != EntryKind.AS_OFFER]
            if market is OfferMarket.DAY_AHEAD:
                yield from ([kind] for kind in energy)
            elif energy:
                yield energy
        if any(EntryKind.AS_OFFER in kinds for kinds in offered.values()):
            yield [EntryKind.AS_OFFER]

    def _rows_of_hour(self, name: str, kinds: Sequence[EntryKind], hour: datetime) -> list[_Cells]:
        standing = self._in_force.of_resource(name, kinds, hour)
        if kinds[0] in SCED_OFFERS and (name, hour) in self._in_force.varying(self._day):
            standing = []  # no one row could say it
        unfilled = {"Kind": kinds[0].label, "Resource": text_cell(name)}
        return [
            cells | hour_cells(hour) for cells in list(map(self._cells, standing)) or [unfilled]
        ]

    def _rows_at_points(self) -> Iterator[_Cells]:
        if OfferMarket.DAY_AHEAD not in self._markets:
            return
        for item, hours in self._in_force.remainders(self._day):
            if item.kind in WITHOUT_A_RESOURCE and self._opening.takes(item):
                for start, end in spans_of(hours):
                    yield self._cells(item) | _span_cells(start, end)
        start = day_start(self._day)
        for kind in (*AT_A_POINT, EntryKind.AS_ONLY_OFFER):
            if has_kind(self._design, kind) and self._opening.is_open(kind, "", start):
                yield {"Kind": kind.label} | _span_cells(start, day_end(self._day))

    def _cells(self, item: Item) -> _Cells:
        """Write an entry without the zeros of fields that it does not have on this day."""
        lacked = entry_fields_lacked_by(self._design, item.kind)
        registered = self._in_force.resources(self._day).get(item.resource)
        if registered and is_esr(registered, self._design):
            lacked += COMMITMENT_COSTS
        fields = {name: each for name, each in item.fields.items() if each or name not in lacked}
        return _written(item, fields)


def _span_cells(start: datetime, end: datetime) -> _Cells:
    return {"Start": time_cell(start), "End": time_cell(end)}


def _written(item: Item, fields: Mapping[str, Any]) -> _Cells:
    """Write an entry as `entry_files` reads it, but for its times."""
    cells = {"Kind": item.kind.label}
    if item.resource:
        cells[TEXT_COLUMNS[name_field(item.kind)]] = text_cell(item.resource)
    for field, value in fields.items():
        if field in TEXT_COLUMNS:
            cells[TEXT_COLUMNS[field]] = text_cell(value)
        elif field in NUMBER_COLUMNS:
            cells[NUMBER_COLUMNS[field]] = as_typed(value)
        elif field in FLAG_COLUMNS:
            cells[FLAG_COLUMNS[field]] = "Y" if value else ""
        else:
            for number, point in enumerate(value, start=1):
                columns = point_columns(CURVE_PREFIXES[field], number)
                cells.update(zip(columns, map(as_typed, point), strict=True))
    return cells
