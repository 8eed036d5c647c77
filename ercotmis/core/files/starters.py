"""The template of an upload: a file with the right columns, to be filled in and sent back.

An upload's field names its template's route as `Upload(style={"template": "route-name"})`, and
the form then links to it.
"""

import csv
import io
import re
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime

from django.http import HttpResponse

from ercotmis.core.files.tables import MISSING
from ercotmis.core.files.times import DAY, FLAG_COLUMNS, HOUR_ENDING
from pricing.rules.market_time import CENTRAL, hour_ending, operating_day

HOUR_COLUMNS = (DAY, HOUR_ENDING, FLAG_COLUMNS[0])
_PLAIN = re.compile(r"[A-Za-z].*|[1-9]\d{0,8}")  # a spreadsheet would make 7 of 007


def template_download(
    name: str, columns: Sequence[str], rows: Iterable[Mapping[str, str]] = ()
) -> HttpResponse:
    """Answer with a CSV file. A row's missing cells are left empty, for the user to fill."""
    text = io.StringIO()
    writer = csv.DictWriter(text, columns)
    writer.writeheader()
    writer.writerows(rows)
    headers = {"Content-Disposition": f'attachment; filename="{name}.csv"'}
    # Without a byte order mark, Excel reads the file in the machine's own code page.
    content = text.getvalue().encode("utf-8-sig")
    return HttpResponse(content, content_type="text/csv; charset=utf-8", headers=headers)


def hour_cells(hour: datetime) -> dict[str, str]:
    """Name an hour under `HOUR_COLUMNS`, as `times.hour_in` reads it back."""
    is_repeat = hour.astimezone(CENTRAL).fold
    cells = (f"{operating_day(hour):%m/%d/%Y}", str(hour_ending(hour)), "Y" if is_repeat else "N")
    return dict(zip(HOUR_COLUMNS, cells, strict=True))


def time_cell(moment: datetime) -> str:
    """Write a Central time as `times.time_in` reads it. Only the repeated hour needs an offset."""
    local = moment.astimezone(CENTRAL)
    is_repeated = local.replace(fold=0).utcoffset() != local.replace(fold=1).utcoffset()
    return local.isoformat(" ", "minutes") if is_repeated else f"{local:%Y-%m-%d %H:%M}"


def text_cell(text: str) -> str:
    """Keep a name from being taken for a formula, a date or a gap. Readers drop the apostrophe."""
    is_plain = _PLAIN.fullmatch(text) and text.casefold() not in MISSING
    return text if is_plain else f"'{text}"
