import io
import zipfile
from decimal import Decimal
from itertools import permutations

import polars as pl
import pytest
import xlsxwriter
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import CommandError, call_command

from ercotmis.core.files.tables import find_tables
from ercotmis.ercot.importing.reading import read_reports
from ercotmis.ercot.serving.zips import xml_chunks
from ercotmis.mis.postings.catalogue import all_reports
from ercotmis.mis.postings.columns import TIME, ColumnKind
from ercotmis.mis.postings.formats import csv_chunks
from ercotmis.mis.postings.models import Posting
from ercotmis.mis.postings.publish import table
from pricing import InvalidInput
from pricing.rules.market_time import day_start, parse_day, parse_moment
from tests import sites
from tests.sites import column, csv_lines, csv_rows, json_rows

pytestmark = pytest.mark.django_db
DAM = "DeliveryDate,HourEnding,SettlementPoint,SettlementPointPrice,DSTFlag\n"
CLEAN = DAM + "02/12/2021,01:00,HB_PÉCOS,2582.93,N\n02/13/2021,24:00,HB_PÉCOS,-5.1,N\n"
LMPS = "SCEDTimestamp,SettlementPoint,LMP"
ZONES = "COAST,EAST,FAR_WEST,NORTH,NORTH_C,SOUTHERN,SOUTH_C,WEST"


@pytest.fixture
def load(tmp_path):
    def run(*files):
        paths = [tmp_path / f"{n}.dat" for n in range(len(files))]
        for path, each in zip(paths, files, strict=True):
            path.write_bytes(each.encode() if isinstance(each, str) else each)
        call_command("import_reports", *paths, stdout=(out := io.StringIO()))
        return out.getvalue()

    return run


def rows_of(data):
    (rows,) = read_reports(data.encode() if isinstance(data, str) else data, None).rows.values()
    return rows.drop(name for name in rows.columns if rows[name].null_count() == rows.height).rows()


def zipped(**members):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return file.getvalue()


def workbook(*sheets):
    with xlsxwriter.Workbook(file := io.BytesIO(), {"default_date_format": "d/m/yy"}) as book:
        for rows in sheets:
            sheet = book.add_worksheet()
            for number, row in enumerate([DAM.strip().split(","), *rows]):
                sheet.write_row(number, 0, row)
    return file.getvalue()


@pytest.mark.drill
def test_february_2021(samples, client):
    for path in ("NP6-785-ER", "NP4-180-ER", "NP4-181-ER", "Native_Load", "NP6-345-CD"):
        call_command("import_reports", samples / path, stdout=io.StringIO())
    rows = csv_rows(client, "np6-905-cd", location="HB_NORTH")
    prices = [Decimal(row["SettlementPointPrice"]) for row in rows]
    assert (len(prices), sum(prices), max(prices)) == (
        2688,
        Decimal("4116950.42"),
        Decimal("9315.45"),
    )
    assert "9315.45" in client.get("/").text
    long_day = {"from": "2023-11-05", "to": "2023-11-05"}
    assert len(json_rows(client, "np6-345-cd", **long_day)) == 25
    assert column(client, "np4-188-cd", "MCPC", location="REGUP", **long_day)[1:3] == [1.83, 2.5]
    assert column(client, "np4-188-cd", "MCPC", location="ECRS", to="2023-01-31") == []
    call_command("audit", "--day=2021-02-15", stdout=(out := io.StringIO()))
    assert "Checked 96 HB_HUBAVG" in out.getvalue()
    assert "Not checked: 2,208 15-minute prices" in out.getvalue()


def test_each_eras_columns_are_kept(samples, client):
    folders = [
        each
        for each in samples.glob("NP*")
        if each.name[4:7] in ("322", "323", "324", "197", "160")
    ]
    call_command("import_reports", *folders, stdout=io.StringIO())
    old, new = csv_rows(client, "np6-323-cd")
    assert (old["RTORPA"], old["RTORDPA"], old["RTOFF10"]) == ("0.0033", "", "0.00")
    assert (new["RTORPA"], new["RTRDPA"], new["RTOLLSL"]) == ("", "0.0000", "11900.76")
    assert "RTRDPA" not in csv_lines(client, "np6-323-cd", to="2014-12-31")[0]
    assert column(client, "np6-322-cd", "uncappedSystemLambda") == [23.88898]
    assert column(client, "np4-160-sg", "substation", location="0001") == ["BUBORA"]
    for page in (
        "/",
        "/day-ahead/",
        "/reports/np6-323-cd/",
        "/status/",
        "/reserves/",
        "/map/",
        "/why/",
        "/explore/",
    ):
        assert client.get(page).status_code == 200


@pytest.mark.parametrize(
    "report", [r for r in all_reports() if r.area == "public"], ids=lambda r: r.id
)
def test_every_public_report_is_recognized_from_its_own_csv_and_xml(report):
    time = day_start(parse_day("2025-07-15"))
    cells = {
        ColumnKind.TEXT: "=A & B",
        ColumnKind.INTEGER: 7,
        ColumnKind.DECIMAL: Decimal("-1.5"),
        ColumnKind.FLAG: True,
        ColumnKind.TIMESTAMP: time,
        ColumnKind.CURVE: "[[0,1.5]]",
    }
    values = {c.name: [cells[c.kind]] for c in report.columns if c.derived is None}
    if "ASType" in values:
        values["ASType"] = ["RRS"]
    rows = table(report, time, values)
    named_at = parse_moment("2025-07-15T01:00") if report.id == "np5-108-cd" else time
    for chunks in (csv_chunks, xml_chunks):
        data = b"".join(chunks(report, [rows]))
        ((layout, read),) = read_reports(data, named_at).rows.items()
        assert layout.report is report
        assert read.select(*report.schema).equals(rows)


@pytest.mark.parametrize(
    "saved",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.replace("\n", "\r\n").encode("utf-16"),
        CLEAN.encode("cp1252"),
        CLEAN.replace(",", ";").replace(".", ","),
        CLEAN.replace("2582.93", '"$2,582.93"').replace("-5.1", "($5.10)"),
        "DAM prices\n\n"
        + CLEAN.replace("DeliveryDate", " delivery date ").replace("N\n", "N\n,,,,\n"),
        CLEAN.replace("02/1", "2/1").replace("01:00", "1:00:00 AM").replace("24:00", "24:00:00"),
        CLEAN.replace("02/12/", "12/02/").replace("02/13/", "13/02/"),
        CLEAN.replace("02/12/2021", "02.12.2021"),  # a German Excel took it for 2 December
        CLEAN.replace("02/12/2021", "44239"),
        workbook(
            [[parse_day("2021-12-02"), 1, "HB_PÉCOS", 2582.93, "N"]],
            [["02/13/2021", 24, "HB_PÉCOS", -5.1, "N"]],
            [],
        ),
    ],
)
def test_a_file_as_people_save_it_reads_like_a_clean_one(saved):
    assert rows_of(saved) == [
        (parse_moment("2021-02-12T00:00"), "HB_PÉCOS", Decimal("2582.93")),
        (parse_moment("2021-02-13T23:00"), "HB_PÉCOS", Decimal("-5.1")),
    ]


@pytest.mark.parametrize(
    "saved",
    [
        workbook([[parse_day("2025-04-11"), 1, "A", 7, "N"]]),
        workbook([[parse_day("2025-11-04"), 1, "A", 7, "N"]]),  # 04/11/2025, taken day first
        f"{DAM}04.11.2025,1,A,7,N",
    ],
    ids=["month first", "day first", "German"],
)
def test_the_time_in_a_files_name_settles_its_only_date(load, client, saved):
    said = load(zipped(**{"cdr.00012331.0000000000000000.20250410.123000.DAMSPNP4190": saved}))
    assert column(client, "np4-190-cd", "deliveryDate") == ["2025-04-11"]
    assert "Check that the day" not in said


def test_a_name_does_not_move_the_date_of_a_disclosure():
    text = "SCED Time Stamp,Resource Name,HSL,Base Point\n2025-04-06 12:00:12,A,9,5"
    (rows,) = read_reports(text.encode(), parse_moment("2025-06-05T05:00")).rows.values()
    assert rows[TIME].to_list() == [parse_moment("2025-04-06T12:00:12")]


@pytest.mark.parametrize(
    ("days", "is_doubted"),
    [
        (["2025-11-04"], True),
        (["2025-11-11"], False),
        (["2025-11-13"], False),
        (["2025-11-04", "2025-11-05"], False),
    ],
)
def test_a_workbooks_date_that_nothing_confirms_is_noted(load, days, is_doubted):
    said = load(workbook([[parse_day(day), 1, "A", 7, "N"] for day in days]))
    assert ("Its only date is November" in said) == is_doubted


@pytest.mark.parametrize(
    ("day", "hours"),
    [
        ("11/02/2025", range(1, 26)),
        ("03/09/2025", range(1, 24)),
        ("03/09/2025", [1, *range(3, 25)]),
    ],
)
def test_hours_can_be_numbered_straight_through(day, hours):
    times = [time for time, *_ in rows_of(DAM + "".join(f"{day},{n},A,1,\n" for n in hours))]
    assert pl.Series(times).diff().drop_nulls().dt.total_hours().to_list() == [1] * (len(hours) - 1)


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        (
            "01/02/2021,1,A,1,N\n02/02/2021,1,A,1,N",
            "row 2, DeliveryDate: '01/02/2021' could be January 02 or",
        ),
        ("13/02/2021,1,A,1,N\n02/14/2021,1,A,1,N", "has its day first, but '02/14/2021'"),
        ("11/02/2025,2,A,1,", "row 2, HourEnding: 11/02/2025 01:00 happens twice"),
        ("03/09/2025,3,A,1,N", "does not exist"),
        ("07/15/2025,25,A,1,N", "25 is not an hour"),
        ("07/15/2025,0:00,A,1,N", "0 is not an hour"),
        (
            "07/15/2025,1,A,1,N\n07/15/2025,2,A,abc,N",
            "row 3, SettlementPointPrice: 'abc' is not a number",
        ),
        ("07/15/2025,1,A,1,N\n07/15/2025,1,A,2,N", "row 2 and row 3 give different values"),
        ("07/15/2025,1,,1,N", "SettlementPoint: it is empty"),
        ("07/15/2025,1,A,1,N\n07/15/2025,2,A,2", "row 3 has too few cells"),
        ("04.11.2025,1,A,1,N", "'04.11.2025' could be November 04 or April 11"),
        ("07/15/2025,1,A,12 34,N", "'12 34' is not a number"),
        ('07/15/2025,1,"A,1,N\n07/15/2025,1,"B",2,N', "row 2, SettlementPoint: it runs on"),
    ],
)
def test_what_cannot_be_read_is_named(rows, cause):
    with pytest.raises(InvalidInput, match=cause):
        rows_of(DAM + rows)


@pytest.mark.parametrize(
    ("saved", "cause"),
    [
        (f"07/15/2025,1,A,1,N\n{CLEAN}", "row 1 looks like data, but is above the header"),
        (f"{LMPS},\n07/15/2025 12:00:12,A,2,582.93", "row 2: 2,582.93 is two cells"),
        (
            f"OperDay,HourEnding,{ZONES},TOTAL,DSTFlag\n07/15/2025,1,{'1,' * 8}36000,N\n"
            f"07/15/2025,2,{'1,' * 8}36",
            "row 3 has too few cells: the file may be cut short",
        ),
        ("<rows><row><NAME>A</NAME><NAME>B</NAME></row></rows>", "two elements of one name"),
    ],
)
def test_no_row_or_digit_is_lost_in_silence(saved, cause):
    with pytest.raises(InvalidInput, match=cause):
        rows_of(saved)


def test_accounting_zero_and_spaced_thousands():
    rows = rows_of(f"{DAM}15.07.2025,1,A, $-   ,N\n15.07.2025,2,A,2 582.93,N")
    assert [price for *_, price in rows] == [0, Decimal("2582.93")]


def test_a_run_that_has_lost_its_seconds_is_noted():
    assert not read_reports(f"{LMPS}\n07/15/2025 12:00:00,A,1".encode(), None).notes
    assert (
        "lost its seconds" in read_reports(f"{LMPS}\n7/15/2025 12:00,A,1".encode(), None).notes[0]
    )


def test_the_times_beside_a_clock_change():
    ((time, _),) = rows_of("DeliveryDate,TimeEnding,Demand\n03/09/2025,03:00,1")
    assert time == parse_moment("2025-03-09T01:45")
    ((time, *_),) = rows_of(f"Hour_End,{ZONES},ERCOT,DSTFlag\n11/06/2016 2:00,{'1,' * 9}Y")
    assert time == parse_moment("2016-11-06T07:00Z")


def test_an_upload_passes_over_notes_but_not_rows_that_it_cannot_read():
    columns = [("DeliveryDate", "SettlementPoint")]
    assert len(list(find_tables(zipped(**{"a.csv": CLEAN, "b.csv": "Note\nhi"}), columns))) == 1
    for other, cause in (
        ({"b.csv": CLEAN.replace("DeliveryDate", "Day")}, "lacks the column DeliveryDate"),
        ({"b.xlsx": workbook([])}, "b.xlsx is not read inside a zip"),
    ):
        with pytest.raises(InvalidInput, match=cause):
            list(find_tables(zipped(**{"a.csv": CLEAN}, **other), columns))


def test_a_bad_file_loads_nothing_and_stops_no_other(load, client):
    bad = DAM + "07/15/2025,1,A,1,N\n07/16/2025,1,A,x,N"
    with pytest.raises(CommandError, match=r"(?s)0\.dat: row 3.*junk\.csv: its columns are not"):
        load(
            bad, zipped(inner=zipped(**{"any name": CLEAN.replace("-5.1", ""), "junk.csv": "a,b"}))
        )
    assert column(client, "np4-190-cd", "settlementPointPrice") == [2582.93, None]
    assert "1 with nothing new" in load(CLEAN.replace("-5.1", ""))
    assert Posting.objects.count() == 2


def test_a_damaged_file_in_a_zip_stops_no_other(load, client):
    data = bytearray(zipped(first=DAM + "07/15/2025,1,A,1,N", second=CLEAN))
    data[40] ^= 0xFF  # the first file's packed bytes begin at 35
    with pytest.raises(CommandError, match="/first: it cannot be unpacked"):
        load(bytes(data))
    assert column(client, "np4-190-cd", "settlementPointPrice") == [2582.93, -5.1]


@pytest.mark.parametrize("order", list(permutations(range(4)))[::5])
def test_the_order_of_files_does_not_matter(load, client, order):
    corrections = (
        "DeliveryDate,DeliveryHour,SettlementPoint,"
        "SPPOriginal,SPPCorrected,PriceCorrectionTime,DSTFlag\n"
    )
    files = [
        "Delivery Date,Hour Ending,Repeated Hour Flag,Settlement Point,Settlement Point Price\n"
        "07/31/2015,01:00,N,A,30",
        DAM + "07/31/2015,01:00,A,10,N",
        corrections + "07/31/2015,1,A,10,20,08/03/2015 15:00:00,N",
        corrections + "07/31/2015,1,A,20,30,09/15/2015 15:00:00,N",
    ]
    load(*(files[n] for n in order))
    moments = ("2015-07-30T13:29", "2015-08-03T14:59", "2015-08-03T15:00", "2015-09-16T00:00")
    seen = [column(client, "np4-190-cd", "settlementPointPrice", as_of=at) for at in moments]
    assert seen == [[], [10], [20], [30]]
    assert column(client, "np4-190-cd", "status") == ["corrected"]


def test_a_correction_can_restore_an_earlier_corrected_price(load, client):
    header = "DeliveryDate,DeliveryHour,SettlementPoint,SPPOriginal,SPPCorrected,"
    steps = ("10,20,08/03", "20,30,08/04", "30,20,08/05")
    load(*(f"{header}PriceCorrectionTime\n07/31/2015,1,A,{each}/2015 15:00:00" for each in steps))
    assert column(client, "np4-190-cd", "settlementPointPrice") == [20]


def test_a_repost_can_restore_the_first_price(load, client):
    name = "cdr.00012331.0000000000000000.20150730.{}0000.DAMSPNP4190.csv".format
    files = {name(h): f"{DAM}07/31/2015,1,A,{p},N" for h, p in ((13, 10), (14, 20), (15, 10))}
    load(zipped(**files))
    assert column(client, "np4-190-cd", "settlementPointPrice") == [10]
    assert "4 with nothing new" in load(zipped(**files), files[name(13)])


def test_imported_and_computed_prices_never_mix(load, desk, client):
    sites.run(sites.snapshot())
    for day, cause in (("07/15/2025", "computed 2025-07-15"), ("07/16/2025", "will compute")):
        with pytest.raises(CommandError, match=cause):
            load(f"{DAM}{day},1,A,1,N")
    load(DAM + "07/14/2025,1,A,1,N")
    sites.run(sites.snapshot(), start=parse_moment("2025-07-14T12:00"))
    assert csv_rows(client, "np6-788-cd", to="2025-07-14") == []
    assert "importing" in desk.open("00:00", "01:00", 409, "2025-07-14", price_kind="dam")["detail"]


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: zipped(a=zipped(b=zipped(c=zipped(d=zipped(e=CLEAN))))), "more than 4 deep"),
        (lambda: zipped(a=b" " * 30_000_000), "200 times its size"),
        (lambda: zipped(a=CLEAN, b=zipped(c=b" " * 30_000_000)), "after its first 1 file: it"),
        (lambda: zipped(a=CLEAN)[:60], "the zip cannot be read"),
        (lambda: '<!DOCTYPE a [<!ENTITY b "c">]><a><b>&b;</b></a>', "DOCTYPE"),
    ],
)
def test_the_limits(load, make, cause):
    with pytest.raises(CommandError, match=cause):
        load(make())


def test_ercots_curve_columns_become_one_cell():
    header = "SCED Time Stamp,Repeated Hour Flag,Resource Name,HSL,Base Point,Min Gen Cost"
    points = ",".join(f"SCED1 Curve-{part}{n}" for n in (1, 2, 3) for part in ("MW", "Price"))
    (row,) = rows_of(f"{header},{points}\n06/10/2025 21:00:12,N,A,9,5,3,0,-250,9,20.5,0,0")
    assert "[[0,-250],[9,20.5]]" in row


def test_staff_upload_a_file(client_for, act):
    form = {"action": "import-reports", "file": SimpleUploadedFile("x.zip", zipped(a=CLEAN))}
    page = client_for("price_analyst").post("/staff/imports/", form, follow=True)
    assert "np4-190-cd: 2 new rows" in page.text
    act("trader", "imports", 403, "ALPHA", file=sites.upload(CLEAN))
