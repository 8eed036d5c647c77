"""Small files that would cost a naive reader gigabytes.

Run as a program, it gives each to both readers of uploads under a memory cap, and prints what
they made of it.
"""

import io
import json
import resource
import struct
import zipfile
from datetime import UTC, datetime
from pathlib import Path

MEMORY_CAP_BYTES = 300_000_000  # more than the process has when it starts to read
HEADER = ["DeliveryDate", "HourEnding", "SettlementPoint", "SettlementPointPrice", "DSTFlag"]
ROW = ["07/15/2021", "1", "HB_NORTH", "30", "N"]
CSV = f"{','.join(HEADER)}\n{','.join(ROW)}\n"


def zipped(members, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(file := io.BytesIO(), "w", method) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return file.getvalue()


def cell(text, reference=""):
    at = f' r="{reference}"' if reference else ""
    return f'<c{at} t="inlineStr"><is><t>{text}</t></is></c>'


def workbook(more_rows="", strings="<sst/>", sheets=1, before=""):
    """One price, and then some more of a sheet's XML."""
    table = "".join(f"<row>{''.join(map(cell, row))}</row>" for row in (HEADER, ROW))
    listed = "".join(f'<sheet name="S{n}" r:id="a"/>' for n in range(sheets))
    return zipped(
        {
            "xl/workbook.xml": f'<workbook xmlns:r="r"><sheets>{listed}</sheets></workbook>',
            "xl/_rels/workbook.xml.rels": '<a><Relationship Id="a" Target="sheet.xml"/></a>',
            "xl/sharedStrings.xml": strings,
            "xl/sheet.xml": f"{before}<w><sheetData>{table}{more_rows}</sheetData></w>",
        }
    )


def stray(reference):
    return workbook(f'<row r="1048576">{cell("x", reference)}</row>')


def understated(method):
    """A zip of 400 MB of zeros, whose directory declares 100 bytes."""
    with (
        zipfile.ZipFile(file := io.BytesIO(), "w", method, compresslevel=1) as archive,
        archive.open("a.csv", "w") as member,
    ):
        for _ in range(400 if method == zipfile.ZIP_DEFLATED else 1):
            member.write(bytes(1_000_000))
    data = bytearray(file.getvalue())
    struct.pack_into("<I", data, data.rindex(b"PK\x01\x02") + 24, 100)
    return bytes(data)


def many_entries():
    data = zipped({"a": ""})
    start, end = data.index(b"PK\x01\x02"), data.index(b"PK\x05\x06")
    directory, last = data[start:end] * 1_000_000, bytearray(data[end:])
    struct.pack_into("<I", last, 12, len(directory))
    return data[:start] + directory + last


_LAUGHS = '<!DOCTYPE a [<!ENTITY a "aaaaaaaaaa"><!ENTITY b "&a;&a;&a;&a;&a;&a;&a;&a;">]>'
_ONE_STRING = f"<sst><si><t>{'x' * 30_000}</t></si></sst>"
_ITS_ROW = "<row>" + '<c t="s"><v>0</v></c>' * 5 + "</row>"

# Each file, and what is said of it. None: it reads as its one price.
BOMBS = {
    "a cell at Z1048576": (lambda: stray("Z1048576"), None),
    "a cell at XFD1048576": (lambda: stray("XFD1048576"), "cell XFD1048576 of sheet S0 is past"),
    "a styled blank there": (lambda: workbook('<row><c r="XFD1048576" s="1"/></row>'), None),
    "a false count": (lambda: workbook(strings='<sst uniqueCount="4000000000"/>'), None),
    "one string, often": (lambda: workbook(_ITS_ROW * 20_000, _ONE_STRING), "too much text"),
    "a huge string": (
        lambda: workbook(strings=f"<sst><si><t>{'x' * 15_000_000}</t></si></sst>"),
        "more than 1,000,000 characters",
    ),
    "entities in a sheet": (lambda: workbook(before=_LAUGHS), "DOCTYPE"),
    "deep elements in a sheet": (lambda: workbook("<a>" * 5_000_000), "100 deep"),
    "one part, often": (
        lambda: workbook(f"<!--{' ' * 900_000}-->", sheets=1000),
        "too many times its size",
    ),
    "an understated zip": (lambda: understated(zipfile.ZIP_DEFLATED), "cannot be unpacked"),
    "bzip2": (lambda: understated(zipfile.ZIP_BZIP2), "the ordinary method"),
    "a million entries": (many_entries, "more than 5,000 files"),
    "a zip of spaces": (lambda: zipped({"a.csv": " " * 30_000_000}), "200 times its size"),
    "a million columns": (lambda: (CSV + "," * 45_000_000).encode(), "row 3 has more than"),
    "a row of many lines": (lambda: (CSV + '"\n",' * 10_000_000).encode(), "1,000,000 characters"),
    "a wide header": (lambda: ("a," * 400_000 + CSV).encode(), "more than 1,000 columns"),
    "a huge cell": (lambda: (CSV + "x" * 900_000).encode(), "field larger than"),
    "entities": (lambda: f"{_LAUGHS}<a>&b;</a>".encode(), "DOCTYPE"),
    "deep XML": (lambda: b"<a>" * 15_000_000, "100 deep"),
    "a name for each row": (
        lambda: b"<a>" + b"".join(b"<r><c%d/></r>" % n for n in range(50_000)) + b"</a>",
        "more than 1,000 columns",
    ),
    "a tag without end": (lambda: b"<a " + b"b='' " * 9_000_000, "1,000,000 characters"),
}


def as_any_upload(data):
    from ercotmis.core.files.tables import find_tables
    from pricing import InvalidInput

    try:
        rows = [row for table in find_tables(data, [HEADER]) for row in table.distinct(*HEADER)]
    except InvalidInput as error:
        return str(error)
    return None if rows == [tuple(ROW)] else f"it read as {len(rows)} other rows"


def as_an_import(data):
    from ercotmis.core.files.limits import UPLOADED_REPORTS
    from ercotmis.ercot.importing.walking import import_file

    now = datetime(2025, 7, 15, tzinfo=UTC)
    ((_, outcome),) = import_file("file", io.BytesIO(data), now, UPLOADED_REPORTS)
    if isinstance(outcome, Exception):
        return str(outcome)
    rows = outcome.new_rows + outcome.known_rows
    return None if rows == {"np4-190-cd": 1} else f"it read as {rows}"


def cap_memory():
    status = dict(line.split(":", 1) for line in Path("/proc/self/status").read_text().splitlines())
    cap = int(status["VmData"].split()[0]) * 1024 + MEMORY_CAP_BYTES
    resource.setrlimit(resource.RLIMIT_DATA, (cap, cap))


if __name__ == "__main__":
    import django
    from django.core.management import call_command

    django.setup()
    call_command("migrate", verbosity=0)
    as_an_import(CSV.encode())  # Polars starts its threads
    cap_memory()
    for name, (make, _) in BOMBS.items():
        data = make()
        outcomes = [as_any_upload(data), as_an_import(data)]
        print(json.dumps([name, outcomes]), flush=True)
