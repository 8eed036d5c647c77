"""Submissions on either side of a change of design. 15 July has the ORDC, and 16 July has not."""

import pytest

from ercotmis.core.outbox.models import Email
from ercotmis.markets.inputs.as_of import network_model_at, sced_inputs
from ercotmis.markets.inputs.entries import Item, Plan, blocks_at
from ercotmis.markets.inputs.models import Entry, EntryKind, Registration, Strike
from ercotmis.markets.inputs.real_time_cap import offer_within_cap
from ercotmis.markets.inputs.submissions import save
from ercotmis.markets.inputs.telemetry import submit_telemetry
from ercotmis.markets.intake import expiring
from ercotmis.markets.realtime.cooptimized import design
from ercotmis.mis.notices.models import Subscription
from pricing import EnergyBid, EnergyOffer, HourSoFar, NoSolution
from pricing.rules.services import Service
from tests import co_optimizing, sites
from tests.markets import CO_OPTIMIZED_RULES, NOON, curve
from tests.switching import ORDC_DAY, OTHER_DAY, SwitchingEve
from tests.trading import hours

COP = {"resource": "WEST_UNIT", "status": "ON", "hsl_mw": 100, "lsl_mw": 0}
CHARGING = [[-20, 5], [-1, 9]]


@pytest.fixture
def eve(db, act, clock):
    return SwitchingEve(act, clock)


def answer_to(eve, route, fields, http_status):
    """As `Eve.send`, for fields that may include a `status`."""
    if route == "cop":
        return eve.send_all("ALPHA", http_status, fields | {"kind": route})
    return eve.send("ALPHA", route, http_status, **fields)


def state_of(name, moment):
    submit_telemetry(co_optimizing.snapshot(soc_mwh=20), moment)
    inputs = sced_inputs(moment, network_model_at(moment), HourSoFar())
    return next(state for state in inputs.resources if state.resource.name == name)


def prices_of(name, moment):
    return [price for block in state_of(name, moment).service_offers for _, price in block.prices]


def test_what_belongs_to_the_other_design_is_refused_in_words_that_say_so(eve):
    Registration.objects.update(is_dsr=True)
    today = hours(20, 20)
    west = {"resource": "WEST_UNIT"}
    battery = {"resource": "BATTERY", "curve": CHARGING}
    dsr = {"incremental": [[41, 30], [99, 31]], "decremental": [[0, 10], [40, 11]]}
    for route, fields, blamed, ending in (
        ("cop", COP | {"rrs_mw": 5}, "rrs_mw: a service responsibility", OTHER_DAY),
        ("cop", COP | {"status": "ONREG"}, "status: the status ONREG", OTHER_DAY),
        ("cop", COP | today | {"ends_at": "2025-07-16T01:00", "rrs_mw": 5}, "rrs_mw", OTHER_DAY),
        ("dsr-curves", west | dsr, "kind: this kind of entry (DSR curves)", OTHER_DAY),
        (
            "three-part-offer",
            battery | {"startup_cost": 9, "min_energy_price": 0},
            "startup_cost",
            OTHER_DAY,
        ),
        ("cop", COP | today | {"status": "ONSC"}, "status: the status ONSC", ORDC_DAY),
        ("cop", COP | today | {"ecrs_mw": 5}, "ecrs_mw: ECRS", ORDC_DAY),
        ("as-offer", west | today | {"mw": 5, "ecrs_price": 0}, "ecrs_price: ECRS", ORDC_DAY),
        ("as-only-offer", today | {"service": "rrs", "mw": 5, "price": 1}, "kind", ORDC_DAY),
        ("dam-storage-curve", battery | today, "curve: a storage curve", ORDC_DAY),
    ):
        detail = answer_to(eve, route, fields, 400)["detail"]
        assert blamed in detail
        assert ending in detail
    detail = eve.send("ALPHA", "self-arranged", 400, ecrs_mw=5, **today)["detail"]
    assert "co-optimized design, and Operating Day 2025-07-15 has the ORDC design" in detail

    answer_to(eve, "cop", COP | {"status": "ONSC", "rrs_mw": 0}, 201)
    answer_to(eve, "cop", COP | today | {"status": "ONREG", "rrs_mw": 5, "ecrs_mw": 0}, 201)
    eve.send("ALPHA", "self-arranged", ecrs_mw=5)


def test_storage_has_one_curve_and_is_never_off(eve):
    off = COP | {"resource": "BATTERY", "status": "OFF", "hsl_mw": 20, "lsl_mw": -20}
    assert "storage is never Off-Line" in answer_to(eve, "cop", off, 400)["detail"]
    answer_to(eve, "cop", off | hours(20, 20), 201)
    answer_to(eve, "cop", off | {"status": "ON"}, 201)
    eve.send("ALPHA", "dam-storage-curve", resource="battery", curve=[[-20, 5], [20, 5000]])
    refusal = eve.send("ALPHA", "dam-storage-curve", 400, resource="WEST_UNIT", curve=CHARGING)
    assert "it is not storage" in refusal["detail"]

    eve.send("ALPHA", "energy-offer-curve", resource="BATTERY", curve=CHARGING)  # before 18:00
    eve.send("ALPHA", "energy-offer-curve", 409, resource="WEST_UNIT", curve=[[9, 9]])
    eve.at("12:34", days=0)
    this_hour = hours(13, 13, day=16)
    eve.send("ALPHA", "energy-offer-curve", 409, resource="WEST_UNIT", curve=[[9, 9]], **this_hour)
    for price, status in ((2000.01, 400), (2000, 201)):
        steps = [[-20, 5], [20, price]]
        eve.send(
            "ALPHA", "energy-offer-curve", status, resource="BATTERY", curve=steps, **this_hour
        )
    eve.send("ALPHA", "energy-offer-curve", 409, resource="BATTERY", curve=CHARGING)
    assert state_of("BATTERY", eve.clock.now).offer.curve == curve((-20, 5), (20, 2000))


def test_a_resource_has_five_blocks_in_an_hour(eve):
    eve.cop("WEST_UNIT", "ALPHA", 100)
    assert "0.1 or more" in eve.service("WEST", 0.09, 400, rrs_price=1)["detail"]
    for id in "2345":  # 1 stands already
        eve.service("WEST", 0.1, rrs_price=id, id=id, **hours(8, 9, day=16))
    sixth = {"rrs_price": 6, "id": "6"}
    refusal = eve.service("WEST", 1, 409, **sixth)["detail"]
    assert "it would have 6 blocks" in refusal
    assert "one that stands: 1, 2, 3, 4, 5" in refusal
    eve.service("WEST", 1, **sixth, **hours(10, 10, day=16))
    eve.service("WEST", 9, rrs_price=5, id="5")
    block = {"kind": "as_offer", "resource": "WEST_UNIT"}
    eve.send_all("ALPHA", 201, block | {"id": "2", "cancel": True}, block | {"mw": 1, **sixth})
    eve.at("07:30", days=0)
    assert prices_of("WEST_UNIT", eve.clock.now) == [2, 3, 4, 5, 6]


def test_service_offers_pause_for_the_dam_and_then_stay_open_until_each_run(eve, client_for):
    Subscription.objects.create(user=sites.user("viewer", "ALPHA"), email="alpha@example.com")
    eve.cop("WEST_UNIT", "ALPHA", 100)
    notes = eve.service("WEST", 10, rrs_price=5000, id="dear")["notes"]
    assert notes[0].startswith("Over the real-time cap, and so cancelled after the DAM")
    eve.service("WEST", 10, rrs_price=2000, id="at-the-cap")
    eve.send("BRAVO", "as-only-offer", service="Non-Spin", mw=0.1, price=5000)

    assert expiring.is_needed()
    eve.at("14:45")  # the DAM is late, and keeps the offers that were made to it
    assert "as soon as it has run" in eve.service("WEST", 10, 409, rrs_price=9)["detail"]
    sites.take(expiring.JOB, eve.clock.now)
    assert not Strike.objects.exists()

    eve.run("10:00")
    eve.at("14:29")
    eve.send("BRAVO", "as-only-offer", 409, service="RRS", mw=1, price=1)
    eve.service("EAST", 10, non_spin_price=2000.01, id="late")  # with no COP
    sites.take(expiring.JOB, eve.clock.now)
    assert not Strike.objects.exists()

    eve.at("14:30")
    assert "$2,000, the real-time cap" in eve.service("WEST", 10, 400, rrs_price=2000.01)["detail"]
    for _ in range(2):
        sites.take(expiring.JOB, eve.clock.now)
    alpha = client_for("viewer", "ALPHA")
    (notice,) = sites.json_rows(alpha, "struck-entries")
    assert (notice["offerID"], notice["struckBy"]) == ("dear", "RULE")
    assert sorted(Strike.objects.values_list("entry__label", flat=True)) == ["dear", "late"]
    assert [email.to for email in Email.objects.filter(subject__contains="struck")] == [
        "alpha@example.com"
    ]
    assert "over the real-time cap of $2,000" in alpha.get("/offers/?day=2025-07-16").text

    eve.at("12:34", days=0)
    before = eve.clock.now
    eve.at("12:36", days=0)
    eve.service("WEST", 10, rrs_price=7, **hours(13, 13, day=16))
    assert "its first hour ended" in eve.service("WEST", 10, 409, rrs_price=7)["detail"]
    assert prices_of("WEST_UNIT", before) == [2, 2000]
    assert prices_of("WEST_UNIT", eve.clock.now) == [7, 2000]


def test_an_as_only_offer_is_bounded_and_can_be_cancelled(eve):
    terms = {"service": "ECRS", "mw": 6000, "price": 3}
    for change, cause in (({"mw": 0.05}, "0.1 or more"), ({"price": 5000.01}, "$0 to $5,000")):
        assert cause in eve.send("ALPHA", "as-only-offer", 400, **terms | change)["detail"]
    assert eve.send("ALPHA", "as-only-offer", **terms)["notes"] == []
    refusal = eve.send("ALPHA", "as-only-offer", 409, **terms | {"service": "RRS"})
    assert "12,000 MW, over ALPHA's limit of 10,000 MW" in refusal["detail"]
    eve.send("BRAVO", "cancellation", 409, kind="as_only_offer", name="ecrs")
    notes = eve.send("ALPHA", "cancellation", kind="as_only_offer", name="ecrs")["notes"]
    assert notes == ["Cancelled: AS-Only Offer 1 for ECRS in hours ending 1-24 of 16 July."]


def test_what_stands_from_before_a_switch_is_held_to_the_new_design(eve, client_for):
    dear = EnergyOffer(curve=curve((0, 4000), (1000, 4000)))
    for price in (9, 8, 7, 6, 5, 2500):
        co_optimizing.offer_services("WEST_UNIT", 1, label=str(price), RRS=price)
    old_plan = Plan(status="ONREG", hsl_mw=100, lsl_mw=0, rrs_mw=5)
    span = eve.clock.now, sites.minutes(2000)
    entries = {EntryKind.COP: old_plan, EntryKind.ENERGY_OFFER_CURVE: dear}
    items = [Item("WEST_UNIT", kind, *span, value) for kind, value in entries.items()]
    save("ALPHA", items, eve.clock.now, None)

    assert state_of("WEST_UNIT", NOON).offer.curve.points[-1] == (1000, 4000)
    eve.at("00:00", days=0)
    assert state_of("WEST_UNIT", eve.clock.now).offer.curve.points[-1] == (1000, 2000)
    assert prices_of("WEST_UNIT", eve.clock.now) == [2, 5, 6, 7, 8]
    sites.take("plan-check", eve.clock.now)
    (row,) = sites.json_rows(client_for("viewer", "ALPHA"), "plan-discrepancies")
    assert (row["subject"], row["telemetered"]) == ("Price over the real-time cap", "$2,000.00")


def test_only_the_part_of_a_curve_that_is_over_the_cap_is_lowered():
    offer = offer_within_cap(EnergyOffer(curve=curve((0, 0), (100, 4000))), CO_OPTIMIZED_RULES)
    assert offer.curve.points == ((0, 0), (50, 2000), (100, 2000))
    bid = EnergyBid(((0, 4000), (100, 0))).at_most(2000)
    assert bid.points == ((0, 2000), (50, 2000), (100, 0))


def test_a_service_offer_that_stops_sced_is_set_aside(db, client, monkeypatch):
    co_optimizing.create_market()
    co_optimizing.offer_services("WEST_UNIT", 13, label="bad", RRS=1)
    solve = design.run_co_optimized_sced

    def fussy(network, inputs, *args, **options):
        if any(block.mw == 13 for state in inputs.resources for block in state.service_offers):
            raise NoSolution("Unlucky")
        return solve(network, inputs, *args, **options)

    monkeypatch.setattr(design, "run_co_optimized_sced", fussy)
    co_optimizing.run(co_optimizing.snapshot())
    assert Strike.objects.get().entry == Entry.objects.get(label="bad")
    assert [block.mw for name, block in blocks_at(sites.minutes(5))] == [200, 100]
    mcpcs = {row["ASType"]: row["MCPC"] for row in sites.json_rows(client, "np6-332-cd")}
    assert mcpcs[Service.RRS] == 32
