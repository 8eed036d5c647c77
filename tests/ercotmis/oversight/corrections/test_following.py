"""What follows from an uploaded price, and that `audit` checks it.

The runs are congested: WEST is at $20, EAST at $50, and the hub average at $35.
"""

from dataclasses import replace

import pytest

from ercotmis.markets.inputs.registering import load_network
from ercotmis.oversight.corrections.models import Flag
from pricing import Hub, LoadReserves, ResourceNode
from tests import sites
from tests.ercotmis.oversight.audit.test_audit import add_a_cent, audit
from tests.ercotmis.oversight.corrections.test_repricing import (
    AT,
    CONGESTED,
    LMPS,
    PRICES,
    lmps,
    prices,
)
from tests.quick_runs import run
from tests.sites import column, json_rows, minutes, snapshot

pytestmark = pytest.mark.drill

BUSES = "SCEDTimestamp,RepeatedHourFlag,ElectricalBus,LMP\n"
RESERVES = "DeliveryDate,DeliveryHour,DeliveryInterval,RTRSVPOR\n07/15/2025,13,1,"
ADDERS = "SCEDTimestamp,RepeatedHourFlag,RTORPA\n"


def upload(desk, text):
    desk.open("12:00", "12:15")
    return desk.correct("upload", upload=text)


def test_the_hub_average_follows_its_hubs_through_one_correction_after_another(desk, client):
    sites.run(*CONGESTED)  # every job, since the audit needs the posted map of buses to nodes
    upload(desk, f"{PRICES}HB_EAST,HU,90.01")
    assert prices(client, "HB_HUBAVG") == [55.01]  # (20 + 90.01) / 2
    assert "Checked 1 HB_HUBAVG prices in np6-905-cd, from the uploaded hubs" in audit()

    upload(desk, f"{LMPS}{AT},HB_WEST,26")
    assert lmps(client, "HB_HUBAVG")[1] == 38
    assert prices(client, "HB_HUBAVG") == [56.01]  # (22 + 90.01) / 2: HB_EAST is still as uploaded

    upload(desk, f"{BUSES}{AT},EAST_BUS,80")
    assert lmps(client, "HB_HUBAVG")[1] == 53  # (26 + 80) / 2: HB_WEST is still as uploaded
    assert prices(client, "HB_HUBAVG") == [41]  # (22 + 60) / 2
    assert "Checked 1 SCED prices at Resource Nodes, from their buses' uploaded LMPs" in audit()


def test_an_uploaded_average_stands_even_in_the_runs_that_hold_it(desk, client):
    run(*CONGESTED[:2])
    desk.open()
    desk.correct("upload", upload=f"{LMPS}{AT},HB_EAST,60\n{AT},HB_HUBAVG,5")
    run(None, None, start=minutes(10))
    assert lmps(client, "HB_HUBAVG") == [35, 5, 5, 5]
    assert "has no mismatch" in audit()


def test_the_audit_fails_an_average_that_did_not_follow(desk, monkeypatch):
    run(*CONGESTED)
    monkeypatch.setattr(
        "ercotmis.oversight.corrections.hub_average.after_upload", lambda *args: args[-1]
    )
    upload(desk, f"{PRICES}HB_EAST,HU,90")
    upload(desk, f"{LMPS}07/15/2025 12:00:00,N,HB_WEST,21")
    found = audit(fails=True)
    assert "LMP HB_HUBAVG at 2025-07-15 12:00:00 CDT is 35.00, but the hubs give 35.50" in found


def test_the_audit_checks_a_meter_that_followed_its_node(desk, client_for):
    run(*CONGESTED)
    upload(desk, f"{PRICES}EAST_RN,RN,50.01")
    assert column(client_for("viewer", "BRAVO"), "rt-metered-prices", "RTRMPR") == [50.01]
    assert "Checked 2 meters' prices" in audit()
    add_a_cent("rt-metered-prices", "RTRMPR", hide=True, origin="correction")
    assert "EAST_METER at 2025-07-15 12:00:00 CDT is 50.02, but" in audit(fails=True)


def test_an_uploaded_reserve_price_stays_in_prices_that_are_recomputed_later(desk, client):
    run(*CONGESTED)
    upload(desk, f"{RESERVES}10")
    upload(desk, f"{LMPS}{AT},HB_EAST,80")
    assert prices(client, "HB_EAST") == [70]  # (50 + 80 + 50) / 3 + 10
    assert "Not checked: 1 15-minute prices" not in audit()


def test_the_floor_comes_after_an_uploaded_reserve_price(desk, client):
    run(*CONGESTED)
    upload(desk, f"{LMPS}{AT},HB_WEST,-940")  # (20 − 940 + 20) / 3 = −300
    assert prices(client, "HB_WEST") == [-251]
    upload(desk, f"{RESERVES}60")
    assert prices(client, "HB_WEST") == [-240]


def test_the_deployment_adder_follows_an_uploaded_reserve_adder(desk, act, clock, client):
    clock.now = minutes(0)
    act("operator", "deployments", category="load_shed", mw=9000, reason="Test")
    run(*[snapshot((50, 50), load_reserves=LoadReserves(rrs_mw=20_000))] * 2)
    clock.now = minutes(6)
    desk.open()
    desk.correct("upload", upload=f"{ADDERS}{AT},1000")
    # Both are what VOLL leaves: 5,000 − 20, less RTORPA.
    assert column(client, "np6-323-cd", "RTORDPA") == [4980, 3980]


def test_a_price_that_a_correction_leaves_as_it_was_is_not_marked_corrected(desk, client):
    run(snapshot((50, 50)), snapshot((100, 300)), snapshot((51, 50)), snapshot((50, 50)))
    desk.open()
    desk.correct("set_failed")  # EAST falls from 50 to 20. WEST was at 20 all along.
    for report, east, west in (
        ("np6-788-cd", "EAST_RN", "WEST_RN"),
        ("np6-787-cd", "EAST_BUS", "WEST_BUS"),
        ("np6-905-cd", "HB_EAST", "HB_WEST"),
    ):
        assert "corrected" in column(client, report, "status", location=east)
        assert "corrected" not in column(client, report, "status", location=west)
    history = client.get("/api/v1/reports/np6-905-cd/history/?location=WEST_RN").json()["results"]
    assert len(history) == 1
    assert column(client, "sced-failures", "outcome") == ["SET AS FAILED"]
    assert "has no mismatch" in audit()


@pytest.fixture
def renamed(eve):
    """The same network, with a hub called PLAINS and a node called HB_PLANT."""
    network = replace(
        sites.NETWORK,
        hubs=(Hub(name="PLAINS", hub_buses=((2,),), in_averages=False),),
        resource_nodes=(*sites.NETWORK.resource_nodes, ResourceNode(name="HB_PLANT", bus=2)),
    )
    load_network("Renamed", network, minutes(-3000))
    eve.energy()


def test_the_dams_monitor_goes_by_the_types_of_points(renamed, eve):
    hour = {"starts_at": f"{eve.day}T17:00", "ends_at": f"{eve.day}T18:00"}
    eve.send("ALPHA", "dam-energy-bid", settlement_point="PLAINS", curve=[[2000, 800]], **hour)
    eve.run("10:00")
    detail = Flag.objects.get().detail
    assert "PLAINS is at 800.00" in detail
    assert "HB_PLANT" not in detail


def test_a_dam_corrections_impact_goes_by_the_types_of_points(renamed, eve, desk):
    eve.run("10:00")
    desk.open("00:00", "01:00", day=eve.day, price_kind="dam")
    rows = "07/16/2025,1:00,PLAINS,53\n07/16/2025,1:00,HB_PLANT,57"
    file = f"DeliveryDate,HourEnding,SettlementPoint,SettlementPointPrice\n{rows}"
    at_a_node, at_a_hub, _ = desk.propose("upload", upload=file)["impact"]["thresholds"]
    assert (at_a_node["value"], at_a_hub["value"]) == (7, 3)


def test_the_audit_checks_a_dam_average_whose_hub_was_uploaded(eve, desk, client):
    eve.energy()
    eve.run("10:00")
    desk.open("00:00", "01:00", day=eve.day, price_kind="dam")
    header = "DeliveryDate,HourEnding,SettlementPoint,SettlementPointPrice"
    desk.correct("upload", upload=f"{header}\n07/16/2025,1:00,HB_EAST,60")
    assert json_rows(client, "np4-190-cd", location="HB_HUBAVG")[0]["settlementPointPrice"] == 40
    assert "Checked 24 HB_HUBAVG prices in np4-190-cd, from the hubs" in audit(eve.day)
