"""One cell of the grid, opened: its curve drawn, and the forms that edit and copy it."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime
from functools import cached_property
from math import isfinite
from typing import Any

from ercotmis.core.actions import Action
from ercotmis.core.files.starters import time_cell
from ercotmis.dashboard import charts
from ercotmis.dashboard.trading.grid import GridCell, GridRow, OfferGrid
from ercotmis.markets.inputs.entries import Item
from ercotmis.markets.inputs.models import EntryKind, Registration
from ercotmis.markets.inputs.qualification import is_esr, qualified_mw
from ercotmis.markets.inputs.reshaping import reshaped
from ercotmis.markets.inputs.statuses import planned_statuses
from ercotmis.markets.inputs.wording import as_typed, figure, label_of
from ercotmis.markets.intake.actions import DAM_STORAGE_CURVE
from ercotmis.markets.intake.copying import Original, copying
from ercotmis.markets.intake.entry_fields import StorageCurveFields
from ercotmis.markets.intake.page_forms import form_of
from ercotmis.markets.intake.withdrawing import WITHDRAW, withdrawal_of
from ercotmis.rules.rulebook.in_force import rules_on
from pricing.rules.design_names import CO_OPTIMIZED
from pricing.rules.market_time import HOUR


class ChosenHour:
    """A Resource in one hour. Of its Ancillary Service Offers, one at a time can be edited."""

    def __init__(self, grid: OfferGrid, row: GridRow, cell: GridCell, service_id: str) -> None:
        self._grid = grid
        self._row = row
        self.name = row.registered.name
        self.cell = cell
        self.start = cell.hour.start
        self.end = self.start + HOUR
        self.statuses = planned_statuses(row.registered, grid.design)
        named = [item for item in cell.services if item.label == service_id]
        self.named_service = named[0] if named else None
        self._edited_service = self.named_service or next(iter(cell.services), None)
        self.is_esr = is_esr(row.registered, grid.design)
        self._kinds = [*row.kinds, EntryKind.COP]

    @property
    def actions(self) -> list[Action]:
        """All are offered, so that one sent just after its hour has closed is told so."""
        copy = copying(Original(self.name, self.start, self._row.kinds))
        return [*map(self._form, self._kinds), copy, WITHDRAW]

    @cached_property
    def open_forms(self) -> list[str]:
        """The names of the actions that would be in time, the likeliest to be wanted first."""
        cell = self.cell
        wanted = [self.named_service] if self.named_service else cell.energy
        # A day-ahead offer is refused without a COP.
        needs_cop = cell.cop is None and EntryKind.THREE_PART_OFFER in self._kinds
        first = [EntryKind.COP] if needs_cop else [item.kind for item in wanted]
        kinds = dict.fromkeys([*first, *self._kinds])
        return [self._form(kind).name for kind in kinds if self._is_open(kind)]

    @property
    def closed_forms(self) -> list[str]:
        return [self._form(kind).name for kind in self._kinds if not self._is_open(kind)]

    @property
    def offers(self) -> list[tuple[Item, str]]:
        """Each offer in force, with the subject of its Cancel button if it can have one."""
        return [
            (item, withdrawal_of(item, [self.start] if self._is_open(item.kind) else []))
            for item in (*self.cell.energy, *self.cell.services)
        ]

    @property
    def runs(self) -> list[tuple[datetime, list[Item]]]:
        """Where the offer changes within the hour, that of each SCED run."""
        if not self.cell.varies:
            return []
        return list(self._grid.in_force.offer_in_each_run(self.name, self.start))

    @property
    def values(self) -> dict[str, Any]:
        """What the forms are filled in with: this Resource and hour, and what is in force."""
        cell = self.cell
        values: dict[str, Any] = {
            "resource": self.name,
            "resources": self.name,
            "starts_at": time_cell(self.start),
            "ends_at": time_cell(self.end),
            "first_day": self._grid.day.isoformat(),
            "status": self.statuses[0],
        }
        for item in filter(None, (*cell.energy, self._edited_service, cell.cop)):
            values |= {field: _typed(value) for field, value in item.fields.items()}
        values.pop("mw", None)  # two forms have it, and each is given its own
        return values

    @property
    def services_close_at(self) -> datetime | None:
        """When its Ancillary Service Offers close, if they are open for longer than its energy."""
        if EntryKind.AS_OFFER not in self._kinds or not self._is_open(EntryKind.AS_OFFER):
            return None
        closes = self._grid.opening.window(EntryKind.AS_OFFER, self.start).closes
        return closes if closes > self.cell.hour.window.closes else None

    @property
    def qualifications(self) -> list[str]:
        """Under co-optimization, the services that it may be awarded, with any limit on each."""
        if self._grid.design != CO_OPTIMIZED:
            return []
        return [
            f"{service.label} (up to {figure(mw)} MW)" if isfinite(mw) else service.label
            for service, mw in qualified_mw(self._row.registered)
            if mw
        ]

    @property
    def storage_facts(self) -> list[str]:
        """What is registered of a battery."""
        registered = self._row.registered
        if not (self.is_esr and isinstance(registered, Registration)):
            return []
        usual = rules_on(self._grid.day).round_trip_efficiency
        percent = round(100 * (registered.round_trip_efficiency or usual), 2)
        energy = [f"{figure(registered.storage_mwh)} MWh"] if registered.storage_mwh else []
        return [*energy, f"{figure(percent)}% round-trip efficiency"]

    @property
    def chart(self) -> dict[str, Any]:
        """Its curves, between the limits of its COP."""
        curves = [
            charts.Series(name, [mw for mw, _ in points], [price for _, price in points])
            for name, points in self._curves()
        ]
        prices = [price for _, price in self.cell.points]
        if not prices:
            return charts.against([], "MW", "$/MWh")
        ends: list[float | None] = [min(*prices, 0.0), max(*prices, 0.0)]
        limits = [charts.Series(name, [mw, mw], ends, "line") for name, mw in self._limits_mw()]
        return charts.against([*curves, *limits], "MW", "$/MWh")

    def _form(self, kind: EntryKind) -> Action:
        if self.is_esr and kind == EntryKind.THREE_PART_OFFER:
            return DAM_STORAGE_CURVE
        form = form_of(kind, self._grid.design)
        if self.is_esr and kind == EntryKind.ENERGY_OFFER_CURVE:
            return replace(form, title="Submit a storage curve", fields=StorageCurveFields)
        for item in filter(None, (*self.cell.energy, self._edited_service)):
            if item.kind == kind and "mw" in item.fields:
                return reshaped(form, mw={"initial": _typed(item.fields["mw"])})
        return form

    def _is_open(self, kind: EntryKind) -> bool:
        return self._grid.opening.is_open(kind, self.name, self.start)

    def _curves(self) -> Iterator[tuple[str, Any]]:
        for item in self.cell.energy:
            for field, value in item.fields.items():
                if isinstance(value, tuple):
                    yield item.kind.label if field == "curve" else label_of(field), value

    def _limits_mw(self) -> Iterator[tuple[str, float]]:
        if self.cell.cop:
            is_generator = isinstance(self._row.registered, Registration)
            yield "LSL" if is_generator else "LPC", self.cell.cop.fields["lsl_mw"]
            yield "HSL" if is_generator else "MPC", self.cell.cop.fields["hsl_mw"]


def _typed(value: Any) -> Any:
    """Write a field as its form takes it. A curve has a point on each line."""
    if isinstance(value, tuple):
        return "\n".join(f"{as_typed(mw)}, {as_typed(price)}" for mw, price in value)
    return value if isinstance(value, str | bool) else as_typed(value)
