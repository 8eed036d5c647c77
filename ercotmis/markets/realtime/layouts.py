"""Which of a shared report's columns a run posts, where that depends on its market design."""

from collections.abc import Mapping
from functools import cache
from typing import Any

from ercotmis.mis.postings.catalogue import Report


@cache
def columns_under(design: str, report: Report) -> frozenset[str]:
    """Name the columns of a design's newest layout of a report, or else of the report's first."""
    own = [layout for layout in report.layouts if layout.design == design]
    layout = own[-1] if own else report.layouts[0]
    return frozenset(column.name for column in layout.stored)


def in_layout(design: str, report: Report, values: Mapping[str, Any]) -> dict[str, Any]:
    """Leave out the values that only another design posts, such as HASL or an uncapped price."""
    of_others = report.schema.keys() - columns_under(design, report)
    return {name: cells for name, cells in values.items() if name not in of_others}
