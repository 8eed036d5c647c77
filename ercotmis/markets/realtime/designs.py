"""The market designs that this site can run, and the one in force on each Operating Day."""

from collections.abc import Callable
from datetime import datetime
from typing import Any

from ercotmis.markets.realtime.cooptimized.design import CoOptimizedDesign
from ercotmis.markets.realtime.design import MarketDesign
from ercotmis.markets.realtime.ordc.design import OrdcDesign
from ercotmis.mis.postings.catalogue import Report
from ercotmis.rules.rulebook.in_force import design_name_on
from pricing import InvalidInput, Rules
from pricing.rules.market_time import operating_day

_ALL: list[MarketDesign[Any]] = [
    OrdcDesign(),
    CoOptimizedDesign(),
]
DESIGNS = {design.name: design for design in _ALL}


def design_of(rules: Rules) -> MarketDesign[Any]:
    """Give the design that some rules name: those of an Operating Day, or of a stored run."""
    if rules.market_design not in DESIGNS:
        raise InvalidInput(f"market_design must be one of: {', '.join(DESIGNS)}")
    return DESIGNS[rules.market_design]


def design_at(moment: datetime) -> MarketDesign[Any]:
    """Give the design of a moment's Operating Day."""
    return DESIGNS[design_name_on(operating_day(moment))]


def report_exists(report: Report, rules: Rules) -> bool:
    """Tell whether a market posts a report under these rules."""
    name = rules.market_design
    listed_by = [each.name for each in DESIGNS.values() if report.id in each.report_ids]
    is_of_every_design = len(report.designs) > 1 and not listed_by
    return is_of_every_design or name in (*report.designs, *listed_by)


def of_every_design(reports: Callable[[MarketDesign[Any]], tuple[Report, ...]]) -> list[Report]:
    """Gather one kind of report from all the designs, for a span that may hold more than one."""
    found = (report for design in DESIGNS.values() for report in reports(design))
    return list(dict.fromkeys(found))
