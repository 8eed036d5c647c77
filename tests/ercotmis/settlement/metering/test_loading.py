"""Operators load meter data and load, on the market whose hour from noon is settled by hand."""

from decimal import Decimal

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from ercotmis.markets.inputs.registering import register_resources
from ercotmis.markets.realtime.reports.public import ZONE_LOADS
from ercotmis.mis.postings.models import Posting
from ercotmis.people.participants.models import AuditEntry
from ercotmis.settlement.inputs.reports import METER_DATA
from ercotmis.settlement.inputs.storing import draft_readings, meter_rows, store_readings
from ercotmis.settlement.statements.issuing import issue_owed
from ercotmis.settlement.statements.models import Statement
from pricing.rules.market_time import parse_moment
from tests import settling, sites
from tests.forms import form_of, forms_of, say_yes, send
from tests.markets import NOON

PAGE = "/staff/settlement-inputs/?day=2025-07-15"
METERS = "DeliveryDate,DeliveryHour,DeliveryInterval,MeterName,MWh,DSTFlag\n"
LOADS = "Time,QSE,LoadZone,MWh\n"


@pytest.fixture(autouse=True)
def _next_morning(db, clock):
    settling.create_market(capacity_mw=300)
    clock.now = parse_moment("2025-07-16T09:00")


@pytest.fixture
def upload(act):
    def post(text, status=None, to="meter-data"):
        return act("operator", f"settlement-inputs/{to}/file", status, file=sites.upload(text))

    return post


def readings(*mwh, meter="A_METER"):
    return "".join(f"07/15/2025,13,{n},{meter},{each},N\n" for n, each in enumerate(mwh, start=1))


def test_every_version_is_kept_and_only_changes_are_posted(upload, client_for, clock):
    first = upload(METERS + readings(23, 0))
    assert first["days"] == [
        {
            "day": "2025-07-15",
            "statement": "Real-Time Initial Statement",
            "due_at": "2025-07-21T17:00:00-05:00",
        }
    ]
    clock.now = parse_moment("2025-07-16T10:00")
    second = upload(METERS + readings(23, 1.5, 2))
    assert [second[count] for count in ("new", "changed", "unchanged")] == [1, 1, 1]
    assert "Nothing changed" in upload(METERS + readings(23))["detail"]
    assert [each.row_count for each in Posting.objects.filter(report="meter-data")] == [2, 2]
    owner = client_for("viewer", "A")
    assert sites.column(owner, "meter-data", "MWh") == [23, 1.5, 2]
    assert sites.column(owner, "meter-data", "MWh", as_of="2025-07-16T09:30") == [23, 0]
    assert AuditEntry.objects.filter(action="loaded Meter Data").count() == 2


def test_a_late_reading_enters_the_statement_that_its_answer_names(upload, clock):
    settling.post_hour()
    clock.now = parse_moment("2025-07-21T17:00")
    issue_owed(clock.now)
    answer = upload(METERS + readings(24))
    assert "the Real-Time Final Statement, due at 17:00 CDT on September 8" in answer["detail"]
    issue_owed(parse_moment("2025-09-08T17:00"))
    # One more MWh at $22 is paid to A.
    assert Statement.objects.get(run__run="final", recipient="A").change == Decimal(-22)
    clock.now = parse_moment("2026-02-01T00:00")
    issue_owed(clock.now)
    answer = upload(METERS + readings(25))
    assert answer["days"] == [{"day": "2025-07-15", "statement": None, "due_at": None}]
    assert "unless a resettlement is ordered" in answer["detail"]


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        (METERS + readings(1, meter="A_METR"), "A_METR is not a registered meter. Did you mean A_"),
        (
            METERS + readings(23, 23000),
            # 300 MW, with 10% and 5 MW to spare, for a quarter of an hour.
            "Row 3: A_METER reads 23,000.000 MWh, but can make at most 83.750 in an interval.",
        ),
        (METERS + readings(23, -84), "Row 3: A_METER reads -84.000 MWh, but can consume at most"),
        (
            METERS + "07/16/2025,9,4,A_METER,1,N\n07/16/2025,10,1,A_METER,1,N",
            "stored. Row 3: the interval had not ended by 09:00 CDT on July 16, 2025.",
        ),
        (METERS + readings(1, meter="C_METER"), "C_METER had no registered Resource on 2025-07-15"),
        ("Time,QSE,Meter,MWh\n2025-07-15 12:00,B,A_METER,1", "Row 2: A_METER is A's, not B's."),
        (LOADS + "2025-07-15 12:00,B,LZ_W,1", "LZ_W is not a Load Zone. Did you mean LZ_E?"),
        (LOADS + "2025-07-15 12:00,Z,LZ_E,1", "Z is not a company's code"),
        (LOADS + "2019-07-15 12:00,B,LZ_E,1", "LZ_E was not in the network on 2019-07-15"),
        (LOADS + "2025-07-15 12:00,B,LZ_E,1500", "far more than all of LZ_E uses. Check that"),
    ],
)
def test_one_bad_row_stores_nothing_and_says_why(upload, text, problem):
    settling.post(ZONE_LOADS, [NOON], {"loadZone": "LZ_E", "load": 240})
    later = settling.unit("A", name="C_UNIT", meter="C_METER")
    register_resources([later], parse_moment("2025-07-16T00:00"))
    route = "load" if text.startswith(LOADS) else "meter-data"
    assert problem in upload(text, 400, to=route)["detail"]
    assert not Posting.objects.filter(report__in=["meter-data", "qse-load"]).exists()


@pytest.mark.parametrize(("report", "route"), [("meter-data", "meter-data"), ("qse-load", "load")])
def test_the_reports_own_downloads_read_back_on_the_long_day(client_for, act, clock, report, route):
    for hour in ("2025-11-02T01:00-05:00", "2025-11-02T01:00-06:00"):
        settling.post_meter_data(parse_moment(hour), A=int(hour[-4]) + 0.125)
        settling.post_load(parse_moment(hour), C=int(hour[-4]) + 0.125)
    clock.now = parse_moment("2025-11-03T09:00")
    staff = client_for("operator")
    answers = [act("operator", f"settlement-inputs/{route}", rows=sites.json_rows(staff, report))]
    for format in ("csv", "xlsx"):
        download = staff.get(f"/api/v1/reports/{report}/rows/", {"format": format})
        file = SimpleUploadedFile(f"download.{format}", sites.body(download))
        answers.append(act("operator", f"settlement-inputs/{route}/file", file=file))
    assert [(each["new"], each["changed"], each["unchanged"]) for each in answers] == [
        (0, 0, 8)
    ] * 3


def test_the_starter_is_filled_in_and_the_page_shows_what_is_still_missing(client_for):
    operator = client_for("operator")
    starter = operator.get("/staff/settlement-inputs/meter-template/?day=2025-07-15").text
    assert len(starter.splitlines()) == 1 + 2 * 96
    filled = starter.replace("A_METER,", "A_METER,10").replace(
        "24,4,N,A,A_METER,10", "24,4,N,A,A_METER,"
    )
    page = send(operator, PAGE, "meter-data-file", file=sites.upload(filled))
    assert "95 new" in page.text
    assert "Left out: 97 rows with no figure" in page.text
    assert "95 of 192 readings are in" in page.text
    assert "A_METER lacks 1, in hours ending 24" in page.text

    refused = send(operator, PAGE, "meter-data-file", file=sites.upload(METERS + readings("x")))
    assert "Row 2: MWh: 'x' is not" in form_of(refused, "meter-data-file").errors["file"]
    question = send(operator, PAGE, "meter-data-file", file=sites.upload(METERS + readings(11)))
    assert "replaces readings that are already posted for 2025-07-15" in question.text
    assert "0 new, 1 changed" in say_yes(operator, question).text


def test_only_intervals_that_have_ended_are_missing(client_for):
    answer = client_for("viewer", "A").get("/api/v1/settlement-inputs/", {"day": "2025-07-16"})
    (own,) = answer.json()["results"]
    assert own["meter_data"]["missing"] == [
        {"name": "A_METER", "intervals": 36, "hours_ending": "1-9"}
    ]


def test_a_company_sees_only_its_own_readings(client_for):
    settling.post_meter_data()
    settling.post_load()
    company = client_for("trader", "B")
    assert set(sites.column(company, "meter-data", "meterName")) == {"B_METER"}
    assert set(sites.column(company, "qse-load", "qseName")) == {"B"}
    (own,) = company.get("/api/v1/settlement-inputs/").json()["results"]
    assert (own["qse"], own["meter_data"]["mwh"], own["load"]["mwh"]) == ("B", 148, 60)
    for path in ("", "meter-template/", "load-template/"):
        assert company.get(f"/staff/settlement-inputs/{path}").status_code == 403


@pytest.mark.parametrize(("role", "company"), [("trader", "A"), ("price_analyst", None)])
def test_only_an_operator_loads_or_registers(act, client_for, role, company):
    for route in ("meter-data", "meter-data/file", "load", "load/file", "zone-shares"):
        act(role, f"settlement-inputs/{route}", 403, company)
    act(role, "settlement-inputs/counter-parties", 403, company)
    assert not forms_of(client_for(role, company).get(PAGE), "meter-data-file")


def test_a_draft_that_was_overtaken_is_compared_again(client_for):
    def reading(mwh):
        return meter_rows([NOON], ["A_METER"], [mwh])

    store_readings(METER_DATA, reading(1), None, NOON)
    as_it_stood = draft_readings(METER_DATA, reading(1))
    store_readings(METER_DATA, reading(2), None, NOON)
    assert as_it_stood.store(None, NOON).changed == 1
    assert sites.column(client_for("operator"), "meter-data", "MWh") == [1]


def test_as_much_json_as_a_day_of_the_demos_is_read(act):
    row = {"time": NOON.isoformat(), "meterName": "NO_METER", "MWh": 1}
    rows = [row | {"note": " " * 3_500_000}]
    assert "NO_METER" in act("operator", "settlement-inputs/meter-data", 400, rows=rows)["detail"]


def test_load_with_the_wrong_sign_is_asked_about_and_warned_of(upload, client_for):
    loads = f"{LOADS}2025-07-15T12:00,B,LZ_E,-15\n2025-07-15T12:00,C,LZ_E,45\n"
    asked = send(client_for("operator"), PAGE, "load-file", file=sites.upload(loads))
    assert "Negative loads: 1 of 2" in asked.text
    receipt = upload(loads, to="load")
    assert (receipt["new"], "Negative loads: 1 of 2" in receipt["detail"]) == (2, True)
