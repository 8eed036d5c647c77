"""A site with a two-bus market of its own, and ways to feed and read it.

WEST_UNIT (ALPHA) offers at $20 behind a 100 MW line; EAST_UNIT (BRAVO) offers at $50.
"""

import csv
import io
from datetime import UTC, datetime, timedelta

from django.core.files.uploadedfile import SimpleUploadedFile

from ercotmis.core.jobs.models import Lane, Turn
from ercotmis.core.jobs.planning import plan_history
from ercotmis.core.jobs.registry import JOBS, position_of
from ercotmis.core.jobs.running import take_turn
from ercotmis.markets.inputs.entries import items_of
from ercotmis.markets.inputs.models import LoadRegistration, Registration
from ercotmis.markets.inputs.registering import load_network, register_resources
from ercotmis.markets.inputs.snapshot import Snapshot
from ercotmis.markets.inputs.submissions import store
from ercotmis.markets.inputs.telemetry import submit_telemetry
from ercotmis.markets.realtime.reports.public import POINT_LMPS
from ercotmis.mis.postings.publish import draft, publish, table
from ercotmis.people.participants.models import Participant, User
from pricing import Bus, EnergyOffer, Hub, LoadReserves, LoadStatus, Network, ResourceNode
from pricing.rules.market_time import SCED_INTERVAL
from tests.markets import NOON, curve, line, load_telemetry, telemetry

LONG_AGO = datetime(2020, 1, 1, tzinfo=UTC)
UNITS = {"WEST": ("ALPHA", 20), "EAST": ("BRAVO", 50)}
NETWORK = Network(
    buses=tuple(
        Bus(
            number=n,
            name=f"{side}_BUS",
            station=side,
            kv=138,
            load_zone="LZ_ALL",
            weather_zone=side,
        )
        for n, side in enumerate(UNITS, start=1)
    ),
    branches=(line(1, 2, 100, name="TIE"),),
    hubs=tuple(Hub(name=f"HB_{side}", hub_buses=((n,),)) for n, side in enumerate(UNITS, start=1)),
    resource_nodes=tuple(ResourceNode(name=f"{s}_RN", bus=n) for n, s in enumerate(UNITS, start=1)),
)


def minutes(count):
    return NOON + timedelta(minutes=count)


def company(code):
    return Participant.objects.get_or_create(code=code, defaults={"name": f"{code.title()} Power"})[
        0
    ]


def user(role, participant=None):
    name = f"{participant}_{role}".lower() if participant else role
    owner = company(participant) if participant else None
    return User.objects.get_or_create(username=name, role=role, participant=owner)[0]


def registration(side, **changes):
    fields = {
        "name": f"{side}_UNIT",
        "qse": company(UNITS[side][0]),
        "dme": UNITS[side][0],
        "kind": "other",
        "resource_node": f"{side}_RN",
        "meter": f"{side}_METER",
        "mitigated_offer_cap": [[0, 70]],
    }
    return Registration(**fields | changes)


def create_market():
    load_network("Two buses", NETWORK, LONG_AGO)
    register_resources([registration(side) for side in UNITS], LONG_AGO)
    for side, (_, price) in UNITS.items():
        offer(side, price)


def add_loads():
    """ALPHA's MINE is controllable; BRAVO's MILL is not."""
    loads = [
        LoadRegistration(
            name=name, qse=company(qse), load_zone="LZ_ALL", controllable=name == "MINE"
        )
        for name, qse in (("MINE", "ALPHA"), ("MILL", "BRAVO"))
    ]
    register_resources([], LONG_AGO, loads)


def load_readings(mill_mw=100, **mine):
    mill = load_telemetry(status=LoadStatus.ONRL, consumption_mw=mill_mw, rrs_mw=100)
    return {"MINE": load_telemetry(**mine), "MILL": mill}


def offer(side, price, now=LONG_AGO):
    flat = EnergyOffer(curve=curve((0, price), (1000, price)))
    items = items_of(f"{side}_UNIT", flat, LONG_AGO, datetime(2100, 1, 1, tzinfo=UTC))
    store(UNITS[side][0], list(items), now)


def snapshot(load_mw=(200, 200), reserve_mw=20_000, **changes):
    fields = {
        "resources": {f"{side}_UNIT": telemetry(hsl_mw=1000) for side in UNITS},
        "load_mw": dict(enumerate(load_mw, start=1)),
        "prc_mw": 9000,
        "load_reserves": LoadReserves(rrs_mw=reserve_mw),
    }
    return Snapshot(**fields | changes)


def run(*snapshots, start=NOON, lanes=Lane.values):
    """One SCED interval for each snapshot; None sends no telemetry."""
    for number, each in enumerate(snapshots):
        moment = start + number * SCED_INTERVAL
        if each:
            submit_telemetry(each, moment)
        for turn in plan_history(moment, moment):
            if JOBS[turn.job].lane in lanes:
                take_turn(turn)


def take(job, moment):
    """One job's turn, alone."""
    JOBS[job].prepare(moment)(moment)


def post_lmps(time, posted_at=None, **lmps):
    rows = table(POINT_LMPS, time, {"settlementPoint": list(lmps), "LMP": list(lmps.values())})
    return publish(draft(POINT_LMPS, rows), posted_at or time)[0]


def body(response):
    return b"".join(response) if response.streaming else response.content


def csv_lines(client, report, **filters):
    response = client.get(f"/api/v1/reports/{report}/rows/", {"format": "csv", **filters})
    assert response.status_code == 200, body(response)
    return body(response).decode().splitlines()


def csv_rows(client, report, **filters):
    return list(csv.DictReader(io.StringIO("\n".join(csv_lines(client, report, **filters)))))


def json_rows(client, report, **filters):
    return client.get(f"/api/v1/reports/{report}/rows/", filters).json()["results"]


def column(client, report, name, **filters):
    return [row[name] for row in json_rows(client, report, **filters)]


def run_at_prices(*prices, start=NOON, lanes=(Lane.REALTIME,)):
    """Uncongested runs, each priced by WEST_UNIT's offer. None is a run that fails."""
    offer("EAST", 4000)
    for number, price in enumerate(prices):
        moment = start + number * SCED_INTERVAL
        if price is not None:
            offer("WEST", price, now=moment)
        run(None if price is None else snapshot((50 + number / 100, 50)), start=moment, lanes=lanes)


def take_turns(moment, *jobs):
    """Only these jobs' turns, as a worker would take them."""
    for job in map(JOBS.get, jobs):
        turn = Turn.objects.create(
            job=job.name, due_at=moment, order=position_of(job.name), lane=job.lane
        )
        take_turn(turn)


def upload(text, name="file.csv"):
    return SimpleUploadedFile(name, text.encode())
