"""A company's Resources by hour: the offer and COP in force in each, and what is missing."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, datetime
from functools import cached_property, partial

from ercotmis.markets.dayahead.fleet import OFF_LINE, UNAVAILABLE
from ercotmis.markets.dayahead.in_force import InForce
from ercotmis.markets.dayahead.opening import Opening
from ercotmis.markets.inputs.capacity import Registered
from ercotmis.markets.inputs.entries import Item, Plan
from ercotmis.markets.inputs.models import EntryKind
from ercotmis.markets.inputs.qualification import is_esr
from ercotmis.markets.inputs.submissions import OpenWindow
from ercotmis.markets.inputs.wording import figure, hour_name, in_dollars
from ercotmis.markets.intake.offer_markets import OfferMarket
from ercotmis.rules.rulebook.in_force import design_name_on
from pricing.offers.curves import Point
from pricing.rules.design_names import CO_OPTIMIZED
from pricing.rules.market_time import hours_of

_CURVE_FIELDS = ("curve", "decremental", "incremental")


@dataclass(frozen=True)
class GridHour:
    """A column: one hour, and when its offers are taken."""

    start: datetime
    window: OpenWindow
    state: str  # "open", "closed" or "early"

    @cached_property
    def name(self) -> str:
        return hour_name(self.start)


@dataclass(frozen=True)
class GridCell:
    """One Resource in one hour."""

    hour: GridHour
    energy: list[Item]  # its offer or bid. A DSR's schedule and its curves stand together
    services: list[Item]
    cop: Item | None
    varies: bool  # its Output Schedule changes within the hour
    lacks_offer: bool
    can_be_filled: bool  # it lacks an offer or a COP, which can be submitted now
    is_new_offer: bool  # it is not the offer of the hour before

    @property
    def styles(self) -> str:
        """Its classes in trading.css."""
        applies = {
            "gap": self.can_be_filled,
            "new": self.is_new_offer,
            "services": bool(self.services),
        }
        return " ".join([self.hour.state, *(name for name in applies if applies[name])])

    @property
    def in_words(self) -> str:
        """What it has and lacks, for a pointer that rests on it and for a screen reader."""
        parts = [item.kind.label for item in (*self.energy, *self.services[:1])]
        parts += ["an Output Schedule that changes within the hour"] if self.varies else []
        parts += ["no offer"] if self.lacks_offer else []
        plan = _plan_of(self.cop)
        parts.append(f"COP {plan.status}, up to {figure(plan.hsl_mw)} MW" if plan else "no COP")
        return ", ".join(parts)

    @cached_property
    def points(self) -> list[Point]:
        """Those of all its curves."""
        fields = [item.fields for item in self.energy]
        return [point for own in fields for name in _CURVE_FIELDS for point in own.get(name, ())]

    @property
    def offer_in_brief(self) -> str:
        """Its curve's highest price, or else what kind of offer it has."""
        if self.varies:
            return "varies"
        if self.points:
            highest = in_dollars(round(max(price for _, price in self.points)))
            return highest.removesuffix(".00").replace(",", "")  # so that a day fits a screen
        if self.energy:
            return "sched"
        return ""

    @property
    def plan_in_brief(self) -> str:
        """Its HSL or, if it is not planned to be On-Line, its status."""
        plan = _plan_of(self.cop)
        if not plan:
            return ""
        return plan.status if plan.status in OFF_LINE else figure(round(plan.hsl_mw))


@dataclass(frozen=True)
class GridRow:
    """One Resource through the day."""

    registered: Registered
    kinds: list[EntryKind]  # that it can offer in this market
    cells: list[GridCell]

    @property
    def gaps_to_fill(self) -> int:
        return sum(cell.can_be_filled for cell in self.cells)


class OfferGrid:
    """One market's Operating Day, of 23, 24 or 25 hours."""

    def __init__(self, in_force: InForce, day: date, market: OfferMarket) -> None:
        self.in_force = in_force
        self.opening = Opening(in_force)
        self.day = day
        self.market = market
        self.design = design_name_on(day)
        self.hours = self._hours(partial(self.opening.window, market.usual_kind))
        self.rows = {name: self._row(each) for name, each in in_force.resources(day).items()}

    @property
    def next_to_close(self) -> GridHour | None:
        return next((hour for hour in self.hours if hour.state == "open"), None)

    @property
    def next_to_open(self) -> GridHour | None:
        return next((hour for hour in self.hours if hour.state == "early"), None)

    @property
    def last_closing(self) -> datetime:
        return self.hours[-1].window.closes

    @property
    def gaps_to_fill(self) -> int:
        return sum(row.gaps_to_fill for row in self.rows.values())

    @property
    def shows_services(self) -> bool:
        """Whether its market takes Ancillary Service Offers."""
        return self.market is OfferMarket.DAY_AHEAD or self.design == CO_OPTIMIZED

    def _hours(self, window_of: Callable[[datetime], OpenWindow]) -> list[GridHour]:
        windows = {start: window_of(start) for start in hours_of(self.day)}
        return [GridHour(start, each, self._state(each)) for start, each in windows.items()]

    def _state(self, window: OpenWindow) -> str:
        if window.holds(self.in_force.as_of):
            return "open"
        return "early" if self.in_force.as_of < window.opens else "closed"

    def _row(self, registered: Registered) -> GridRow:
        kinds = self.market.kinds_for(registered, self.design)
        has_own_hours = self.market is OfferMarket.REAL_TIME and is_esr(registered, self.design)
        cells: list[GridCell] = []
        for hour in self._hours(self.opening.window_of_esr) if has_own_hours else self.hours:
            cells.append(self._cell(registered.name, kinds, hour, cells[-1] if cells else None))
        return GridRow(registered, kinds, cells)

    def _cell(
        self, name: str, kinds: list[EntryKind], hour: GridHour, before: GridCell | None
    ) -> GridCell:
        energy_kinds = [kind for kind in kinds if kind != EntryKind.AS_OFFER]
        offers = self.in_force.of_resource(name, kinds, hour.start)
        energy = [item for item in offers if item.kind in energy_kinds]
        cop = self.in_force.at(EntryKind.COP, hour.start).get((name, ""))
        is_real_time = self.market is OfferMarket.REAL_TIME
        varies = is_real_time and (name, hour.start) in self.in_force.varying(self.day)

        # SCED needs no offer from a unit that is off. The DAM could start it, unless it is out.
        plan = _plan_of(cop)
        needs_none = plan is not None and plan.status in (OFF_LINE if is_real_time else UNAVAILABLE)
        lacks_offer = bool(energy_kinds) and not (energy or varies or needs_none)
        lacking = [*(energy_kinds if lacks_offer else ()), *([] if cop else [EntryKind.COP])]
        values = [item.value for item in energy]
        return GridCell(
            hour=hour,
            energy=energy,
            services=[item for item in offers if item.kind == EntryKind.AS_OFFER],
            cop=cop,
            varies=varies,
            lacks_offer=lacks_offer,
            can_be_filled=any(self.opening.is_open(kind, name, hour.start) for kind in lacking),
            is_new_offer=before is not None and values != [item.value for item in before.energy],
        )


def _plan_of(cop: Item | None) -> Plan | None:
    return cop.value if cop and isinstance(cop.value, Plan) else None
