"""The simulated market of a case."""

from dataclasses import replace
from datetime import date, datetime, timedelta
from functools import cached_property, partial

import numpy as np

from ercotmis.core.jobs.registry import Commit
from ercotmis.demo import sending
from ercotmis.demo.cases import entries
from ercotmis.demo.cases.planning import service_plan_mw
from ercotmis.demo.cases.system import LOAD_COMPANY
from ercotmis.demo.cases.telemetry import case_snapshot
from ercotmis.demo.instructed import conditions_of, event_at, instructed_at
from ercotmis.demo.metering import MeterReaders
from ercotmis.demo.models import SimulatedCase
from ercotmis.demo.playing.takeovers import plans_at, played_between
from ercotmis.demo.scenarios import Conditions
from ercotmis.demo.sending import SENT_AHEAD, Batch, Deed, OwnedItems, by_qse, submitting
from ercotmis.demo.simulated import SimulatedMarket
from ercotmis.demo.visitors import of_those_taking_part
from ercotmis.markets.dayahead.reports.public import PLAN
from ercotmis.markets.dayahead.staff_inputs import post_plan
from ercotmis.markets.inputs.entries import Plan
from ercotmis.markets.inputs.models import EntryKind
from ercotmis.markets.inputs.telemetry import submit_telemetry
from ercotmis.mis.postings.models import Posting
from ercotmis.rules.rulebook.in_force import design_name_on, rules_on
from pricing import Network
from pricing.network.contingencies import Contingencies
from pricing.network.topology import Topology
from pricing.rules.design_names import CO_OPTIMIZED
from pricing.rules.market_time import day_end, day_start, operating_day


class CaseMarket(SimulatedMarket):
    """Each company offers its units at cost, and one more buys all the load."""

    disclaimer = "This market is simulated."
    scenarios = ("scarcity", "sced-failure", "bad-telemetry", "outage", "dam-abort")
    has_stories = False

    def __init__(self, case: SimulatedCase) -> None:
        self._case = case
        self._system = case.system
        self.title = case.name
        self.credit = f"Grid and costs: the MATPOWER case {case.name}."
        self.companies = [*self._system.generating_companies, LOAD_COMPANY]

    def bring_up_to_date(self, now: datetime) -> None:
        """A case's market is whole from the start."""

    def prepare_feed(self, moment: datetime) -> Commit:
        conditions = self._conditions_at(moment)
        batches = self._real_time_batches(moment)
        deeds = [*self._plans_for_sced(moment), *submitting(batches)]
        tomorrow = operating_day(moment) + timedelta(days=1)
        if sending.is_time_for_dam_inputs(tomorrow, moment):
            deeds += self.dam_inputs(tomorrow, moment - sending.JUST_BEFORE)
        if conditions.dam_aborted:
            deeds += sending.aborting(tomorrow, moment)

        if conditions.silent:
            return lambda now: sending.take(deeds)
        plans = plans_at(moment) | {
            item.resource: item.value
            for _, items, _ in batches
            for item in items
            if isinstance(item.value, Plan) and item.covers(moment)
        }
        instructed = instructed_at(moment)
        snapshot = case_snapshot(self._system, self._network, plans, moment, instructed, conditions)

        def commit(now: datetime) -> None:
            sending.take(deeds)
            submit_telemetry(of_those_taking_part(snapshot, moment), moment)

        return commit

    def dam_inputs(self, day: date, sent_at: datetime) -> list[Deed]:
        if sending.dam_inputs_stand(day, sent_at):
            return []
        batches = by_qse(self.dam_entries(day), sent_at, sent_at)
        return [*self._missing_plan(day, sent_at), *submitting(batches)]

    def dam_entries(self, day: date) -> OwnedItems:
        return entries.for_the_dam(self._system, self._network, day)

    def real_time_entries(self, day: date) -> OwnedItems:
        return entries.for_real_time(self._system, day)

    def meter_readers(self) -> MeterReaders:
        return MeterReaders(load_qses=(LOAD_COMPANY,))

    def report_trades(self, moment: datetime, now: datetime) -> None:
        """Its companies trade only in the markets."""

    @cached_property
    def _network(self) -> Network:
        return self._case.network_model.network

    def _real_time_batches(self, moment: datetime) -> list[Batch]:
        batches = []
        for day, sent_at in _days_due(moment):
            sent = sending.simulated_entries().filter(
                kind=EntryKind.ENERGY_OFFER_CURVE, ends_at=day_end(day), submitted_at=sent_at
            )
            names = {unit.name for unit in self._system.units}
            if sent.exists() or names <= played_between(sent_at, moment):
                continue
            # Apart, since the service offers that a trader has left may leave no room for more.
            items = list(self.real_time_entries(day))
            for are_services in (False, True):
                part = [e for e in items if (e[1].kind == EntryKind.AS_OFFER) == are_services]
                batches += by_qse(part, sent_at, moment)
        return batches

    def _plans_for_sced(self, moment: datetime) -> list[Deed]:
        """A co-optimized SCED needs a Plan for its demand curves, even on a day that had no DAM."""
        return [
            deed
            for day, sent_at in _days_due(moment)
            if design_name_on(day) == CO_OPTIMIZED
            for deed in self._missing_plan(day, sent_at)
        ]

    def _missing_plan(self, day: date, sent_at: datetime) -> list[Deed]:
        """One that an operator has posted stands."""
        if Posting.objects.filter(report=PLAN.id, operating_day=day).exists():
            return []
        return [
            partial(post_plan, None, sent_at, service_plan_mw(self._system, day, rules_on(day)))
        ]

    def _conditions_at(self, moment: datetime) -> Conditions:
        conditions = conditions_of(event_at(moment), moment)
        conditions = replace(conditions, design=design_name_on(operating_day(moment)))
        if conditions.open_branches:
            return replace(conditions, open_branches=self._tripped(), dead_buses=frozenset())
        return conditions

    def _tripped(self) -> frozenset[str]:
        """The busiest branch that has a way round it or, on a radial network, the least busy.

        Flows are judged at the case's load, with every unit at the same share of its HSL.
        """
        network = self._network
        topology = Topology(network)
        load_mw = np.array(self._system.case_load_mw)
        injection_mw = -load_mw
        for unit in self._system.units:
            share = max(unit.hsl_mw, 0.0) / self._system.capacity_mw
            injection_mw[network.bus_index[unit.bus]] += share * load_mw.sum()
        flows_mw = np.abs(topology.flows_mw(injection_mw))
        meshed = np.flatnonzero(Contingencies(topology).screened)
        radial = np.flatnonzero(topology.in_service)
        if meshed.size:
            chosen = meshed[np.argsort(-flows_mw[meshed], kind="stable")]
        else:
            chosen = radial[np.argsort(flows_mw[radial], kind="stable")]
        return frozenset(network.branches[index].name for index in chosen[:1])


def _days_due(moment: datetime) -> list[tuple[date, datetime]]:
    """Today, and tomorrow once its real-time entries are due, each with the time of those.

    A simulation can start at any time, so today's may still be unsent.
    """
    days = sorted({operating_day(moment), operating_day(moment + SENT_AHEAD)})
    return [(day, day_start(day) - SENT_AHEAD) for day in days]
