"""The real gridstatus and tinyercot, against a live server."""

import io
import json
import os
import subprocess
from datetime import date
from pathlib import Path

import pytest
from django.core.management import call_command

from ercotmis.people.participants.tokens import issue_token
from pricing.rules.market_time import HOUR, SCED_INTERVAL, day_start, hours_of
from tests import sites
from tests.ercotmis.ercot.co_optimized_files import disclose_a_run, write_all
from tests.eve import Eve
from tests.live_site import ROOT

PYTHON = ROOT / ".venv/clients/bin/python"


def written(moment):
    return f"{moment:%Y-%m-%dT%H:%M}"


def ask(script, live_server, clock, *arguments):
    _, token = issue_token(user := sites.user("viewer", "ALPHA"), "test", clock.now)
    env = {name: value for name, value in os.environ.items() if "proxy" not in name.lower()}
    env |= {
        "ERCOTMIS_URL": live_server.url.replace("localhost", "127.0.0.1"),
        "PYTHONPATH": str(ROOT / "docs/examples"),
    }
    command = [PYTHON, Path(__file__).with_name(script), *arguments, user.username, token]
    done = subprocess.run(command, env=env, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr[-3000:]
    return json.loads(done.stdout)


@pytest.mark.drill
def test_gridstatus_gets_each_imported_row_once(transactional_db, live_server, clock):
    call_command("import_reports", str(Path(__file__).with_name("served")))
    assert ask("ask_about_imports.py", live_server, clock) == {
        "noon to noon": [17.13, 17.24, 18.01],
        "an hour": [17.13],
        "archived day": [17.01, 17.13, 17.24],
        "load": [1701, 1724],
        "dam": [30, 32],
        "archived dam": [30, 32],
    }


@pytest.mark.drill
@pytest.mark.once
def test_the_clients_read_the_co_optimized_reports(transactional_db, live_server, clock, tmp_path):
    call_command("import_reports", write_all(tmp_path), stdout=io.StringIO())
    disclose_a_run(clock)
    assert ask("ask_about_co_optimization.py", live_server, clock) == {
        "lambda": [[23.12346, 23.12346], [5000, 7069.00001]],
        "adders": [[23.1235, 1.25, 6.25]],
        "capability": [[1, 8]],
        "projected": [[1, 5]],
        "by interval": [["ECRS", 0.75], ["ECRS", 1.5]],
        "by run": [["REGUP", 5000, 5200]],
        "curves": [[0, 5050], [300, 5050]],
        "hruc curves": [[310, 5050]],
        "sold": [["ECRSM", 250.5]],
        "run corrections": [[5000, 4000, 5300]],
        "interval corrections": [[1700, 1400]],
        "bus": [[6000, 8069]],
        "data bus": [[6000, 8069]],
        "tiny lambda": [5000],
        "tiny bus": [6000],
        "tiny bus corrections": [[6000, 30]],
        # The site's own day, whose solution is in `tests.co_optimizing`.
        "own mcpcs": [["ECRS", 0], ["NSPIN", 1], ["REGDN", 0], ["REGUP", 0], ["RRS", 32]],
        "generators": [["EAST_UNIT", 50, 0], ["WEST_UNIT", 70, 30]],
        "storage": [["BATTERY", 12.5, [[-20, 5], [0, 5], [0, 100], [20, 100]]]],
        "offered": [[100, 2]],
    }


@pytest.mark.drill
@pytest.mark.parametrize("day", [date(2025, 3, 9), date(2025, 11, 2)], ids=str)
def test_the_clients_return_what_was_posted(transactional_db, live_server, desk, act, clock, day):
    eve = Eve(act, clock)
    eve.begin(day)
    eve.plan(reg_up_mw=1, reg_down_mw=1, rrs_mw=50, non_spin_mw=1)
    eve.energy()
    eve.service("EAST", 100, reg_up_price=1, reg_down_price=1, rrs_price=7, non_spin_price=1)
    eve.run("10:00")
    # Seven runs across the change of the clocks, each a dollar dearer in the west.
    runs = [day_start(day) + 2 * HOUR + n * SCED_INTERVAL for n in range(-3, 4)]
    for price, moment in enumerate(runs, start=20):
        sites.offer("WEST", price, now=moment)
        sites.run(sites.snapshot((200 + price, 200)), start=moment)
    clock.now = runs[-1] + 3 * HOUR
    desk.open(span_start=runs[0].isoformat(), span_end=runs[3].isoformat())
    header = "DeliveryDate,DeliveryHour,DeliveryInterval,SettlementPointName,SettlementPointType"
    desk.correct(
        "upload", upload=f"{header},SettlementPointPrice,DSTFlag\n{day},2,4,HB_EAST,HU,49,N"
    )
    act(
        "operator",
        "notices",
        kind="advisory",
        short_description="Wind <falls>",
        long_description="x",
    )

    found = ask("ask_clients.py", live_server, clock, str(day))

    def by_run(values):
        return [[written(moment), value] for moment, value in zip(runs, values, strict=True)]

    def by_hour(value):
        return [[written(hour), value] for hour in hours_of(day)]

    assert found["lmp"] == found["bus"] == found["archive lmp"] == by_run(range(20, 27))
    assert found["archive shadow"] == by_run(range(30, 23, -1))
    assert found["adders"] == by_run([0] * 7)
    assert found["lambda"][0] == [
        written(runs[0]),
        pytest.approx((220 * 20 + 200 * 50) / 420, abs=1e-4),
    ]
    assert found["spp"] == found["archive spp"] == [[written(runs[0]), 21], [written(runs[3]), 24]]
    assert found["dam"] == found["archive dam"] == by_hour(50)
    assert (found["dam lambda"], found["mcpc"]) == (by_hour(35), by_hour(7))
    assert found["ahead"][::3] == by_run(range(20, 27))
    assert found["corrections"] == [[written(runs[0]), 50, 49]]
    assert (found["messages"], sorted(found["mapping"])) == (
        ["Wind <falls>"],
        ["EAST_RN", "WEST_RN"],
    )

    # On its data routes gridstatus takes both passes of the repeated hour for the second.
    assert sorted(lmp for _, lmp in found["data lmp"]) == list(range(20, 27))
    assert sorted(price for _, price in found["data shadow"]) == list(range(24, 31))
    repeats = day.month == 11
    assert found["tiny lmp"] == [[repeats and price > 22, price] for price in range(20, 27)]
    assert found["tiny spp"] == [[False, 49], [repeats, 50]]
    assert found["tiny dam"] == [[False, 50]] * (23 + repeats) + [[True, 50]] * repeats
