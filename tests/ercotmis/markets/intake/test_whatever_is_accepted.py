"""Whatever validation accepts, SCED and the DAM clear, with no entry set aside.

Figures are drawn from the edges of what is allowed, and from beyond them.
"""

import random
from contextlib import suppress
from dataclasses import replace
from datetime import date

import pytest

from ercotmis.markets.dayahead import staff_inputs
from ercotmis.markets.dayahead.inputs import Book
from ercotmis.markets.dayahead.models import Day
from ercotmis.markets.inputs.as_of import network_model_at, sced_inputs
from ercotmis.markets.inputs.design_fields import (
    RESPONSIBILITIES,
    SERVICE_CAPABILITIES,
    STATE_OF_CHARGE,
)
from ercotmis.markets.inputs.models import LoadRegistration, Registration
from ercotmis.markets.inputs.registering import register_resources
from ercotmis.markets.inputs.service_days import services_of
from ercotmis.markets.inputs.statuses import is_of_another_design
from ercotmis.markets.intake.submitted_rows import submit_entries
from ercotmis.markets.intake.telemetry_api import SEND
from ercotmis.markets.realtime.demand_curves import curves_at
from ercotmis.markets.realtime.run_postings import run_tables
from ercotmis.rules.rulebook.in_force import rules_at
from pricing import HourSoFar, InvalidInput, LoadStatus, Status, run_co_optimized_sced, run_sced
from pricing.dayahead.dam import clear_dam
from pricing.dayahead.sufficiency import available_mw
from pricing.rules.design_names import CO_OPTIMIZED, ORDC
from pricing.rules.market_time import HOUR, hours_of, parse_moment
from pricing.rules.services import Service
from tests import co_optimizing, sites
from tests.markets import NOON, RULES
from tests.sites import NETWORK, minutes

OWNERS = {"WEST_UNIT": "ALPHA", "EAST_UNIT": "BRAVO", "SPARE": "ALPHA"}
LOAD_OWNERS = {"MINE": "ALPHA", "MILL": "BRAVO"}
POINTS = ("WEST_RN", "EAST_RN", "HB_WEST", "LZ_ALL")
SERVICES = ("reg_up", "reg_down", "rrs", "non_spin")
SIZES_MW = (0, 0, 0.01, 0.1 + 0.2, 1, 1.004, 1.01, 100 / 3, 100, 399.99, 400, 400, 9999, 25_000)
ABSURD = (1e-320, 1e-9, 1e6, -1e6)
PRICES = (-250, -249.99, 0, 0.01, 20, 20.004, 20.01, 50, 4999.99, 5000)
SIZES_MWH = (0, 0.01, 1, 100 / 3, 399.99, 400, 800, 1e6, -1)
SLOW = pytest.mark.drill
CASES = [
    (ORDC, 0),
    (ORDC, 1),
    *(pytest.param(ORDC, seed, marks=SLOW) for seed in (*range(2, 9), 46)),
    *(pytest.param(CO_OPTIMIZED, seed, marks=[SLOW, pytest.mark.once]) for seed in range(3)),
]


class Draw(random.Random):
    co_optimizes = False

    @property
    def services(self):
        return (*SERVICES, "ecrs") if self.co_optimizes else SERVICES

    def statuses(self, kind):
        design = CO_OPTIMIZED if self.co_optimizes else ORDC
        return [status for status in kind if not is_of_another_design(status, design)]

    def mw(self):
        return self.choice(ABSURD if self.random() < 0.03 else SIZES_MW)

    def signed_mw(self):
        return self.mw() * self.choice((1, 1, 1, -1))

    def curve(self, mw, falling=False):
        count = self.randint(1, 5)
        prices = sorted(self.choices(PRICES, k=count), reverse=falling)
        return list(map(list, zip(sorted(mw() for _ in prices), prices, strict=True)))

    def some(self, names, value):
        return {name: value() for name in names if self.random() < 0.3}

    def span(self, hours):
        first, last = sorted(self.choices(hours, k=2))
        return {"starts_at": first, "ends_at": last + HOUR}


def register(design, seed):
    """Three generators and two Load Resources, with or without registered capacities.

    Under co-optimization SPARE is a battery, and the Plan is far more or far less than is offered.
    """
    draw = Draw(seed)
    spare = sites.registration("WEST", name="SPARE", meter="SPARE", cold_starts_in_30_minutes=True)
    register_resources([spare], sites.LONG_AGO)
    sites.add_loads()
    Registration.objects.update(is_dsr=True)
    for model in (Registration, LoadRegistration):
        model.objects.update(capacity_mw=draw.choice((None, 400, 10_000)))
    if design == CO_OPTIMIZED:
        draw.co_optimizes = True
        co_optimizing.set_rule("market_design", design)
        co_optimizing.set_rule("minimum_contingency_mw", draw.choice((400, 3000)))
        co_optimizing.post_plan(**{each: draw.choice((0, 1, 10)) for each in Service})
        Registration.objects.filter(name="SPARE").update(
            kind="storage",
            storage_mwh=draw.choice((None, 0.01, 800)),
            round_trip_efficiency=draw.choice((None, 0.1, 1)),
            qualified_mw={each: draw.choice(SIZES_MW) for each in draw.sample(list(Service), 2)},
        )
    return draw


def submit_some(qse, now, draw_entry, tries=3):
    """Whether one of a few entries was accepted."""
    for _ in range(tries):
        with suppress(InvalidInput):
            return bool(submit_entries(sites.user("trader", qse), now, entries=[draw_entry()]))
    return False


def real_time_entry(draw, name):
    entry = {"resource": name, "starts_at": minutes(120), "ends_at": minutes(180)}
    if name in LOAD_OWNERS:
        return entry | {"kind": "energy_bid", "curve": draw.curve(draw.mw, falling=True)}
    curve = draw.curve(draw.signed_mw)
    return entry | draw.choice(
        (
            {"kind": "energy_offer_curve", "curve": curve},
            {"kind": "energy_offer_curve", "curve": curve},
            {"kind": "output_schedule", "mw": draw.signed_mw()},
            {"kind": "dsr_curves", "decremental": curve[:2], "incremental": curve[-2:]},
        )
    )


def service_block(draw):
    services = draw.sample(draw.services, draw.randint(1, 2))
    prices = {f"{name}_price": draw.choice(PRICES[2:]) for name in services}
    flags = draw.some(["block", "off_line"], lambda: True)
    return {"kind": "as_offer", "mw": draw.mw(), **prices, **flags}


def real_time_block(draw, name):
    span = {"starts_at": minutes(120), "ends_at": minutes(180)}
    return service_block(draw) | {"resource": name, "id": draw.randint(1, 7), **span}


def telemetry_batch(draw):
    def shared():
        ramps = {f"ramp_{way}_mw_per_minute": draw.mw() for way in ("up", "down")}
        return ramps | draw.some(
            SERVICE_CAPABILITIES if draw.co_optimizes else RESPONSIBILITIES, draw.mw
        )

    def generator(name):
        figures = sorted(draw.signed_mw() for _ in range(3))
        if draw.random() < 0.3:
            draw.shuffle(figures)
        status = draw.choice([Status.ON] * 15 + draw.statuses(Status))
        named = dict(zip(("lsl_mw", "output_mw", "hsl_mw"), figures, strict=True))
        if draw.co_optimizes and name == "SPARE":
            named |= {field: draw.choice((None, *SIZES_MWH)) for field in STATE_OF_CHARGE}
        return {"status": status.value, **named, **shared()}

    def load():
        figures = {name: draw.mw() for name in ("lpc_mw", "consumption_mw", "mpc_mw")}
        return {"status": draw.choice(draw.statuses(LoadStatus)).value, **figures, **shared()}

    return {
        "resources": {name: generator(name) for name in OWNERS},
        "load_resources": {name: load() for name in LOAD_OWNERS},
        "load_mw": {bus: draw.choice(SIZES_MW[:-1]) for bus in "12"},
        "prc_mw": draw.choice(SIZES_MW),
        "reg_up_deployed": draw.choice((0, 0.3, 1)),
    }


@pytest.mark.parametrize(("design", "seed"), CASES)
def test_sced_clears(market, design, seed):
    draw = register(design, seed)
    accepted = 0
    for minute in range(120, 145, 5):
        for name, qse in (OWNERS | {"MINE": "ALPHA"}).items():
            accepted += submit_some(qse, NOON, lambda name=name: real_time_entry(draw, name))
        moment = minutes(minute)
        for name, qse in (OWNERS | LOAD_OWNERS).items() if draw.co_optimizes else ():
            accepted += submit_some(qse, moment, lambda name=name: real_time_block(draw, name))
        SEND.perform(sites.user("operator"), moment, **telemetry_batch(draw))
        inputs = sced_inputs(moment, network_model_at(moment), HourSoFar())
        rules = rules_at(moment)
        if draw.co_optimizes:
            inputs = replace(inputs, demand_curves=curves_at(moment))
        result = (run_co_optimized_sced if draw.co_optimizes else run_sced)(NETWORK, inputs, rules)
        made_mw = sum(each.base_point_mw for each in result.resources)
        taken_mw = sum(each.base_point_mw for each in result.loads)
        assert made_mw - taken_mw + result.shortage_mw == pytest.approx(result.demand_mw, abs=0.01)
        run_tables(inputs, result, rules)
    assert accepted >= 10


def day_ahead_entries(draw, hours):
    """Each QSE, with a way to draw one of its entries."""
    whole = {"starts_at": hours[0], "ends_at": hours[-1] + HOUR}

    def plan(name, span):
        is_load = name in LOAD_OWNERS
        lsl_mw, hsl_mw = sorted(draw.mw() if is_load else draw.signed_mw() for _ in range(2))
        of_a_load = ("ONL",) if draw.co_optimizes else ("ONCLR", "ONRL")
        status = draw.choice(of_a_load if is_load else ("ON", "ON", "OFF", "OFFQS", "OUT"))
        return {"kind": "cop", "status": status, "hsl_mw": hsl_mw, "lsl_mw": lsl_mw} | span

    def storage_curve():
        return whole | {"kind": "three_part_offer", "curve": draw.curve(draw.signed_mw)}

    def as_only_offer():
        terms = {"mw": draw.mw(), "price": draw.choice(PRICES[2:]), **draw.span(hours)}
        return {"kind": "as_only_offer", "service": draw.choice(list(Service)), **terms}

    def three_part_offer():
        return whole | {
            "kind": "three_part_offer",
            "startup_cost": draw.choice((0, 0.01, 5000, 1e6)),
            "min_energy_price": draw.choice(PRICES),
            "curve": draw.curve(draw.signed_mw),
        }

    def parameters():
        times = {f"min_{each}_hours": draw.choice((0, 1, 2, 168)) for each in ("run", "down")}
        ramp = draw.some(["ramp_mw_per_minute"], draw.mw)
        return {"kind": "resource_parameters", **times, **ramp, **whole}

    def service_offer():
        return service_block(draw) | draw.span(hours)

    def trade():
        is_bid = draw.random() < 0.6
        return draw.span(hours) | {
            "kind": "dam_energy_bid" if is_bid else "energy_only_offer",
            "settlement_point": draw.choice(POINTS),
            "curve": draw.curve(draw.mw, falling=is_bid),
        }

    def path():
        source, sink = draw.sample(POINTS, 2)
        terms = {"mw": draw.mw(), "price": draw.choice(PRICES), "block": draw.random() < 0.5}
        return {"kind": "ptp_bid", "source": source, "sink": sink, **terms, **draw.span(hours)}

    def self_arranged():
        amounts = draw.some([f"{name}_mw" for name in draw.services], draw.mw)
        return {"kind": "self_arranged", **amounts, **draw.span(hours)}

    for name, qse in (OWNERS | LOAD_OWNERS).items():
        makers = [lambda n=name: plan(n, whole), lambda n=name: plan(n, draw.span(hours))]
        energy = storage_curve if draw.co_optimizes and name == "SPARE" else three_part_offer
        makers += [service_offer, *([energy, parameters] if name in OWNERS else [])]
        for make in makers:
            yield qse, lambda make=make, name=name: make() | {"resource": name}
    for qse in ("ALPHA", "BRAVO"):
        yield from ((qse, make) for make in (trade, trade, path, self_arranged))
        yield from [(qse, as_only_offer)] * 2 if draw.co_optimizes else ()


@pytest.mark.parametrize(("design", "seed"), CASES)
def test_the_dam_clears(market, design, seed):
    draw = register(design, seed)
    day, now = date(2025, 7, 16), parse_moment("2025-07-15T09:00")
    hours = hours_of(day)[:3]
    SEND.perform(sites.user("operator"), now, **telemetry_batch(draw))
    plan_mw = {
        (hour, each): draw.choice((0, 0, 1, 300)) for hour in hours for each in services_of(day)
    }
    staff_inputs.post_plan(None, now, plan_mw)
    accepted = sum(submit_some(qse, now, make) for qse, make in day_ahead_entries(draw, hours))
    assert accepted >= 10

    inputs = Book(Day.objects.get(), now).inputs
    if not draw.co_optimizes:
        available_mw(NETWORK, inputs, RULES)
    result = clear_dam(NETWORK, inputs, rules_at(hours[0]))
    assert (len(result.hours), result.timed_out) == (24, False)


@pytest.mark.parametrize("mw", [-25_000, 25_000])
def test_the_dam_clears_around_the_largest_unit_that_must_run(eve, mw):
    spare = sites.registration("WEST", name="SPARE", meter="SPARE")
    register_resources([spare], sites.LONG_AGO)
    eve.energy()
    last_hour = {"starts_at": "2025-07-15T22:00", "ends_at": "2025-07-16T00:00"}
    eve.cop("SPARE", "ALPHA", 0, "OFF", starts_at="2025-07-15T12:00", ends_at="2025-07-15T22:00")
    eve.cop("SPARE", "ALPHA", mw, lsl_mw=mw, **last_hour)
    eve.cop("SPARE", "ALPHA", mw, lsl_mw=mw)
    eve.send("ALPHA", "resource-parameters", resource="SPARE", min_run_hours=168)
    costs = {"startup_cost": 0, "min_energy_price": 0, "curve": [[1, 0]]}
    eve.send("ALPHA", "three-part-offer", resource="SPARE", **costs)
    result = clear_dam(NETWORK, Book(Day.objects.get(), eve.clock.now).inputs, RULES)
    assert (len(result.hours), result.timed_out) == (24, False)
