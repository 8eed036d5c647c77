"""Keeping a co-optimized run's LMPs in step with their values before the cap."""

import polars as pl

from ercotmis.markets.realtime.cooptimized import capped_lmps
from ercotmis.markets.realtime.models import ScedRun
from ercotmis.markets.realtime.reports.public import BUS_LMPS, POINT_LMPS
from ercotmis.mis.postings.catalogue import Report
from ercotmis.mis.postings.changes import BEFORE
from ercotmis.mis.postings.publish import Tables
from ercotmis.oversight.corrections.uploads import applied
from pricing import InvalidInput

_PAIR = ("LMP", "uncappedLMP")


def following_caps(
    run: ScedRun, before: Tables, report: Report, rows: pl.DataFrame
) -> pl.DataFrame:
    """Where one of an LMP's two values differs from `before`, make the other follow it.

    If both differ, they must agree. A run of a design without a cap has only the one.
    """
    rules = run.stored_rules()
    system_lambda = capped_lmps.solved_lambda(before)
    key = report.key[0]
    both = rows.drop_nulls("uncappedLMP").join(before[report], key, suffix=BEFORE)
    has_moved = [pl.col(name) != pl.col(name + BEFORE) for name in _PAIR]
    moved = both.filter(pl.any_horizontal(has_moved)).select(
        key, *_PAIR, is_capped_new=has_moved[0], is_uncapped_new=has_moved[1]
    )
    pairs = []
    for name, lmp, uncapped, is_capped_new, is_uncapped_new in moved.iter_rows():
        if not is_uncapped_new:
            uncapped = capped_lmps.before_cap(lmp, system_lambda, rules)
        elif not is_capped_new:
            lmp = capped_lmps.after_cap(uncapped, system_lambda, rules)
        least, most = capped_lmps.bounds(
            uncapped, system_lambda, rules, is_one_bus=report is BUS_LMPS
        )
        if not least <= lmp <= most:
            raise InvalidInput(
                f"The LMP at {name} cannot be {lmp:,.2f} if it is {uncapped:,.2f} before its cap."
            )
        pairs.append((run.timestamp, name, lmp, uncapped))
    schema = {name: report.schema[name] for name in (*report.row_key, *_PAIR)}
    return applied(report, rows, pl.DataFrame(pairs, schema, orient="row"))


def with_uncapped_following(run: ScedRun, before: Tables, points: pl.DataFrame) -> pl.DataFrame:
    """Let the uncapped value follow any point's LMP that has moved alone, as a hub average does."""
    return following_caps(run, before, POINT_LMPS, points)
