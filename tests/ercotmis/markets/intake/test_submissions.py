import io

import pytest
import xlsxwriter
from django.core.files.uploadedfile import SimpleUploadedFile

from ercotmis.markets.inputs.entries import offers_at, plans_for
from ercotmis.markets.inputs.models import Registration, Submission
from pricing import Status
from pricing.rules.market_time import parse_moment
from tests import sites
from tests.markets import NOON, telemetry
from tests.sites import column, json_rows, minutes

HOUR_14 = {"starts_at": "2025-07-15T14:00", "ends_at": "2025-07-15T15:00"}
OFFER = {
    "resource": "WEST_UNIT",
    "kind": "energy_offer_curve",
    "curve": [[0, 25], [1000, 25]],
} | HOUR_14
PLAN = {"resource": "WEST_UNIT", "kind": "cop", "status": "OFF", "hsl_mw": 9, "lsl_mw": 0} | HOUR_14
SCHEDULE = {"resource": "WEST_UNIT", "kind": "output_schedule", "mw": 40} | HOUR_14
DSR = {"resource": "WEST_UNIT", "kind": "dsr_curves"} | HOUR_14
DSR |= {"incremental": [[41, 30], [99, 31]], "decremental": [[0, 10], [40, 11]]}


@pytest.fixture
def submit(market, act, clock):
    sites.add_loads()
    clock.now = NOON
    return lambda *entries, status=None: act(
        "trader", "submissions", status, "ALPHA", entries=list(entries)
    )


def test_each_version_is_kept_and_the_last_one_prices(submit, client, client_for, clock):
    first = submit(OFFER)
    clock.now = minutes(59)
    submit(OFFER | {"curve": [[0, 27], [1000, 27]]})
    sites.run(sites.snapshot((50, 50), load_resources=sites.load_readings()), start=minutes(120))
    assert column(client, "np6-322-cd", "systemLambda") == [27]

    own, other = client_for("viewer", "ALPHA"), client_for("trader", "BRAVO")
    assert (
        own.get(f"/api/v1/submissions/{first['id']}/").json()["entries"][0]["curve"]
        == OFFER["curve"]
    )
    assert own.get("/api/v1/submissions/?resource=WEST_UNIT").json()["count"] == 3
    assert other.get("/api/v1/submissions/?resource=WEST_UNIT").json()["count"] == 0
    for route in ("/api/v1/submissions", "/submissions"):
        assert other.get(f"{route}/{first['id']}/").status_code == 404
        assert first["id"] not in other.get(f"{route}/").text


@pytest.mark.parametrize(
    ("entry", "cause"),
    [
        (OFFER | {"resource": "EAST_UNIT"}, "EAST_UNIT, resource: it is not a Resource of ALPHA"),
        (OFFER | {"curve": [[0, 30], [9, 20]]}, "WEST_UNIT, curve: the offer curve falls from $30"),
        (OFFER | {"curve": [[0, 30], [9, 5001]]}, "WEST_UNIT, curve: prices must be from"),
        (OFFER | {"curve": [[n, n] for n in range(11)]}, "at most 10"),
        (OFFER | {"curve": [1, 2]}, "WEST_UNIT, curve: write"),
        (OFFER | {"curve": [[0, True]]}, "must be a number"),
        (OFFER | {"mw": 5}, "WEST_UNIT, mw: Energy Offer Curve has no such field"),
        (OFFER | {"ends_at": "2025-07-15T14:00"}, "WEST_UNIT, ends_at: it must be after"),
        (OFFER | {"starts_at": "2025-07-15T14:05"}, "starts_at: it must be on the hour"),
        (OFFER | {"kind": "wish"}, "WEST_UNIT, kind: it must be one of"),
        (OFFER | {"resource": "MINE"}, "MINE, kind: only a Generation Resource"),
        (OFFER | {"kind": "energy_bid"}, "only a Controllable Load Resource"),
        (
            OFFER | {"resource": "MINE", "kind": "energy_bid", "curve": [[0, 1], [9, 2]]},
            "non-increasing",
        ),
        (DSR, "WEST_UNIT, kind: only a DSR"),
        (PLAN | {"status": "STARTUP"}, "WEST_UNIT, status: it must be one of"),
        (PLAN | {"lsl_mw": 10}, "WEST_UNIT, lsl_mw: LSL 10 MW is above HSL 9 MW"),
        (PLAN, "two entries cover 14:00"),
    ],
)
def test_a_bad_entry_refuses_the_whole_submission(submit, entry, cause):
    assert cause in submit(PLAN, entry, status=400)["detail"]
    assert not Submission.objects.filter(submitted_at=NOON).exists()


@pytest.mark.parametrize(
    ("now", "entry", "refusal"),
    [
        ("2025-07-14T17:59:59", OFFER, "opens at 18:00 CDT on July 14"),
        ("2025-07-14T18:00", OFFER, None),
        ("2025-07-15T12:59:59", OFFER, None),
        ("2025-07-15T13:00", OFFER, "ended at 13:00 CDT"),
        ("2025-07-15T13:00", SCHEDULE, "ended at 13:00 CDT"),
        ("2025-07-15T13:00", PLAN, "ended at 13:00 CDT"),
        ("2025-07-08T00:00", PLAN, None),
        ("2025-07-07T23:59", PLAN, "the next 7 days"),
    ],
)
def test_the_adjustment_period(submit, clock, now, entry, refusal):
    clock.now = parse_moment(now)
    answer = submit(entry, status=409 if refusal else 201)
    assert refusal in answer["detail"] if refusal else answer["sha256"]


def test_a_dsr_changes_its_schedule_until_the_run_and_keeps_its_curves(submit, clock):
    Registration.objects.update(is_dsr=True)
    submit(SCHEDULE, DSR)
    clock.now = minutes(124.9)
    submit(SCHEDULE | {"starts_at": "2025-07-15T14:05", "mw": 45})
    assert "already run" in submit(SCHEDULE, status=409)["detail"]
    submit(DSR, status=409)
    offers = [offers_at(minutes(n))["WEST_UNIT"] for n in (120, 125)]
    assert [(o.output_schedule_mw, o.curve, o.incremental.points[0]) for o in offers] == [
        (40, None, (41, 30)),
        (45, None, (41, 30)),
    ]


def test_a_new_resource_gets_only_the_hours_that_had_closed_before_it_existed(submit, clock):
    Registration.objects.update(registered_at=minutes(10))
    clock.now = minutes(110)
    submit(OFFER | {"starts_at": "2025-07-15T13:00", "ends_at": "2025-07-15T14:00"})
    submit(OFFER | {"starts_at": "2025-07-15T13:00"}, status=409)


def test_a_rule_keeps_the_cop_open_in_its_operating_hour(submit, act, clock):
    rule = {"name": "cop_open_in_real_time", "value": "true", "since": "2025-07-16"}
    act("operator", "rules/changes", reason="Test", **rule)
    for day, status in ((15, 409), (16, 201)):
        clock.now = parse_moment(f"2025-07-{day}T14:30")
        hour = {"starts_at": f"2025-07-{day}T14:00", "ends_at": f"2025-07-{day}T15:00"}
        submit(PLAN | hour, status=status)


def test_sced_goes_by_telemetry_and_posts_its_totals_and_scheduled_consumption(submit, client_for):
    submit(PLAN)  # Off-Line, with an HSL of 9 MW
    Registration.objects.filter(name="EAST_UNIT").update(is_rmr=True)
    units = {
        "WEST_UNIT": telemetry(hsl_mw=1000, reg_down_mw=10, output_mw=50),
        "EAST_UNIT": telemetry(hsl_mw=500, lsl_mw=30, rrs_mw=70, output_mw=30),
    }
    loads = sites.load_readings(scheduled_mw=85)
    sites.run(sites.snapshot((100, 100), resources=units, load_resources=loads), start=minutes(120))
    monitor = client_for("monitor")
    assert column(monitor, "sced-base-points", "basePoint") == [30, 170]
    assert column(monitor, "sced-load-base-points", "scheduledConsumption") == [85]
    (row,) = json_rows(client_for(), "np6-323-cd")
    totals = [row[name] for name in ("RTOLLASL", "RTOLHASL", "RTRRMR", "RTOFFCAP")]
    assert totals == [10 + 30, 1000 + 430, 30, 0]


def test_only_a_trader_submits(submit, act):
    act("viewer", "submissions", 403, "ALPHA", entries=[OFFER])
    act("operator", "submissions", 403, entries=[OFFER])


def test_the_form_gives_a_receipt_or_keeps_what_was_typed(submit, client_for):
    trader = client_for("trader", "ALPHA")
    typed = {"action": "energy-offer-curve", "resource": "WEST_UNIT", **HOUR_14}
    refused = trader.post("/submissions/", typed | {"curve": "0, 30\r\n500, 20"})
    assert (refused.status_code, "500, 20" in refused.text, "falls from $30" in refused.text) == (
        400,
        True,
        True,
    )
    receipt = trader.post(
        "/submissions/", typed | {"curve": "0, 30\r\n500\t$31.50\r\n"}, follow=True
    )
    assert "0 MW at $30.00, 500 MW at $31.50" in receipt.text


ROWS = [
    [
        "Resource",
        "Kind",
        "Delivery Date",
        "Hour Ending",
        "Status",
        "HSL",
        "LSL",
        "MW1",
        "Price1",
        "MW2",
        "Price2",
    ],
    [
        "WEST_UNIT",
        "Energy Offer Curve",
        "07/15/2025",
        "15:00",
        "",
        "",
        "",
        "0",
        "-5.5",
        "1000",
        "25",
    ],
    ["WEST_UNIT", "COP", "07/15/2025", "24", "on", "1000", "0", "", "", "", ""],
]


def workbook():
    with xlsxwriter.Workbook(file := io.BytesIO()) as book:
        for row in ROWS[1:]:  # a sheet for each kind
            sheet = book.add_worksheet()
            sheet.write_row(2, 0, ROWS[0])
            sheet.write_row(3, 0, row)
    return file.getvalue()


@pytest.mark.parametrize(
    "data",
    [
        "\n".join(map(",".join, ROWS)).encode(),
        "\r\n".join(map(";".join, ROWS)).replace("-5.5", "(5,50)").encode("utf-16"),
        workbook(),
    ],
    ids=["csv", "european", "xlsx"],
)
def test_a_file_reads_alike_however_it_was_saved(submit, act, data):
    act("trader", "submissions/file", None, "ALPHA", file=SimpleUploadedFile("offers", data))
    assert offers_at(minutes(120))["WEST_UNIT"].curve.points == ((0, -5.5), (1000, 25))
    assert plans_for(minutes(11 * 60), NOON)["WEST_UNIT"].status == "ON"


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("1000,25", "1000,", "Row 2: WEST_UNIT, Price2 is empty"),
        ("Price2", "Prize2", "column 'Prize2'"),
        ("07/15/2025,15:00", "11/02/2025,02:00", "happens twice"),
        ("07/15/2025,24", "07/15/2025,25", "Row 3: WEST_UNIT, Hour Ending"),
    ],
)
def test_a_bad_file_names_its_row(submit, act, old, new, cause):
    file = SimpleUploadedFile("offers", "\n".join(map(",".join, ROWS)).replace(old, new).encode())
    assert cause in act("trader", "submissions/file", 400, "ALPHA", file=file)["detail"]


def test_differences_from_the_plan_are_flagged_to_the_qse_and_the_operator(
    submit, client_for, clock
):
    Registration.objects.update(is_dsr=True)
    submit(PLAN, SCHEDULE | {"mw": 2000})
    on = sites.snapshot(load_resources=sites.load_readings())
    starting = {
        "WEST_UNIT": telemetry(status=Status.STARTUP, hsl_mw=3000),
        "EAST_UNIT": telemetry(),
    }
    sites.run(
        sites.snapshot(resources=starting, load_resources=on.load_resources), on, start=minutes(120)
    )
    rows = json_rows(client_for("viewer", "ALPHA"), "plan-discrepancies")
    assert [(r["time"][11:16], r["submitted"], r["telemetered"]) for r in rows] == [
        ("14:05", "2000 MW", "LSL 0, HSL 1000 MW"),
        ("14:05", "OFF", "ON"),
    ]
    clock.now = minutes(126)
    for reader, page, sees in (
        (("operator",), "/staff/control-room/", True),
        (("trader", "ALPHA"), "/submissions/", True),
        (("trader", "BRAVO"), "/submissions/", False),
    ):
        assert ("2000 MW" in client_for(*reader).get(page).text) == sees
