"""Which reports and columns hold a case's prices, under either market design."""

from datetime import timedelta

from ercotmis.markets.realtime.held import UNCAPPED
from ercotmis.mis.postings.catalogue import Report, price_reports
from ercotmis.oversight.corrections.models import Case
from ercotmis.rules.rulebook.in_force import design_name_on
from pricing.rules.design_names import CO_OPTIMIZED
from pricing.rules.finality import PriceKind
from pricing.rules.market_time import operating_day

__all__ = ["UNCAPPED", "correctable", "designs_of", "has_awards", "headers_of", "reports_of"]


def designs_of(case: Case) -> set[str]:
    """Name the designs in force in a case's span, which may cross a change."""
    last_day = operating_day(case.span_end - timedelta.resolution)
    days = range((last_day - case.first_day).days + 1)
    return {design_name_on(case.first_day + timedelta(days=each)) for each in days}


def has_awards(case: Case) -> bool:
    """Tell whether any of a case's runs bought Ancillary Services."""
    return case.kind is PriceKind.REAL_TIME and CO_OPTIMIZED in designs_of(case)


def reports_of(case: Case) -> list[Report]:
    """List the price reports that exist in a case's span, with those of every design first."""
    reports = sorted(price_reports(case.kind), key=lambda report: report.is_of_one_design)
    designs = designs_of(case)
    return [report for report in reports if designs & set(report.designs)] or reports


def correctable(report: Report) -> list[str]:
    """Name a report's prices under every design, and then their values before any cap."""
    uncapped = [UNCAPPED[name] for name in report.every_price if name in UNCAPPED]
    return [*report.every_price, *(name for name in uncapped if name in report.schema)]


def headers_of(report: Report, name: str) -> list[str]:
    """List what a column is called in each of a report's layouts, such as MCPC or CappedMCPC."""
    columns = (column for layout in report.layouts for column in layout.stored)
    return list(dict.fromkeys(column.csv_name for column in columns if column.name == name))
