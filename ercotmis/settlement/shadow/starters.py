"""A starter file of each kind: a row for every hour or interval of a day, to be filled in."""

from datetime import date

from django.http import HttpResponse

from ercotmis.core.files.starters import HOUR_COLUMNS, hour_cells, template_download
from ercotmis.settlement.inputs.files.spans import INTERVAL_COLUMNS, interval_cells
from ercotmis.settlement.shadow.kinds import ShadowKind
from pricing.rules.market_time import HOUR, day_end, day_start, marks


def starter_of(kind: ShadowKind, day: date) -> HttpResponse:
    """Answer with the file. A row whose quantity stays empty is left out when it comes back."""
    period = kind.report.period
    time_columns = HOUR_COLUMNS if period == HOUR else INTERVAL_COLUMNS
    cells_of = hour_cells if period == HOUR else interval_cells
    columns = [*time_columns, *(name.headers[0] for name in kind.names), kind.headers[0]]
    starts = marks(day_start(day), day_end(day) - period, period)
    return template_download(f"{kind.slug}-{day}", columns, map(cells_of, starts))
