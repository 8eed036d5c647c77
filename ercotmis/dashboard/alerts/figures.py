"""Which of a report's columns a threshold can follow: its prices, or a Resource's own figures."""

from datetime import date

from ercotmis.markets.realtime.reports.co_optimized import SERVICE_AWARDS, STATE_OF_CHARGE
from ercotmis.mis.postings.catalogue import Report
from pricing.rules.design_names import design_in_words
from pricing.rules.services import Service

# Certified reports whose rows are a Resource's, and whose charted columns are not prices.
OF_RESOURCES = (SERVICE_AWARDS, STATE_OF_CHARGE)


def followable(report: Report) -> tuple[str, ...]:
    """Name the columns that a threshold can follow, under any design."""
    return report.charted if report in OF_RESOURCES else report.every_price


def followable_under(report: Report, design: str) -> tuple[str, ...]:
    """Name those that one design's rows have. The usual one is first."""
    return report.charted if report in OF_RESOURCES else report.prices_under(design)


def absent_under(design: str, day: date, report: Report, location: str, column: str) -> str:
    """Say so if what an alert follows does not exist on a day of this design."""
    is_a_service = location in Service.__members__
    if design not in report.designs:
        absent = report.title
    elif column and column not in followable_under(report, design):
        absent = column
    elif is_a_service and not Service(location).exists_on(day, design):
        absent = location
    else:
        return ""
    return f"{absent} does not exist under {design_in_words(design)}."
