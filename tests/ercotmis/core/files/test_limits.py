import io
import json
import os
import random
import re
import subprocess
import sys
import zipfile
from dataclasses import replace
from datetime import date, datetime, time
from unittest.mock import Mock

import polars as pl
import pytest
import xlsxwriter
from django.core.files.uploadedfile import SimpleUploadedFile

from ercotmis.core.files import workbooks
from ercotmis.core.files.limits import UPLOADED, UPLOADED_REPORTS, Budget, TooLarge
from ercotmis.core.files.sources import sources
from ercotmis.core.files.tables import find_tables
from ercotmis.core.files.times import DAY, HOUR_ENDING, hour_in
from ercotmis.ercot.importing.walking import import_file
from pricing import InvalidInput
from tests import sites
from tests.ercotmis.core.files import bombs
from tests.ercotmis.core.files.bombs import CSV, HEADER, ROW, cell, workbook, zipped


def rows_in(data, limits=UPLOADED):
    return [
        list(row.cells) for table in find_tables(data, [HEADER], limits=limits) for row in table
    ]


def lines_in(data):
    return [line for _, [(lines, _)] in sources(data, Budget(UPLOADED)) for line in lines]


def written(cells, **options):
    """A workbook from the library that people's scripts use: a value and a format by cell."""
    with xlsxwriter.Workbook(file := io.BytesIO(), options) as book:
        sheet = book.add_worksheet()
        for reference, (value, form) in cells.items():
            sheet.write(reference, value, book.add_format({"num_format": form}) if form else None)
    return file.getvalue()


@pytest.mark.drill
@pytest.mark.skipif(sys.platform != "linux", reason="the cap is Linux's")
@pytest.mark.once
def test_no_small_file_costs_much_memory(tmp_path):
    site = {"ERCOTMIS_HOME": str(tmp_path), "DJANGO_SETTINGS_MODULE": "ercotmis.settings"}
    done = subprocess.run(
        [sys.executable, "-m", bombs.__name__],
        env=os.environ | site | {"DATABASE_URL": ""},
        capture_output=True,
        text=True,
        timeout=300,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    outcomes = dict(map(json.loads, done.stdout.splitlines()))
    for name, (_, cause) in bombs.BOMBS.items():
        for said in outcomes[name]:
            assert re.search(cause, said or "") if cause else said is None, (name, said)


@pytest.mark.drill
@pytest.mark.once
def test_an_upload_with_a_stray_cell_is_read_or_names_it(act, db):
    table = {
        f"{letter}{number}": (text, None)
        for number, row in enumerate((HEADER, ROW), start=1)
        for letter, text in zip("ABCDE", row, strict=True)
    }

    def upload(reference, status):
        file = SimpleUploadedFile("a.xlsx", written(table | {reference: ("x", None)}))
        return str(act("price_analyst", "imports", status, file=file))

    assert "np4-190-cd: 1 new rows" in upload("Z1048576", 201)
    assert "cell XFD1048576 of sheet Sheet1" in upload("XFD1048576", 400)
    assert "row 1048576, DeliveryDate" in upload("A1048576", 400)


def test_notes_beside_a_table_are_left_out_but_not_a_row_of_data():
    assert rows_in(workbook(f"<row>{cell('Total', 'H3')}{cell('30')}</row>")) == [ROW]
    pasted = cell(ROW[0], "AA3") + "".join(map(cell, ROW[1:]))
    with pytest.raises(InvalidInput, match="cell AA3 of sheet S0 is under no column"):
        rows_in(workbook(f"<row>{pasted}</row>"))


@pytest.mark.parametrize("from_1904", [False, True])
def test_a_workbooks_values_read_as_they_are_shown(from_1904):
    shown = [
        (0.1 + 0.2, None, "0.3"),
        (100, '0.0 "days"', "100"),
        (-5.25, "[Red]0.00\\h", "-5.25"),
        (True, None, "true"),
        ("a\rb_x000D_", None, "a\rb_x000D_"),
        (date(2025, 4, 11), "d/m/yy", "2025-04-11 00:00:00"),
        (datetime(2025, 4, 11, 1, 0, 12), "m/d/yy h:mm", "2025-04-11 01:00:12"),  # noqa: DTZ001
        (time(1), "h:mm", "1899-12-31 01:00:00"),
        (1, "[h]:mm", "1900-01-01 00:00:00"),
    ]
    cells = {f"B{n}": (value, form) for n, (value, form, _) in enumerate(shown, start=3)}
    expected = [(n, ["", text]) for n, (*_, text) in enumerate(shown, start=3)]
    assert lines_in(written(cells, date_1904=from_1904)) == expected


def test_other_writers_workbooks():
    """With a prefix on each tag, text in styled runs, and the values of formulas."""
    strings = "<x:sst><x:si><x:r><x:t>HB_</x:t></x:r><x:r><x:t>WEST</x:t></x:r>"
    strings += "<x:rPh><x:t>no</x:t></x:rPh></x:si></x:sst>"
    row = """<x:row r="7">
        <x:c r="c7" t="s"> <x:v>0</x:v> </x:c>
        <x:c><x:f>1+2</x:f><x:v>3</x:v></x:c>
        <x:c t="e"><x:f>1/0</x:f><x:v>#DIV/0!</x:v></x:c>
    </x:row>"""
    assert lines_in(workbook(row, strings))[-1] == (7, ["", "", "HB_WEST", "3", "#DIV/0!"])


@pytest.mark.parametrize("piece_size", [200, 700, 3000])
def test_the_shortcut_reads_what_the_parser_reads(monkeypatch, piece_size):
    draws = random.Random(0)
    plain = [(1.5, None), (-2e-5, None), ("A", None), (" ", None), (45000, "m/d/yy"), (None, "0")]
    cells = {f"{letter}{n}": draws.choice(plain) for n in range(1, 200) for letter in "ABD"}
    odd = {"B50": ("=1+1", None), "A120": (True, None)}
    row = '<row r="9"><c r="A9"><v>1</v></c></row>'
    hidden = f"{row}<!--{row * 200}-->{row}<![CDATA[{row * 200}]]>{row}"
    books = [written(cells | odd), workbook(hidden)]
    monkeypatch.setattr(workbooks, "PIECE_SIZE", piece_size)
    monkeypatch.setattr(workbooks, "plain_rows", shortcut := Mock(wraps=workbooks.plain_rows))
    with_shortcut = list(map(lines_in, books))
    assert shortcut.call_count > 2

    monkeypatch.setattr(workbooks, "is_plain", lambda _: False)
    assert with_shortcut == list(map(lines_in, books))


def test_a_real_workbook_reads_as_another_library_reads_it(samples):
    path = samples / "Native_Load/LoadData2023.xlsx"
    theirs = pl.read_excel(path, has_header=False, read_options={"dtypes": "string"})
    assert [tuple(cells) for _, cells in lines_in(path.read_bytes())] == theirs.rows()


@pytest.mark.parametrize(
    ("limit", "data", "cause"),
    [
        ({"file_rows": 3}, (CSV * 2).encode(), "more than 3 rows. Send it in parts"),
        ({"file_rows": 3}, workbook(sheets=2), "more than 3 rows"),
        ({"file_rows": 3}, b"<a>" + b"<r><c/></r>" * 4 + b"</a>", "more than 3 rows"),
        ({"cells": 15}, zipped({"a.csv": CSV, "b.csv": CSV}), "more than 15 cells"),
        ({"file_bytes": 50}, CSV.encode(), "over 50 bytes"),
        ({"file_bytes": 50}, zipped({"a.csv": CSV}), "a.csv unpacks to more than 50 bytes"),
        ({"unpacked_bytes": 150}, zipped({"a.csv": CSV, "b.csv": CSV}), "more than 150 bytes"),
        ({"unpacked_bytes": 150}, workbook(), "more than 150 bytes"),
    ],
    ids=lambda each: next(iter(each)) if isinstance(each, dict) else "",
)
def test_each_limit_of_an_upload(limit, data, cause):
    with pytest.raises(TooLarge, match=cause):
        rows_in(data, replace(UPLOADED, **limit))


def test_an_imports_limits_are_for_all_its_zips_together(db):
    inner = zipped({"a.csv": CSV, "b.csv": CSV})
    data = io.BytesIO(zipped({"1.zip": inner, "2.zip": inner}))
    *loaded, (where, error) = import_file("z", data, sites.NOON, replace(UPLOADED_REPORTS, files=5))
    assert (len(loaded), where) == (2, "z, after its first 2 files")
    assert str(error) == "it holds more than 5 files. Load it with the command import_reports"


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        ([f"day {n},1" for n in range(40_001)], "more than 40,000 different dates"),
        ([f"11/02/2025,1.{'0' * n}" for n in range(1, 102)], "has 101 different hours"),
    ],
    ids=["dates", "hours"],
)
def test_the_rows_that_one_is_judged_against_are_bounded(cells, cause):
    (table,) = find_tables("\n".join([f"{DAY},{HOUR_ENDING}", *cells]).encode(), [[DAY]])
    with pytest.raises(InvalidInput, match=cause):
        hour_in(next(iter(table)))


def test_a_command_reads_any_compression(db):
    data = io.BytesIO(zipped({"a.csv": CSV}, zipfile.ZIP_LZMA))
    ((_, loaded),) = import_file("z", data, sites.NOON)
    assert loaded.new_rows == {"np4-190-cd": 1}


def test_excels_csv_of_a_sheet_with_a_styled_last_column():
    assert rows_in(CSV.replace("\n", "," * 16_379 + "\n").encode())[0][:5] == ROW


def test_rows_are_numbered_as_a_spreadsheet_shows_them():
    text = 'Name,Note\nA,"two\nlines"\nB,one line\n'
    (source,) = sources(text.encode(), Budget(UPLOADED))
    assert [(number, cells[0]) for number, cells in source.splittings[0].lines] == [
        (1, "Name"),
        (2, "A"),
        (3, "B"),
    ]
