"""`/why/` on a co-optimized day, on the site of `tests.co_optimizing`.

There ALPHA's WEST_UNIT sets the MCPC of RRS: $2 offered, and $30 of energy given up.
"""

import pytest
from django.urls import reverse

from ercotmis.dashboard.services.causes import McpcCause
from tests import co_optimizing as site
from tests.co_optimizing import run, snapshot
from tests.crawling import visit
from tests.desk import Desk
from tests.sites import minutes

NOON = "2025-07-15T12:00"
LIGHT_LOAD = (30, 30)
SHORT_OF_ENERGY = (100, 205)
UNDIVIDED = McpcCause.OFFER.part_name


def drill(test):
    return pytest.mark.drill(pytest.mark.once(test))


@pytest.fixture
def two_buses(db):
    site.create_market()


def why(client, **asked):
    answer = client.get("/api/v1/why/", asked)
    assert answer.status_code == 200, answer.text
    return answer.json()


def parts(client, **asked):
    found = why(client, **asked)
    amounts = {part["name"]: part["amount"] for part in found["parts"]}
    assert round(sum(amounts.values()), 2) == found["price"]
    return amounts


def test_only_its_owner_and_staff_see_the_marginal_offer_and_the_energy_given_up(
    two_buses, client_for
):
    run(snapshot())
    asked = {"service": "rrs", "run": NOON}
    page = f"/why/?service=RRS&run={NOON}"
    for reader in (client_for("viewer", "ALPHA"), client_for("monitor")):
        assert parts(reader, **asked) == {"Marginal offer": 2, "Energy given up": 30}
    owners = visit(client_for("viewer", "ALPHA"), page).text
    assert "block 1 of WEST_UNIT" in owners
    assert "offered at 20.00 $/MWh where the LMP was 50.00" in owners

    visitor, rival = client_for(), client_for("viewer", "BRAVO")
    assert parts(visitor, **asked) == {UNDIVIDED: 32}
    assert why(rival, **asked) == why(visitor, **asked)
    assert why(visitor, **asked)["service_runs"][0]["marginal_offer"] is None
    rivals = visit(rival, page)
    assert "an offer set the price" in rivals.text
    assert not {"WEST_UNIT", "ALPHA"} & set(rivals.text.replace("(", " ").replace(")", " ").split())
    assert not {2, 20} & rivals.figures


def test_the_cap_is_a_part_of_its_own_for_energy_and_for_a_service(two_buses, client):
    """As example 4: no RRS is held, and its first block is worth VOLL + 2,051."""
    run(snapshot(SHORT_OF_ENERGY))
    assert parts(client, service="RRS", run=NOON) == {
        "Demand curve step": 7051,
        "Cap at VOLL": -2051,
    }
    assert parts(client, point="EAST_RN", run=NOON) == {
        "System Lambda": 11052.01,
        "Congestion": 0,
        "Cap at VOLL": -6052.01,
    }
    home = visit(client, "/").text
    assert "from 7,051.00" in home
    assert "from 11,052.01" in home
    assert "60 MW short" in home


@pytest.mark.parametrize(
    ("asked", "named"),
    [
        ({"service": "FFR"}, "REGUP, REGDN, RRS, ECRS or NSPIN"),
        ({"service": "RRS", "point": "HB_WEST"}, "takes no point"),
        ({"service": "RRS", "type": "LZEW"}, "cannot go with a service"),
        ({"service": "RRS", "run": NOON, "time": NOON}, "takes no time"),
    ],
)
def test_a_bad_choice_of_mcpc_is_refused_with_its_cause(db, client, asked, named):
    answer = client.get("/api/v1/why/", asked)
    assert answer.status_code == 400
    assert named in answer.text


@drill
def test_an_interval_weights_each_runs_cause_and_adder(two_buses, client, client_for):
    """RRS is 32, then 2 with an adder of 30, and then 5,000, capped from 7,051."""
    run(snapshot())
    site.deploy_ers(60, minutes(5))
    run(snapshot(LIGHT_LOAD), snapshot(SHORT_OF_ENERGY), snapshot(), start=minutes(5))

    shared = {"Demand curve step": 2350.34, "Cap at VOLL": -683.67, "Deployment adder": 10}
    assert parts(client, service="RRS", time=NOON) == {UNDIVIDED: 11.33, **shared}
    owners = parts(client_for("viewer", "ALPHA"), service="RRS", time=NOON)
    assert owners == {"Marginal offer": 1.33, "Energy given up": 10, **shared}

    # System Lambda is 50, then 20 with an adder of 30, and then 5,000, capped from 11,052.01.
    assert parts(client, point="EAST_RN", time=NOON) == {
        "System Lambda": 3707.34,
        "Congestion": 0,
        "Cap at VOLL": -2017.34,
        "Deployment adder": 10,
    }
    assert {each["rtorpa"] for each in why(client, point="EAST_RN", time=NOON)["runs"]} == {None}


@drill
def test_a_held_price_leads_to_the_run_that_set_it(two_buses, client_for):
    run(snapshot(), None, snapshot(LIGHT_LOAD))
    owner = client_for("viewer", "ALPHA")
    for time in ("12:05", "12:10"):  # the second solved, at $2, but its price was held
        assert parts(owner, service="RRS", run=f"2025-07-15T{time}") == {"Held price": 32}
    held = visit(owner, "/why/?service=RRS&run=2025-07-15T12:10")
    assert held.way("the run of 12:00:00").query["run"].startswith(NOON)
    assert "Run of 12:10 held" in visit(owner, "/").text


@drill
def test_a_correction_is_explained_solved_or_uploaded(two_buses, clock, act, client_for):
    run(*(snapshot((70, 50 + n / 10)) for n in range(4)))
    desk = Desk(act)
    owner = client_for("viewer", "ALPHA")
    second = {"service": "RRS", "run": "2025-07-15T12:05"}
    desk.open()
    desk.correct("rerun", fixes="west_unit RRS price = $8")
    assert parts(owner, **second) == {"Marginal offer": 8, "Energy given up": 30}
    assert parts(owner, **second, as_of="2025-07-15T12:30")["Marginal offer"] == 2

    clock.now = minutes(90)
    desk.open("12:10", "12:15")
    header = "SCEDTimestamp,RepeatedHourFlag,ASType,MCPC\n"
    desk.correct("upload", upload=f"{header}07/15/2025 12:10:00,N,RRS,41\n")
    third = {"service": "RRS", "run": "2025-07-15T12:10"}
    assert parts(owner, **third) == {"Marginal offer": 2, "Energy given up": 30, "Correction": 9}
    assert parts(client_for(), **third) == {UNDIVIDED: 32, "Correction": 9}
    assert parts(client_for(), service="RRS", time=NOON) == {
        UNDIVIDED: 32,
        "Correction": 5,
        "Deployment adder": 0,
    }

    desk.open("12:00", "12:05")
    header = "SCEDTimestamp,RepeatedHourFlag,RTRDPARRS\n"
    desk.correct("upload", upload=f"{header}07/15/2025 12:00:00,N,6\n")
    assert parts(owner, service="RRS", time=NOON)["Deployment adder"] == 2
    changes = visit(owner, "/changes/").text
    assert "RTRDPARRS" in changes
    assert "ORDC" not in changes


@drill
def test_the_dam_page_and_its_mcpcs_follow_the_curves(eve, client, client_for):
    """An AS-only offer at $10 fills RRS. ECRS is short in its first block, at VOLL + 50."""
    eve.co_optimized_book()
    eve.run("10:00")
    hour = {"price_kind": "dam", "time": "2025-07-16T00:00"}
    assert parts(client, service="RRS", **hour) == {UNDIVIDED: 10}
    assert parts(client, service="ECRS", **hour) == {"Demand curve step": 5050, "Cap at VOLL": -50}

    page = visit(client, "/day-ahead/?day=2025-07-16&hour=1")
    assert "Of that, AS-only" in page.text
    assert "RRS 20 20 10.00" in page.text
    assert "The DAM bought 18 MW, beside 2 MW" in visit(client, page.way("10.00").address).text
    staff = visit(client_for("operator"), f"{reverse('day-ahead-process')}?day=2025-07-16")
    assert "ECRS" in visit(client, staff.way("Its MW, by hour").address).text
    for text in (page.text, staff.text):
        assert "ECRS" in text
        assert "SASM" not in text
