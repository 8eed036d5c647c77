"""The simulated Texas market."""

from collections.abc import Mapping
from datetime import date, datetime, timedelta

from ercotmis.core.jobs.registry import Commit
from ercotmis.demo import dayahead, qses, trades
from ercotmis.demo.charge_records import known_charges, record_charges
from ercotmis.demo.charging import batteries_at
from ercotmis.demo.designs import ordinary_on, register_batteries
from ercotmis.demo.fleet import QSES, fleet
from ercotmis.demo.following import following_plans, within_plans
from ercotmis.demo.instructed import conditions_of, event_at, instructed_at
from ercotmis.demo.metering import MeterReaders
from ercotmis.demo.operators import follow_scenario
from ercotmis.demo.playing.takeovers import played_plans_at
from ercotmis.demo.scenarios import BATTERIES, SCENARIOS
from ercotmis.demo.sending import Deed, OwnedItems, take
from ercotmis.demo.simulated import SimulatedMarket
from ercotmis.demo.telemetry import snapshot_at, with_base_points
from ercotmis.demo.texas_setup import register_for_settlement, register_missing, renew_grid
from ercotmis.demo.visitors import of_those_taking_part, storage_at
from ercotmis.markets.inputs.as_of import network_model_at
from ercotmis.markets.inputs.telemetry import submit_telemetry
from pricing import ResourceKind, Telemetry
from pricing.rules.market_time import SCED_INTERVAL, operating_day

_REACTION = timedelta(seconds=30)


class TexasMarket(SimulatedMarket):
    """Twelve companies on a 2,000-bus grid, with weather, batteries and Load Resources."""

    title = "the Texas grid"
    disclaimer = "All data here is synthetic."
    credit = (
        "Grid: ACTIVSg2000 by Birchfield, Xu, Gegner, Shetye and Overbye, with stations from Xu et"
        " al., both CC BY 4.0, modified."
    )
    companies = tuple(QSES)
    scenarios = (*SCENARIOS, BATTERIES)
    has_stories = True

    def bring_up_to_date(self, now: datetime) -> None:
        renew_grid()
        register_for_settlement(now)

    def prepare_feed(self, moment: datetime) -> Commit:
        network = network_model_at(moment).network
        event = event_at(moment)
        conditions = conditions_of(event, moment).in_market_of(ordinary_on(operating_day(moment)))
        storage = storage_at(moment, conditions)
        if conditions.silent and not storage:
            return lambda now: None
        instructed = with_base_points(network, moment, instructed_at(moment), conditions)
        set_points_mw = instructed.set_points_mw(moment)
        batteries = batteries_at(moment, storage, set_points_mw, known_charges(moment))
        if conditions.silent:  # the batteries run on unseen
            return lambda now: record_charges(moment, batteries)

        def as_played(readings: Mapping[str, Telemetry]) -> dict[str, Telemetry]:
            plans = played_plans_at(moment)
            of_batteries = {battery.name: readings[battery.name] for battery in storage}
            of_units = {name: each for name, each in readings.items() if name not in of_batteries}
            followed = following_plans(of_units, plans, moment, instructed, conditions)
            return followed | within_plans(of_batteries, plans)

        snapshot = snapshot_at(network, moment, instructed, conditions, batteries, as_played)
        batches = qses.batches_due(moment)
        ahead = [*qses.service_offers_due(moment), *dayahead.actions_due(moment, conditions)]

        def commit(now: datetime) -> None:
            if batches or ahead:
                register_missing()
                register_batteries()
            qses.send(batches)
            take(ahead)
            submit_telemetry(of_those_taking_part(snapshot, moment), moment)
            record_charges(moment, batteries)
            if event:  # just after this run, so that the next one's telemetry shows it
                until = event.ends_at + SCED_INTERVAL
                follow_scenario(moment + _REACTION, conditions, until, instructed.awards_mw)

        return commit

    def dam_inputs(self, day: date, sent_at: datetime) -> list[Deed]:
        inputs = dayahead.dam_inputs(day, sent_at, ordinary_on(day))
        return [register_missing, register_batteries, *inputs] if inputs else []

    def dam_entries(self, day: date) -> OwnedItems:
        return dayahead.for_the_dam(day, ordinary_on(day))

    def real_time_entries(self, day: date) -> OwnedItems:
        return qses.offers_for_the_day(day)

    def meter_readers(self) -> MeterReaders:
        wind_farms = [unit.name for unit in fleet() if unit.kind is ResourceKind.WIND]
        return MeterReaders(load_qses=self.companies, late_qse="QWHOOP", late_resources=wind_farms)

    def report_trades(self, moment: datetime, now: datetime) -> None:
        trades.report_trades(moment, now)
