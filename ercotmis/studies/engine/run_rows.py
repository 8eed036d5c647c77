"""Gathers the rows of the runs that a study solves. One table for many runs is far quicker."""

from collections import defaultdict
from datetime import datetime
from typing import Any

import numpy as np
import polars as pl

from ercotmis.markets.realtime.run_postings import Values
from ercotmis.mis.postings.catalogue import Report
from ercotmis.mis.postings.columns import HELD, TIME, TIME_TYPE
from ercotmis.mis.postings.publish import Tables, table
from ercotmis.studies.engine.overlay import dispatch_reports, no_rows, price_reports


def tables_of(runs: dict[datetime, dict[Report, Values]]) -> Tables:
    """Give each report that a study keeps, with the rows of some runs that share a design."""
    return {
        report: _table(report, {time: run[report] for time, run in runs.items() if run.get(report)})
        for report in (*price_reports(), *dispatch_reports())
    }


def _table(report: Report, by_run: dict[datetime, Values]) -> pl.DataFrame:
    if not by_run:
        return no_rows([report])[report]
    columns: defaultdict[str, list[Any]] = defaultdict(list)
    counts = []
    for values in by_run.values():
        for name, cells in values.items():
            columns[name].extend(cells)
        counts.append(len(next(iter(values.values()))))
    times = pl.Series(TIME, list(by_run), TIME_TYPE)
    each_time = times.gather(np.repeat(np.arange(len(counts)), counts))
    return table(report, times[0], columns).with_columns(each_time, pl.lit(False).alias(HELD))
