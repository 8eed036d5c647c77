"""What one QSE may put before the market: sizes, precision, and its limits."""

import pytest

from ercotmis.markets.inputs.models import Entry, LoadRegistration, Registration
from ercotmis.markets.inputs.registering import change_registration
from ercotmis.markets.inputs.telemetry import submit_telemetry
from ercotmis.people.participants.models import AuditEntry
from pricing.rules.market_time import day_start
from tests import sites
from tests.markets import telemetry

HOUR_14 = {"starts_at": "2025-07-15T14:00", "ends_at": "2025-07-15T15:00"}
COP = {"kind": "cop", "resource": "WEST_UNIT", "status": "ON", "hsl_mw": 400, "lsl_mw": 0}
LOAD_COP = COP | {"resource": "MINE", "status": "ONCLR", "hsl_mw": 100}
OFFER = {"kind": "energy_offer_curve", "resource": "WEST_UNIT"} | HOUR_14
SCHEDULE = {"kind": "output_schedule", "resource": "WEST_UNIT"} | HOUR_14
THREE_PART = {"kind": "three_part_offer", "resource": "WEST_UNIT", "curve": [[400, 20]]}
THREE_PART |= {"startup_cost": 0, "min_energy_price": 0}
SERVICE = {"kind": "as_offer", "resource": "WEST_UNIT", "mw": 5, "rrs_price": 1}
BID = {"kind": "dam_energy_bid", "settlement_point": "HB_WEST", "curve": [[6000, 30]]}
SALE = BID | {"kind": "energy_only_offer"}
PATH = {"kind": "ptp_bid", "source": "WEST_RN", "sink": "EAST_RN", "mw": 5, "price": 1}
SLIVER = [[0, -250], [1e-320, 5000], [1, 5000]]


@pytest.fixture
def submit(eve, act):
    def post(*entries, status=None, qse="ALPHA"):
        spanned = [eve.span | each for each in entries]
        return act("trader", "submissions", status, qse, entries=spanned)

    return post


@pytest.fixture
def registered(eve):
    sites.add_loads()
    Registration.objects.update(capacity_mw=400, kind="coal")
    LoadRegistration.objects.update(capacity_mw=100)


@pytest.fixture
def set_limit(eve, act):
    def post(limit, status=None, **fields):
        change = {"qse": "ALPHA", "limit": limit, "reason": "Its credit"} | fields
        return act("operator", "limits/changes", status, **change)

    return post


def test_an_entry_of_an_impossible_size_is_refused(submit, registered):
    submit(COP)
    stored = Entry.objects.count()
    for entry, cause in [
        (SALE | {"curve": SLIVER}, "HB_WEST, curve: 1e-320 is too small"),
        (THREE_PART | {"curve": SLIVER}, "too small"),
        (OFFER | {"curve": SLIVER}, "too small"),
        (COP | {"hsl_mw": -1e6, "lsl_mw": -1e6}, "hsl_mw: -1,000,000 MW is outside -40 to 400"),
        (COP | {"hsl_mw": 1e6, "lsl_mw": 1e6}, "hsl_mw: 1,000,000 MW is outside"),
        (COP | {"hsl_mw": 4000}, "its registered capacity is 400 MW"),
        (COP | {"lsl_mw": -41}, "lsl_mw: -41 MW is outside"),
        (LOAD_COP | {"hsl_mw": 1000}, "MINE, hsl_mw: 1,000 MW is outside 0 to 100"),
        (LOAD_COP | {"lsl_mw": -1}, "MINE, lsl_mw"),
        (SCHEDULE | {"mw": 4000}, "WEST_UNIT, mw: 4,000 MW is outside"),
        (OFFER | {"curve": [[1e6, 20]]}, "WEST_UNIT, curve: 1,000,000 MW is outside"),
        (OFFER | {"kind": "energy_bid", "resource": "MINE", "curve": [[1e6, 9]]}, "MINE, curve"),
        (THREE_PART | {"curve": [[-1e6, 0], [5, 1]]}, "curve: -1,000,000 MW is outside"),
        (SERVICE | {"mw": 4000}, "WEST_UNIT 1, mw: 4,000 MW is outside"),
        (SERVICE | {"mw": 5.001}, "at most two decimals"),
    ]:
        assert cause in submit(entry, status=400)["detail"]
    for entry in [
        BID | {"curve": [[1e6, 5000]]},
        SALE | {"curve": [[1e6, -250]]},
        PATH | {"mw": 1e6},
        {"kind": "self_arranged", "rrs_mw": 1e6},
    ]:
        assert "over ALPHA's limit" in submit(entry, status=409)["detail"]
    assert Entry.objects.count() == stored


def test_a_form_and_a_file_are_held_to_the_same_sizes(eve, registered, act, client_for):
    typed = {"action": "cop", "resource": "WEST_UNIT", "status": "ON", "lsl_mw": 0, **eve.span}
    page = client_for("trader", "ALPHA").post("/submissions/", typed | {"hsl_mw": 4000})
    assert (page.status_code, "registered capacity is 400 MW" in page.text) == (400, True)
    rows = "Kind,Resource,Start,End,Status,HSL,LSL\nCOP,WEST_UNIT,07/16/2025,07/17/2025,ON,4000,0"
    answer = act("trader", "submissions/file", 400, "ALPHA", file=sites.upload(rows))
    assert "registered capacity is 400 MW" in answer["detail"]


def test_an_entry_is_held_to_the_capacity_of_its_own_hours(eve, submit, registered):
    change_registration("WEST_UNIT", day_start(eve.day), eve.clock.now, capacity_mw=450)
    submit(COP | {"hsl_mw": 450})
    submit(COP | {"hsl_mw": 450} | HOUR_14, status=400)


@pytest.mark.parametrize(
    ("shown_mw", "honest_mw", "faulty_mw"),
    [(400, 2000, 4000), (3, 1500, 1501), (0, 25_000, 1e6)],
    ids=["an extra zero", "solar at dawn", "nothing shown"],
)
def test_with_no_registered_capacity_telemetry_sets_the_bound(
    market, act, clock, shown_mw, honest_mw, faulty_mw
):
    clock.now = sites.minutes(0)
    units = {"WEST_UNIT": telemetry(hsl_mw=shown_mw), "EAST_UNIT": telemetry()}
    submit_telemetry(sites.snapshot(resources=units), clock.now)
    for hsl_mw, status in ((honest_mw, 201), (faulty_mw, 400)):
        plan = COP | HOUR_14 | {"hsl_mw": hsl_mw}
        act("trader", "submissions", status, "ALPHA", entries=[plan])


def test_figures_are_taken_to_hundredths_and_float_error_refuses_nothing(submit, client_for):
    noisy = [[0.1 + 0.2, 20.001], [0.3, 20.002], [100 / 3, 20.003], [139.199996948242, 25.005]]
    shares = dict.fromkeys(("reg_up_mw", "rrs_mw", "non_spin_mw"), 200 / 3)
    receipt = submit(
        OFFER | {"curve": noisy},
        COP | {"hsl_mw": 200.001, "lsl_mw": 0.1 + 0.2 - 0.3} | shares,
        PATH | {"mw": 0.1 + 0.2, "price": 1.1 * 3},
    )
    found = client_for("viewer", "ALPHA").get(f"/api/v1/submissions/{receipt['id']}/")
    offer, plan, path = found.json()["entries"]
    assert offer["curve"] == [[0.3, 20], [33.33, 20], [139.2, 25.01]]
    assert (plan["hsl_mw"], plan["lsl_mw"], plan["rrs_mw"]) == (200, 0, 66.67)
    assert (path["mw"], path["price"]) == (0.3, 3.3)


def test_rounding_keeps_the_corner_of_a_curve(submit, client_for):
    noisy_corner = [[100, 10], [100, 20], [100.001, 20.001], [200, 20.002]]
    receipt = submit(OFFER | {"curve": noisy_corner})
    found = client_for("viewer", "ALPHA").get(f"/api/v1/submissions/{receipt['id']}/")
    assert found.json()["entries"][0]["curve"] == [[100, 10], [100, 20], [200, 20]]


def test_a_resource_can_plan_its_whole_capacity_whatever_its_decimals(submit):
    Registration.objects.update(capacity_mw=158.256, kind="storage")
    submit(COP | {"hsl_mw": 158.256, "lsl_mw": -158.256})
    submit(COP | {"hsl_mw": 158.27}, status=400)


def test_the_mw_limit_is_on_what_stands_in_an_hour(submit):
    submit(BID)
    submit(BID)  # the same id replaces
    submit(SALE, BID | {"id": "2", "curve": [[4000, 30]]})
    submit(BID, qse="BRAVO")
    last_hour = {"id": "3", "starts_at": "2025-07-16T23:00", "curve": [[1, 30]]}
    assert "would come to 10,001 MW" in submit(BID | last_hour, status=409)["detail"]
    cancelled = {"kind": "dam_energy_bid", "settlement_point": "HB_WEST", "cancel": True}
    submit(BID | last_hour, cancelled)


def test_the_default_lets_a_sole_qse_buy_all_that_the_market_can_make(submit):
    Registration.objects.update(capacity_mw=40_000)
    submit(BID | {"curve": [[80_000, 30]]})
    submit(BID | {"curve": [[80_001, 30]]}, status=409)


def test_a_qse_over_a_lowered_limit_can_still_replace_and_cancel(submit, set_limit):
    submit(*(PATH | {"id": id} for id in "ABC"))
    set_limit("standing_entries", value=1)
    set_limit("traded_mw", value=0)
    assert "4 would stand" in submit(PATH | {"id": "D"}, status=409)["detail"]
    submit(PATH | {"id": "A", "mw": 6}, status=409)
    submit(PATH | {"id": "A", "mw": 4})
    submit({"kind": "ptp_bid", "source": "WEST_RN", "id": "B", "cancel": True})


def test_every_version_counts_toward_its_own_hours(submit, set_limit):
    set_limit("submitted_entries", value=2)
    submit(COP)
    submit(COP | {"starts_at": "2025-07-16T05:00"})
    assert "05:00 CDT on July 16" in submit(COP, status=409)["detail"]
    submit(COP | {"ends_at": "2025-07-16T05:00"})


def test_a_change_of_limit_is_dated_and_on_the_record(eve, submit, set_limit, client_for):
    set_limit("traded_mw", value=100, starts_at="2025-07-15T09:30")
    submit(BID | {"id": "early"})
    eve.at("09:30")
    submit(SALE, status=409)
    (limit, *_) = client_for("viewer", "ALPHA").get("/api/v1/limits/").json()["results"]
    assert (limit["value"], limit["default"], limit["is_default"]) == (100, 10_000, False)

    typed = {"qse": "ALPHA", "limit": "traded_mw", "value": "", "starts_at": "", "reason": "Paid"}
    client_for("operator").post("/limits/", {"action": "change-limit", **typed})
    submit(SALE)
    changes = AuditEntry.objects.filter(action="changed a QSE's limit")
    assert [each.detail.split(" from ")[0] for each in changes] == ["The default", "100"]
    assert "past" in set_limit("traded_mw", 400, starts_at="2025-07-15T09:00")["detail"]
    assert "no company" in set_limit("traded_mw", 400, qse="NOBODY")["detail"]


def test_a_qse_sees_only_its_own_limits_and_cannot_change_them(set_limit, act, client_for):
    set_limit("traded_mw", value=100)
    act("trader", "limits/changes", 403, "ALPHA", qse="ALPHA", limit="traded_mw", reason="More")
    for address in ("/limits/", "/api/v1/limits/", "/api/v1/limits/changes/"):
        assert "ALPHA" in client_for("monitor").get(address).text
        assert "ALPHA" not in client_for("trader", "BRAVO").get(address).text
        assert client_for().get(address).status_code in (302, 401)


def test_an_operators_figures_are_bounded_too(eve, registered, act):
    override = {"resource": "MINE", "lpc_mw": 1000, "reason": "Typo"}
    assert "capacity is 100 MW" in act("operator", "load-overrides", 400, **override)["detail"]
    points = [{"time": f"2025-07-15T{hour}:00", "mw": 1e6} for hour in (10, 11)]
    assert "implausible" in act("operator", "load-forecasts", 400, points=points)["detail"]
