"""Prices that a correction set by hand. No input gave them, so no change of inputs moves them."""

import polars as pl

from ercotmis.mis.postings.catalogue import Report
from ercotmis.mis.postings.publish import Tables
from ercotmis.oversight.corrections.price_columns import correctable

HAND_SET = "Some prices were set by hand in a correction. They stand in the study as they are."
_COMPUTED = " computed"


def keeping_hand_set(posted: Tables, unchanged: Tables, studied: Tables) -> tuple[Tables, bool]:
    """Put each hand-set price into the studied tables, and tell whether there was any.

    Those are the posted prices that differ from `unchanged`, which the real inputs compute to.
    """
    kept = dict(studied)
    is_any_set = False
    for report in studied.keys() & unchanged.keys():
        for name in _price_columns(report):
            by_hand = _set_by_hand(report, name, posted[report], unchanged[report])
            if by_hand.height:
                is_any_set = True
                was_priced = kept[report].drop_nulls(name).select(report.row_key)
                by_hand = by_hand.join(was_priced, report.row_key, "semi")
                kept[report] = kept[report].update(by_hand, on=report.row_key)
    return kept, is_any_set


def _price_columns(report: Report) -> set[str]:
    return {*correctable(report), *report.every_price, "shadowPrice"} & report.schema.keys()


def _set_by_hand(
    report: Report, name: str, posted: pl.DataFrame, unchanged: pl.DataFrame
) -> pl.DataFrame:
    computed = unchanged.select(*report.row_key, pl.col(name).alias(_COMPUTED))
    both = posted.select(*report.row_key, name).join(computed, report.row_key)
    return both.filter(pl.col(name) != pl.col(_COMPUTED)).drop(_COMPUTED)
