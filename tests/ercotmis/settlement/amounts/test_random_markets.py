"""Random small markets, run through the real jobs with failures, holds and corrections.

Each is settled, and some of its amounts are worked out again here, plainly.
"""

from collections import Counter
from datetime import date, timedelta
from decimal import ROUND_HALF_UP, Decimal
from fractions import Fraction
from itertools import pairwise
from random import Random

import polars as pl
import pytest

from ercotmis.core.packing import pack, unpack
from ercotmis.markets.dayahead.reports import certified as awards
from ercotmis.markets.dayahead.reports import public as day_ahead
from ercotmis.markets.inputs.entries import items_of
from ercotmis.markets.inputs.models import Registration
from ercotmis.markets.inputs.registering import load_network, register_resources
from ercotmis.markets.inputs.submissions import store
from ercotmis.markets.realtime.reports import certified, public
from ercotmis.mis.postings.changes import posted_rows
from ercotmis.settlement.amounts.day import settle
from ercotmis.settlement.amounts.facts import DayFacts
from ercotmis.settlement.amounts.reach import hours_affected
from ercotmis.settlement.amounts.sources import read_sources
from ercotmis.settlement.inputs.registration import register_zone_shares
from ercotmis.settlement.inputs.reports import ENERGY_TRADES, METER_DATA, QSE_LOAD
from pricing import Bus, EnergyOffer, Hub, LoadReserves, Network, ResourceNode, Status
from pricing.rules.market_time import HOUR, SCED_INTERVAL, day_end, day_start, hours_of, marks
from pricing.statements.lines import StatementKind
from tests import sites
from tests.desk import Desk
from tests.eve import Eve
from tests.markets import curve, line, telemetry
from tests.settled import in_order, totals
from tests.settling import intervals, post

QSES = ("ALPHA", "BRAVO", "CHARLIE")
ZONES = ("LZ_ODD", "LZ_EVEN")
SPRING, SUMMER, AUTUMN = date(2025, 3, 9), date(2025, 7, 16), date(2025, 11, 2)


class RandomMarket(Eve):
    """Two to four buses, each with a unit. Only the first unit is sure to stay On-Line."""

    def __init__(self, seed, day, act, clock):
        self.random = Random(seed)
        self.day, self.act, self.clock = day, act, clock
        self.buses = range(1, self.random.randint(2, 4) + 1)
        self.owners = {bus: self.random.choice(QSES) for bus in self.buses}
        self.points = [*(f"N{bus}" for bus in self.buses), *ZONES, "HUB"]
        self.samples = {}  # by the time of each solved run: each unit's output
        self.readings = {}
        self.trades = Counter()  # MW bought, by interval, QSE and point
        self._register()

    def number(self, least, most):
        return round(self.random.uniform(least, most), 2)

    def _register(self):
        network = Network(
            buses=tuple(
                Bus(number=bus, name=f"B{bus}", kv=138, load_zone=ZONES[1 - bus % 2])
                for bus in self.buses
            ),
            branches=tuple(line(*ends, self.number(20, 90)) for ends in pairwise(self.buses)),
            hubs=(Hub(name="HUB", hub_buses=tuple((bus,) for bus in self.buses)),),
            resource_nodes=tuple(ResourceNode(name=f"N{bus}", bus=bus) for bus in self.buses),
        )
        load_network("Random", network, sites.LONG_AGO)
        companies = {qse: sites.company(qse) for qse in QSES}
        units = [
            Registration(
                name=f"U{bus}",
                qse=companies[qse],
                dme=qse,
                kind=self.random.choice(["coal", "gas_steam", "gas_turbine"]),
                resource_node=f"N{bus}",
                meter=f"M{bus}",
                mitigated_offer_cap=[[0, 200]],
            )
            for bus, qse in self.owners.items()
        ]
        register_resources(units, sites.LONG_AGO)
        shares = {qse: Decimal(self.random.randint(1, 33)) / 100 for qse in QSES}
        register_zone_shares(
            None, sites.LONG_AGO, load_zone=ZONES[0], shares=shares, first_day=self.day, reason="-"
        )

    def clear_the_dam(self, is_aborted):
        self.span = {"starts_at": day_start(self.day), "ends_at": day_end(self.day)}
        self.at("09:00")
        sites.submit_telemetry(self._snapshot(dict.fromkeys(self.buses, 0)), self.clock.now)
        self.plan(rrs_mw=self.random.randint(10, 40))
        self.send(self.random.choice(QSES), "self-arranged", rrs_mw=self.number(0, 9))
        for bus, qse in self.owners.items():
            unit = f"U{bus}"
            price = self.number(10, 60)
            self.cop(unit, qse, 400, lsl_mw=self.random.choice([0, 60]))
            costs = {"startup_cost": self.number(0, 900), "min_energy_price": price + 5}
            offer = [[0, price], [400, price + 20]]
            self.send(qse, "three-part-offer", resource=unit, curve=offer, **costs)
            self.send(qse, "as-offer", resource=unit, mw=50, rrs_price=self.number(1, 9))
        for qse in QSES:
            bid = [[self.number(20, 90), 500]]
            self.send(qse, "dam-energy-bid", settlement_point=self.random.choice(ZONES), curve=bid)
        source, sink = self.random.sample(self.points, 2)
        self.send("CHARLIE", "ptp-bid", source=source, sink=sink, mw=self.number(1, 15), price=400)
        holdings = ["CRR ID,Holder,Source,Sink,Type,MW,Start,End"]
        for qse in QSES:
            path = ",".join(self.random.sample(self.points, 2))
            kind = self.random.choice(["OBL", "OPT"])
            span = f"{self.day},{self.day + timedelta(days=1)}"
            holdings.append(f"{qse}1,{qse},{path},{kind},{self.random.randint(5, 90)},{span}")
        self.operate("crr-holdings", file=sites.upload("\n".join(holdings)))
        if is_aborted:
            self.operate("abort-dam", day=self.day, reason="Down.")
        self.run("10:00", "10:35")

    def _snapshot(self, output_mw):
        units = {
            f"U{bus}": telemetry(status=Status.OFF)
            if output_mw[bus] is None
            else telemetry(hsl_mw=900, output_mw=output_mw[bus])
            for bus in self.buses
        }
        reserves = LoadReserves(rrs_mw=self.random.choice([20_000, 20_000, 3000]))
        load_mw = [self.number(30, 120) for _ in self.buses]
        return sites.snapshot(load_mw, resources=units, load_reserves=reserves)

    def run_real_time(self, hours):
        """As many runs fail as there are hours, and one extra run is off the mark."""
        times = marks(hours[0], hours[-1] + HOUR, SCED_INTERVAL)
        failing = self.random.sample(times[3:-1], len(hours))
        # An extra run's telemetry would still be fresh at the next mark, which must not fail.
        steady = [time for time, later in pairwise(times) if not {time, later} & set(failing)]
        off_the_mark = self.random.choice(steady)
        for time in times:
            if time in failing:
                sites.take("sced", time)
            else:
                self._solve(time)
            if time > hours[0] and time.minute % 15 == 0:
                sites.take("settlement", time)
            if time == off_the_mark:
                self._solve(time + timedelta(seconds=self.random.randint(1, 25)))

    def _solve(self, time):
        for bus, qse in self.owners.items():
            price = self.number(-30, 90)
            offer = EnergyOffer(curve=curve((0, price), (900, price + 30)))
            store(qse, list(items_of(f"U{bus}", offer, time, time + HOUR)), time)
        output_mw = {bus: self.number(-10, 200) for bus in self.buses}
        output_mw |= {bus: None for bus in self.buses[1:] if self.random.random() < 0.1}
        sites.submit_telemetry(self._snapshot(output_mw), time)
        sites.take("sced", time)
        self.samples[time] = output_mw

    def send_some_quantities(self, hours):
        for start in (start for hour in hours for start in intervals(hour)):
            bus = self.random.choice(self.buses)
            mwh = self.readings[start, bus] = exactly(self.number(0, 50))
            meter = {"qseName": self.owners[bus], "meterName": f"M{bus}"}
            post(METER_DATA, [start], meter | {"MWh": float(mwh)})
            load = {"qseName": self.random.choice(QSES), "loadZone": self.random.choice(ZONES)}
            post(QSE_LOAD, [start], load | {"MWh": self.number(0, 20)})
            buyer, seller = self.random.sample(QSES, 2)
            point, mw = self.random.choice(self.points), self.number(1, 30)
            trade = {"buyer": buyer, "seller": seller, "settlementPoint": point, "confirmedMW": mw}
            post(ENERGY_TRADES, [start], *(trade | {"qseName": side} for side in (buyer, seller)))
            self.trades[start, buyer, point] += exactly(mw)
            self.trades[start, seller, point] -= exactly(mw)

    def correct_a_run(self, hours):
        """Set the second run as failed, so that it takes the first one's prices."""
        self.clock.now = hours[-1] + 2 * HOUR
        desk = Desk(self.act)
        start = hours[0] + SCED_INTERVAL
        desk.open(span_start=start.isoformat(), span_end=(start + SCED_INTERVAL).isoformat())
        desk.correct("set_failed")

    def metered_mwh(self, start, bus):
        """The reading, or else the area under the telemetry, added up second by second."""
        if (start, bus) in self.readings:
            return self.readings[start, bus]
        mw_seconds = Fraction(0)
        for earlier, later in pairwise(sorted(self.samples)):
            first, last = (exactly(self.samples[time][bus] or 0) for time in (earlier, later))
            length = int((later - earlier).total_seconds())
            offset = int((start - earlier).total_seconds())
            seconds = range(max(offset, 0), min(offset + 900, length))
            along = Fraction(sum(2 * second + 1 for second in seconds), 2 * length)
            mw_seconds += first * len(seconds) + (last - first) * along
        return to_places(mw_seconds / 3600, "0.001")


def exactly(number):
    return Fraction(str(number))


def to_places(value, last_place="0.01"):
    quotient = Decimal(value.numerator) / value.denominator
    return Fraction(quotient.quantize(Decimal(last_place), ROUND_HALF_UP))


def posted(report, start, key, value):
    """A report's values at a time, added up by some of its columns."""
    values = Counter()
    for *names, each in posted_rows(report, start).select(*key, value).iter_rows():
        values[tuple(names)] += Fraction(each)
    return values


def plain_amounts(market, hour):
    """By time, charge, QSE and place: DAM energy, PTP Obligations, and energy at nodes."""
    amounts = {}
    dam_prices = posted(day_ahead.PRICES, hour, ["settlementPoint"], "settlementPointPrice")
    awarded = posted(awards.ENERGY_AWARDS, hour, ["qseName", "settlementPoint", "kind"], "MW")
    bought_mw = Counter()
    for (qse, point, kind), mw in awarded.items():
        charge, sign = ("DAEPAMT", 1) if kind == awards.BID else ("DAESAMT", -1)
        amounts[hour, charge, qse, point] = to_places(sign * mw * dam_prices[point,])
        bought_mw[qse, point] += sign * mw

    paths = posted(awards.PTP_AWARDS, hour, ["qseName", "source", "sink"], "MW")
    spreads = Counter()
    for start in intervals(hour):
        typed = ["settlementPoint", "settlementPointType"]
        rows = posted(public.SETTLEMENT_POINT_PRICES, start, typed, "settlementPointPrice")
        prices = {point: price for (point, kind), price in rows.items() if kind != "LZEW"}
        meter_prices = posted(certified.METERED_PRICES, start, ["meterName"], "RTRMPR")
        for qse, source, sink in paths:
            spreads[qse, source, sink] += (prices[sink] - prices[source]) / 4
        for bus, qse in market.owners.items():
            node = f"N{bus}"
            position_mw = bought_mw[qse, node] + market.trades[start, qse, node]
            produced_mwh = max(market.metered_mwh(start, bus), 0)  # or else it is load
            value = meter_prices[f"M{bus}",] * produced_mwh
            value += prices[node] * Fraction(position_mw) / 4
            amounts[start, "RTEIAMT", qse, node] = to_places(-value)
    for (qse, source, sink), mw in paths.items():
        amount = to_places(-spreads[qse, source, sink] * mw)
        amounts[hour, "RTOBLAMT", qse, f"{source} to {sink}"] = amount
    return amounts


def check(seed, day, first_hour, hour_count, act, clock):
    market = RandomMarket(seed, day, act, clock)
    hours = hours_of(day)[first_hour:][:hour_count]
    market.clear_the_dam(is_aborted=seed % 5 == 4)
    market.run_real_time(hours)
    early = read_sources(day)
    early_lines = settle(early).lines
    market.correct_a_run(hours)
    market.send_some_quantities(hours[:1])
    sources = read_sources(day)
    settled = settle(sources)

    unsettled = [hour for hour in hours_of(day) if hour not in hours]
    assert [gap.hour for gap in settled.gaps] == unsettled
    for lines in (early_lines, settled.lines):
        by_hour = lines.with_columns(hour=pl.col("time").dt.truncate("1h"))
        assert by_hour.filter(statement="real-time")["hour"].n_unique() == len(hours)
        for of_one_kind in by_hour.partition_by("statement"):
            assert totals(of_one_kind, by="hour") == {}

    columns = ("time", "chargeType", "qseName", "location", "amount")
    amounts = {tuple(key): amount for *key, amount in settled.lines[columns].iter_rows()}
    for hour in hours:
        expected = plain_amounts(market, hour)
        assert {key: Fraction(amounts.get(key, 0)) for key in expected} == expected

    # An hour settles alone as it does in its day, and the earlier lines can be had again.
    alone = settle(read_sources(day, kinds=[StatementKind.REAL_TIME], hours=hours[-1:])).lines
    in_its_day = settled.lines.filter(pl.col("time") >= hours[-1], statement="real-time")
    assert in_order(alone) == in_order(in_its_day)
    affected = hours_affected(day, early.last_sequence, sources.last_sequence)
    differing = pl.concat([early_lines, settled.lines]).unique(keep="none")
    for kind, time in differing["statement", "time"].iter_rows():
        assert time.replace(minute=0) in affected[StatementKind(kind)]
    facts = unpack(pack(early.facts), DayFacts)
    again = settle(read_sources(day, last_sequence=early.last_sequence, facts=facts))
    assert in_order(again.lines) == in_order(early_lines)


@pytest.mark.drill
@pytest.mark.parametrize(("seed", "day"), [(1, SPRING), (2, AUTUMN)])
def test_two_hours_across_a_clock_change(db, act, clock, seed, day):
    check(seed, day, 1, 2, act, clock)


@pytest.mark.drill
@pytest.mark.once
@pytest.mark.parametrize("seed", range(3, 15))
def test_many_markets(db, act, clock, seed):
    check(seed, (SPRING, SUMMER, AUTUMN)[seed % 3], 0, 3, act, clock)
