"""A DAM as it was and as it is studied: what each clears, and the tables that each gives."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from decimal import Decimal

import polars as pl

from ercotmis.markets.dayahead.awards import DamParties, award_tables
from ercotmis.markets.dayahead.caps import DayCaps, cost_bases
from ercotmis.markets.dayahead.gas_prices import gas_price_on, takes_default_gas_price
from ercotmis.markets.dayahead.reports import certified, public
from ercotmis.markets.dayahead.results import mcpc_table, price_values, stacked
from ercotmis.markets.inputs.entries import Item, Standing
from ercotmis.markets.inputs.models import Entry, EntryKind
from ercotmis.mis.postings.catalogue import Report
from ercotmis.mis.postings.publish import Tables
from ercotmis.oversight.corrections.solving_again.dam import FixedDam
from ercotmis.oversight.corrections.solving_again.submitted import as_it_ran
from ercotmis.studies.dayahead.additions import added_owners, added_resources
from ercotmis.studies.dayahead.changing import ChangedDam
from ercotmis.studies.dayahead.restating import RestatedDam
from ercotmis.studies.question import StudyQuestion
from pricing import InvalidInput, NoSolution, Rules
from pricing.charges.money import as_written
from pricing.dayahead.clearing_again import SEARCH_RULES, SOLVER_RULES, clear_dam_again
from pricing.dayahead.dam import DamResult, clear_dam
from pricing.dayahead.offers import DamInputs
from pricing.rules.market_time import HOUR

_KINDS_WITH_IDS = (
    EntryKind.ENERGY_ONLY_OFFER,
    EntryKind.DAM_ENERGY_BID,
    EntryKind.PTP_BID,
    EntryKind.AS_ONLY_OFFER,
)


@dataclass(frozen=True)
class DamVersion:
    """One version of a DAM's inputs, with its rules and the caps on its make-whole."""

    inputs: DamInputs
    rules: Rules
    caps: DayCaps


class DamVersions:
    """A DAM with every published fix, before a study's changes and after them."""

    def __init__(self, question: StudyQuestion, dam: FixedDam, standing: Tables) -> None:
        self._question = question
        self._dam = dam
        self._network = dam.run.network_model.network
        with as_it_ran(dam.posted_at):
            restated = RestatedDam(question, dam)
            changed = ChangedDam(question, restated, self._network)
            inputs = changed.inputs
        added = added_resources(question, restated, standing[public.PRICES])
        inputs = replace(inputs, resources=(*inputs.resources, *added))
        self.changed_resources = changed.resource_names | added_owners(question).keys()

        stored_rules = dam.cleared.rules
        used = standing[certified.MAKE_WHOLE]["gasPrice"].drop_nulls()
        gas_price = used[0] if len(used) else gas_price_on(dam.run.day.date)
        self.before = self._version(dam.inputs, stored_rules, gas_price)
        default = restated.rules.default_gas_price
        if default != stored_rules.default_gas_price and takes_default_gas_price(dam.run.day.date):
            gas_price = round(as_written(default), public.GAS_PRICE_DECIMALS)
        self.after = self._version(inputs, restated.rules, gas_price)

    @property
    def clear_alike(self) -> bool:
        """Whether the solver would be given the very same problem."""
        return self.before.inputs == self.after.inputs and not self._differ_in(SOLVER_RULES)

    @property
    def are_capped_alike(self) -> bool:
        """Whether every Resource's make-whole has the same caps."""
        before, after = self.before.caps, self.after.caps
        if self._differ_in(("make_whole_caps",)) or before.bases != after.bases:
            return False
        return all(before.of(name) == after.of(name) for name in before.bases)

    @property
    def are_comparable(self) -> bool:
        """False if the study is of the search itself, or of the other design's objective."""
        return not self._differ_in((*SEARCH_RULES, "market_design"))

    def solve(self) -> tuple[DamResult, DamResult]:
        """Clear both. The first is what was posted, unless a correction has fixed an input."""
        before = self._dam.solve()
        if self.clear_alike:
            return before, before
        problem = self._network, self.after.inputs, self.after.rules
        try:
            if self.are_comparable:
                return before, clear_dam_again(*problem, before, self.changed_resources)
            return before, clear_dam(*problem)
        except NoSolution as error:
            raise InvalidInput(f"The {self._dam.run} does not solve as studied: {error}") from None

    def tables(self, before: DamResult, after: DamResult) -> tuple[Tables, Tables]:
        """Give each version's prices, and its awards with no amounts yet."""
        owners = self._dam.fleet.qse_of | added_owners(self._question)
        parties = DamParties(owners, {str(each.entry): each for each in self._entries()})
        return self._tables(self.before, before, parties), self._tables(self.after, after, parties)

    def _version(self, inputs: DamInputs, rules: Rules, gas_price: Decimal) -> DamVersion:
        """A Resource that the study adds is not registered, and so is never made whole."""
        bases = cost_bases(inputs.resources, self._dam.fleet.generators, rules)
        return DamVersion(inputs, rules, DayCaps(rules, bases, gas_price))

    def _differ_in(self, names: tuple[str, ...]) -> bool:
        return any(getattr(self.before.rules, n) != getattr(self.after.rules, n) for n in names)

    def _tables(self, version: DamVersion, result: DamResult, parties: DamParties) -> Tables:
        hours = self._dam.hours
        of_energy = stacked(
            (start, price_values(cleared.grid, cleared.congestion))
            for start, cleared in zip(hours, result.hours, strict=True)
            if cleared.congestion
        )
        mcpcs = [cleared.mcpcs for cleared in result.hours]
        tables = award_tables(version.inputs, result, parties, version.caps) | {
            public.PRICES: of_energy.get(public.PRICES, pl.DataFrame(schema=public.PRICES.schema)),
            public.MCPCS: mcpc_table(hours, mcpcs, self._dam.posted_at, version.inputs.services),
        }
        return {report: _whole(report, rows) for report, rows in tables.items()}

    def _entries(self) -> Iterator[Standing]:
        """Every offer and bid that was sent for the day, since a fix may have restored one."""
        hours = self._dam.hours
        entries = Entry.objects.filter(
            kind__in=_KINDS_WITH_IDS,
            starts_at__lt=hours[-1] + HOUR,
            ends_at__gt=hours[0],
            submitted_at__lte=self._dam.as_of,
        )
        for each in entries.select_related("submission"):
            if each.submission:
                yield Standing(each.pk, each.submission.qse_id, Item.of(each))


def _whole(report: Report, rows: pl.DataFrame) -> pl.DataFrame:
    """Give a table the columns that only some postings have, as what stands has them."""
    return pl.concat([pl.DataFrame(schema=report.whole_schema), rows], how="diagonal")
