"""Sorting the rows of a 60-day disclosure, whose files do not always show what they are."""

from collections.abc import Iterator

import polars as pl

from ercotmis.mis.postings.catalogue import Report
from ercotmis.mis.postings.models import Origin, Posting
from ercotmis.mis.postings.publish import draft
from ercotmis.oversight.disclosures.co_optimized import in_columns_of
from ercotmis.oversight.disclosures.reports import (
    CO_OPTIMIZED_MARK,
    ESR_TYPE,
    GENERATION,
    LOADS,
    STORAGE,
)
from pricing.rules.design_names import ERCOT_CO_OPTIMIZES_FROM

UNDER_BOTH_DESIGNS = (GENERATION, LOADS)


def disclosure_drafts(report: Report, rows: pl.DataFrame) -> Iterator[Posting]:
    """Draft the postings of a file of generators or of loads."""
    if report is GENERATION:
        # Until February 2026, the file of ESRs had the very columns of the generators'.
        is_storage = pl.col("resourceType").eq_missing(ESR_TYPE)
        yield from draft(STORAGE, in_columns_of(STORAGE, rows.filter(is_storage)), Origin.IMPORTED)
        rows = rows.filter(~is_storage)
    has_ordc_limits = rows["HASL"].is_not_null().any()
    for posting in draft(report, rows, Origin.IMPORTED):
        if posting.operating_day >= ERCOT_CO_OPTIMIZES_FROM and not has_ordc_limits:
            _mark_as_co_optimized(posting)
        yield posting


def _mark_as_co_optimized(posting: Posting) -> None:
    """An empty column is not stored, and this is the one that shows the posting's layout."""
    present = filter(None, posting.other_columns.split(","))
    posting.other_columns = ",".join(dict.fromkeys([*present, CO_OPTIMIZED_MARK]))
