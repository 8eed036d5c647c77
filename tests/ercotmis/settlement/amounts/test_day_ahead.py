"""Services, make-whole and CRRs, from a day-ahead process that really ran."""

from ercotmis.markets.dayahead.reports.certified import CRR_AMOUNTS, MAKE_WHOLE
from ercotmis.markets.realtime.reports.public import SETTLEMENT_POINT_PRICES
from ercotmis.mis.postings.changes import posted_rows
from ercotmis.settlement.inputs.reports import OBLIGATIONS, QSE_LOAD
from pricing import Status
from pricing.rules.market_time import day_end, day_start
from tests import sites
from tests.markets import telemetry
from tests.settled import lines, totals
from tests.settling import intervals, post

OFF_LINE = telemetry(status=Status.OFF, hsl_mw=1000)
HOLDINGS = """CRR ID,Holder,Source,Sink,Type,MW,Start,End
A,ALPHA,WEST_RN,EAST_RN,OBL,10,7/16/2025,7/17/2025
B,BRAVO,EAST_RN,WEST_RN,OPT,10,7/16/2025,7/17/2025"""


def first_hour(eve, charge):
    return totals(lines(eve.day, chargeType=charge, time=day_start(eve.day)))


def owe(eve, service, **mw):
    rows = ({"qseName": qse, "ancillaryType": service, "obligation": mw[qse]} for qse in mw)
    post(OBLIGATIONS, [day_start(eve.day)], *rows)


def price_the_first_hour(eve):
    """West is $20 and east $50 in real time, and the two QSEs serve the same load."""
    prices = [("WEST_RN", "RN", 20), ("EAST_RN", "RN", 50), ("LZ_ALL", "LZ", 0)]
    names = ("settlementPoint", "settlementPointType", "settlementPointPrice")
    rows = (dict(zip(names, row, strict=True)) for row in [*prices, ("LZ_ALL", "LZEW", 0)])
    starts = intervals(day_start(eve.day))
    post(SETTLEMENT_POINT_PRICES, starts, *rows)
    loads = ({"qseName": qse, "loadZone": "LZ_ALL", "MWh": 25} for qse in ("ALPHA", "BRAVO"))
    post(QSE_LOAD, starts, *loads)


def test_what_is_self_arranged_for_a_sasm_moves_only_the_true_up(eve):
    eve.plan(reg_up_mw=120)
    eve.energy()
    eve.service("WEST", 80, reg_up_price=10)
    eve.send("BRAVO", "self-arranged", reg_up_mw=20)
    eve.run("10:00", "10:30")
    eve.at("10:40")
    eve.service("EAST", 50, reg_up_price=28)
    eve.send("BRAVO", "self-arranged", reg_up_mw=30)
    eve.run("11:05")
    owe(eve, "REGUP", ALPHA=60, BRAVO=40)
    price_the_first_hour(eve)

    # The DAM's 800 is shared 60 to 20.
    assert first_hour(eve, "PCRUAMT") == {"ALPHA": -800}
    assert first_hour(eve, "DARUAMT") == {"ALPHA": 600, "BRAVO": 200}
    # With the SASM's 280, 1,080 is shared 60 to 30.
    assert first_hour(eve, "RTPCRUAMT") == {"BRAVO": -280}
    assert first_hour(eve, "RTRUAMT") == {"ALPHA": 120, "BRAVO": 160}


def test_after_an_abort_services_and_crrs_settle_in_real_time(eve):
    eve.plan(rrs_mw=100)
    eve.energy()
    eve.operate("crr-holdings", file=sites.upload(HOLDINGS))
    eve.send("BRAVO", "self-arranged", rrs_mw=90)  # which the abort sets aside
    eve.at("09:58")
    eve.operate("abort-dam", day=eve.day, reason="The solver's host is down.")
    eve.at("10:55")
    eve.service("WEST", 80, rrs_price=12)
    eve.send("ALPHA", "self-arranged", rrs_mw=25)
    eve.run("11:35")
    price_the_first_hour(eve)

    assert posted_rows(CRR_AMOUNTS, day_start(eve.day)).is_empty()
    assert lines(eve.day, statement="dam").is_empty()
    assert first_hour(eve, "RTPCRRAMT") == {"ALPHA": -900}
    assert first_hour(eve, "RTRRAMT") == {"ALPHA": 300, "BRAVO": 600}
    assert (first_hour(eve, "NDRTOBLAMT"), first_hour(eve, "NDRTOPTAMT")) == ({"ALPHA": -300}, {})

    eve.run("00:30", days=1)
    assert posted_rows(CRR_AMOUNTS, day_start(eve.day)).height == 2
    assert first_hour(eve, "NDRTOBLAMT") == {"ALPHA": -300}
    assert lines(eve.day)["amount"].sum() == 0


def test_until_the_day_begins_make_whole_is_as_the_dam_posted_it(eve):
    eve.verify_costs("EAST_UNIT")
    eve.energy(startup_cost=2400, lsl_mw=50)
    eve.cop("EAST_UNIT", "BRAVO", 1000, status="OFF", lsl_mw=50)
    sites.submit_telemetry(
        sites.snapshot(resources=sites.snapshot().resources | {"EAST_UNIT": OFF_LINE}),
        eve.clock.now,
    )
    eve.run("10:00")
    posted = posted_rows(MAKE_WHOLE, day_start(eve.day), day_end(eve.day))
    settled = lines(eve.day, chargeType="DAMWAMT")
    assert totals(settled) == {"BRAVO": -2400}
    assert totals(settled, by="time") == totals(posted, by="time")
