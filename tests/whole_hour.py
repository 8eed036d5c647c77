"""A whole hour of a two-bus market as plain values, and a calculator for filled-in formulas.

Bus W has A's unit. Bus E has B's unit and all the load, so the zone's price is E's.
"""

import re
from collections import defaultdict
from datetime import UTC, datetime
from decimal import Decimal as D
from fractions import Fraction

from pricing.offers.resources import ResourceKind
from pricing.rules.history import ERCOT_RULEBOOK
from pricing.rules.market_time import SETTLEMENT_INTERVAL
from pricing.rules.services import Service
from pricing.statements.hours import (
    AwardedEnergy,
    AwardedService,
    ConfirmedTrade,
    DayAheadHour,
    DispatchedOutput,
    HeldPath,
    HeldReserves,
    MakeWholePayment,
    MeteredEnergy,
    RealTimeHour,
    RealTimeInterval,
    ServedLoad,
    ServiceDuty,
)

START = datetime(2025, 8, 20, 17, tzinfo=UTC)
STARTS = [START + n * SETTLEMENT_INTERVAL for n in range(4)]
RULES = ERCOT_RULEBOOK.on(START.date())
NO_AWARDS = DayAheadHour(START, prices={})

DAM = DayAheadHour(
    START,
    prices={"W": D(20), "E": D(50), "ZONE": D(50), "HUB": D(35)},
    energy_awards=[
        AwardedEnergy("A", "W", D(80), resource="UNIT_A"),
        AwardedEnergy("B", "E", D(120), resource="UNIT_B"),
        AwardedEnergy("B", "ZONE", D(50), is_purchase=True),
        AwardedEnergy("C", "ZONE", D(150), is_purchase=True),
    ],
    ptp_obligations=[HeldPath("A", "W", "ZONE", D(20))],
    crrs=[HeldPath("C", "W", "ZONE", D(60))],
    service_awards=[AwardedService("B", "UNIT_B", Service.RRS, D(20), mcpc=D(8))],
    service_duties=[ServiceDuty("B", Service.RRS, D(5)), ServiceDuty("C", Service.RRS, D(15))],
    make_whole_payments=[
        MakeWholePayment("B", "UNIT_B", "E", D(-440), D(120), D(6600), D(6160), D(120))
    ],
)


def hour_of(day_ahead=NO_AWARDS, *, sasm_awards=(), prices=None, load_prices=None, **quantities):
    """An hour whose four intervals are alike."""
    intervals = [
        RealTimeInterval(start, prices or {}, load_prices or {}, **quantities) for start in STARTS
    ]
    return RealTimeHour(day_ahead, intervals, sasm_awards)


REAL_TIME = hour_of(
    DAM,
    prices={"W": D(22), "E": D(62), "ZONE": D(62), "HUB": D(42)},
    load_prices={"ZONE": D(62)},
    meters=[
        MeteredEnergy("A", "METER_A", "W", D(23), D(22), "ZONE", resources="UNIT_A"),
        MeteredEnergy("B", "METER_B", "E", D(37), D(62), "ZONE", resources="UNIT_B"),
    ],
    loads=[ServedLoad("B", "ZONE", D(15)), ServedLoad("C", "ZONE", D(45))],
    trades=[ConfirmedTrade(buyer="C", seller="A", point="HUB", mw=D(20))],
    outputs=[
        DispatchedOutput("A", "UNIT_A", "W", ResourceKind.COAL, D(92), D(23)),
        DispatchedOutput("B", "UNIT_B", "E", ResourceKind.COAL, D(148), D(37)),
    ],
    reserves=[
        HeldReserves("A", D(7), D(0), D(2), D(0), D(0)),
        HeldReserves("B", D(5), D(0), D(2), D(0), D(0)),
    ],
)


def amounts(lines, charge=None, start=None):
    """Each recipient's total, of one charge type or start if given."""
    totals = defaultdict(D)
    for line in lines:
        if charge in (None, line.charge) and start in (None, line.start):
            totals[line.recipient] += line.amount
    return dict(totals)


def evaluated(formula):
    """Work a filled-in formula out exactly, as a reader with a calculator would."""
    arithmetic = formula.replace("−", "-").replace("×", "*")
    exact = re.sub(r"[\d.]+", lambda number: f"Fraction('{number[0]}')", arithmetic)
    return eval(exact, {"Fraction": Fraction})
