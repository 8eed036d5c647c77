"""`read_case` and `MarketCase`: a market to change and clear again, with no site."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from datetime import date, datetime
from math import inf
from os import PathLike
from pathlib import Path
from typing import Any

import polars as pl

from pricing.charges.money import as_written
from pricing.errors import InvalidInput, blaming
from pricing.notebook.checks import number, require_among, rule_value
from pricing.notebook.day_ahead import dam_tables
from pricing.notebook.reading import state_from
from pricing.notebook.real_time import sced_tables
from pricing.notebook.state import LOAD, CaseGenerator, MarketState
from pricing.notebook.tables import AwardRow, MarketTables
from pricing.offers.curves import OfferCurve
from pricing.rule_checks import check_rules
from pricing.rules.market_time import hours_of, require_sensible_year
from pricing.rules.parameters import Rules
from pricing.rules.services import Service

_USUAL_DAY = date(2026, 7, 15)  # fixed, so that a notebook gives the same answer every year


def read_case(
    path: str | PathLike[str], *, day: date = _USUAL_DAY, n_minus_1: bool = False
) -> "MarketCase":
    """Read a MATPOWER case as a market, under ERCOT's rules of a day scaled to its size.

    With `n_minus_1`, each branch must also keep to its emergency rating after any other's loss.
    """
    if not isinstance(day, date) or isinstance(day, datetime):
        raise InvalidInput(f"day must be a date, such as date(2026, 7, 15), not {day!r}")
    require_sensible_year(day, day.isoformat())
    return MarketCase(state_from(Path(path).expanduser(), day, n_minus_1=n_minus_1))


class MarketCase:
    """A market that never changes: each `with_` method gives a new one. `read_case` makes it."""

    def __init__(self, state: MarketState) -> None:
        self._state = state

    def __repr__(self) -> str:
        state = self._state
        return (
            f"<MarketCase: {len(state.load_mw):,} buses, {len(state.generators):,} generators,"
            f" {sum(state.load_mw.values()):,.1f} MW of load, {self.rules.market_design}>"
        )

    @property
    def rules(self) -> Rules:
        """The rules in force, with their MW at this system's size."""
        return self._state.rules

    @property
    def notes(self) -> tuple[str, ...]:
        """What was scaled or left out as the file was read."""
        return self._state.notes

    @property
    def buses(self) -> pl.DataFrame:
        """Each bus and its load."""
        load_mw = self._state.load_mw
        return pl.DataFrame({"bus": list(load_mw), "load_mw": list(load_mw.values())})

    @property
    def generators(self) -> pl.DataFrame:
        """Each generator, its limits, and the prices of its first and last MW between them."""
        return pl.DataFrame(
            {
                "generator": each.name,
                "bus": each.bus,
                "lsl_mw": each.lsl_mw,
                "hsl_mw": each.hsl_mw,
                "first_price": each.offer.price_above(each.lsl_mw),
                "last_price": each.offer.price_below(each.hsl_mw),
                "in_service": each.in_service,
            }
            for each in self._state.generators.values()
        )

    @property
    def branches(self) -> pl.DataFrame:
        """Each branch and its rating, which is infinite if it has none."""
        return pl.DataFrame(
            {
                "branch": each.name,
                "from_bus": each.from_bus,
                "to_bus": each.to_bus,
                "rating_mw": each.normal_mw,
                "in_service": each.name not in self._state.open_branches,
            }
            for each in self._state.network.branches
        )

    def with_load(self, load_mw: Mapping[int, float]) -> "MarketCase":
        """Set the load of some buses, by their numbers."""
        if not isinstance(load_mw, Mapping):
            raise InvalidInput("with_load takes {bus: MW}. To scale it all, use with_scaled_load")
        changed_mw = dict(self._state.load_mw)
        for bus, mw in load_mw.items():
            require_among(bus, changed_mw, "a bus number of the case")
            changed_mw[bus] = number(mw, f"The load of bus {bus}", low=0)
        return self._with(load_mw=changed_mw)

    def with_scaled_load(self, factor: float) -> "MarketCase":
        """Multiply the load of every bus."""
        factor = number(factor, "The load's factor", low=0)
        return self.with_load({bus: factor * mw for bus, mw in self._state.load_mw.items()})

    def with_offer(
        self, generator: str, offer: float | Iterable[tuple[float, float]]
    ) -> "MarketCase":
        """Offer a generator's energy at one price, or on a curve of (MW, $/MWh) points.

        Its energy up to LSL is offered at the price of its first MW above that.
        """
        unit = self._generator(generator)
        points = offer if isinstance(offer, Iterable) else [(0.0, offer)]
        with blaming(generator):
            curve = OfferCurve(tuple(map(self._offer_point, points)))
        min_energy_price = curve.price_above(unit.lsl_mw)
        return self._with_generator(replace(unit, offer=curve, min_energy_price=min_energy_price))

    def with_service_offer(self, generator: str, prices: Mapping[str, float]) -> "MarketCase":
        """Price some of a generator's Ancillary Services, in $/MW. Until then each is free."""
        unit = self._generator(generator)
        asked = self._by_service(prices, "price", high=self.rules.sced_offer_cap)
        return self._with_generator(replace(unit, service_prices={**unit.service_prices, **asked}))

    def with_limits(
        self, generator: str, *, lsl_mw: float | None = None, hsl_mw: float | None = None
    ) -> "MarketCase":
        """Change the least or the most that a generator can make while it is On-Line."""
        unit = self._generator(generator)
        lsl_mw = unit.lsl_mw if lsl_mw is None else number(lsl_mw, "lsl_mw")
        hsl_mw = unit.hsl_mw if hsl_mw is None else number(hsl_mw, "hsl_mw")
        if lsl_mw > hsl_mw:
            raise InvalidInput(f"{generator}: LSL {lsl_mw:g} MW is above HSL {hsl_mw:g} MW")
        if unit.lsl_mw <= 0:  # the case gave no cost for energy up to an LSL
            unit = replace(unit, min_energy_price=unit.offer.price_above(lsl_mw))
        return self._with_generator(replace(unit, lsl_mw=lsl_mw, hsl_mw=hsl_mw))

    def with_rating(self, branch: str, mw: float) -> "MarketCase":
        """Limit a branch, also after a contingency if those are studied. Infinity lifts it."""
        network = self._state.network
        require_among(branch, network.branch_index, "a branch of the case")
        mw = inf if mw == inf else number(mw, f"The rating of {branch}")
        emergency_mw = mw if self._state.n_minus_1 else inf
        branches = tuple(
            replace(each, normal_mw=mw, emergency_mw=emergency_mw) if each.name == branch else each
            for each in network.branches
        )
        return self._with(network=replace(network, branches=branches))

    def with_outage(self, name: str) -> "MarketCase":
        """Take a generator or a branch out of service."""
        state = self._state
        known = [*state.generators, *state.network.branch_index]
        require_among(name, known, "a generator or branch of the case")
        if name in state.generators:
            return self._with_generator(replace(state.generators[name], in_service=False))
        return self._with(open_branches=state.open_branches | {name})

    def with_plan(self, plan_mw: Mapping[str, float]) -> "MarketCase":
        """Set the MW to be bought of some Ancillary Services."""
        asked_mw = self._by_service(plan_mw, "Plan")
        return self._with(chosen_plan_mw={**self._state.chosen_plan_mw, **asked_mw})

    def with_rules(self, **values: Any) -> "MarketCase":
        """Change some rules by name, `market_design` among them. MW are taken as they are given."""
        typed = {name: rule_value(name, value) for name, value in values.items()}
        changed = self._with(rulebook=self._state.rulebook.with_values(typed, self._state.day))
        check_rules(changed.rules)
        return changed

    def clear_dam(self, load_shape: Iterable[float] = (1.0,)) -> MarketTables:
        """Clear and settle a DAM, with an hour for each factor by which the load is multiplied."""
        if not isinstance(load_shape, Iterable):
            raise InvalidInput("load_shape needs a factor for each hour, such as [0.8, 1.0]")
        factors = [number(each, "Each factor of load_shape", low=0) for each in load_shape]
        hour_count = len(hours_of(self._state.day))
        if not 1 <= len(factors) <= hour_count:
            raise InvalidInput(f"load_shape needs 1 to {hour_count} hours, not {len(factors)}")
        if not all(factors):
            raise InvalidInput(f"Hour {factors.index(0) + 1} has no load, and so can have no price")
        self._require_a_market()
        return dam_tables(self._state, factors)

    def run_sced(self, dam: MarketTables | None = None, *, hour: int = 1) -> MarketTables:
        """Run SCED on the case's load, and settle an hour at its prices.

        After a `dam`, only the generators that it committed in that hour run, and only what
        differs from its awards is settled.
        """
        hour_count = len(hours_of(self._state.day))
        if hour not in range(1, hour_count + 1):
            raise InvalidInput(f"hour must be a whole number from 1 to {hour_count}, not {hour!r}")
        self._require_a_market()
        sold = None if dam is None else self._sold_in(dam, hour)
        return sced_tables(self._state, int(hour), sold)

    def _with(self, **changes: Any) -> "MarketCase":
        return MarketCase(replace(self._state, **changes))

    def _with_generator(self, generator: CaseGenerator) -> "MarketCase":
        return self._with(generators={**self._state.generators, generator.name: generator})

    def _generator(self, name: str) -> CaseGenerator:
        require_among(name, self._state.generators, "a generator of the case")
        return self._state.generators[name]

    def _offer_point(self, point: Any) -> tuple[float, float]:
        try:
            mw, price = point
        except (TypeError, ValueError):
            raise InvalidInput("an offer is one price, or (MW, price) points") from None
        rules = self.rules
        return number(mw, "MW"), number(price, "a price", rules.offer_floor, rules.offer_cap)

    def _by_service(
        self, values: Mapping[str, float], what: str, high: float = inf
    ) -> dict[Service, float]:
        if not isinstance(values, Mapping):
            raise InvalidInput(f"Give each {what} by its service, such as {{'RRS': 10}}")
        for code in values:
            require_among(code, self._state.services, "a service of this market design")
        return {
            Service(code): number(value, f"The {what} of {code}", 0, high)
            for code, value in values.items()
        }

    def _require_a_market(self) -> None:
        if not self._state.available:
            raise InvalidInput("No generator is in service")
        if not self._state.reachable_load_mw:
            raise InvalidInput("The case has no load on its main island")

    def _sold_in(self, dam: MarketTables, hour: int) -> list[AwardRow]:
        if not isinstance(dam, MarketTables):
            raise InvalidInput("dam must be what clear_dam gave. Name an hour as hour=17")
        if dam.rules.market_design != self.rules.market_design:
            raise InvalidInput("A day's DAM and its real time must have the same market design")
        if hour > dam.system.height:
            raise InvalidInput(f"That DAM ends with hour {dam.system.height}, before hour {hour}")
        rows = dam.awards.filter(hour=hour).select(AwardRow._fields).rows()
        for party, *_ in rows:
            require_among(party, {LOAD, *self._state.generators}, "a generator of this case")
        return [
            AwardRow(party, product, as_written(mw), as_written(price))
            for party, product, mw, price in rows
        ]
