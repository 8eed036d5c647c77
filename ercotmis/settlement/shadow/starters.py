"""A starter file of each kind: a row for every hour, interval or run of a day, to be filled in."""

from datetime import date

from django.http import HttpResponse

from ercotmis.core.files.starters import HOUR_COLUMNS, hour_cells, template_download
from ercotmis.settlement.inputs.files.spans import (
    INTERVAL_COLUMNS,
    RUN_COLUMNS,
    interval_cells,
    run_cells,
)
from ercotmis.settlement.shadow.kinds import ShadowKind
from ercotmis.settlement.shadow.prices import priced_runs
from pricing.rules.market_time import HOUR, day_end, day_start, marks


def starter_of(kind: ShadowKind, day: date) -> HttpResponse:
    """Answer with the file. A row whose quantity stays empty is left out when it comes back."""
    name = f"{kind.slug}-{day}"
    own_columns = [*(column.headers[0] for column in kind.names), kind.headers[0]]
    if kind.is_by_run:
        rows = map(run_cells, priced_runs(day))
        return template_download(name, [*RUN_COLUMNS, *own_columns], rows)
    period = kind.report.period
    time_columns = HOUR_COLUMNS if period == HOUR else INTERVAL_COLUMNS
    cells_of = hour_cells if period == HOUR else interval_cells
    starts = marks(day_start(day), day_end(day) - period, period)
    return template_download(name, [*time_columns, *own_columns], map(cells_of, starts))
