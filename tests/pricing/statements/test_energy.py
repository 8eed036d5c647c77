"""Energy and paths, by hand."""

from decimal import Decimal as D

from pricing.statements.charge_types import filled_in
from pricing.statements.dam import dam_lines
from pricing.statements.hours import (
    AwardedEnergy,
    ConfirmedTrade,
    HeldPath,
    MeteredEnergy,
    ServedLoad,
)
from pricing.statements.lines import UNALLOCATED_ACCOUNT
from pricing.statements.real_time import real_time_lines
from tests.whole_hour import NO_AWARDS, RULES, START, amounts, hour_of


def awarded(*awards):
    return NO_AWARDS._replace(energy_awards=awards)


def first_interval(hour, charge):
    lines = real_time_lines(hour, RULES)
    return [line for line in lines if (line.start, line.charge) == (START, charge)]


def test_a_unit_short_of_its_dam_sale_gains_when_the_price_is_corrected_down():
    """A sold 400 MW and makes 300. Its affiliate B makes 98 MWh there, unhedged."""

    def imbalance_at(price):
        meters = [
            MeteredEnergy("A", "METER_A", "NODE", D(75), price),
            MeteredEnergy("B", "METER_B", "NODE", D("24.5"), price),
        ]
        sale = awarded(AwardedEnergy("A", "NODE", D(400)))
        hour = hour_of(sale, prices={"NODE": price}, meters=meters)
        return amounts(real_time_lines(hour, RULES), "RTEIAMT")

    assert imbalance_at(D(1000)) == {"A": 100_000, "B": -98_000}
    assert imbalance_at(D(400)) == {"A": 40_000, "B": -39_200}


def test_metered_energy_takes_the_meters_price_and_the_position_the_points():
    hour = hour_of(
        awarded(AwardedEnergy("A", "NODE", D(120))),
        prices={"NODE": D(50)},
        meters=[MeteredEnergy("A", "METER", "NODE", D(33), D("62.50"))],
    )
    assert amounts(first_interval(hour, "RTEIAMT")) == {"A": D("-562.50")}


def test_load_takes_the_energy_weighted_price_and_the_position_the_plain_one():
    hour = hour_of(
        awarded(AwardedEnergy("A", "ZONE", D(80), is_purchase=True)),
        prices={"ZONE": D(40)},
        load_prices={"ZONE": D(41)},
        trades=[ConfirmedTrade(buyer="A", seller="B", point="ZONE", mw=D(20))],
        loads=[ServedLoad("A", "ZONE", D(30))],
    )
    lines = first_interval(hour, "RTEIAMT")
    assert amounts(lines) == {"A": 230, "B": 200}
    assert filled_in("RTEIAMT", lines[0].determinants) == "−(40 × (80 + 20) / 4 − 41 × 30)"


def test_a_late_meter_replaces_an_estimate():
    def line_for(mwh, estimated_from):
        meter = MeteredEnergy("A", "METER", "NODE", mwh, D(40), estimated_from=estimated_from)
        (line,) = first_interval(hour_of(meters=[meter]), "RTEIAMT")
        return line.quantity, line.amount, line.estimated_from

    assert line_for(D("31.25"), "telemetry") == (D("31.25"), -1250, "telemetry")
    assert line_for(D(31), "") == (31, -1240, "")


def test_two_meters_at_a_point_are_one_line_rounded_once():
    """Each is worth half a cent. Rounded apart, they would make two cents."""
    meters = [
        MeteredEnergy("A", "M2", "NODE", D("0.001"), D(5), resources="U2 + U3"),
        MeteredEnergy("A", "M1", "NODE", D("0.002"), D("2.50"), resources="U1"),
    ]
    (line,) = first_interval(hour_of(meters=meters), "RTEIAMT")
    assert (line.amount, line.resource) == (D("-0.01"), "U1 + U2 + U3")
    assert line.determinants == "RTRMPR[M1]=2.50; MEB[M1]=0.002; RTRMPR[M2]=5; MEB[M2]=0.001"


def test_two_awards_at_a_point_are_one_line_rounded_once():
    halves = awarded(*[AwardedEnergy("A", "NODE", D("0.5"), resource=unit) for unit in "YX"])
    sale, _ = dam_lines(halves._replace(prices={"NODE": D("20.01")}))
    assert (sale.quantity, sale.amount, sale.resource) == (1, D("-20.01"), "X + Y")


def test_a_position_is_not_rounded_before_it_is_priced():
    """A quarter of 0.01 MW is 0.0025 MWh. At three decimals it would cost $15."""
    hour = hour_of(awarded(AwardedEnergy("A", "HUB", D("0.01"))), prices={"HUB": D(5000)})
    assert amounts(first_interval(hour, "RTEIAMT")) == {"A": D("12.50")}


def test_a_consuming_site_is_load_in_its_zone_but_storage_charges_at_its_node():
    hour = hour_of(
        load_prices={"ZONE": D(30)},
        meters=[
            MeteredEnergy("A", "IDLE", "NODE", D(-2), D(10), "ZONE", estimated_from="telemetry"),
            MeteredEnergy("B", "BATTERY", "NODE", D(-5), D(10), "ZONE", has_storage=True),
        ],
        loads=[ServedLoad("C", "ZONE", D(8))],
    )
    imbalances = first_interval(hour, "RTEIAMT")
    assert [(line.recipient, line.location, line.amount) for line in imbalances] == [
        ("A", "ZONE", 60),
        ("B", "NODE", 50),
        ("C", "ZONE", 240),
    ]
    shares = first_interval(hour, "LARTRNAMT")
    assert [(line.recipient, line.amount, line.estimated_from) for line in shares] == [
        ("A", -70, "telemetry"),
        ("C", -280, ""),
    ]


def test_quantities_of_zero_need_no_price_and_make_no_line():
    hour = hour_of(
        awarded(AwardedEnergy("A", "NODE", D(0)))._replace(
            ptp_obligations=[HeldPath("A", "NODE", "ZONE", D(0))]
        ),
        meters=[MeteredEnergy("A", "METER", "NODE", D(0), None)],
        loads=[ServedLoad("A", "ZONE", D(0))],
        trades=[ConfirmedTrade("A", "B", "HUB", D(0))],
    )
    assert dam_lines(hour.day_ahead) == []
    assert real_time_lines(hour, RULES) == []


def test_with_no_dam_crrs_settle_in_real_time_and_an_option_skips_each_bad_interval():
    """The spreads are 8, −4, 8 and −4."""
    crrs = [HeldPath("A", "W", "E", D(10)), HeldPath("B", "W", "E", D(10), is_option=True)]
    no_dam = NO_AWARDS._replace(prices=None, crrs=crrs)
    hour = hour_of(no_dam, load_prices={"ZONE": D(0)}, loads=[ServedLoad("C", "ZONE", D(1))])
    intervals = [
        interval._replace(prices={"W": D(20), "E": D(east)})
        for interval, east in zip(hour.intervals, (28, 16, 28, 16), strict=True)
    ]
    lines = real_time_lines(hour._replace(intervals=intervals), RULES)
    assert dam_lines(no_dam) == []
    assert amounts(lines, "NDRTOBLAMT") == {"A": -20}
    assert amounts(lines, "NDRTOPTAMT") == {"B": -40}
    assert amounts(lines, "LARTRNAMT", START) == {"C": 15}


def test_an_hourly_total_is_quartered_with_no_cent_lost():
    ptp = NO_AWARDS._replace(ptp_obligations=[HeldPath("A", "W", "E", D(1))])
    lines = real_time_lines(hour_of(ptp, prices={"W": D(0), "E": D("0.10")}), RULES)
    quarters = [(line.recipient, line.amount) for line in lines if line.charge == "LARTRNAMT"]
    assert quarters == [(UNALLOCATED_ACCOUNT, D(cents) / 100) for cents in (3, 2, 3, 2)]
