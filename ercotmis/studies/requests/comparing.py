"""Setting two studies' results side by side."""

from dataclasses import dataclass

import polars as pl

from ercotmis.studies.requests.models import Study
from ercotmis.studies.requests.results import Tables, result_for

_FIGURES = ("posted", "studied")  # how the name of each column that is not a key begins


@dataclass(frozen=True)
class StudyComparison:
    """Each table of two studies, joined on its keys.

    A figure such as `studied` becomes `first_studied` and `second_studied`. It is null in a row
    that only the other study has.
    """

    tables: Tables
    cautions: tuple[str, ...]  # why the two may differ for reasons other than their changes


def compare(first: Study, second: Study, user: object) -> StudyComparison:
    """Compare as much of two finished studies as the user may see of each."""
    first_tables = result_for(first, user).tables
    second_tables = result_for(second, user).tables
    tables = {name: _joined(table, second_tables[name]) for name, table in first_tables.items()}

    cautions = []
    one, other = first.question, second.question
    if (one.start, one.end) != (other.start, other.end):
        cautions.append("The spans differ, so amounts and constraints cover different times.")
    if one.mode != other.mode:
        cautions.append("One study is chained, and the other starts each run from real telemetry.")
    if one.clears_dam != other.clears_dam:
        cautions.append("Only one of the studies clears the DAM again.")
    prices = tables["prices"]
    if (prices["first_posted"] != prices["second_posted"]).any():
        cautions.append("Posted prices were corrected between the two studies.")
    return StudyComparison(tables, tuple(cautions))


def _joined(first: pl.DataFrame, second: pl.DataFrame) -> pl.DataFrame:
    figures = [name for name in first.columns if name.startswith(_FIGURES)]
    keys = [name for name in first.columns if name not in figures]
    first = first.rename({name: f"first_{name}" for name in figures})
    second = second.rename({name: f"second_{name}" for name in figures})
    return first.join(second, on=keys, how="full", coalesce=True, nulls_equal=True).sort(keys)
