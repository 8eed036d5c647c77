"""`import_reports` on a year's workbook in the layout of NP6-785-ER, beside pandas reading it."""

import io
import random
from datetime import date, timedelta
from pathlib import Path
from typing import Any

import xlsxwriter
from django.core.management import call_command

from benchmarks.scratch import scratch_site, seconds
from pricing.rules.market_time import CENTRAL, SETTLEMENT_INTERVAL, day_end, day_start

_TARGET = 3
_POINTS = [f"HB_{number:02}" for number in range(23)]
_HEADER = [
    *("Delivery Date", "Delivery Hour", "Delivery Interval", "Repeated Hour Flag"),
    *("Settlement Point Name", "Settlement Point Type", "Settlement Point Price"),
]


def _rows(day: date) -> list[list[Any]]:
    rows = []
    prices = random.Random(day.toordinal())
    moment = day_start(day)
    while moment < day_end(day):
        at = moment.astimezone(CENTRAL)
        repeated_hour_flag = "Y" if at.fold else "N"
        when = [f"{day:%m/%d/%Y}", at.hour + 1, at.minute // 15 + 1, repeated_hour_flag]
        rows += [[*when, point, "HU", prices.randrange(9000) / 100] for point in _POINTS]
        moment += SETTLEMENT_INTERVAL
    return rows


def _days(count: int) -> list[date]:
    return [date(2021, 1, 1) + timedelta(number) for number in range(count)]


def _write_workbook(path: Path) -> None:
    with xlsxwriter.Workbook(path) as workbook:
        for month in range(1, 13):
            sheet = workbook.add_worksheet()
            days = [d for d in _days(365) if d.month == month]
            for number, row in enumerate([_HEADER, *(row for day in days for row in _rows(day))]):
                sheet.write_row(number, 0, row)


def load(path: str) -> list[float]:
    """The seconds that `import_reports` takes on a file or a folder."""
    return [seconds(lambda: call_command("import_reports", path, stdout=io.StringIO()))]


def main() -> int:
    """Fails if importing takes over three times as long as pandas takes to read."""
    import pandas as pd

    print(f"\nImporting a year of 15-minute prices at {len(_POINTS)} points")
    with scratch_site() as site:
        path = site.home / "year.xlsx"
        _write_workbook(path)
        theirs = seconds(lambda: pd.read_excel(path, sheet_name=None))
        ours, megabytes = site.call(load, str(path))
    print(f"  pandas.read_excel {theirs:6.1f} s")
    print(f"  import_reports    {ours:6.1f} s, {megabytes:.0f} MB")
    print(f"  It takes {ours / theirs:.2f} times as long (target: {_TARGET} at most)")
    for count in (100, 1000):
        with scratch_site() as site:
            folder = site.home / "files"
            folder.mkdir()
            for day in _days(count):
                lines = (",".join(map(str, row)) for row in (_HEADER, *_rows(day)))
                (folder / f"{day}.csv").write_text("\n".join(lines))
            spent, megabytes = site.call(load, str(folder))
        print(f"  {count:5,} daily files {spent:6.1f} s, {megabytes:.0f} MB")
    return ours / theirs > _TARGET
