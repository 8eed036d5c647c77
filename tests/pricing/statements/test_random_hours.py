"""What must hold of every hour, however odd its prices and quantities."""

from collections import Counter, defaultdict
from dataclasses import replace
from decimal import Decimal as D
from fractions import Fraction
from random import Random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pricing.charges.make_whole import CommittedHour, make_whole_amounts
from pricing.offers.resources import ResourceKind
from pricing.rules.design_names import CO_OPTIMIZED, ORDC
from pricing.rules.services import services_on
from pricing.statements import hours
from pricing.statements.charge_types import CHARGE_TYPES, charge_types_under, explained, filled_in
from pricing.statements.dam import dam_lines
from pricing.statements.real_time import real_time_lines
from tests.whole_hour import RULES, START, STARTS, evaluated

QSES = ("A", "B", "C", "D")
ZONES = ("NORTH", "SOUTH")
POINTS = ("N1", "N2", "HUB", *ZONES)
AWKWARD_NAMES = ("M1", "M 2", "M=3; X", "M[4]", "MEB")
HALF_A_CENT = Fraction(1, 200)


class RandomMarket:
    """Few names, so that entries often share a line, and many zeros and empty lists."""

    def __init__(self, seed, design):
        self.rules = replace(RULES, market_design=design)
        self.services = services_on(START.date(), design=design)
        self.random = Random(seed)
        self.pick = self.random.choice

    def number(self, low, high, decimals):
        units = self.random.randint(low * 10**decimals, high * 10**decimals)
        return D(self.pick([0, 1, *[units] * 6])).scaleb(-decimals)

    def price(self):
        return self.number(-251, self.pick([100, 9000]), 2)

    def mw(self):
        return self.number(0, 500, 2)

    def mwh(self):
        return self.number(-20, 120, 3)

    def chance(self, likelihood=0.3):
        return self.random.random() < likelihood

    def some(self, make):
        return [make() for _ in range(self.pick([0, 1, 3, 6]))]

    def prices(self, points):
        return {point: self.price() for point in points}

    def path(self, is_option=False):
        source, sink = self.random.sample(POINTS, 2)
        return hours.HeldPath(self.pick(QSES), source, sink, self.mw(), is_option)

    def service_awards(self, sasm=""):
        mcpcs = {service: self.mw() for service in self.services}
        return [
            hours.AwardedService(qse, self.seller(qse), service, self.mw(), mcpcs[service], sasm)
            for qse, service in self.some(self.qse_and_service)
        ]

    def seller(self, qse):
        is_as_only = self.rules.is_co_optimized and self.chance(0.5)
        return "" if is_as_only else f"{qse}_UNIT"

    def cleared(self, service):
        runs = [
            hours.ServiceRun(
                seconds=self.number(1, 300, 0) + 1,
                price=self.number(0, 5000, 2),
                awards_mw={(qse, f"{qse}_UNIT"): self.mw() for qse in QSES if self.chance()},
            )
            for _ in range(self.pick([1, 3]))
        ]
        return hours.ClearedService(service, self.number(0, 5000, 2), runs)

    def qse_and_service(self):
        return self.pick(QSES), self.pick(self.services)

    def make_whole(self, qse):
        period = [CommittedHour(self.price(), self.mw(), self.mw()) for _ in range(2)]
        if self.chance():
            period = [hour._replace(awarded_mw=D(0)) for hour in period]
        cost, revenue, sold_mw = map(sum, zip(*period, strict=True))
        amount = make_whole_amounts(period)[1]
        figures = (amount, period[1].awarded_mw, cost, revenue, sold_mw, len(period))
        return hours.MakeWholePayment(qse, f"{qse}_UNIT", "N1", *figures)

    def day_ahead(self):
        no_dam = hours.DayAheadHour(
            START,
            prices=None,
            has_demand_curves=self.rules.is_co_optimized,
            crrs=self.some(lambda: self.path(is_option=self.chance())),
            service_duties=self.some(
                lambda: hours.ServiceDuty(*self.qse_and_service(), self.mw(), self.mw())
            ),
        )
        if self.chance(0.2):
            return no_dam
        return no_dam._replace(
            prices=self.prices(POINTS),
            energy_awards=self.some(
                lambda: hours.AwardedEnergy(
                    self.pick(QSES), self.pick(POINTS), self.mw(), self.chance(), self.pick("XY")
                )
            ),
            ptp_obligations=self.some(self.path),
            service_awards=self.service_awards(),
            make_whole_payments=[self.make_whole(qse) for qse in QSES if self.chance()],
        )

    def meter(self, name):
        place = (self.pick(QSES[:2]), name, self.pick(POINTS[:2]))
        return hours.MeteredEnergy(
            *place, self.mwh(), self.price(), self.pick(ZONES), has_storage=self.chance()
        )

    def output(self, qse):
        kind = self.pick([ResourceKind.COAL, ResourceKind.WIND, ResourceKind.STORAGE])
        lsl_mw = D(-250 if kind is ResourceKind.STORAGE else 0)
        figures = (self.mw() + lsl_mw, self.mwh(), lsl_mw)
        return hours.DispatchedOutput(
            qse, f"{qse}_UNIT", "N1", kind, *figures, was_always_curtailed=True
        )

    def emergency_payment(self):
        """One MWh more than its Base Point before, at a price of zero."""
        offer = self.mw()
        return hours.EmergencyPayment("A", "A_UNIT", "N1", -offer, D(4), D(2), D(2), offer, D(0))

    def interval(self, start):
        reserve_prices = [self.number(0, 5000, 4) for _ in range(3)]
        return hours.RealTimeInterval(
            start,
            self.prices(POINTS),
            self.prices(ZONES),
            meters=[self.meter(name) for name in AWKWARD_NAMES if self.chance(0.6)],
            loads=self.some(
                lambda: hours.ServedLoad(
                    self.pick(QSES), self.pick(ZONES), self.mwh(), self.pick(["", "x", "y"])
                )
            ),
            trades=self.some(
                lambda: hours.ConfirmedTrade(
                    *self.random.sample(QSES, 2), self.pick(POINTS), self.mw()
                )
            ),
            outputs=[self.output(qse) for qse in QSES if self.chance()],
            emergency_payments=[self.emergency_payment()] if self.chance() else [],
            reserves=[
                hours.HeldReserves(qse, self.mwh(), self.mwh(), *reserve_prices)
                for qse in QSES
                if self.chance()
            ],
            had_failed_run=self.chance(0.1),
            services=[self.cleared(each) for each in self.services if self.chance(0.5)],
        )

    def hour(self):
        sasm_awards = self.service_awards("1") + self.service_awards("2")
        return hours.RealTimeHour(self.day_ahead(), list(map(self.interval, STARTS)), sasm_awards)

    def shuffled(self, value):
        """The same hour or interval, with each list of entries in another order."""
        lists = {
            name: self.random.sample(entries, len(entries))
            for name, entries in value._asdict().items()
            if isinstance(entries, list) and name != "intervals"
        }
        return value._replace(**lists)


markets = st.builds(RandomMarket, st.integers(0, 10**9), st.sampled_from([ORDC, CO_OPTIMIZED]))


def settled(hour, rules):
    return dam_lines(hour.day_ahead) + real_time_lines(hour, rules)


@given(markets)
def test_each_statement_sums_to_zero_in_whole_cents_with_one_line_for_each_key(market):
    lines = settled(market.hour(), market.rules)
    totals = defaultdict(D)
    for line in lines:
        totals[line.statement] += line.amount
        assert line.amount == round(line.amount, 2)
    assert not any(totals.values())
    keys = Counter((line.start, line.recipient, line.charge, line.location) for line in lines)
    assert set(keys.values()) <= {1}


@settings(max_examples=50)
@given(markets)
def test_the_order_of_the_inputs_changes_nothing(market):
    hour = market.hour()
    shuffled = market.shuffled(hour)._replace(
        day_ahead=market.shuffled(hour.day_ahead),
        intervals=list(map(market.shuffled, hour.intervals)),
    )
    assert settled(shuffled, market.rules) == settled(hour, market.rules)


@pytest.mark.parametrize("design", [ORDC, CO_OPTIMIZED])
def test_every_lines_formula_gives_its_amount_and_explains_each_number(design):
    """A line rounded by itself is within half a cent, and a share within a cent."""
    charges_seen = set()
    for seed in range(40):
        market = RandomMarket(seed, design)
        for line in settled(market.hour(), market.rules):
            charge = CHARGE_TYPES[line.charge]
            error = evaluated(filled_in(line.charge, line.determinants)) - Fraction(line.amount)
            assert abs(error) <= (2 * HALF_A_CENT if charge.rounding else HALF_A_CENT), line
            assert all(number.meaning for number in explained(line.charge, line.determinants))
            assert line.statement is charge.statement
            charges_seen.add(line.charge)
    assert charges_seen == set(charge_types_under(market.rules))
