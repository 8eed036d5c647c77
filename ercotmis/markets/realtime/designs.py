"""The market designs that this site can run, and the one in force on each Operating Day."""

from collections.abc import Callable
from typing import Any

from ercotmis.markets.realtime.design import MarketDesign
from ercotmis.markets.realtime.ordc.design import OrdcDesign
from ercotmis.mis.postings.catalogue import Report
from pricing import InvalidInput, Rules

_ALL: list[MarketDesign[Any]] = [
    OrdcDesign(),
]
DESIGNS = {design.name: design for design in _ALL}


def design_of(rules: Rules) -> MarketDesign[Any]:
    """Give the design that some rules name: those of an Operating Day, or of a stored run."""
    if rules.market_design not in DESIGNS:
        raise InvalidInput(f"market_design must be one of: {', '.join(DESIGNS)}")
    return DESIGNS[rules.market_design]


def report_exists(report: Report, rules: Rules) -> bool:
    """Tell whether a market posts a report under these rules."""
    listed_by = [name for name, design in DESIGNS.items() if report.id in design.report_ids]
    return not listed_by or rules.market_design in listed_by


def of_every_design(reports: Callable[[MarketDesign[Any]], tuple[Report, ...]]) -> list[Report]:
    """Gather one kind of report from all the designs, for a span that may hold more than one."""
    found = (report for design in DESIGNS.values() for report in reports(design))
    return list(dict.fromkeys(found))
