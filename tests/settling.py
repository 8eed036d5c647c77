"""A small site with one whole hour to settle, posted directly, so that no job has to run.

Bus W has A's unit. Bus E has B's unit and all the load, which B and C serve. The line between
them is full. `DAM_TOTALS` and `REAL_TIME_TOTALS` are the hour's amounts, worked out by hand.

    settling.create_market()
    settling.post_hour()  # 12:00 to 13:00 Central on `settling.DAY`; or give another start
"""

from datetime import timedelta
from decimal import Decimal

from ercotmis.markets.dayahead.reports import certified as awards
from ercotmis.markets.dayahead.reports import public as day_ahead
from ercotmis.markets.inputs.models import Registration
from ercotmis.markets.inputs.registering import load_network, register_resources
from ercotmis.markets.realtime.reports import certified as dispatch
from ercotmis.markets.realtime.reports import public as real_time
from ercotmis.mis.postings.columns import TIME
from ercotmis.mis.postings.models import Origin, Posting
from ercotmis.mis.postings.publish import draft, publish, records_table
from ercotmis.settlement.inputs.reports import ENERGY_TRADES, METER_DATA, OBLIGATIONS, QSE_LOAD
from pricing import Bus, Hub, Network, ResourceNode
from pricing.rules.market_time import HOUR, SCED_INTERVAL, SETTLEMENT_INTERVAL, operating_day
from tests.markets import NOON, line
from tests.sites import LONG_AGO, company

DAY = operating_day(NOON)
WEST, EAST, ZONE, HUB = "W_RN", "E_RN", "LZ_E", "HB_MID"
NODES = {"A": WEST, "B": EAST}  # of A_UNIT and B_UNIT, behind A_METER and B_METER
NETWORK = Network(
    buses=(
        Bus(number=1, name="W", station="W", kv=138, load_zone=ZONE, weather_zone="W"),
        Bus(number=2, name="E", station="E", kv=138, load_zone=ZONE, weather_zone="E"),
    ),
    branches=(line(1, 2, 100, name="TIE"),),
    hubs=(Hub(name=HUB, hub_buses=((1,), (2,)), in_averages=False),),
    resource_nodes=(ResourceNode(name=WEST, bus=1), ResourceNode(name=EAST, bus=2)),
)
DAM_TOTALS = {"A": Decimal(-960), "B": Decimal(-3960), "C": Decimal(6120)}
BALANCING_ACCOUNT_TOTAL = Decimal(-1200)
REAL_TIME_TOTALS = {"A": Decimal(-280), "B": Decimal(-1052), "C": Decimal(1332)}


def create_market(**facts):
    """The network, the companies A, B and C, and the two units. `facts` change both units."""
    load_network("West and east", NETWORK, LONG_AGO)
    company("C")
    register_resources([unit(qse, **facts) for qse in NODES], LONG_AGO)


def unit(code, **changes):
    fields = {
        "name": f"{code}_UNIT",
        "qse": company(code),
        "dme": code,
        "kind": "other",
        "resource_node": NODES[code],
        "meter": f"{code}_METER",
        "mitigated_offer_cap": [[0, 70]],
    }
    return Registration(**fields | changes)


def post_hour(start=NOON):
    """Everything: the DAM, real time, and what the companies send afterwards."""
    post_dam(start)
    post_real_time(start)
    post_meter_data(start)
    post_load(start)
    post_trade(start)


def post(report, times, *rows, posted_at=None, origin=Origin.COMPUTED):
    """Post the same rows at each of some times. A column that a row leaves out is empty.

    They replace any rows with their keys, since they are never dated before those.
    """
    earlier = Posting.objects.filter(
        report=report.id, span_start__lte=max(times), span_end__gt=min(times)
    )
    posted_at = max([posted_at or max(times), *earlier.values_list("posted_at", flat=True)])
    given = {name for row in rows for name in row}
    layouts = ({column.name for column in era.stored} for era in report.layouts)
    empty = dict.fromkeys(min(layouts, key=lambda names: len(given - names)))
    records = [empty | row | {TIME: time} for time in times for row in rows]
    drafts = draft(report, records_table(report, records), origin)
    return publish(drafts, posted_at)


def intervals(start):
    return [start + n * SETTLEMENT_INTERVAL for n in range(HOUR // SETTLEMENT_INTERVAL)]


def runs(start):
    return [start + n * SCED_INTERVAL for n in range(HOUR // SCED_INTERVAL)]


def post_dam(start=NOON):
    """West is $20 and east $50. B's unit costs $6,600 and earns $6,160, so it is made whole."""

    def on_the_eve(report, *rows):
        post(report, [start], *rows, posted_at=start - timedelta(days=1))

    def energy(qse, point, kind, name, mw, price, amount):
        named = {"qseName": qse, "settlementPoint": point, "kind": kind, "name": name}
        return named | {"MW": mw, "settlementPointPrice": price, "amount": amount}

    prices = {WEST: 20, EAST: 50, ZONE: 50, HUB: 35}
    on_the_eve(
        day_ahead.PRICES,
        *({"settlementPoint": at, "settlementPointPrice": price} for at, price in prices.items()),
    )
    on_the_eve(day_ahead.MCPCS, {"ancillaryType": "RRS", "MCPC": 8})
    on_the_eve(day_ahead.PLAN, {"ancillaryType": "RRS", "quantity": 20})
    on_the_eve(
        OBLIGATIONS,
        {"qseName": "B", "ancillaryType": "RRS", "obligation": 5, "basis": "zone shares"},
        {"qseName": "C", "ancillaryType": "RRS", "obligation": 15, "basis": "zone shares"},
    )
    on_the_eve(
        awards.ENERGY_AWARDS,
        energy("A", WEST, awards.THREE_PART, "A_UNIT", 80, 20, -1600),
        energy("B", EAST, awards.THREE_PART, "B_UNIT", 120, 50, -6000),
        energy("B", ZONE, awards.BID, "LOAD", 50, 50, 2500),
        energy("C", ZONE, awards.BID, "LOAD", 150, 50, 7500),
    )
    path = {"source": WEST, "sink": ZONE, "price": 30}
    on_the_eve(awards.PTP_AWARDS, path | {"qseName": "A", "bidID": "PTP", "MW": 20, "amount": 600})
    crr = {"qseName": "C", "CRRID": "CRR1", "option": False, "MW": 60, "oversold": 0}
    on_the_eve(awards.CRR_AMOUNTS, path | crr | {"pricedBy": "DAM", "amount": -1800})
    of_b = {"qseName": "B", "resourceName": "B_UNIT"}
    rrs = {"ancillaryType": "RRS", "MW": 20, "MCPC": 8, "amount": -160}
    on_the_eve(awards.SERVICE_AWARDS, of_b | rrs)
    on_the_eve(awards.MAKE_WHOLE, commitment(start, revenue=6160, amount=-440))


def commitment(start, **changes):
    """A row of B_UNIT's make-whole costs."""
    return {
        "qseName": "B",
        "resourceName": "B_UNIT",
        "commitmentStart": start,
        "train": "B_UNIT",
        "MW": 120,
        "startupCost": 0,
        "minEnergyCost": 2400,
        "incrementalCost": 4200,
    } | changes


def post_real_time(start=NOON):
    """The line is held to 92 MW. West is $22 and east $62, with a reserve price of $2."""
    lmps = {WEST: 20, EAST: 60, ZONE: 60, HUB: 40}
    post(
        real_time.POINT_LMPS,
        runs(start),
        *({"settlementPoint": point, "LMP": lmp} for point, lmp in lmps.items()),
    )
    post(real_time.SYSTEM_LAMBDA, runs(start), {"systemLambda": 60})
    post(real_time.ZONE_LOADS, runs(start), {"loadZone": ZONE, "load": 240})
    post(dispatch.BASE_POINTS, runs(start), base_point("A", 92), base_point("B", 148))
    post_prices(intervals(start))
    adders = {"RTRSVPOR": 2, "RTRSVPOFF": 0, "RTRDP": 0}
    post(real_time.RESERVE_PRICES, intervals(start), adders)
    no_more = adders | {"RTASOFFIMB": 0, "RTRDASIAMT": 0}
    post(
        dispatch.IMBALANCE,
        intervals(start),
        no_more | {"qseName": "A", "RTASOLIMB": 7, "RTASIAMT": -14},
        no_more | {"qseName": "B", "RTASOLIMB": 5, "RTASIAMT": -10},
    )


def base_point(code, mw, **changes):
    """A row of `sced-base-points` for a unit that is on its Base Point."""
    return {
        "qseName": code,
        "resourceName": f"{code}_UNIT",
        "settlementPoint": NODES[code],
        "status": "ON",
        "basePoint": mw,
        "telemeteredNetOutput": mw,
        **dict.fromkeys(("HSL", "HASL", "HDL"), 300),
        **dict.fromkeys(("LSL", "LASL", "LDL"), 0),
        "proxy": False,
        "mitigated": False,
        "regulationDeployed": 0,
    } | changes


def post_prices(starts, west=22, east=62, **options):
    """The 15-minute prices of some intervals. Posting them again is as good as a correction."""
    prices = [
        (WEST, "RN", west),
        (EAST, "RN", east),
        (ZONE, "LZ", east),
        (ZONE, "LZEW", east),
        (HUB, "HU", (west + east) / 2),
    ]
    names = ("settlementPoint", "settlementPointType", "settlementPointPrice")
    rows = (dict(zip(names, each, strict=True)) for each in prices)
    options.setdefault("posted_at", max(starts) + SETTLEMENT_INTERVAL)
    post(real_time.SETTLEMENT_POINT_PRICES, starts, *rows, **options)
    meters = (
        {"qseName": qse, "meterName": f"{qse}_METER", "settlementPoint": NODES[qse], "RTRMPR": at}
        for qse, at in (("A", west), ("B", east))
    )
    post(dispatch.METERED_PRICES, starts, *meters, **options)


def post_meter_data(start=NOON, **mwh):
    """Each interval's reading, by company: A's is 23 MWh and B's 37, unless others are given."""
    readings = mwh or {"A": 23, "B": 37}
    rows = ({"qseName": q, "meterName": f"{q}_METER", "MWh": each} for q, each in readings.items())
    post(METER_DATA, intervals(start), *rows, posted_at=start + HOUR)


def post_load(start=NOON, **mwh):
    """Each interval's load, by company: B's is 15 MWh and C's 45, unless others are given."""
    loads = mwh or {"B": 15, "C": 45}
    rows = ({"qseName": qse, "loadZone": ZONE, "MWh": each} for qse, each in loads.items())
    post(QSE_LOAD, intervals(start), *rows, posted_at=start + HOUR)


def post_trade(start=NOON, buyer="C", seller="A", point=HUB, mw=20):
    """A trade that both sides have confirmed."""
    trade = {"settlementPoint": point, "buyer": buyer, "seller": seller}
    agreed = dict.fromkeys(("buyerMW", "sellerMW", "confirmedMW"), mw)
    sides = (trade | agreed | {"qseName": qse} for qse in (buyer, seller))
    post(ENERGY_TRADES, intervals(start), *sides, posted_at=start + HOUR)
