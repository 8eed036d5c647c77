"""Which of a report's columns a threshold can follow: its prices, or a Resource's own figures."""

from datetime import date

from ercotmis.markets.realtime.reports.co_optimized import SERVICE_AWARDS, STATE_OF_CHARGE
from ercotmis.mis.postings.catalogue import Report
from ercotmis.mis.postings.laying_out import era_on

# Certified reports whose rows are a Resource's, and whose charted columns are not prices.
OF_RESOURCES = (SERVICE_AWARDS, STATE_OF_CHARGE)


def followable(report: Report) -> tuple[str, ...]:
    """Name the columns that a threshold can follow, under any design. The usual one is first."""
    if report in OF_RESOURCES:
        return report.charted
    return tuple(dict.fromkeys([*report.prices, *(n for era in report.eras for n in era.prices)]))


def followable_on(report: Report, day: date) -> tuple[str, ...]:
    """Name those that a day's rows have."""
    if report in OF_RESOURCES:
        return report.charted
    return era_on(report, day).prices or report.prices
